//! Hands each statement to the code for its kind.

use std::borrow::Cow;

use sqlparser::ast;

use super::execution::Execution;
use super::reply::{Client, Summary};
use super::system;
use crate::error::{Code, Error, Result};
use crate::sql::bind::Constant;
use crate::sql::parse::{self, Show, ShowSubject, Statement};
use crate::value::Charset;

impl Execution<'_> {
    /// Parses and runs the statement, and records how it ended.
    pub(super) fn complete(
        mut self,
        values: Vec<Constant>,
        client: &mut dyn Client,
    ) -> Result<Summary> {
        let sql = self.decoded();
        if !values.is_empty() {
            self.supply(&sql, values)?;
        }
        self.state.statements += 1;
        let statement = parse::statement(&sql);
        // A client asks for these between the user's statements.
        let keeps_diagnostics = matches!(
            statement,
            Ok(Statement::Show(Show {
                subject: ShowSubject::Warnings { .. }
                    | ShowSubject::WarningCount { .. }
                    | ShowSubject::Status,
                ..
            }))
        );
        // Under a mode such as ANSI_QUOTES, that is the likelier cause of a syntax error.
        let statement = statement.map_err(|error| {
            self.state.variables.sql_mode.check_supported().err().unwrap_or(error)
        });
        let result = statement.and_then(|statement| self.dispatch(statement, client));

        let mut diagnostics = self.diagnostics.take();
        self.summary.warnings.clone_from(&diagnostics.warnings);
        self.summary.warning_count = diagnostics.warning_count;
        if !keeps_diagnostics {
            diagnostics.error = result.as_ref().err().cloned();
            self.state.diagnostics = diagnostics;
            let is_counted = result.is_ok() && !self.sent_rows;
            self.state.row_count = if is_counted { self.summary.affected_rows as i64 } else { -1 };
        }
        result.map(|()| self.summary)
    }

    pub(super) fn dispatch(
        &mut self,
        statement: Statement<'_>,
        client: &mut dyn Client,
    ) -> Result<()> {
        if !matches!(statement, Statement::Set(_) | Statement::Skipped(_) | Statement::Accepted) {
            self.state.variables.sql_mode.check_supported()?;
        }
        match statement {
            Statement::Empty | Statement::Accepted => {}
            Statement::Query(query) => self.select(&query, client)?,
            Statement::QueryInto { query, variables } => self.select_into(&query, &variables)?,
            Statement::Change(change) => drop(self.change(change, client)?),
            Statement::Define(definition) => self.define(definition, client)?,
            Statement::Explain { mode, format, statement } => {
                self.explain(mode, format, *statement, client)?;
            }
            Statement::ExplainConnection { analyze, format, connection } => {
                self.explain_connection(analyze, format, &connection, client)?;
            }
            Statement::SavePlan { name, query, sql, retaining } => {
                self.save_plan(&name, &query, &sql, retaining.as_deref())?;
            }
            Statement::ExecutePlan { name, plan_no } => {
                let planned = self.saved_plan(&name, plan_no)?;
                self.send_result(planned, client)?;
            }
            Statement::Set(settings) => self.set(&settings)?,
            Statement::SetFor { settings, statement } => {
                self.with_settings(&settings, |execution| execution.dispatch(*statement, client))?;
            }
            Statement::Show(show) => self.show(show)?.send(self, client)?,
            Statement::Prepared(prepared) => self.prepared(prepared, client)?,
            Statement::Use(database) => self.use_database(database)?,
            Statement::FlushTables => self.catalog.flush_tables(),
            Statement::FlushStatus => self.state.last_query_cost_ms.set(0.0),
            Statement::Kill { connection, query_only } => {
                self.shared.processes.kill(self.connection_id(&connection)?, query_only)?;
                self.check_running()?;
            }
            Statement::Transaction(transaction) => self.transaction(transaction)?,
            Statement::Skipped(what) => self
                .warning(Code::NotSupported, format!("Skipped {what}: it does not bear on plans")),
        }
        Ok(())
    }

    fn use_database(&mut self, name: String) -> Result<()> {
        if !system::is_information_schema(&name) {
            self.snapshot().database(&name)?;
        }
        self.state.database = Some(name);
        Ok(())
    }

    pub(super) fn connection_id(&self, id: &ast::Expr) -> Result<u64> {
        let id = self.evaluate(id)?.value;
        let number = (!id.is_null()).then(|| u64::try_from(id.to_i128()).ok()).flatten();
        number
            .ok_or_else(|| Error::new(Code::UnknownConnection, format!("Unknown thread id: {id}")))
    }
}

impl<'a> Execution<'a> {
    /// Text that is UTF-8 is taken as such whatever the client declared, as that is never chance.
    pub(super) fn decoded(&self) -> Cow<'a, [u8]> {
        let charset = self.state.variables.client_charset;
        if charset != Charset::Latin1 || str::from_utf8(self.sql).is_ok() {
            return Cow::Borrowed(self.sql);
        }
        charset.decode(self.sql).unwrap_or(Cow::Borrowed(self.sql))
    }
}
