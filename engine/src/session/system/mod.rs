//! The tables of `information_schema`, made when a statement names them.

pub(super) mod columns;
pub(super) mod keys;
pub(super) mod objects;
pub(super) mod server;

use super::execution::Execution;
use super::listing::Listing;
use crate::catalog::Table;
pub(super) use crate::catalog::{INFORMATION_SCHEMA, is_information_schema};
use crate::error::{Code, Error, Result};
use crate::sql::parse::VariableScope::{Global, Session};

type Lister = fn(&Execution<'_>) -> Listing;

const TABLES: &[(&str, Lister)] = &[
    ("CHARACTER_SETS", |_| server::character_sets()),
    ("CHECK_CONSTRAINTS", |e| keys::checks(&objects::all(e))),
    ("COLLATIONS", |_| server::collations()),
    ("COLUMNS", |e| columns::list(&objects::all(e), e, columns::Defaults::Quoted)),
    ("ENGINES", server::engines),
    ("GLOBAL_STATUS", server::status),
    ("GLOBAL_VARIABLES", |e| server::variables(e, Global)),
    ("KEY_COLUMN_USAGE", |e| keys::column_usage(&objects::all(e))),
    ("OPTIMIZER_COSTS", server::optimizer_costs),
    ("OPTIMIZER_TRACE", server::optimizer_trace),
    ("PROCESSLIST", |e| server::processes(e, usize::MAX)),
    ("REFERENTIAL_CONSTRAINTS", |e| keys::references(&objects::all(e))),
    ("ROUTINES", |_| objects::routines()),
    ("SCHEMATA", objects::databases),
    ("SESSION_STATUS", server::status),
    ("SESSION_VARIABLES", |e| server::variables(e, Session)),
    ("STATISTICS", |e| keys::statistics(&objects::all(e))),
    ("TABLES", |e| objects::tables(&objects::all(e))),
    ("TABLE_CONSTRAINTS", |e| keys::constraints(&objects::all(e))),
    ("TRIGGERS", |_| objects::triggers()),
    ("VIEWS", |e| objects::views(&objects::all(e))),
];

pub(super) fn table_names() -> impl Iterator<Item = &'static str> {
    TABLES.iter().map(|(name, _)| *name)
}

/// `None` if the name is for the catalog to look up.
pub(super) fn table(
    execution: &Execution<'_>,
    database: &str,
    name: &str,
) -> Result<Option<Table>> {
    if (database, name) == ("mysql", "column_stats") {
        return columns::histograms(&objects::all(execution)).into_table(database, name).map(Some);
    }
    if !is_information_schema(database) {
        return Ok(None);
    }
    let Some((name, list)) = TABLES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))
    else {
        let message = format!(
            "Unknown table '{name}' in information_schema; \
             SHOW TABLES FROM information_schema lists those that the embedded engine has"
        );
        return Err(Error::new(Code::UnknownTarget, message));
    };
    list(execution).into_table(INFORMATION_SCHEMA, name).map(Some)
}

fn yes_or_no(fact: bool) -> &'static str {
    if fact { "YES" } else { "NO" }
}
