//! Prepared statements. Only the text is kept, and each run plans it afresh for its own values.

use sqlparser::ast;

use super::execution::{Execution, constant};
use super::reply::{Client, Column};
use super::result::column_type;
use crate::error::{Code, Error, Result};
use crate::sql::bind::{self, Constant};
use crate::sql::parse::{self, Prepared, Statement, with_stack_for};
use crate::value::Value;

/// MariaDB's `max_prepared_stmt_count`, here for each connection.
const MAX_STATEMENTS: usize = 16_382;

/// What a client is told of a statement before it runs.
pub(super) struct Description {
    pub parameters: u16,
    /// Of a query. Any other statement's result is described when it comes.
    pub columns: Vec<Column>,
}

/// Fails if a connection that has so many prepared statements may have no more.
pub(super) fn check_room(statements: usize) -> Result<()> {
    if statements < MAX_STATEMENTS {
        return Ok(());
    }
    let message = format!("A connection can have {MAX_STATEMENTS} prepared statements; close some");
    Err(Error::new(Code::TooManyStatements, message))
}

pub(super) fn unknown_statement(name: impl std::fmt::Display) -> Error {
    Error::new(Code::UnknownStatement, format!("Unknown prepared statement handler ({name})"))
}

impl Execution<'_> {
    pub(super) fn prepared(&mut self, statement: Prepared, client: &mut dyn Client) -> Result<()> {
        match statement {
            Prepared::Prepare { name, sql } => {
                let sql = self.text_of(&sql)?;
                self.state.prepared.remove(&name);
                check_room(self.state.prepared.len())?;
                self.describe(&sql)?;
                self.state.prepared.insert(name, sql);
                Ok(())
            }
            Prepared::Execute { name, values } => {
                let sql = self.state.prepared.get(&name).ok_or_else(|| unknown_statement(name))?;
                self.run_with(&sql.clone(), &values, client)
            }
            Prepared::Immediate { sql, values } => {
                self.run_with(&self.text_of(&sql)?, &values, client)
            }
            Prepared::Deallocate(name) => {
                self.state.prepared.remove(&name).map(drop).ok_or_else(|| unknown_statement(name))
            }
        }
    }

    /// Finds a statement's faults as far as that needs no values.
    pub(super) fn describe(&mut self, sql: &[u8]) -> Result<Description> {
        let parameters = u16::try_from(parse::placeholders(sql).len()).map_err(|_| {
            Error::new(
                Code::TooManyPlaceholders,
                "Prepared statement contains too many placeholders",
            )
        })?;
        self.supply(sql, vec![constant(Value::Null); parameters.into()])?;
        let columns = self.with_statement(sql, |execution, statement| {
            let Statement::Query(query) = statement else { return Ok(Vec::new()) };
            let bound = bind::query(execution, &query)?;
            let slots = bound.query.columns().into_iter().map(|slot| &bound.slots[slot.0]);
            Ok(slots
                .map(|slot| Column {
                    name: slot.name.clone(),
                    column_type: column_type(&slot.data_type),
                })
                .collect())
        })?;
        Ok(Description { parameters, columns })
    }

    /// Gives each `?` in `sql` its value.
    pub(super) fn supply(&mut self, sql: &[u8], values: Vec<Constant>) -> Result<()> {
        let offsets = parse::placeholders(sql);
        if offsets.len() != values.len() {
            let (wanted, given) = (offsets.len(), values.len());
            let message =
                format!("Incorrect arguments to EXECUTE: {given} values for {wanted} placeholders");
            return Err(Error::new(Code::WrongArguments, message));
        }
        self.parameters = offsets.into_iter().zip(values).collect();
        Ok(())
    }

    fn text_of(&self, expr: &ast::Expr) -> Result<Vec<u8>> {
        Ok(self.evaluate(expr)?.value.to_bytes().into_owned())
    }

    fn run_with(
        &mut self,
        sql: &[u8],
        values: &[ast::Expr],
        client: &mut dyn Client,
    ) -> Result<()> {
        let values = values.iter().map(|value| self.evaluate(value)).collect::<Result<_>>()?;
        self.supply(sql, values)?;
        self.with_statement(sql, |execution, statement| execution.dispatch(statement, client))
    }

    fn with_statement<T>(
        &mut self,
        sql: &[u8],
        work: impl FnOnce(&mut Self, Statement<'_>) -> Result<T>,
    ) -> Result<T> {
        self.text_bytes = sql.len();
        with_stack_for(sql.len() + self.shared.longest_stored_text(), || {
            let statement = parse::statement(sql)?;
            check_preparable(&statement, !self.parameters.is_empty())?;
            work(self, statement)
        })
    }
}

/// A statement that keeps its text would keep the `?` and not the value.
fn check_preparable(statement: &Statement<'_>, has_parameters: bool) -> Result<()> {
    let refused = match statement {
        Statement::SetFor { statement, .. } => return check_preparable(statement, has_parameters),
        Statement::Prepared(_) => "PREPARE or EXECUTE",
        Statement::Define(_) | Statement::SavePlan { .. } | Statement::Show(_)
            if has_parameters =>
        {
            "a definition, SAVE PLAN or SHOW with a '?'"
        }
        _ => return Ok(()),
    };
    Err(Error::new(Code::CannotPrepare, format!("The embedded engine cannot prepare {refused}")))
}
