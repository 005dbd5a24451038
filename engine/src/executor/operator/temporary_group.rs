//! Aggregates an input in any order, through a temporary table.

use super::aggregates::Aggregates;
use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::{Compiler, KeyEncoder};
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::executor::profile::NodeCounters;
use crate::executor::temporary::TemporaryTable;
use crate::query::{Aggregate, Expr, Slot};
use crate::value::Value;

pub(in crate::executor) struct TemporaryGroup<'a> {
    input: BoxedIterator<'a>,
    key: KeyEncoder<'a>,
    /// Their running values stay in memory, even when the keys and rows have moved to Aria.
    aggregates: Aggregates<'a>,
    carried: &'a [Slot],
    groups: TemporaryTable<'a>,
    position: usize,
    counters: &'a NodeCounters,
}

impl<'a> TemporaryGroup<'a> {
    pub fn new(
        input: BoxedIterator<'a>,
        keys: &'a [Expr],
        aggregates: &'a [Aggregate],
        carried: &'a [Slot],
        site: Site<'a>,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        Self {
            input,
            key: compiler.own_key(keys),
            aggregates: Aggregates::new(aggregates, site, compiler),
            carried,
            groups: TemporaryTable::new(site),
            position: 0,
            counters: site.counters,
        }
    }
}

impl RowIterator for TemporaryGroup<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.groups.clear();
        self.aggregates.clear();
        self.position = 0;
        self.counters.fills.add(1);
        self.input.init(row)?;
        while self.input.next(row)? {
            let (group, is_new) = self.groups.add_key(self.key.key(row)?)?;
            if is_new {
                self.groups.add_row(self.carried, row)?;
                self.aggregates.add_group()?;
            }
            self.aggregates.add_row(group, row)?;
        }
        self.counters.stored.add(self.groups.rows() as u64);
        Ok(())
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if self.position == self.groups.rows() {
            return Ok(false);
        }
        self.groups.read_row(self.position, self.carried, row)?;
        self.aggregates.finish(self.position, row)?;
        self.position += 1;
        Ok(true)
    }
}
