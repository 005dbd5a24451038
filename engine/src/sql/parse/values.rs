//! The rows of an INSERT, read straight from the text, so that a large one takes no memory.

use std::borrow::Cow;

use sqlparser::ast;

use crate::error::{Error, Result};

/// One value of a row.
#[derive(Debug, Clone)]
pub(crate) enum Cell<'a> {
    Null,
    Default,
    Int(i64),
    /// Any other number as written, with its minus sign: `1.50`, `-2e3`, `18446744073709551615`.
    Number(&'a str),
    /// A quoted string, with its escapes resolved.
    Text(Cow<'a, str>),
    /// Anything else, `0x1F` and `_binary 'x'` included.
    Expr(Box<ast::Expr>),
}

/// The rows that follow VALUES.
#[derive(Debug, Clone)]
pub(crate) struct ValueRows<'a> {
    text: &'a str,
    rows: usize,
}

impl<'a> ValueRows<'a> {
    /// How many rows the statement has.
    pub fn count(&self) -> usize {
        self.rows
    }

    /// Replaces `cells` with the next row's, or returns false after the last.
    pub fn next_row(&mut self, _cells: &mut Vec<Cell<'a>>) -> Result<bool> {
        Err(Error::unsupported("VALUES"))
    }
}
