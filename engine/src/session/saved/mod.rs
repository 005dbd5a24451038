//! SAVE PLAN and EXECUTE PLAN.
//!
//! The plans themselves stay in memory. Four ordinary tables in `mysql` describe them, and a plan
//! can be run for as long as its row is in `saved_plans`.

mod names;
mod tables;
mod trees;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use sqlparser::ast;

use self::tables::Description;
pub(super) use self::tables::definitions;
use super::execution::Execution;
use super::listing::Listing;
use super::query::Planned;
use super::state::lock;
use crate::catalog::{Object, SchemaVersion, Table, View};
use crate::change;
use crate::error::{Code, Error, Result};
use crate::plan::Plan;
use crate::query::{Source, SourceKind};
use crate::quoting::literal;
use crate::sql::bind;
use crate::sql::parse::{self, Statement};

const MAX_NAME_CHARS: usize = 64;

/// By name.
pub(super) type SavedPlans = HashMap<String, Arc<Saved>>;

#[derive(Debug)]
pub(super) struct Saved {
    /// Without their tables, whose old rows they would otherwise keep alive.
    plans: Vec<Plan>,
    /// The database and the name of each source that is a table.
    tables: Vec<Option<(String, String)>>,
    definitions: Vec<(String, String, Definition)>,
}

/// What a table or a view was when the plans were made.
#[derive(Debug, PartialEq)]
enum Definition {
    Table(SchemaVersion),
    View(Arc<View>),
}

impl From<&Object> for Definition {
    fn from(object: &Object) -> Self {
        match object {
            Object::Table(table) => Self::Table(table.schema.version),
            Object::View(view) => Self::View(view.clone()),
        }
    }
}

impl Execution<'_> {
    pub(super) fn save_plan(
        &mut self,
        name: &str,
        query: &ast::Query,
        sql: &str,
        retaining: Option<&str>,
    ) -> Result<()> {
        if name.chars().count() > MAX_NAME_CHARS || name.ends_with(' ') {
            let message = "A plan's name has at most 64 characters, and does not end in a space";
            return Err(Error::new(Code::NameTooLong, message));
        }
        let limit = self.state.variables.explain_limit as usize;
        let plans = self.best_plans(bind::query(self, query)?, limit)?;
        let definitions = self.found.take().into_iter();
        let definitions =
            definitions.map(|(d, n, object)| (d, n, Definition::from(&object))).collect();

        let mut descriptions: Vec<_> = (1..)
            .zip(&plans)
            .map(|(plan_no, plan)| Description::new(name, plan_no, sql, plan))
            .collect();
        if let Some(condition) = retaining {
            let kept = tables::plans(&descriptions).satisfying(condition, "saved_plans", self)?;
            let kept: Vec<_> = kept.rows.iter().map(|row| row[1].to_i128()).collect();
            descriptions.retain(|description| kept.contains(&description.plan_no.into()));
        }
        let statements = tables::replacements(name, &descriptions);
        self.summary.affected_rows = descriptions.len() as u64;
        self.summary.info = format!("Plans: {}  Saved: {}", plans.len(), descriptions.len());

        let saved = Saved::new(plans, definitions)?;
        self.shared.note_stored_text(sql.len());
        // Held so that two connections cannot interleave their rows under one name.
        let mut all = lock(&self.shared.saved_plans);
        all.remove(name);
        statements.iter().try_for_each(|statement| self.write_description(statement))?;
        all.insert(name.to_owned(), Arc::new(saved));
        Ok(())
    }

    /// Saving a plan changes no user's data, so it works in a read-only transaction, and it leaves
    /// `Last_query_cost` and the trace as the query set them.
    fn write_description(&mut self, sql: &str) -> Result<()> {
        let Statement::Change(statement) = parse::statement(sql.as_bytes())? else { return Ok(()) };
        let (cost, trace) = (self.state.last_query_cost_ms.get(), self.state.trace.take());
        let inner = Execution::new(self.shared, self.catalog, self.process, self.state, self.sql);
        let result =
            change::change(statement, None, self.catalog, &inner.change_settings(), &inner);
        self.state.last_query_cost_ms.set(cost);
        self.state.trace.replace(trace);
        result.map(drop)
    }

    pub(super) fn saved_plan(&self, name: &str, plan_no: u64) -> Result<Planned> {
        let saved = lock(&self.shared.saved_plans).get(name).cloned();
        let row = format!(
            "SELECT 1 FROM mysql.saved_plans WHERE name = {} AND plan_no = {plan_no}",
            literal(name)
        );
        let position = (plan_no as usize).wrapping_sub(1);
        let plan = saved.as_ref().and_then(|saved| Some((saved, saved.plans.get(position)?)));
        let (Some((saved, plan)), false) = (plan, self.rows_of(&row)?.is_empty()) else {
            let message =
                format!("There is no saved plan '{name}' {plan_no}; see mysql.saved_plans");
            return Err(Error::new(Code::WrongArguments, message));
        };
        for (database, table, then) in &saved.definitions {
            if self.lookup(database, table).ok().as_ref().map(Definition::from).as_ref()
                != Some(then)
            {
                let message = format!(
                    "Plan '{name}' {plan_no} cannot run: the definition of '{database}.{table}' has \
                     changed since it was saved; run SAVE PLAN again"
                );
                return Err(Error::new(Code::TableChanged, message));
            }
        }
        let mut sources = plan.sources.to_vec();
        for (source, table) in sources.iter_mut().zip(&saved.tables) {
            if let Some((database, name)) = table
                && let Object::Table(today) = self.lookup(database, name)?
            {
                source.kind = SourceKind::Table(today);
            }
        }
        let plan = Plan { sources: sources.into(), ..plan.clone() };
        self.state.last_query_cost_ms.set(plan.query.cost().ms());
        Ok(Planned { plan, planning_time: Duration::ZERO })
    }
}

impl Saved {
    fn new(mut plans: Vec<Plan>, definitions: Vec<(String, String, Definition)>) -> Result<Self> {
        let name = |source: &Source| match &source.kind {
            SourceKind::Table(table) => {
                Some((table.schema.database.clone(), table.schema.name.clone()))
            }
            _ => None,
        };
        let tables = plans[0].sources.iter().map(name).collect();
        let nothing: Arc<Table> =
            Listing::untyped(&["nothing"], Vec::new()).into_table("mysql", "nothing")?.into();
        for plan in &mut plans {
            for source in Arc::make_mut(&mut plan.sources) {
                if let SourceKind::Table(table) = &mut source.kind {
                    *table = nothing.clone();
                }
            }
        }
        Ok(Self { plans, tables, definitions })
    }
}
