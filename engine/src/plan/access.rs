//! The ways to read one table.

use std::ops::Bound;
use std::sync::Arc;

use crate::cost::Cost;
use crate::query::{Expr, Slot, SourceId};
use crate::storage::{ColumnRead, KeyRange};
use crate::value::Comparison;

#[derive(Debug, Clone)]
pub(crate) struct TableAccess {
    pub source: SourceId,
    pub method: AccessMethod,
    /// Every column that the query uses.
    pub columns: Vec<ColumnRead>,
    /// Where the row's identity goes, for UPDATE and DELETE.
    pub rowid: Option<Slot>,
    pub possible_keys: Vec<usize>,
    /// Rows or entries that one loop looks at, before an index condition or a rowid filter.
    pub rows_examined: f64,
    /// The steps of one loop, for SAVE PLAN.
    pub scan: Scan,
}

#[derive(Debug, Clone)]
pub(crate) enum AccessMethod {
    /// EXPLAIN's `ALL`.
    TableScan,
    /// `index`: every entry, in order.
    IndexScan(IndexRead),
    /// `range`.
    Range { read: IndexRead, ranges: IndexRanges },
    /// `ref`; with `unique`, `eq_ref`, or `const` if every value is a constant.
    Lookup { read: IndexRead, key: Vec<KeyValue>, unique: bool },
    /// `index_merge`: combines rowids, then fetches the rows.
    IndexMerge(IndexMerge),
    /// "Range checked for each record": each loop dives into the candidates, and reads the
    /// narrowest if it is under its `break_even_rows`, and otherwise the whole table.
    RangeChecked(Vec<DynamicRange>),
}

impl AccessMethod {
    pub fn read(&self) -> Option<&IndexRead> {
        match self {
            Self::IndexScan(read) | Self::Range { read, .. } | Self::Lookup { read, .. } => {
                Some(read)
            }
            _ => None,
        }
    }

    /// As in EXPLAIN's `type` column.
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::TableScan | Self::RangeChecked(_) => "ALL",
            Self::IndexScan(_) => "index",
            Self::Range { .. } => "range",
            Self::IndexMerge(_) => "index_merge",
            Self::Lookup { unique: false, .. } => "ref",
            Self::Lookup { key, .. } if key.iter().all(|k| k.value.as_constant().is_some()) => {
                "const"
            }
            Self::Lookup { .. } => "eq_ref",
        }
    }

    /// The indexes that it finds rows by.
    pub fn indexes(&self) -> Vec<usize> {
        match self {
            Self::IndexMerge(merge) => merge.scans.iter().map(|scan| scan.index).collect(),
            Self::RangeChecked(ranges) => ranges.iter().map(|range| range.index).collect(),
            _ => self.read().map(|read| read.index).into_iter().collect(),
        }
    }
}

/// What happens between an index's entries and the rows that come out.
#[derive(Debug, Clone)]
pub(crate) struct IndexRead {
    pub index: usize,
    pub backward: bool,
    /// A secondary index that holds every column needed: "Using index". The clustered index is
    /// never covering, and never needs a fetch.
    pub covering: bool,
    /// Tested on the entry's columns before the row is fetched. It has no subquery.
    pub index_condition: Option<Expr>,
    pub rowid_filter: Option<RowidFilter>,
    /// Multi-range read: sorts this many rowids at a time before fetching their rows.
    pub sorted_fetch: Option<u64>,
}

/// Disjoint ranges of one index, in the index's order.
#[derive(Debug, Clone)]
pub(crate) struct IndexRanges {
    pub index: usize,
    pub ranges: Arc<[KeyRange]>,
    /// In a merge, this can stand for them: the value of the first key part in each loop.
    pub lookup: Option<KeyValue>,
    pub used_parts: usize,
    pub rows: f64,
}

/// The value that one key part must have.
#[derive(Debug, Clone)]
pub(crate) struct KeyValue {
    /// Nothing matches a value that does not `fit` the column exactly.
    pub value: Expr,
    pub comparison: Comparison,
    /// For `<=>` and IS NULL. Otherwise a NULL matches nothing.
    pub matches_null: bool,
}

/// The rowids in some ranges of another index, collected once. Other rows are not fetched.
#[derive(Debug, Clone)]
pub(crate) struct RowidFilter {
    pub ranges: IndexRanges,
    pub selectivity: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct IndexMerge {
    pub kind: MergeKind,
    pub scans: Vec<IndexRanges>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MergeKind {
    /// Every scan returns its rowids in order.
    Union,
    /// The same holds here.
    Intersection,
    /// The rowids are collected and sorted first.
    SortUnion,
}

/// Bounds on an index's first part that depend on earlier tables. A NULL bound matches nothing.
#[derive(Debug, Clone)]
pub(crate) struct DynamicRange {
    pub index: usize,
    /// As [`IndexRead::covering`].
    pub covering: bool,
    pub low: Bound<(Expr, Comparison)>,
    pub high: Bound<(Expr, Comparison)>,
    pub break_even_rows: f64,
}

/// One step of an access, with the cost of one loop of it and of its inputs.
#[derive(Debug, Clone)]
pub(crate) struct Scan {
    pub kind: ScanKind,
    pub index: Option<usize>,
    pub rows: f64,
    pub cost: Cost,
    pub inputs: Vec<Scan>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ScanKind {
    Table,
    Index,
    Range,
    Lookup,
    RangeChecked,
    Merge(MergeKind),
    RowidToRow,
}
