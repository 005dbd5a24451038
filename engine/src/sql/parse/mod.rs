//! Text to syntax trees.

mod change;
mod definition;
mod statement;
mod values;

use sqlparser::ast;

pub(crate) use change::*;
pub(crate) use definition::*;
pub(crate) use statement::*;
pub(crate) use values::{Cell, ValueRows};

use crate::error::{Code, Error, Result};

fn parser(sql: &str) -> Result<sqlparser::parser::Parser<'static>> {
    let parser = sqlparser::parser::Parser::new(&sqlparser::dialect::MySqlDialect {});
    parser.try_with_sql(sql).map_err(|error| Error::new(Code::Syntax, error.to_string()))
}

/// Parses a query, such as a view's.
pub(crate) fn query(sql: &str) -> Result<Box<ast::Query>> {
    parser(sql)?.parse_query().map_err(|error| Error::new(Code::Syntax, error.to_string()))
}

/// Parses an expression, such as a column's default.
pub(crate) fn expression(sql: &str) -> Result<ast::Expr> {
    parser(sql)?.parse_expr().map_err(|error| Error::new(Code::Syntax, error.to_string()))
}
