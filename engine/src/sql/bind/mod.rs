//! Resolves names and types.
//!
//! `query`, `select` and `from` bind the clauses, keeping a `scope` of names for each enclosing
//! block. `expr` hands each kind of expression to its own module, which converts the operands to
//! the types that the operation needs, and `fold` computes at once whatever is constant.

mod aggregate;
mod arithmetic;
mod binder;
mod call;
mod cast;
mod compare;
mod expr;
mod fold;
mod from;
mod hint;
mod json_table;
mod literal;
mod operand;
mod query;
mod scope;
mod select;
mod subquery;
mod temporal;
mod unify;

use sqlparser::ast;

use self::binder::Binder;
use self::query::Purpose;
use self::scope::Block;
use crate::catalog::{Object, TableSchema};
use crate::error::{Error, Result};
use crate::query::{BoundQuery, Expr, ExprKind, SourceId, SourceKind};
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

pub(crate) fn query(environment: &dyn Environment, query: &ast::Query) -> Result<BoundQuery> {
    query_for(Purpose::Rows, environment, query)
}

/// The query of `INSERT ... SELECT`, whose quotients keep the decimals that a client is not shown.
pub(crate) fn rows_to_insert(
    environment: &dyn Environment,
    query: &ast::Query,
) -> Result<BoundQuery> {
    query_for(Purpose::Stored, environment, query)
}

fn query_for(
    purpose: Purpose,
    environment: &dyn Environment,
    query: &ast::Query,
) -> Result<BoundQuery> {
    let mut binder = Binder::new(environment);
    let query = binder.query(query, purpose)?;
    Ok(binder.finish(query))
}

/// Binds `SELECT 1 ...` with the assignments' values in place of the 1. Each value sees the columns
/// as the assignments before it left them.
pub(crate) fn update(
    environment: &dyn Environment,
    rows: &ast::Query,
    assignments: &[Assignment],
) -> Result<BoundUpdate> {
    let mut binder = Binder::new(environment);
    let query = binder.query(rows, Purpose::Update(assignments))?;
    let targets: Vec<_> =
        binder.assigned.iter().filter_map(|(slot, _)| binder.slots[slot.0].column).collect();
    for &(source, column) in &targets {
        binder.sources[source.0].assigned.push(column);
    }
    Ok(BoundUpdate { query: binder.finish(query), targets })
}

/// An expression's value, or `None` if only running [`expressions`] can tell.
pub(crate) fn constant(
    environment: &dyn Environment,
    expr: &ast::Expr,
) -> Result<Option<Constant>> {
    let mut binder = Binder::new(environment);
    binder.blocks.push(Block::default());
    let Expr { kind, data_type } = binder.expr(expr)?.expr;
    Ok(if let ExprKind::Const(value) = kind { Some(Constant { value, data_type }) } else { None })
}

/// A query of one row.
pub(crate) fn expressions(
    environment: &dyn Environment,
    exprs: &[&ast::Expr],
) -> Result<BoundQuery> {
    let mut binder = Binder::new(environment);
    let query = binder.row_of_values(exprs.iter().copied(), Purpose::Stored)?;
    Ok(binder.finish(query))
}

/// An expression over one row of a table of n columns, without subqueries. Column i is slot i, and
/// `VALUES(column i)` is slot n + i.
pub(crate) fn row_expression(
    environment: &dyn Environment,
    table: &TableSchema,
    expr: &ast::Expr,
) -> Result<Expr> {
    let mut binder = Binder::new(environment);
    let columns = table.columns.iter().map(binder::column_info);
    let source = binder.add_source(&table.name, SourceKind::Derived, columns)?;
    binder.blocks.push(Block { scope: binder.scope_of(source), ..Block::default() });
    binder.inserted_row = Some(table.columns.len());
    Ok(binder.expr(expr)?.expr)
}
