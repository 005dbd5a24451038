//! Text to syntax trees.
//!
//! Queries and expressions become sqlparser's trees, and the other statements small types of our
//! own. The trees are regular where MariaDB's syntax is not:
//!
//! - `&&`, `||`, `!` and `MOD` are `AND`, `OR`, `NOT` and `%`, and `ROW(a, b)` is a tuple.
//! - A chain of ANDs or of ORs is a balanced tree.
//! - A select item that is not a column has the name that MariaDB gives it as its alias.
//! - A variable is one unquoted identifier, with its `@` or `@@` and its dots.
//! - Every string is single-quoted, or hexadecimal if it is not UTF-8. `0x41` is a number.
//! - A placeholder is `?` and its byte offset in the text.
//! - A type in JSON_TABLE is a custom one, named by its text, which [`column_type`] reads.

mod change;
mod definition;
mod fault;
mod grammar;
mod lexer;
mod limits;
mod request;
mod statement;
mod tokens;
mod values;

use sqlparser::ast;

pub(crate) use change::*;
pub(crate) use definition::*;
pub use lexer::unescape;
pub(crate) use limits::{MAX_STATEMENT_BYTES, with_stack_for};
pub(crate) use request::{first_statement, placeholders};
pub(crate) use statement::*;
pub(crate) use values::{Cell, ValueRows};

use self::fault::Parsed;
use self::grammar::Grammar;
use self::tokens::Tokens;
use crate::error::Result;

/// Parses one statement. The caller provides the stack, by [`with_stack_for`].
pub(crate) fn statement(sql: &[u8]) -> Result<Statement<'_>> {
    whole(sql, |grammar, rows| grammar.statement(rows))
}

/// Parses a query, such as a view's.
pub(crate) fn query(sql: &str) -> Result<Box<ast::Query>> {
    whole(sql.as_bytes(), |grammar, _| grammar.query())
}

/// Parses an expression, such as a column's default.
pub(crate) fn expression(sql: &str) -> Result<ast::Expr> {
    whole(sql.as_bytes(), |grammar, _| grammar.expr())
}

/// Parses a type with its sign and collation, as a column without a name.
pub(crate) fn column_type(sql: &str) -> Result<ColumnDefinition> {
    whole(sql.as_bytes(), |grammar, _| grammar.column_type())
}

fn whole<'a, T>(
    sql: &'a [u8],
    rule: impl FnOnce(&mut Grammar<'_, '_>, Option<ValueRows<'a>>) -> Parsed<T>,
) -> Result<T> {
    limits::check_size(sql)?;
    let parsed = Tokens::of(sql).and_then(|Tokens { tokens, rows, .. }| {
        Grammar::run(sql, tokens, |grammar| {
            let parsed = rule(grammar, rows)?;
            grammar.end()?;
            Ok(parsed)
        })
    });
    parsed.map_err(|fault| fault.into_error(sql))
}
