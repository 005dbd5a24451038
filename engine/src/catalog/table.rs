//! One version of a table.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{Column, StorageEngine, TableSchema};
use crate::cost::EngineCosts;
use crate::error::Result;
use crate::statistics::Statistics;
use crate::storage::Handler;
use crate::value::{DataType, Value};

/// A table as one statement sees it. It does not change while the statement holds it.
#[derive(Debug)]
pub(crate) struct Table {
    pub schema: Arc<TableSchema>,
    pub handler: Box<dyn Handler>,
    /// The value that the AUTO_INCREMENT column gets next.
    pub next_auto_increment: u64,
}

impl Table {
    /// A MEMORY table outside the catalog, such as one of information_schema. Each value is
    /// converted to its column's type.
    pub fn from_rows(
        _database: &str,
        _name: &str,
        _columns: Vec<Column>,
        _rows: impl IntoIterator<Item = Vec<Value>>,
    ) -> Result<Self> {
        todo!()
    }

    /// Collected on first use, and again after ANALYZE TABLE or once a tenth of the rows changed.
    pub fn statistics(&self) -> &Statistics {
        todo!()
    }

    /// The constants of this table: its engine's when it was first used since FLUSH TABLES, which
    /// `current` supplies, as adjusted by the handler.
    pub fn costs(&self, _current: impl FnOnce() -> EngineCosts) -> EngineCosts {
        todo!()
    }

    pub(super) fn forget_costs(&self) {}
}

impl Column {
    /// A column without a default, declared with the type that holds `data_type`.
    pub fn new(_name: &str, _data_type: DataType, _nullable: bool) -> Self {
        todo!()
    }

    /// Its type as SHOW COLUMNS prints it, such as `int(10) unsigned`.
    pub fn type_text(&self) -> String {
        todo!()
    }

    /// Its default as SHOW COLUMNS prints it. `None` is NULL.
    pub fn default_text(&self) -> Option<String> {
        todo!()
    }

    /// SHOW COLUMNS' `Extra`, such as `auto_increment`.
    pub fn extra_text(&self) -> String {
        todo!()
    }
}

impl Table {
    /// The statement that SHOW CREATE TABLE prints.
    pub fn create_statement(&self) -> String {
        todo!()
    }
}
