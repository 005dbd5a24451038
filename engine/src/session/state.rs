//! What outlives a statement.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::process::ProcessList;
use super::reply::Warning;
use super::saved::SavedPlans;
use super::transaction::TransactionState;
use super::variables::Variables;
use crate::catalog::Catalog;
use crate::cost::GlobalCosts;
use crate::error::Error;
use crate::sql::bind::Constant;

pub(super) const VERSION: &str = concat!("11.8.0-MariaDB-costlab-", env!("CARGO_PKG_VERSION"));

/// `max_error_count`.
pub(super) const MAX_WARNINGS: usize = 64;

/// What an engine's connections share.
#[derive(Debug)]
pub(super) struct Shared {
    pub catalog: Catalog,
    /// The values that new connections start with.
    pub variables: Mutex<Variables>,
    pub costs: Mutex<Arc<GlobalCosts>>,
    pub processes: ProcessList,
    pub saved_plans: Mutex<SavedPlans>,
    pub started: Instant,
    longest_definition_bytes: AtomicUsize,
}

impl Shared {
    pub fn new() -> Self {
        Self {
            catalog: Catalog::new(),
            variables: Mutex::default(),
            costs: Mutex::default(),
            processes: ProcessList::default(),
            saved_plans: Mutex::default(),
            started: Instant::now(),
            longest_definition_bytes: AtomicUsize::new(0),
        }
    }

    /// A view, a check or a saved plan brings its depth to the short statement that uses it.
    pub fn note_stored_text(&self, bytes: usize) {
        self.longest_definition_bytes.fetch_max(bytes, Relaxed);
    }

    pub fn longest_stored_text(&self) -> usize {
        self.longest_definition_bytes.load(Relaxed)
    }
}

/// What belongs to one connection.
#[derive(Debug, Default)]
pub(super) struct ConnectionState {
    pub database: Option<String>,
    pub variables: Variables,
    /// By their names in lower case.
    pub user_variables: HashMap<String, Constant>,
    /// The text of each PREPARE, by its name in lower case.
    pub prepared: HashMap<String, Vec<u8>>,
    pub transaction: TransactionState,
    /// Those of the last statement.
    pub diagnostics: Diagnostics,
    pub trace: RefCell<Option<Trace>>,
    pub last_query_cost_ms: Cell<f64>,
    pub last_insert_id: u64,
    pub row_count: i64,
    pub found_rows: u64,
    pub statements: u64,
    pub forbids_server_files: bool,
}

/// The row of `information_schema.optimizer_trace`.
#[derive(Debug)]
pub(super) struct Trace {
    pub query: String,
    pub json: serde_json::Value,
}

/// What SHOW WARNINGS lists.
#[derive(Debug, Clone, Default)]
pub(super) struct Diagnostics {
    /// The first [`MAX_WARNINGS`].
    pub warnings: Vec<Warning>,
    pub warning_count: u64,
    pub error: Option<Error>,
}

impl Diagnostics {
    pub fn warn(&mut self, warning: &Error) {
        self.warning_count += 1;
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(Warning { code: warning.code(), message: warning.to_string() });
        }
    }
}

/// Every value behind these locks is replaced in one step, so a panic leaves none half-changed.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
