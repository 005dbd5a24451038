//! The handler's cost interface: what reading a table costs in each storage engine.
//!
//! An engine supplies `scan_time`, `rnd_pos_time` and `keyread_time`, which find rows and entries.
//! `table_scan_cost`, `index_scan_cost` and `read_cost` add the copying out. Each term belongs to
//! one resource, so I/O, CPU, memory and communication stay apart in the sum.

use super::units::{cache_misses, comparisons};
use super::{Constant, EngineCosts, Meter, Width};
use crate::catalog::{StorageEngine, Table};
use crate::storage::Extent;

/// The cache lines that a search of one page brings in.
const BYTES_TOUCHED: f64 = 1024.0;

/// What the formulas need to know of a table.
#[derive(Debug, Clone)]
pub(crate) struct TableCosts {
    costs: EngineCosts,
    /// At least 1.
    pub rows: f64,
    data: Extent,
    indexes: Vec<IndexExtent>,
}

#[derive(Debug, Clone, Copy)]
struct IndexExtent {
    extent: Extent,
    hashed: bool,
    clustered: bool,
}

/// Reads from one index.
#[derive(Debug, Clone, Copy)]
pub(crate) struct IndexVisit {
    pub index: usize,
    /// Searches for the start of a range.
    pub seeks: f64,
    /// The share of them that land far from the one before.
    pub scatter: f64,
    pub entries: f64,
}

impl TableCosts {
    pub fn new(table: &Table, costs: EngineCosts) -> Self {
        let indexes = table.schema.indexes.iter().enumerate().map(|(at, index)| IndexExtent {
            extent: table.handler.extent(Some(at)),
            hashed: index.hashed,
            clustered: table.schema.clustered == Some(at),
        });
        Self {
            costs,
            rows: (table.handler.rows() as f64).max(1.0),
            data: table.handler.extent(None),
            indexes: indexes.collect(),
        }
    }

    /// Reading `rows` whole rows in storage order.
    pub fn table_scan_cost(&self, rows: f64, columns: Width, meter: &mut Meter) {
        self.handler().scan_time(self, rows, meter);
        self.count(Constant::RowCopy, rows, meter);
        columns.copy(&self.costs, rows, meter);
    }

    /// Reading entries from an index. Those of the clustered index are whole rows.
    pub fn index_scan_cost(&self, visit: IndexVisit, columns: Width, meter: &mut Meter) {
        self.handler().keyread_time(self, visit, meter);
        let clustered = self.indexes[visit.index].clustered;
        let copy = if clustered { Constant::RowCopy } else { Constant::KeyCopy };
        self.count(copy, visit.entries, meter);
        columns.copy(&self.costs, visit.entries, meter);
    }

    /// Reading rows by their rowids, of which the share `scatter` jump.
    pub fn read_cost(&self, rows: f64, scatter: f64, columns: Width, meter: &mut Meter) {
        self.handler().rnd_pos_time(self, rows, scatter, meter);
        self.count(Constant::RowCopy, rows, meter);
        columns.copy(&self.costs, rows, meter);
    }

    /// The share of jumps in reading this many rows in rowid order: all while they are fewer than
    /// the pages, and one for each page after that.
    pub fn sorted_scatter(&self, rows: f64) -> f64 {
        (self.data.pages as f64 / rows.max(1.0)).min(1.0)
    }

    /// The pages of an index that so many neighbouring entries fill.
    pub fn pages_for(&self, index: usize, entries: f64) -> f64 {
        self.indexes[index].extent.pages as f64 * entries / self.rows
    }

    /// Counts operations at this table's price.
    pub(super) fn count(&self, constant: Constant, count: f64, meter: &mut Meter) {
        meter.count_in(&self.costs, constant, count);
    }

