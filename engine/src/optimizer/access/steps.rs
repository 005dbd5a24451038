//! A path as the tree of scans that SAVE PLAN records.

use super::Path;
use crate::cost::{AccessShape, Cost, Counts, Meter, Prices, Work};
use crate::plan::{AccessMethod, Scan, ScanKind};

impl Path {
    /// What the path is expected to do in one whole loop.
    pub fn counts(&self) -> Counts {
        let filter = self.read().and_then(|read| read.rowid_filter.as_ref());
        let input = filter.map_or(0.0, |filter| filter.ranges.rows);
        Counts {
            loops: 1.0,
            fills: 1.0,
            input,
            inner: 0.0,
            examined: self.examined,
            output: self.rows,
        }
    }
}

pub(super) fn scan(path: &Path, prices: &Prices) -> Scan {
    let counts = path.counts();
    let cost_of =
        |count: &dyn Fn(&mut Meter)| -> Cost { Meter::itemize(prices, count).once().startup };
    let step = |kind, index, rows, cost| Scan { kind, index, rows, cost, inputs: Vec::new() };
    let whole = cost_of(&|meter| Work::Access(path.work.clone()).count(&counts, meter));
    let kind = match &path.method {
        AccessMethod::TableScan => ScanKind::Table,
        AccessMethod::RangeChecked(_) => ScanKind::RangeChecked,
        AccessMethod::IndexScan(_) => ScanKind::Index,
        AccessMethod::Range { .. } => ScanKind::Range,
        AccessMethod::Lookup { .. } => ScanKind::Lookup,
        AccessMethod::IndexMerge(merge) => ScanKind::Merge(merge.kind),
    };
    let rowids = match &path.work.shape {
        AccessShape::Index(index) if index.fetch.is_some() && kind != ScanKind::Index => {
            let cost = cost_of(&|meter| path.work.read_index(index, &counts, meter));
            step(kind, Some(index.index), path.examined, cost)
        }
        AccessShape::Merge { scans, sorts } => {
            let inputs = scans.iter().map(|&scan| {
                let cost = cost_of(&|meter| path.work.read_rowids(scan, 1.0, 1.0, meter));
                step(ScanKind::Range, Some(scan.index), scan.entries, cost)
            });
            let cost = cost_of(&|meter| path.work.merge_rowids(scans, *sorts, &counts, meter));
            Scan { inputs: inputs.collect(), ..step(kind, None, path.rows, cost) }
        }
        _ => return step(kind, path.read().map(|read| read.index), path.rows, whole),
    };
    Scan { inputs: vec![rowids], ..step(ScanKind::RowidToRow, None, path.rows, whole) }
}
