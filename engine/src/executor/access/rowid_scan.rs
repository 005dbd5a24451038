//! Reads some ranges of an index for their rowids alone.

use super::{Metered, Target};
use crate::error::Result;
use crate::executor::runtime::Runtime;
use crate::plan::IndexRanges;
use crate::storage::{IndexCursor, KeyRange};

pub(super) struct RowidScan<'a> {
    entries: Metered<'a, dyn IndexCursor + 'a>,
    ranges: &'a [KeyRange],
    /// How many of the ranges have been started.
    started: usize,
    runtime: &'a Runtime<'a>,
}

impl<'a> RowidScan<'a> {
    pub fn new(target: Target<'a>, ranges: &'a IndexRanges) -> Self {
        let entries = target.entries(ranges.index, &[]);
        Self { entries, ranges: &ranges.ranges, started: 0, runtime: target.site.runtime }
    }

    pub fn rewind(&mut self) {
        self.started = 0;
    }

    /// Goes to the next entry, or returns false at the end.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        while self.started == 0 || !self.entries.cursor.next(&mut [])? {
            let Some(range) = self.ranges.get(self.started) else { return Ok(false) };
            self.started += 1;
            self.runtime.check_at(self.started as u64)?;
            self.entries.cursor.seek(range, false)?;
        }
        Ok(true)
    }

    #[inline]
    pub fn rowid(&mut self) -> &[u8] {
        self.entries.cursor.rowid()
    }
}
