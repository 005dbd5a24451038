//! The statements that print a plan.

use std::time::Duration;

use sqlparser::ast;

use super::change::purpose;
use super::execution::Execution;
use super::listing::Listing;
use super::query::{Planned, Run};
use super::reply::Client;
use super::state::lock;
use crate::error::{Code, Error, Result};
use crate::explain::{self, Format, Options, Output, Purpose};
use crate::sql::bind;
use crate::sql::parse::{Change, ExplainFormat, ExplainMode, Statement, with_stack_for};

impl Execution<'_> {
    pub(super) fn explain(
        &mut self,
        mode: ExplainMode,
        format: Option<ExplainFormat>,
        statement: Statement<'_>,
        client: &mut dyn Client,
    ) -> Result<()> {
        let format = output_format(mode, format)?;
        let output = match mode {
            ExplainMode::Explain => self.planned(&statement)?.map(|planned| {
                explain::explain(
                    &planned.plan,
                    format,
                    &self.explain_options(planned.planning_time),
                )
            }),
            ExplainMode::ExplainAnalyze => self
                .measured(statement, client)?
                .map(|run| explain::explain_analyze(&run.profile, format, &run.options)),
            ExplainMode::Analyze => self
                .measured(statement, client)?
                .map(|run| explain::analyze(&run.profile, format, &run.options)),
        };
        let output = match (output, &self.purpose) {
            (Some(output), _) => output,
            (None, Purpose::Insert { table }) => explain::explain_insert(table, format),
            (None, _) => return Err(not_explainable()),
        };
        Listing::from(output).send(self, client)
    }

    /// `None` for an INSERT of values, which has no plan.
    fn planned(&mut self, statement: &Statement<'_>) -> Result<Option<Planned>> {
        let query = match statement {
            Statement::Query(query) | Statement::QueryInto { query, .. } => {
                Some(bind::query(self, query)?)
            }
            Statement::ExecutePlan { name, plan_no } => {
                return self.saved_plan(name, *plan_no).map(Some);
            }
            Statement::Change(Change::Load(_)) => return Err(not_explainable()),
            Statement::Change(change) => {
                self.purpose = purpose(change);
                crate::change::bound_query(change, self)?
            }
            _ => return Err(not_explainable()),
        };
        query.map(|query| self.plan(query)).transpose()
    }

    /// Runs a statement with the clock on. As in MariaDB, a change really happens.
    fn measured(
        &mut self,
        statement: Statement<'_>,
        client: &mut dyn Client,
    ) -> Result<Option<Run>> {
        self.is_timed = true;
        match statement {
            Statement::Change(Change::Load(_)) => Err(not_explainable()),
            Statement::Change(change) => {
                let outcome = self.change(change, client)?;
                let mut run = self.last_run.take();
                if let Some(run) = &mut run {
                    run.options.pages_updated = outcome.pages_updated;
                }
                Ok(run)
            }
            query => {
                let planned = self.planned(&query)?;
                planned.map(|planned| self.run_plan(planned, &mut |_| Ok(()))).transpose()
            }
        }
    }

    pub(super) fn explain_connection(
        &mut self,
        analyze: bool,
        format: Option<ExplainFormat>,
        connection: &ast::Expr,
        client: &mut dyn Client,
    ) -> Result<()> {
        let process = self.shared.processes.find(self.connection_id(connection)?)?;
        let activity = lock(&process.activity).clone();
        let Some((profile, options)) = activity.query.filter(|_| process.id != self.process.id)
        else {
            let message = "Target is not executing an operation with a query plan";
            return Err(Error::new(Code::NotExplainable, message));
        };
        if analyze && !profile.is_counted() {
            let message =
                "Target has count_rows off, so it has nothing to analyze; use SHOW EXPLAIN";
            return Err(Error::new(Code::NotExplainable, message));
        }
        let format = output_format(ExplainMode::Explain, format)?;
        let show = if analyze { explain::show_analyze } else { explain::show_explain };
        // The plan is as deep as the other connection's statement, however short this one is.
        let statement = activity.statement.unwrap_or_default();
        let output = with_stack_for(statement.len(), move || show(&profile, format, &options));
        self.warning(Code::Note, statement);
        Listing::from(output).send(self, client)
    }

    pub(super) fn explain_options(&self, planning_time: Duration) -> Options {
        Options {
            purpose: self.purpose.clone(),
            cost_digits: self.state.variables.explain_cost_digits,
            cost_terms: self.state.variables.explain_cost_terms,
            planning_time,
            ..Options::default()
        }
    }
}

fn output_format(mode: ExplainMode, format: Option<ExplainFormat>) -> Result<Format> {
    match (mode, format) {
        (_, Some(ExplainFormat::Json)) => Ok(Format::Json),
        (ExplainMode::ExplainAnalyze, Some(ExplainFormat::Traditional)) => Err(Error::unsupported(
            "EXPLAIN ANALYZE with FORMAT=TRADITIONAL; use ANALYZE SELECT for a table",
        )),
        (ExplainMode::Analyze, Some(ExplainFormat::Tree)) => {
            Err(Error::unsupported("ANALYZE with FORMAT=TREE; use EXPLAIN ANALYZE for a tree"))
        }
        (_, Some(ExplainFormat::Tree)) | (ExplainMode::ExplainAnalyze, None) => Ok(Format::Tree),
        (_, Some(ExplainFormat::Traditional) | None) => Ok(Format::Table),
    }
}

fn not_explainable() -> Error {
    Error::new(Code::NotExplainable, "This statement has no plan to explain")
}

impl From<Output> for Listing {
    fn from(output: Output) -> Self {
        Self::untyped(&output.columns, output.rows)
    }
}
