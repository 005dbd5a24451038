//! The handler's cost interface: what reading a table costs in each storage engine.
//!
//! An engine supplies `scan_time`, `rnd_pos_time` and `keyread_time`, which find rows and entries.
//! `table_scan_cost`, `index_scan_cost` and `read_cost` add the copying out. Each term belongs to
//! one resource, so I/O, CPU, memory and communication stay apart in the sum.

use super::units::{cache_misses, comparisons};
use super::{Constant, EngineCosts, Meter, Width};
use crate::catalog::{StorageEngine, Table};
use crate::storage::Extent;

/// A record this far past the last one is not in the cache.
const COLD_GAP_BYTES: f64 = 1024.0;
/// Nor are the first bytes that are read after a jump, which come so many for each wait.
const COLD_RUN_BYTES: f64 = 2048.0;
const BYTES_PER_WAIT: f64 = 256.0;

/// How the searches of one table follow each other.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Locality {
    /// The share that are out of order.
    pub scatter: f64,
    /// The share of the table that the others are spread over.
    pub span: f64,
}

impl Locality {
    pub const RANDOM: Self = Self { scatter: 1.0, span: 1.0 };
    pub const IN_ORDER: Self = Self { scatter: 0.0, span: 1.0 };
}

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
    /// The share of them that land on another page than the one before.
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

    /// The share of jumps among so many searches of an index, or of the rows. Those in order all
    /// jump while they are fewer than the pages, and once for each page after that.
    pub fn scatter(&self, index: Option<usize>, locality: Locality, searches: f64) -> f64 {
        let pages = index.map_or(self.data, |index| self.indexes[index].extent).pages as f64;
        let in_order = ((pages * locality.span).max(1.0) / searches.max(1.0)).min(1.0);
        locality.scatter + (1.0 - locality.scatter) * in_order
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

    /// Searching a B+tree. A jump descends from the root, and any other search gallops on in its
    /// leaf. Only the leaf can be on disk, as the pages above it are too busy to be evicted.
    fn search_tree(&self, landings: Landings, meter: &mut Meter) {
        let Landings { extent, jumps, stays, skipped, .. } = landings;
        let in_leaf = comparisons(self.rows / extent.pages.max(1) as f64);
        let galloping = (1.0 + 2.0 * (1.0 + skipped).log2()).min(in_leaf);
        self.count(Constant::KeyCompare, jumps * comparisons(self.rows) + stays * galloping, meter);
        self.count(Constant::IndexBlockCopy, jumps * f64::from(extent.height.max(1) - 1), meter);
        self.land(landings, meter);
    }

    /// Even searches for neighbours leave their page at its end.
    fn landings(&self, extent: Extent, searches: f64, scatter: f64, entries: f64) -> Landings {
        let per_page = self.rows / extent.pages.max(1) as f64;
        let scatter = scatter.max(1.0 / per_page).min(1.0);
        let run = (entries / searches.max(f64::MIN_POSITIVE)).max(1.0);
        Landings {
            extent,
            jumps: searches * scatter,
            stays: searches * (1.0 - scatter),
            skipped: (scatter * per_page - run).max(0.0),
            run,
        }
    }

    /// Waiting for the pages and the records. Only the pages that the statement touches crowd the
    /// caches. The processor fetches ahead in a long run of records, but not at its start.
    fn land(&self, landings: Landings, meter: &mut Meter) {
        let Landings { extent, jumps, stays, skipped, run } = landings;
        self.read_pages(jumps, meter);
        let pages = extent.pages.max(1) as f64;
        let touched = (jumps * meter.repeats).min(pages);
        let misses = cache_misses(extent.bytes as f64 * touched / pages);
        self.count(Constant::PageTouch, touched / meter.repeats.max(1.0), meter);
        self.count(Constant::CacheMiss, jumps * misses, meter);

        let record_bytes = extent.bytes as f64 / self.rows;
        let after_gaps = stays * (skipped * record_bytes / COLD_GAP_BYTES).min(1.0);
        let in_runs = jumps * ((run - 1.0) * record_bytes).min(COLD_RUN_BYTES) / BYTES_PER_WAIT;
        self.count(Constant::NearMiss, (after_gaps + in_runs) * misses, meter);
    }
}

/// Where some searches of one tree or heap end.
#[derive(Clone, Copy)]
struct Landings {
    extent: Extent,
    /// The searches that end on another page than the one before, and the others.
    jumps: f64,
    stays: f64,
    /// The records that each of the others passes over.
    skipped: f64,
    /// The records that are read after each search.
    run: f64,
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
        table.land(table.landings(table.data, rows, scatter, rows), meter);
    }

    /// Finding an index's entries.
    fn keyread_time(&self, table: &TableCosts, visit: IndexVisit, meter: &mut Meter) {
        tree_read_time(table, visit, meter);
    }
}

fn tree_read_time(table: &TableCosts, visit: IndexVisit, meter: &mut Meter) {
    let IndexExtent { extent, clustered, .. } = table.indexes[visit.index];
    table.count(Constant::KeyLookup, visit.seeks, meter);
    table.search_tree(table.landings(extent, visit.seeks, visit.scatter, visit.entries), meter);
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
        table.search_tree(table.landings(table.data, rows, scatter, rows), meter);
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
