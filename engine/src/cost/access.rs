//! What each way of reading a table costs, from its handler's formulas.

use std::sync::Arc;

use super::units::comparisons;
use super::{Clause, Constant, Counts, IndexVisit, Locality, Meter, TableCosts, Width};

/// One access to one table.
#[derive(Debug, Clone)]
pub(crate) struct AccessWork {
    pub table: Arc<TableCosts>,
    /// The columns that the query uses.
    pub columns: Width,
    pub shape: AccessShape,
}

#[derive(Debug, Clone)]
pub(crate) enum AccessShape {
    TableScan,
    Index(IndexWork),
    Merge { scans: Vec<RangeWork>, sorts: bool },
    Checked(CheckedWork),
}

/// A range checked for each record: some loops read an index, and the others scan.
#[derive(Debug, Clone)]
pub(crate) struct CheckedWork {
    /// The indexes in which each loop finds both ends of a range.
    pub dived: Vec<usize>,
    pub read: IndexWork,
    /// The shares of the loops and of the rows that go through the index.
    pub loop_share: f64,
    pub row_share: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct IndexWork {
    pub index: usize,
    /// Ranges in each loop.
    pub seeks: f64,
    pub locality: Locality,
    /// Whether each is a lookup that may find any number of entries.
    pub is_open_ended: bool,
    /// Whether it is a scan of the whole index, which is set up as a table scan is.
    pub whole: bool,
    /// `None` if the entries hold every column needed.
    pub fetch: Option<FetchWork>,
}

/// The step from a secondary index's entries to their rows.
#[derive(Debug, Clone)]
pub(crate) struct FetchWork {
    /// The share of the index's entries whose row is on another page than the one before.
    pub scatter: f64,
    pub condition: Clause,
    /// The columns that the index condition reads.
    pub condition_columns: Width,
    /// The scan that fills a rowid filter.
    pub filter: Option<RangeWork>,
    /// How many rowids a multi-range read sorts at a time.
    pub sorted_batch: Option<f64>,
}

/// A scan of some ranges for their rowids alone.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RangeWork {
    pub index: usize,
    pub ranges: f64,
    pub entries: f64,
}

impl AccessWork {
    pub(super) fn count(&self, counts: &Counts, meter: &mut Meter) {
        let opened = counts.loops.min(1.0);
        meter.once(|meter| meter.count(Constant::TableOpen, opened));
        match &self.shape {
            AccessShape::TableScan => {
                meter.once(|meter| meter.count(Constant::ScanSetup, opened));
                self.table.table_scan_cost(counts.examined, self.columns, meter);
            }
            AccessShape::Index(index) => {
                if index.whole {
                    meter.once(|meter| meter.count(Constant::ScanSetup, opened));
                }
                self.read_through(index, counts, meter);
            }
            AccessShape::Checked(checked) => self.check_ranges(checked, counts, meter),
            AccessShape::Merge { scans, sorts } => {
                self.merge_rowids(scans, *sorts, counts, meter);
                let scatter = self.table.scatter(
                    None,
                    Locality::IN_ORDER,
                    counts.output / counts.loops.max(1.0),
                );
                self.table.read_cost(counts.output, scatter, self.columns, meter);
            }
        }
    }

    /// The part of an index read that comes before any row is fetched.
    pub fn read_index(&self, index: &IndexWork, counts: &Counts, meter: &mut Meter) {
        let seeks = index.seeks * counts.loops;
        let scatter = self.table.scatter(Some(index.index), index.locality, seeks);
        let visit = IndexVisit { index: index.index, seeks, scatter, entries: counts.examined };
        if index.is_open_ended {
            meter.count(Constant::Branch, seeks);
        }
        let columns = index.fetch.as_ref().map_or(self.columns, |fetch| fetch.condition_columns);
        self.table.index_scan_cost(visit, columns, meter);
    }

