//! Reads every row in storage order.

use super::{Metered, Target};
use crate::error::Result;
use crate::executor::iterator::RowIterator;
use crate::storage::TableCursor;
use crate::value::Value;

pub(super) struct TableScan<'a> {
    target: Target<'a>,
    rows: Metered<'a, dyn TableCursor + 'a>,
}

impl<'a> TableScan<'a> {
    pub fn new(target: Target<'a>) -> Self {
        Self { target, rows: target.rows(target.columns) }
    }
}

impl RowIterator for TableScan<'_> {
    fn init(&mut self, _row: &mut [Value]) -> Result<()> {
        self.rows.cursor.rewind()
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if !self.rows.cursor.next(row)? {
            return Ok(false);
        }
        self.target.site.counters.examined.add(1);
        if let Some(slot) = self.target.rowid {
            row[slot.0].set_str(self.rows.cursor.rowid());
        }
        Ok(true)
    }
}
