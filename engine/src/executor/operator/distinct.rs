//! Passes on the first row with each key: DISTINCT and UNION.

use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::KeyEncoder;
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::executor::profile::NodeCounters;
use crate::executor::temporary::TemporaryTable;
use crate::value::Value;

pub(in crate::executor) struct Distinct<'a> {
    input: BoxedIterator<'a>,
    key: KeyEncoder<'a>,
    seen: TemporaryTable<'a>,
    counters: &'a NodeCounters,
}

impl<'a> Distinct<'a> {
    pub fn new(input: BoxedIterator<'a>, key: KeyEncoder<'a>, site: Site<'a>) -> Self {
        Self { input, key, seen: TemporaryTable::new(site), counters: site.counters }
    }
}

impl RowIterator for Distinct<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.seen.clear();
        self.counters.fills.add(1);
        self.input.init(row)
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        while self.input.next(row)? {
            let (_, is_new) = self.seen.add_key(self.key.key(row)?)?;
            if is_new {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
