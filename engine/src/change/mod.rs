//! Statements that change tables: `define` changes definitions, and `rows` changes rows.
//!
//! Each works on a [`Draft`](crate::catalog::Draft) of the catalog and publishes it last, so a
//! statement that fails leaves nothing behind.

mod define;
mod rows;
mod scope;

use std::io::Read;

pub(crate) use rows::bound_query;
use scope::Scope;

use crate::catalog::Catalog;
use crate::error::Result;
use crate::query::BoundQuery;
use crate::sql::bind::Environment;
use crate::sql::parse::{Change, Definition};
use crate::value::Value;

/// What a statement needs of its connection.
pub(crate) trait Context: Environment {
    /// Fails if the statement was killed or ran out of time.
    fn check_interrupt(&self) -> Result<()>;

    /// Optimizes and runs a query, and passes each row of its result to `sink`.
    fn run(&self, query: BoundQuery, sink: &mut dyn FnMut(&[Value]) -> Result<()>) -> Result<()>;
}

/// The connection's variables that bear on changes.
#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub database: Option<String>,
    /// `sql_mode` has STRICT_TRANS_TABLES or STRICT_ALL_TABLES.
    pub strict: bool,
    /// `sql_mode` has NO_AUTO_VALUE_ON_ZERO.
    pub no_auto_value_on_zero: bool,
    /// These three are the modes of the same names.
    pub no_zero_date: bool,
    pub no_zero_in_date: bool,
    pub allow_invalid_dates: bool,

    pub foreign_key_checks: bool,
    pub check_constraint_checks: bool,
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
    definition: Definition,
    catalog: &Catalog,
    settings: &Settings,
    context: &dyn Context,
) -> Result<Outcome> {
    Scope::write(catalog, settings, context, |scope, draft| define::run(definition, scope, draft))
}

/// `file` is what LOAD DATA reads.
pub(crate) fn change(
    change: Change<'_>,
    file: Option<&mut dyn Read>,
    catalog: &Catalog,
    settings: &Settings,
    context: &dyn Context,
) -> Result<Outcome> {
    Scope::write(catalog, settings, context, |scope, draft| rows::run(change, file, scope, draft))
}
