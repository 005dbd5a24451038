//! Reads fixed ranges of an index, or all of it.

use super::IndexReader;
use crate::error::Result;
use crate::executor::iterator::RowIterator;
use crate::storage::KeyRange;
use crate::value::Value;

pub(super) struct RangeScan<'a> {
    pub reader: IndexReader<'a>,
    pub ranges: &'a [KeyRange],
}

impl RowIterator for RangeScan<'_> {
    fn init(&mut self, _row: &mut [Value]) -> Result<()> {
        self.reader.start(self.ranges)
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        self.reader.next(row)
    }
}
