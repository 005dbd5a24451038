//! The rows of an INSERT, read straight from the text, so that a large one takes no memory.

use std::borrow::Cow;

use sqlparser::ast;

use super::fault::{Fault, Parsed};
use super::grammar::Grammar;
use super::lexer::{Kind, Lexeme, Lexer, unquote};
use super::tokens::Tokens;
use crate::error::Result;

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
    source: Source<'a>,
    rows: usize,
    rows_read: usize,
}

#[derive(Debug, Clone)]
enum Source<'a> {
    Text(Lexer<'a>),
    OneRow(Vec<Cell<'a>>),
}

impl<'a> ValueRows<'a> {
    pub(super) fn one(cells: Vec<Cell<'a>>) -> Self {
        Self { source: Source::OneRow(cells), rows: 1, rows_read: 0 }
    }

    /// Counts the rows, and leaves `lexer` after the last.
    pub(super) fn skip(lexer: &mut Lexer<'a>) -> Parsed<Self> {
        let source = Source::Text(lexer.clone());
        let mut rows = 0;
        loop {
            open_row(lexer)?;
            let mut depth = 1_usize;
            while depth > 0 {
                let lexeme = next(lexer)?;
                depth += usize::from(lexeme.is_symbol(b'('));
                depth -= usize::from(lexeme.is_symbol(b')'));
            }
            rows += 1;
            if !lexer.peek()?.is_some_and(|lexeme| lexeme.is_symbol(b',')) {
                return Ok(Self { source, rows, rows_read: 0 });
            }
            lexer.next()?;
        }
    }

    /// How many rows the statement has.
    pub fn count(&self) -> usize {
        self.rows
    }

    /// Replaces `cells` with the next row's, or returns false after the last.
    pub fn next_row(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<bool> {
        cells.clear();
        if self.rows_read == self.rows {
            return Ok(false);
        }
        self.rows_read += 1;
        match &mut self.source {
            Source::OneRow(row) => cells.append(row),
            Source::Text(lexer) => row(lexer, cells).map_err(|f| f.into_error(lexer.text()))?,
        }
        Ok(true)
    }
}

fn next<'a>(lexer: &mut Lexer<'a>) -> Parsed<Lexeme<'a>> {
    lexer.next()?.ok_or_else(|| Fault::at(lexer.text().len(), "a row of values is cut short"))
}

fn open_row(lexer: &mut Lexer<'_>) -> Parsed<()> {
    let mut first = next(lexer)?;
    if first.is_word("ROW") {
        first = next(lexer)?;
    }
    if first.is_symbol(b'(') { Ok(()) } else { Err(Fault::at(first.offset, "expected '('")) }
}

/// Reads a row and the comma after it.
fn row<'a>(lexer: &mut Lexer<'a>, cells: &mut Vec<Cell<'a>>) -> Parsed<()> {
    open_row(lexer)?;
    loop {
        let start = lexer.clone();
        let first = next(lexer)?;
        if cells.is_empty() && first.is_symbol(b')') {
            break;
        }
        let (cell, end) = match literal(first, lexer)? {
            Some(found) => found,
            None => {
                *lexer = start;
                expression(lexer)?
            }
        };
        cells.push(cell);
        if end.is_symbol(b')') {
            break;
        }
    }
    lexer.next().map(drop)
}

fn ends_cell(lexeme: Lexeme<'_>) -> bool {
    lexeme.is_symbol(b',') || lexeme.is_symbol(b')')
}

/// A cell that is one plain literal, and the lexeme that ends it.
fn literal<'a>(first: Lexeme<'a>, lexer: &mut Lexer<'a>) -> Parsed<Option<(Cell<'a>, Lexeme<'a>)>> {
    let cell = match first.kind {
        Kind::Number => number(first.text),
        Kind::Symbol if first.is_symbol(b'-') => {
            let digits = next(lexer)?;
            let adjoins = digits.kind == Kind::Number && digits.offset == first.end();
            adjoins.then(|| number(&lexer.text()[first.offset..digits.end()])).flatten()
        }
        Kind::Text => match unquote(first.text) {
            Cow::Borrowed(bytes) => str::from_utf8(bytes).ok().map(Cow::from).map(Cell::Text),
            Cow::Owned(bytes) => String::from_utf8(bytes).ok().map(Cow::from).map(Cell::Text),
        },
        Kind::Word if first.is_word("NULL") => Some(Cell::Null),
        Kind::Word if first.is_word("DEFAULT") => Some(Cell::Default),
        _ => None,
    };
    let Some(cell) = cell else { return Ok(None) };
    let end = next(lexer)?;
    Ok(ends_cell(end).then_some((cell, end)))
}

fn number(text: &[u8]) -> Option<Cell<'_>> {
    let text = str::from_utf8(text).ok()?;
    Some(text.parse().map_or(Cell::Number(text), Cell::Int))
}

fn expression<'a>(lexer: &mut Lexer<'a>) -> Parsed<(Cell<'a>, Lexeme<'a>)> {
    let mut tokens = Tokens::default();
    let mut depth = 0_usize;
    loop {
        let lexeme = next(lexer)?;
        tokens.push(lexeme)?;
        if depth == 0 && ends_cell(lexeme) {
            let expr = Grammar::run(lexer.text(), tokens.tokens, |grammar| grammar.cell())?;
            return Ok((Cell::Expr(Box::new(expr)), lexeme));
        }
        depth += usize::from(lexeme.is_symbol(b'('));
        depth -= usize::from(lexeme.is_symbol(b')'));
    }
}
