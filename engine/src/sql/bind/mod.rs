//! Resolves names and types.

use sqlparser::ast;

use crate::catalog::{Object, TableSchema};
use crate::error::{Error, Result};
use crate::query::{BoundQuery, Expr, SourceId};
use crate::sql::parse::Assignment;
use crate::value::{DataType, DateTime, Value};

/// What a statement's names refer to.
pub(crate) trait Environment {
    /// The database in use.
    fn database(&self) -> Option<&str>;

    fn find(&self, database: &str, name: &str) -> Result<Object>;

    /// `name` is what follows `@@`, such as `x`, `global.x` or `innodb.x`.
    fn system_variable(&self, name: &str) -> Result<Constant>;

    /// `name` is what follows `@`.
    fn user_variable(&self, name: &str) -> Constant;

    /// The value of `version`, `user`, `connection_id`, `last_insert_id`, `row_count` or
    /// `found_rows`.
    fn session_function(&self, name: &str) -> Option<Constant>;

    /// When the statement started.
    fn now(&self) -> DateTime;

    fn warn(&self, warning: Error);
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Constant {
    pub value: Value,
    pub data_type: DataType,
}

/// The query that finds the rows of an UPDATE.
#[derive(Debug)]
pub(crate) struct BoundUpdate {
    /// Its outputs are the assignments' values, with NULL for DEFAULT.
    pub query: BoundQuery,
    /// The table reference and the column that each assignment sets.
    pub targets: Vec<(SourceId, usize)>,
}

pub(crate) fn query(_environment: &dyn Environment, _query: &ast::Query) -> Result<BoundQuery> {
    todo!()
}

/// Binds `SELECT 1 ...` with the assignments' values in place of the 1. Each value sees the columns
/// as the assignments before it left them.
pub(crate) fn update(
    _environment: &dyn Environment,
    _rows: &ast::Query,
    _assignments: &[Assignment],
) -> Result<BoundUpdate> {
    todo!()
}

/// An expression's value, or `None` if only running [`expressions`] can tell.
pub(crate) fn constant(
    _environment: &dyn Environment,
    _expr: &ast::Expr,
) -> Result<Option<Constant>> {
    todo!()
}

/// A query of one row.
pub(crate) fn expressions(
    _environment: &dyn Environment,
    _exprs: &[&ast::Expr],
) -> Result<BoundQuery> {
    todo!()
}

/// An expression over one row of a table of n columns, without subqueries. Column i is slot i, and
/// `VALUES(column i)` is slot n + i.
pub(crate) fn row_expression(
    _environment: &dyn Environment,
    _table: &TableSchema,
    _expr: &ast::Expr,
) -> Result<Expr> {
    todo!()
}
