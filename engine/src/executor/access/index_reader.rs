//! The way from an index's entries to rows: the index condition, the rowid filter, and the fetch.

use super::rowid_filter::RowidSet;
use super::{Fetcher, Metered, Target};
use crate::error::Result;
use crate::executor::expression::{Compiler, Conjunction};
use crate::executor::temporary::Sorter;
use crate::plan::IndexRead;
use crate::storage::{ColumnRead, IndexCursor, KeyRange};
use crate::value::Value;

pub(super) struct IndexReader<'a> {
    target: Target<'a>,
    entries: Metered<'a, dyn IndexCursor + 'a>,
    backward: bool,
    /// The ranges to read after the current one.
    ranges: std::slice::Iter<'a, KeyRange>,
    is_in_range: bool,
    condition: Conjunction<'a>,
    filter: Option<Box<RowidSet<'a>>>,
    /// `None` if the entries hold every column needed.
    fetcher: Option<Fetcher<'a>>,
    batch: Option<Box<SortedBatch<'a>>>,
}

/// A multi-range read's rowids.
struct SortedBatch<'a> {
    rowids: Sorter<'a>,
    capacity: u64,
    position: usize,
}

impl<'a> IndexReader<'a> {
    pub fn new(target: Target<'a>, read: &'a IndexRead, compiler: &mut Compiler<'a>) -> Self {
        let mark = compiler.mark();
        let condition = compiler.conjunction(read.index_condition.as_ref());
        let is_tested = |column: &&ColumnRead| compiler.reads_since(mark).contains(&column.slot);
        let tested: Vec<_> = target.columns.iter().filter(is_tested).copied().collect();

        let mut reader = Self::open(target, read.index, read.covering, &tested);
        let batch = read.sorted_fetch.filter(|_| reader.fetcher.is_some()).map(|capacity| {
            SortedBatch { rowids: Sorter::new(target.site), capacity: capacity.max(1), position: 0 }
        });
        reader.backward = read.backward;
        reader.condition = condition;
        reader.filter = read.rowid_filter.as_ref().map(|it| Box::new(RowidSet::new(target, it)));
        reader.batch = batch.map(Box::new);
        reader
    }

    /// A reader that goes forward and tests nothing. Unless the index holds the whole row, it
    /// reads only the `early` columns from its entries.
    pub fn open(target: Target<'a>, index: usize, covering: bool, early: &[ColumnRead]) -> Self {
        let is_whole = covering || target.table.schema.clustered == Some(index);
        Self {
            target,
            entries: target.entries(index, if is_whole { target.columns } else { early }),
            backward: false,
            ranges: [].iter(),
            is_in_range: false,
            condition: Conjunction::default(),
            filter: None,
            fetcher: (!is_whole).then(|| Fetcher::new(target, target.columns)),
            batch: None,
        }
    }

    /// Starts on one range.
    #[inline]
    pub fn seek(&mut self, range: &KeyRange) -> Result<()> {
        self.start(&[])?;
        self.is_in_range = true;
        self.entries.cursor.seek(range, self.backward)
    }

    /// Starts on some ranges, which are in the index's order.
    #[inline]
    pub fn start(&mut self, ranges: &'a [KeyRange]) -> Result<()> {
        self.ranges = ranges.iter();
        self.is_in_range = false;
        if let Some(batch) = &mut self.batch {
            batch.rowids.clear();
        }
        self.filter.as_mut().map_or(Ok(()), |filter| filter.fill_once())
    }

    #[inline]
    pub fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if self.batch.is_some() {
            return self.next_in_rowid_order(row);
        }
        if !self.next_entry(row)? {
            return Ok(false);
        }
        if let Some(fetcher) = &mut self.fetcher {
            fetcher.fetch(self.entries.cursor.rowid(), row)?;
        } else if let Some(slot) = self.target.rowid {
            row[slot.0].set_str(self.entries.cursor.rowid());
        }
        Ok(true)
    }

    /// Goes to the next entry that passes the index condition and the rowid filter.
    #[inline(always)]
    fn next_entry(&mut self, row: &mut [Value]) -> Result<bool> {
        loop {
            while self.is_in_range && self.entries.cursor.next(row)? {
                self.target.examine()?;
                if !self.condition.holds(row)? {
                    self.target.site.counters.index_rejects.add(1);
                    continue;
                }
                let Some(filter) = &mut self.filter else { return Ok(true) };
                if filter.contains(self.entries.cursor.rowid())? {
                    return Ok(true);
                }
            }
            let range = if self.backward { self.ranges.next_back() } else { self.ranges.next() };
            self.is_in_range = range.is_some();
            let Some(range) = range else { return Ok(false) };
            self.target.site.runtime.check_at(self.ranges.len() as u64 + 1)?;
            self.entries.cursor.seek(range, self.backward)?;
        }
    }

    fn next_in_rowid_order(&mut self, row: &mut [Value]) -> Result<bool> {
        let Some(mut batch) = self.batch.take() else { return Ok(false) };
        let found = self.fetch_from(&mut batch, row);
        self.batch = Some(batch);
        found
    }

    fn fetch_from(&mut self, batch: &mut SortedBatch<'a>, row: &mut [Value]) -> Result<bool> {
        if batch.position >= batch.rowids.len() {
            batch.rowids.clear();
            batch.position = 0;
            while (batch.rowids.len() as u64) < batch.capacity && self.next_entry(row)? {
                batch.rowids.add(self.entries.cursor.rowid(), &[], row)?;
            }
            batch.rowids.sort()?;
        }
        let (Some(rowid), Some(fetcher)) = (batch.rowids.key(batch.position), &mut self.fetcher)
        else {
            return Ok(false);
        };
        batch.position += 1;
        fetcher.fetch(rowid, row)?;
        Ok(true)
    }
}
