//! The ways to read one table.

mod index_merge;
mod index_reader;
mod lookup;
mod range;
mod range_checked;
mod rowid_filter;
mod rowid_scan;
mod table_scan;

use std::ops::Bound;

use index_merge::IndexMergeScan;
use index_reader::IndexReader;
use lookup::Lookup;
use range::RangeScan;
use range_checked::RangeChecked;
use table_scan::TableScan;

use super::build::Site;
use super::expression::Compiler;
use super::iterator::BoxedIterator;
use super::profile::NodeCounters;
use crate::catalog::Table;
use crate::error::Result;
use crate::plan::{AccessMethod, TableAccess};
use crate::query::{Slot, SourceKind};
use crate::storage::{ColumnRead, CursorStats, IndexCursor, KeyRange, TableCursor};
use crate::value::{DataType, Value};

static WHOLE_INDEX: KeyRange =
    KeyRange { equal: Vec::new(), low: Bound::Unbounded, high: Bound::Unbounded };

pub(super) fn iterator<'a>(
    access: &'a TableAccess,
    site: Site<'a>,
    compiler: &mut Compiler<'a>,
) -> BoxedIterator<'a> {
    let SourceKind::Table(table) = &site.runtime.profile.plan().sources[access.source.0].kind
    else {
        unreachable!("only a stored table has an access method");
    };
    compiler.fills(access.columns.iter().map(|column| column.slot).chain(access.rowid));
    let target = Target { table, columns: &access.columns, rowid: access.rowid, site };
    match &access.method {
        AccessMethod::TableScan => site.finish(TableScan::new(target)),
        AccessMethod::IndexScan(read) => {
            let ranges = std::slice::from_ref(&WHOLE_INDEX);
            site.finish(RangeScan { reader: IndexReader::new(target, read, compiler), ranges })
        }
        AccessMethod::Range { read, ranges } => {
            let reader = IndexReader::new(target, read, compiler);
            site.finish(RangeScan { reader, ranges: &ranges.ranges })
        }
        AccessMethod::Lookup { read, key, unique } => {
            site.finish(Lookup::new(target, read, key, *unique, compiler))
        }
        AccessMethod::IndexMerge(merge) => {
            site.finish(IndexMergeScan::new(target, merge, compiler))
        }
        AccessMethod::RangeChecked(candidates) => {
            site.finish(RangeChecked::new(target, candidates, compiler))
        }
    }
}

/// A table, and what is wanted of each row.
#[derive(Clone, Copy)]
struct Target<'a> {
    table: &'a Table,
    columns: &'a [ColumnRead],
    rowid: Option<Slot>,
    site: Site<'a>,
}

impl<'a> Target<'a> {
    fn rows(self, columns: &[ColumnRead]) -> Metered<'a, dyn TableCursor + 'a> {
        let cursor = self.table.handler.table_cursor(columns);
        Metered { cursor, stats: TableCursor::stats, counters: self.site.counters }
    }

    fn entries(self, index: usize, columns: &[ColumnRead]) -> Metered<'a, dyn IndexCursor + 'a> {
        let cursor = self.table.handler.index_cursor(index, columns);
        Metered { cursor, stats: IndexCursor::stats, counters: self.site.counters }
    }

    fn key_part_type(self, index: usize, part: usize) -> &'a DataType {
        let schema = &self.table.schema;
        &schema.columns[schema.indexes[index].parts[part].column].data_type
    }

    /// Counts a row or an entry that was looked at.
    #[inline]
    fn examine(&self) -> Result<()> {
        self.site.runtime.step(&self.site.counters.examined)
    }
}

/// A cursor that adds its page counts to its node's when it closes.
struct Metered<'a, C: ?Sized> {
    cursor: Box<C>,
    stats: fn(&C) -> CursorStats,
    counters: &'a NodeCounters,
}

impl<C: ?Sized> Drop for Metered<'_, C> {
    fn drop(&mut self) {
        let stats = (self.stats)(&self.cursor);
        self.counters.pages_accessed.add(stats.pages_accessed);
        self.counters.pages_read.add(stats.pages_read_count);
        self.counters.page_read_time.add_ns(stats.pages_read_time_ns as f64);
    }
}

/// Reads rows by their rowids.
struct Fetcher<'a> {
    rows: Metered<'a, dyn TableCursor + 'a>,
    rowid: Option<Slot>,
}

impl<'a> Fetcher<'a> {
    fn new(target: Target<'a>, columns: &[ColumnRead]) -> Self {
        Self { rows: target.rows(columns), rowid: target.rowid }
    }

    #[inline]
    fn fetch(&mut self, rowid: &[u8], row: &mut [Value]) -> Result<()> {
        if let Some(slot) = self.rowid {
            row[slot.0].set_str(rowid);
        }
        self.rows.cursor.fetch(rowid, row)
    }
}
