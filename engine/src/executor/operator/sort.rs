//! Sorts its input in memory.
//!
//! If only the first rows are wanted, but too many for a priority queue, the buffer is cut back to
//! them whenever it has twice as many.

use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::SortKeyEncoder;
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::executor::profile::NodeCounters;
use crate::executor::temporary::{Sorter, unpack};
use crate::query::Slot;
use crate::value::Value;

pub(in crate::executor) struct Sort<'a> {
    input: BoxedIterator<'a>,
    key: SortKeyEncoder<'a>,
    carried: &'a [Slot],
    keep: usize,
    sorter: Sorter<'a>,
    position: usize,
    counters: &'a NodeCounters,
}

impl<'a> Sort<'a> {
    pub fn new(
        input: BoxedIterator<'a>,
        key: SortKeyEncoder<'a>,
        carried: &'a [Slot],
        keep: Option<u64>,
        site: Site<'a>,
    ) -> Self {
        Self {
            input,
            key,
            carried,
            keep: keep.and_then(|keep| keep.try_into().ok()).unwrap_or(usize::MAX),
            sorter: Sorter::new(site),
            position: 0,
            counters: site.counters,
        }
    }
}

impl RowIterator for Sort<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.sorter.clear();
        self.position = 0;
        self.input.init(row)?;
        let mut cut: Option<Vec<u8>> = None;
        while self.input.next(row)? {
            let key = self.key.key(row)?;
            if cut.as_deref().is_none_or(|cut| key < cut) {
                self.sorter.add(key, self.carried, row)?;
            }
            if self.sorter.len() / 2 > self.keep {
                cut = Some(self.sorter.keep_least(self.keep)?);
            }
        }
        self.counters.fills.add(1);
        self.counters.stored.add(self.sorter.len().min(self.keep) as u64);
        self.sorter.sort()
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        let Some(record) = self.sorter.record(self.position) else { return Ok(false) };
        unpack(record, self.carried, row);
        self.position += 1;
        Ok(true)
    }
}
