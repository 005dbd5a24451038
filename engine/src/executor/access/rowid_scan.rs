//! Reads some ranges of an index for their rowids alone.

use std::borrow::Cow;

use super::{Metered, Target, WHOLE_INDEX};
use crate::error::Result;
use crate::executor::runtime::Runtime;
use crate::plan::IndexRanges;
use crate::storage::{IndexCursor, KeyRange};
use crate::value::Value;

pub(super) struct RowidScan<'a> {
    entries: Metered<'a, dyn IndexCursor + 'a>,
    ranges: Cow<'a, [KeyRange]>,
    /// How many of the ranges have been started.
    started: usize,
    runtime: &'a Runtime<'a>,
}

impl<'a> RowidScan<'a> {
    pub fn new(target: Target<'a>, ranges: &'a IndexRanges) -> Self {
        let entries = target.entries(ranges.index, &[]);
        Self {
            entries,
            ranges: Cow::Borrowed(&ranges.ranges),
            started: 0,
            runtime: target.site.runtime,
        }
    }

    pub fn rewind(&mut self) {
        self.started = 0;
    }

    /// From now on reads the entries whose first part has this value, or none.
    pub fn look_for(&mut self, value: Option<Value>) {
        let ranges = self.ranges.to_mut();
        ranges.clear();
        ranges.extend(value.map(|value| KeyRange { equal: vec![value], ..WHOLE_INDEX.clone() }));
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
