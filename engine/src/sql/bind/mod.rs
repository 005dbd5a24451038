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
mod lists;
mod literal;
mod operand;
mod query;
mod rollup;
mod scope;
mod select;
mod subquery;
mod temporal;
mod unify;
mod wildcard;

use sqlparser::ast;

use self::binder::Binder;
use self::operand::Traits;
use self::query::Purpose;
use self::scope::Block;
use self::wildcard::Wildcards;
use crate::catalog::{Object, TableSchema};
use crate::error::{Error, Result};
use crate::query::{
    BoundQuery, CompareOp, Expr, ExprKind, Query, Relation, SlotInfo, Source, SourceId, SourceKind,
    SubqueryTest,
};
use crate::sql::parse::Assignment;
use crate::value::{Collation, DataType, DateTime, Value};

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

    /// `collation_connection`.
    fn collation(&self) -> Result<Collation>;

    /// The value of the `?` at this byte of a prepared statement.
    fn parameter(&self, offset: usize) -> Option<Constant>;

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

/// A view's query, and the columns that each `*` in it stands for now.
pub(crate) fn view(
    environment: &dyn Environment,
    query: &ast::Query,
) -> Result<(BoundQuery, Vec<Vec<String>>)> {
    let mut binder = Binder::new(environment);
    binder.wildcards = Wildcards::Recording(Vec::new());
    let query = binder.query(query, Purpose::Rows)?;
    let wildcards = match std::mem::take(&mut binder.wildcards) {
        Wildcards::Recording(all) => all,
        _ => Vec::new(),
    };
    Ok((binder.finish(query), wildcards))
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
    if binder.reads_assigned && has_no_set_order(&query, &binder.sources, &targets) {
        return Err(Error::unsupported(
            "reading a column that the same UPDATE has set, beside a join or such a subquery: \
 in MariaDB the value depends on the plan; repeat the expression, or reorder the assignments",
        ));
    }
    for &(source, column) in &targets {
        binder.sources[source.0].assigned.push(column);
    }
    Ok(BoundUpdate { query: binder.finish(query), targets })
}

/// Whether MariaDB runs an UPDATE as one of several tables, whose assignments have no set order.
fn has_no_set_order(query: &Query, sources: &[Source], targets: &[(SourceId, usize)]) -> bool {
    fn has_semi_join(filter: &Expr) -> bool {
        match &filter.kind {
            ExprKind::And(terms) => terms.iter().any(has_semi_join),
            kind => {
                matches!(kind, ExprKind::Subquery { test: SubqueryTest::Any(CompareOp::Eq), .. })
            }
        }
    }
    let (Query::Select(select), Some((target, _))) = (query, targets.first()) else { return false };
    let version = |source: &Source| match &source.kind {
        SourceKind::Table(table) => Some(table.schema.version),
        _ => None,
    };
    let uses = sources.iter().filter(|source| version(source) == version(&sources[target.0]));
    !matches!(select.from, Some(Relation::Table(_)))
        || uses.count() > 1
        || select.filter.as_ref().is_some_and(has_semi_join)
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
    row_expression_beside(environment, table, &[], expr)
}

/// As [`row_expression`], where only its truth is wanted.
pub(crate) fn row_condition(
    environment: &dyn Environment,
    table: &TableSchema,
    expr: &ast::Expr,
) -> Result<Expr> {
    row_binder(environment, table, &[])?.condition(expr)
}

/// A table's alias and its columns.
pub(crate) type NamedColumns = (String, Vec<SlotInfo>);

/// As [`row_expression`], with the columns of some `others` from slot 2n on.
pub(crate) fn row_expression_beside(
    environment: &dyn Environment,
    table: &TableSchema,
    others: &[NamedColumns],
    expr: &ast::Expr,
) -> Result<Expr> {
    Ok(row_binder(environment, table, others)?.expr(expr)?.expr)
}

fn row_binder<'e>(
    environment: &'e dyn Environment,
    table: &TableSchema,
    others: &[NamedColumns],
) -> Result<Binder<'e>> {
    let mut binder = Binder::new(environment);
    let columns = table.columns.iter().map(binder::column_info);
    let source = binder.add_source(&table.name, SourceKind::Derived, columns.clone())?;
    if !others.is_empty() {
        binder.add_source("", SourceKind::Derived, columns)?;
        let mut outer = Block::default();
        for (alias, columns) in others {
            let columns =
                columns.iter().map(|info| (info.clone(), Traits::of_column(&info.data_type)));
            let other = binder.add_source(alias, SourceKind::Derived, columns)?;
            outer.scope.sources.push(other);
            outer.scope.columns.extend(&binder.sources[other.0].slots);
        }
        binder.blocks.push(outer);
    }
    binder.blocks.push(Block { scope: binder.scope_of(source), ..Block::default() });
    // A table's own expressions mean the same on every connection.
    binder.collation = Ok(Collation::DEFAULT);
    binder.inserted_row = Some(table.columns.len());
    Ok(binder)
}
