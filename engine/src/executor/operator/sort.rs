//! Sorts all of its input in memory.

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
    sorter: Sorter<'a>,
    position: usize,
    counters: &'a NodeCounters,
}

impl<'a> Sort<'a> {
    pub fn new(
        input: BoxedIterator<'a>,
        key: SortKeyEncoder<'a>,
        carried: &'a [Slot],
        site: Site<'a>,
    ) -> Self {
        Self {
            input,
            key,
            carried,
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
        while self.input.next(row)? {
            self.sorter.add(self.key.key(row)?, self.carried, row)?;
        }
        self.counters.fills.add(1);
        self.counters.stored.add(self.sorter.len() as u64);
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
