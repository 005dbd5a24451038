//! Statements that change tables.

use std::io::Read;

use crate::catalog::{Catalog, Snapshot};
use crate::error::{Code, Result};
use crate::query::BoundQuery;
use crate::sql::parse::{Change, Definition};
use crate::value::Value;

/// What a statement needs of its connection.
pub(crate) trait Context {
    fn warn(&mut self, code: Code, message: String);

    /// Fails if the statement was killed or ran out of time.
    fn check_interrupt(&self) -> Result<()>;

    /// Optimizes and runs a query, and passes each row of its result to `sink`.
    fn run(
        &mut self,
        query: BoundQuery,
        sink: &mut dyn FnMut(&[Value]) -> Result<()>,
    ) -> Result<()>;

    /// For LOAD DATA's `@name` fields.
    fn set_user_variable(&mut self, name: &str, value: Value);
}

/// The connection's variables that bear on changes.
#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub database: Option<String>,
    /// `sql_mode` has STRICT_TRANS_TABLES or STRICT_ALL_TABLES.
    pub strict: bool,
    /// `sql_mode` has NO_AUTO_VALUE_ON_ZERO.
    pub no_auto_value_on_zero: bool,
    pub foreign_key_checks: bool,
    pub default_storage_engine: String,
}

/// What a statement did.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Outcome {
    pub affected_rows: u64,
    /// The first AUTO_INCREMENT value that it generated.
    pub insert_id: Option<u64>,
    /// Such as "Rows matched: 1  Changed: 1  Warnings: 0".
    pub info: String,
    /// For `r_engine_stats`.
    pub pages_updated: u64,
    /// ANALYZE TABLE's and OPTIMIZE TABLE's rows: Table, Op, Msg_type and Msg_text.
    pub messages: Vec<[String; 4]>,
}

pub(crate) fn define(
    _definition: Definition,
    _catalog: &Catalog,
    _settings: &Settings,
    _context: &mut dyn Context,
) -> Result<Outcome> {
    todo!()
}

/// Runs a statement, all or nothing. `file` is what LOAD DATA reads.
pub(crate) fn change(
    _change: Change<'_>,
    _file: Option<&mut dyn Read>,
    _catalog: &Catalog,
    _settings: &Settings,
    _context: &mut dyn Context,
) -> Result<Outcome> {
    todo!()
}
