//! Statements that change rows.

use sqlparser::ast;

use super::{TableName, ValueRows};

#[derive(Debug)]
pub(crate) enum Change<'a> {
    Insert(Box<Insert<'a>>),
    Update(Box<Update>),
    Delete(Box<Delete>),
    Load(Box<LoadData>),
}

/// INSERT or REPLACE. `INSERT ... SET` arrives as one row of values.
#[derive(Debug)]
pub(crate) struct Insert<'a> {
    pub table: TableName,
    /// Empty for all of them.
    pub columns: Vec<String>,
    pub source: InsertSource<'a>,
    pub duplicates: Duplicates,
    /// `ON DUPLICATE KEY UPDATE`.
    pub updates: Vec<Assignment>,
}

#[derive(Debug)]
pub(crate) enum InsertSource<'a> {
    Values(ValueRows<'a>),
    Query(Box<ast::Query>),
}

/// What happens to a row whose key is taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Duplicates {
    Fail,
    Ignore,
    Replace,
}

#[derive(Debug, Clone)]
pub(crate) struct Assignment {
    /// The table or alias before the column's name.
    pub table: Option<String>,
    pub column: String,
    /// `None` is DEFAULT.
    pub value: Option<ast::Expr>,
}

#[derive(Debug, Clone)]
pub(crate) struct Update {
    pub assignments: Vec<Assignment>,
    /// A `SELECT 1` with the statement's hints, tables, WHERE, ORDER BY and LIMIT.
    pub rows: Box<ast::Query>,
    pub ignore: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Delete {
    /// The tables or aliases to delete from, in the form that joins several. Otherwise empty.
    pub targets: Vec<TableName>,
    /// A `SELECT 1` with the statement's hints, tables, WHERE, ORDER BY and LIMIT.
    pub rows: Box<ast::Query>,
    pub ignore: bool,
}

/// LOAD DATA, with the defaults filled in.
#[derive(Debug, Clone)]
pub(crate) struct LoadData {
    pub path: String,
    pub local: bool,
    pub table: TableName,
    pub duplicates: Duplicates,
    pub charset: Option<String>,
    pub fields_terminated_by: Vec<u8>,
    pub enclosed_by: Option<u8>,
    pub escaped_by: Option<u8>,
    pub lines_starting_by: Vec<u8>,
    pub lines_terminated_by: Vec<u8>,
    pub ignored_lines: u64,
    /// Empty for all columns.
    pub fields: Vec<LoadField>,
    pub assignments: Vec<Assignment>,
}

/// Where one field of a line goes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum LoadField {
    Column(String),
    /// A user variable, without its `@`.
    Variable(String),
}
