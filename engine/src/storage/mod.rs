//! Tables and indexes behind one handler interface.
//!
//! From the bottom up: a `page` holds records, in memory or behind a `pool`. Pages make a `tree`, a
//! `heap` or a `hash` index. `format` turns values into records. A `store` is one table's
//! structures, which a `cursor` reads and a `writer` changes. `docs/storage.md` has the formats.

mod batch;
mod cursor;
mod directory;
mod format;
mod hash;
mod heap;
mod key;
mod page;
mod parallel;
mod pending;
mod pool;
mod prefetch;
mod search;
mod sequence;
mod store;
mod temporary;
mod tree;
mod writer;

use std::ops::Bound;

pub(crate) use parallel::map_jobs;
pub(crate) use pending::KeyBytes;
pub(crate) use pool::BufferPool;
pub(crate) use sequence::Sequence;
pub(crate) use store::Store;
pub(crate) use temporary::{TemporaryHeap, TemporaryIndex};
pub(crate) use writer::{RowHandle, Writer};

use crate::error::Result;
use crate::query::Slot;
use crate::value::Value;

/// The size of a page, in every storage engine.
pub(crate) const PAGE_BYTES: usize = 8192;

/// One table's rows and indexes in one storage engine.
pub(crate) trait Handler: std::fmt::Debug + Send + Sync {
    /// The exact number of rows.
    fn rows(&self) -> u64;

    /// The size of an index, or of the rows themselves.
    fn extent(&self, index: Option<usize>) -> Extent;

    /// Counts the entries in a range by diving to both of its ends.
    fn records_in_range(&self, index: usize, range: &KeyRange) -> Result<f64>;

    /// Reads `columns` of whole rows, in storage order or by rowid.
    fn table_cursor(&self, columns: &[ColumnRead]) -> Box<dyn TableCursor + '_>;

    /// Reads `columns` from an index's entries: whole key parts only, or any column of the
    /// clustered index.
    fn index_cursor(&self, index: usize, columns: &[ColumnRead]) -> Box<dyn IndexCursor + '_>;

    /// Its pages, unless its rows are computed.
    fn store(&self) -> Option<&Store> {
        None
    }
}

/// How much room a tree or a heap takes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Extent {
    pub pages: u64,
    pub bytes: u64,
    /// Pages on the way from the root to a leaf, both counted; 1 for a heap or a hash.
    pub height: u32,
}

/// A cursor's running totals, for `r_engine_stats`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct CursorStats {
    pub pages_accessed: u64,
    /// Pages that were not in the buffer pool.
    pub pages_read_count: u64,
    pub pages_read_time_ns: u64,
}

/// A column to decode, and where to put it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct ColumnRead {
    pub column: usize,
    pub slot: Slot,
}

impl ColumnRead {
    /// Puts each column in the slot with its own position.
    pub fn in_place(columns: impl Iterator<Item = usize>) -> Vec<Self> {
        columns.map(|column| Self { column, slot: Slot(column) }).collect()
    }
}

/// The entries whose first parts equal `equal`, and whose next part lies between the bounds.
///
/// Values are in their columns' representation. `low` and `high` are in the order of values, NULL
/// lowest, whether or not the part descends. On a prefix part the range widens to whole prefixes.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct KeyRange {
    pub equal: Vec<Value>,
    pub low: Bound<Value>,
    pub high: Bound<Value>,
}

pub(crate) trait TableCursor {
    /// Goes to before the first row.
    fn rewind(&mut self) -> Result<()>;

    /// Puts the next row in its slots, or returns false at the end.
    fn next(&mut self, row: &mut [Value]) -> Result<bool>;

    /// Puts the row with this identity in its slots.
    fn fetch(&mut self, rowid: &[u8], row: &mut [Value]) -> Result<()>;

    /// The current row's identity. Rowids sort in storage order.
    fn rowid(&mut self) -> &[u8];

    fn stats(&self) -> CursorStats;
}

pub(crate) trait IndexCursor {
    /// Goes to before the range's first entry, or after its last if `backward`.
    fn seek(&mut self, range: &KeyRange, backward: bool) -> Result<()>;

    /// Puts the range's next entry in its slots, or returns false at the end.
    fn next(&mut self, row: &mut [Value]) -> Result<bool>;

    /// The identity of the current entry's row.
    fn rowid(&mut self) -> &[u8];

    fn stats(&self) -> CursorStats;
}
