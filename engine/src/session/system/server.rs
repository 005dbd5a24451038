//! Lists the state of the engine and of its connections.

use super::yes_or_no;
use crate::cost::EngineVariable;
use crate::explain::cost_text;
use crate::session::execution::Execution;
use crate::session::listing::Listing;
use crate::session::state::lock;
use crate::session::variables::exact_decimal;
use crate::sql::parse::VariableScope;
use crate::value::{Charset, Collation, DataType, Value};

pub(in crate::session) fn variables(execution: &Execution<'_>, scope: VariableScope) -> Listing {
    names_and_values(&execution.all_variables(scope))
}

pub(in crate::session) fn status(execution: &Execution<'_>) -> Listing {
    let Execution { shared, state, .. } = execution;
    names_and_values(&[
        ("Connections", shared.processes.opened().to_string()),
        (
            "Last_query_cost",
            cost_text(state.last_query_cost_ms.get(), state.variables.explain_cost_digits),
        ),
        ("Questions", state.statements.to_string()),
        ("Threads_connected", shared.processes.all().len().to_string()),
        ("Uptime", shared.started.elapsed().as_secs().to_string()),
    ])
}

fn names_and_values(pairs: &[(&str, String)]) -> Listing {
    Listing::of(pairs)
        .text("VARIABLE_NAME", |pair| pair.0)
        .text("VARIABLE_VALUE", |pair| &pair.1)
        .done()
}

pub(super) fn optimizer_costs(execution: &Execution<'_>) -> Listing {
    let costs = lock(&execution.shared.costs).clone();
    let engines = costs.engine_names();
    let mut listing = Listing::of(&engines).text("ENGINE", |engine| engine);
    for variable in EngineVariable::all() {
        let value = |engine: &String| exact_decimal(costs.get(engine, variable));
        let scale = engines.iter().map(|engine| value(engine).scale).max().unwrap_or(0);
        let (name, data_type) =
            (variable.name().to_uppercase(), DataType::decimal(5, scale.into()));
        listing = listing.column(&name, data_type, |engine| {
            value(engine).rescale(scale).map_or(Value::Null, Value::Decimal)
        });
    }
    listing.done()
}

pub(super) fn optimizer_trace(execution: &Execution<'_>) -> Listing {
    Listing::of(execution.state.trace.borrow().as_slice())
        .text("QUERY", |trace| &trace.query)
        .text("TRACE", |trace| format!("{:#}", trace.json))
        .integer("MISSING_BYTES_BEYOND_MAX_MEM_SIZE", |_| 0)
        .integer("INSUFFICIENT_PRIVILEGES", |_| 0)
        .done()
}

/// Each statement is cut to `shown_chars`.
pub(in crate::session) fn processes(execution: &Execution<'_>, shown_chars: usize) -> Listing {
    let processes = execution.shared.processes.all();
    let rows: Vec<_> = processes.iter().map(|p| (p.id, lock(&p.activity).clone())).collect();
    Listing::of(&rows)
        .integer("ID", |(id, _)| *id)
        .text("USER", |(_, activity)| &activity.user)
        .text("HOST", |(_, activity)| &activity.host)
        .optional_text("DB", |(_, activity)| activity.database.as_ref())
        .text("COMMAND", |(_, activity)| activity.statement.as_ref().map_or("Sleep", |_| "Query"))
        .integer("TIME", |(_, activity)| activity.since.elapsed().as_secs())
        .text("STATE", |(_, activity)| match (&activity.statement, &activity.query) {
            (None, _) => "",
            (Some(_), None) => "starting",
            (Some(_), Some(_)) => "Sending data",
        })
        .optional_text("INFO", |(_, activity)| {
            Some(activity.statement.as_ref()?.chars().take(shown_chars).collect::<String>())
        })
        .real("TIME_MS", |(_, activity)| activity.since.elapsed().as_micros() as f64 / 1000.0)
        .done()
}

pub(in crate::session) fn engines(execution: &Execution<'_>) -> Listing {
    let default = &execution.state.variables.default_storage_engine;
    let engines = [
        ("InnoDB", "Rows in a clustered B+tree"),
        ("Aria", "Rows in a heap file, with B+tree indexes"),
        ("MyISAM", "Another name for Aria"),
        ("MEMORY", "Rows in memory, with hash and tree indexes"),
        ("SEQUENCE", "The tables seq_1_to_N"),
    ];
    Listing::of(&engines)
        .text("ENGINE", |(name, _)| name)
        .text("SUPPORT", |(name, _)| if name == default { "DEFAULT" } else { "YES" })
        .text("COMMENT", |(_, comment)| comment)
        .text("TRANSACTIONS", |_| yes_or_no(false))
        .text("XA", |_| yes_or_no(false))
        .text("SAVEPOINTS", |_| yes_or_no(false))
        .done()
}

pub(in crate::session) fn character_sets() -> Listing {
    Listing::of(&Charset::ALL)
        .text("CHARACTER_SET_NAME", |charset| charset.name())
        .text("DEFAULT_COLLATE_NAME", |charset| charset.default_collation().name())
        .integer("MAXLEN", |charset| u64::from(charset.max_char_bytes()))
        .done()
}

pub(in crate::session) fn collations() -> Listing {
    Listing::of(&Collation::all().collect::<Vec<_>>())
        .text("COLLATION_NAME", |collation| collation.name())
        .text("CHARACTER_SET_NAME", |collation| collation.charset().name())
        .text("IS_DEFAULT", |c| if *c == c.charset().default_collation() { "Yes" } else { "" })
        .done()
}