    fn handler(&self) -> &'static dyn HandlerCosts {
        match self.costs.engine {
            StorageEngine::InnoDb => &InnoDb,
            StorageEngine::Aria => &Aria,
            StorageEngine::Memory => &Memory,
            StorageEngine::Sequence => &Sequence,
        }
    }

    /// `pages x (index_block_copy + disk_read_ratio x disk_read)`
    fn read_pages(&self, pages: f64, meter: &mut Meter) {
        self.count(Constant::IndexBlockCopy, pages, meter);
        self.count(Constant::DiskRead, pages * self.costs.disk_read_ratio, meter);
    }

    /// Stepping through a share of an extent: its pages, and its bytes whether or not they are used.
    fn sweep(&self, extent: Extent, rows: f64, meter: &mut Meter) {
        let share = rows / self.rows;
        self.read_pages(extent.pages as f64 * share, meter);
        self.count(Constant::KilobyteScan, extent.bytes as f64 / 1024.0 * share, meter);
    }

    /// Searching a B+tree. A jump descends from the root, and any other search stays in its leaf.
    /// Only the leaf can be on disk, as the pages above it are too busy to be evicted.
    fn search_tree(&self, tree: Extent, searches: f64, scatter: f64, meter: &mut Meter) {
        let jumps = self.jumps(tree, searches, scatter);
        let leaf_entries = self.rows / tree.pages.max(1) as f64;
        let compared =
            jumps * comparisons(self.rows) + (searches - jumps) * comparisons(leaf_entries);
        self.count(Constant::KeyCompare, compared, meter);
        self.count(Constant::IndexBlockCopy, jumps * f64::from(tree.height.max(1) - 1), meter);
        self.jump(tree, jumps, meter);
    }

    /// The searches that leave their page. Even neighbours do so at the end of each page.
    fn jumps(&self, extent: Extent, searches: f64, scatter: f64) -> f64 {
        searches * scatter.max(extent.pages as f64 / self.rows).min(1.0)
    }

    /// Landing on pages at random. Only the bytes that the statement touches crowd the caches.
    fn jump(&self, extent: Extent, jumps: f64, meter: &mut Meter) {
        self.read_pages(jumps, meter);
        let touched = (extent.bytes as f64).min(jumps * meter.repeats * BYTES_TOUCHED);
        self.count(Constant::CacheMiss, jumps * cache_misses(touched), meter);
    }
}

/// One storage engine's formulas. The defaults are those of a heap file with B+tree indexes.
trait HandlerCosts {
    /// Finding rows in storage order.
    fn scan_time(&self, table: &TableCosts, rows: f64, meter: &mut Meter) {
        table.count(Constant::RowNextFind, rows, meter);
        table.sweep(table.data, rows, meter);
    }

    /// Finding rows by rowid.
    fn rnd_pos_time(&self, table: &TableCosts, rows: f64, scatter: f64, meter: &mut Meter) {
        table.count(Constant::RowLookup, rows, meter);
        table.jump(table.data, table.jumps(table.data, rows, scatter), meter);
    }

    /// Finding an index's entries.
    fn keyread_time(&self, table: &TableCosts, visit: IndexVisit, meter: &mut Meter) {
        tree_read_time(table, visit, meter);
    }
}

fn tree_read_time(table: &TableCosts, visit: IndexVisit, meter: &mut Meter) {
    let IndexExtent { extent, clustered, .. } = table.indexes[visit.index];
    table.count(Constant::KeyLookup, visit.seeks, meter);
    table.search_tree(extent, visit.seeks, visit.scatter, meter);
    let step = if clustered { Constant::RowNextFind } else { Constant::KeyNextFind };
    table.count(step, visit.entries, meter);
    table.sweep(extent, visit.entries, meter);
}

struct InnoDb;
struct Aria;
struct Memory;
struct Sequence;

impl HandlerCosts for InnoDb {
    /// A rowid is a key of the clustered index.
    fn rnd_pos_time(&self, table: &TableCosts, rows: f64, scatter: f64, meter: &mut Meter) {
        table.count(Constant::RowLookup, rows, meter);
        table.search_tree(table.data, rows, scatter, meter);
    }
}

impl HandlerCosts for Aria {}

impl HandlerCosts for Memory {
    /// A hash index scatters even neighbouring keys.
    fn keyread_time(&self, table: &TableCosts, visit: IndexVisit, meter: &mut Meter) {
        let IndexExtent { extent, hashed, .. } = table.indexes[visit.index];
        if !hashed {
            return tree_read_time(table, visit, meter);
        }
        table.count(Constant::KeyLookup, visit.seeks, meter);
        table.count(Constant::CacheMiss, visit.seeks * cache_misses(extent.bytes as f64), meter);
        table.count(Constant::KeyNextFind, visit.entries, meter);
    }
}

/// Its rows are computed, so it has no pages.
impl HandlerCosts for Sequence {
    fn scan_time(&self, table: &TableCosts, rows: f64, meter: &mut Meter) {
        table.count(Constant::RowNextFind, rows, meter);
    }

    fn rnd_pos_time(&self, table: &TableCosts, rows: f64, _scatter: f64, meter: &mut Meter) {
        table.count(Constant::RowLookup, rows, meter);
    }

    fn keyread_time(&self, table: &TableCosts, visit: IndexVisit, meter: &mut Meter) {
        table.count(Constant::KeyLookup, visit.seeks, meter);
        table.count(Constant::KeyNextFind, visit.entries, meter);
    }
}
