//! System variables: their values, and SET.

mod access;
mod compatible;
mod definitions;
mod kind;
mod sql_mode;

use std::collections::BTreeMap;

pub(super) use kind::exact_decimal;

use self::sql_mode::SqlMode;
use crate::optimizer::Settings;
use crate::value::{Charset, Collation, Value};

/// One connection's variables, or the global values that connections start with.
#[derive(Debug, Clone)]
pub(super) struct Variables {
    pub optimizer: Settings,
    pub optimizer_trace: bool,
    pub explain_limit: u64,
    pub explain_cost_digits: Option<usize>,
    pub explain_cost_terms: bool,
    pub count_rows: bool,
    /// In seconds. 0 sets no limit.
    pub max_statement_time: f64,
    /// In bytes.
    pub max_query_memory: u64,
    pub sql_mode: SqlMode,
    pub sql_select_limit: u64,
    pub autocommit: bool,
    pub read_only: bool,
    pub foreign_key_checks: bool,
    pub default_storage_engine: String,
    pub client_charset: Charset,
    /// Of string literals. A dump may set one that the engine lacks around a trigger, so that
    /// one's name is kept, and refused by the statement that needs it.
    pub collation: Result<Collation, String>,
    pub check_constraint_checks: bool,
    /// What has been set of the variables that have no effect.
    idle: BTreeMap<&'static str, Value>,
}

impl Default for Variables {
    fn default() -> Self {
        Self {
            optimizer: Settings::default(),
            optimizer_trace: false,
            explain_limit: 10,
            explain_cost_digits: None,
            explain_cost_terms: false,
            count_rows: true,
            max_statement_time: 0.0,
            max_query_memory: 2 << 30,
            sql_mode: SqlMode::default(),
            sql_select_limit: u64::MAX,
            autocommit: true,
            read_only: false,
            foreign_key_checks: true,
            default_storage_engine: "InnoDB".to_owned(),
            client_charset: Charset::Utf8mb4,
            collation: Ok(Collation::DEFAULT),
            check_constraint_checks: true,
            idle: BTreeMap::new(),
        }
    }
}