    /// Reading `share` of the rowids of some ranges, in each of so many loops.
    pub fn read_rowids(&self, scan: RangeWork, loops: f64, share: f64, meter: &mut Meter) {
        let entries = scan.entries * loops * share;
        let seeks = scan.ranges * loops;
        let visit = IndexVisit { index: scan.index, seeks, scatter: 1.0, entries };
        self.table.index_scan_cost(visit, Width::default(), meter);
        self.table.count(Constant::RowidCopy, entries, meter);
    }

    /// The part of an index merge that comes before any row is fetched. Sorted streams are merged
    /// with a comparison for each stream; others are sorted whole.
    pub fn merge_rowids(
        &self,
        scans: &[RangeWork],
        sorts: bool,
        counts: &Counts,
        meter: &mut Meter,
    ) {
        let expected: f64 = scans.iter().map(|scan| scan.entries).sum();
        let per_loop = counts.examined / counts.loops.max(f64::MIN_POSITIVE);
        for &scan in scans {
            self.read_rowids(scan, counts.loops, per_loop / expected.max(1.0), meter);
        }
        let each = if sorts { comparisons(per_loop) } else { scans.len() as f64 };
        self.table.count(Constant::RowidCompare, counts.examined * each, meter);
        if sorts {
            meter.count(Constant::SortRow, counts.examined);
        }
    }

    fn read_through(&self, index: &IndexWork, counts: &Counts, meter: &mut Meter) {
        self.read_index(index, counts, meter);
        if let Some(fetch) = &index.fetch {
            self.fetch_rows(index, fetch, counts, meter);
        }
    }

    fn check_ranges(&self, checked: &CheckedWork, counts: &Counts, meter: &mut Meter) {
        for &index in &checked.dived {
            let ends = IndexVisit { index, seeks: 2.0 * counts.loops, scatter: 1.0, entries: 0.0 };
            self.table.index_scan_cost(ends, Width::default(), meter);
        }
        let (loops, rows) =
            (counts.loops * checked.loop_share, counts.examined * checked.row_share);
        let by_index = Counts { loops, examined: rows, output: rows, ..*counts };
        self.read_through(&checked.read, &by_index, meter);
        self.table.table_scan_cost(counts.examined - rows, self.columns, meter);
    }

    fn fetch_rows(&self, index: &IndexWork, fetch: &FetchWork, counts: &Counts, meter: &mut Meter) {
        fetch.condition.count(counts.examined, meter);
        if let Some(filter) = fetch.filter {
            meter.once(|meter| self.fill_filter(filter, counts, meter));
            meter.count(Constant::HashProbe, counts.examined);
        }
        // The first row of each search is as far from the last row as the search is.
        let seeks = index.seeks * counts.loops;
        let first_rows = seeks * self.table.scatter(None, index.locality, seeks);
        let jumps = first_rows.max(fetch.scatter * counts.examined);
        let mut scatter = (jumps / counts.output.max(f64::MIN_POSITIVE)).min(1.0);
        if let Some(batch) = fetch.sorted_batch {
            let batch = batch.min(counts.output / counts.loops.max(1.0));
            self.table.count(Constant::RowidCopy, counts.output, meter);
            meter.count(Constant::SortRow, counts.output);
            self.table.count(Constant::RowidCompare, counts.output * comparisons(batch), meter);
            scatter = scatter.min(self.table.scatter(None, Locality::IN_ORDER, batch));
        }
        self.table.read_cost(counts.output, scatter, self.columns, meter);
    }

    fn fill_filter(&self, filter: RangeWork, counts: &Counts, meter: &mut Meter) {
        const ROWID_KILOBYTES: f64 = 16.0 / 1024.0;
        self.read_rowids(RangeWork { entries: counts.input, ..filter }, counts.fills, 1.0, meter);
        meter.count(Constant::HashBuild, counts.input);
        meter.count(Constant::Buffer, counts.input * ROWID_KILOBYTES);
    }
}
