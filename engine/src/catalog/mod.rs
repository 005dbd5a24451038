//! Databases, tables and their definitions.

use crate::cost::EngineCosts;
use crate::statistics::Statistics;
use crate::storage::Handler;
use crate::value::DataType;

/// A table as one statement sees it. It does not change while the statement holds it.
#[derive(Debug)]
pub(crate) struct Table {
    pub schema: std::sync::Arc<TableSchema>,
    pub handler: Box<dyn Handler>,
}

impl Table {
    /// Collected on first use, and again after ANALYZE TABLE or once a tenth of the rows changed.
    pub fn statistics(&self) -> &Statistics {
        todo!()
    }

    /// The constants of this table: its engine's when it was first used since FLUSH TABLES, which
    /// `current` supplies, as adjusted by the handler.
    pub fn costs(&self, _current: impl FnOnce() -> EngineCosts) -> EngineCosts {
        todo!()
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TableSchema {
    pub database: String,
    pub name: String,
    pub engine: StorageEngine,
    pub columns: Vec<Column>,
    /// The primary key comes first.
    pub indexes: Vec<Index>,
    /// The index that holds the rows, in InnoDB.
    pub clustered: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum StorageEngine {
    InnoDb,
    Aria,
    Memory,
    /// `seq_1_to_N`, with a primary key on `seq`.
    Sequence,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Column {
    pub name: String,
    pub data_type: DataType,
    pub nullable: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Index {
    pub name: String,
    pub unique: bool,
    /// A hash index finds whole keys only, and has no order.
    pub hashed: bool,
    /// The declared parts, then those of the clustered key that they lack. Entries sort by all of
    /// them, and lookups may use all of them.
    pub parts: Vec<KeyPart>,
    pub declared_parts: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct KeyPart {
    pub column: usize,
    pub prefix_chars: Option<u32>,
    pub descending: bool,
}
