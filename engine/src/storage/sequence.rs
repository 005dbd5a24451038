//! The tables `seq_A_to_B` and `seq_A_to_B_step_C`, whose rows are computed.

use std::ops::{Bound, Range};

use super::cursor::missing_row;
use super::{ColumnRead, CursorStats, Extent, Handler, IndexCursor, KeyRange, TableCursor};
use crate::error::Result;
use crate::value::Value;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Sequence {
    least: u64,
    step: u64,
    rows: u64,
    /// `seq_5_to_1` is scanned from 5 down.
    descending: bool,
}

impl Sequence {
    pub fn named(name: &str) -> Option<Self> {
        let number = |text: &str| text.parse::<u64>().ok().filter(|_| !text.starts_with('+'));
        let (from, rest) = name.strip_prefix("seq_")?.split_once("_to_")?;
        let (to, step) = rest.split_once("_step_").unwrap_or((rest, "1"));
        let (from, to, step) = (number(from)?, number(to)?, number(step)?);
        let rows = from.abs_diff(to).checked_div(step)?.checked_add(1)?;
        Some(Self { least: from.min(to), step, rows, descending: from > to })
    }

    /// The positions of a range's values, counted from the least.
    fn positions(self, range: &KeyRange) -> Range<u64> {
        let (low, high) = match range.equal.first() {
            Some(value) => (Bound::Included(value), Bound::Included(value)),
            None => (range.low.as_ref(), range.high.as_ref()),
        };
        let start = match low {
            Bound::Included(value) => self.count_below(value, false),
            Bound::Excluded(value) => self.count_below(value, true),
            Bound::Unbounded => 0,
        };
        let end = match high {
            Bound::Included(value) => self.count_below(value, true),
            Bound::Excluded(value) => self.count_below(value, false),
            Bound::Unbounded => self.rows,
        };
        start..end.max(start)
    }

    fn count_below(self, value: &Value, or_equal: bool) -> u64 {
        if value.is_null() {
            return 0;
        }
        let distance = value.to_i128() + i128::from(or_equal) - i128::from(self.least);
        (distance.max(0) as u128).div_ceil(self.step.into()).min(self.rows.into()) as u64
    }

    fn cursor(self, columns: &[ColumnRead]) -> Box<SequenceCursor> {
        Box::new(SequenceCursor {
            sequence: self,
            slots: columns.iter().map(|read| read.slot.0).collect(),
            left: 0..0,
            backward: false,
            rowid: [0; 8],
        })
    }
}

impl Handler for Sequence {
    fn rows(&self) -> u64 {
        self.rows
    }

    fn extent(&self, _index: Option<usize>) -> Extent {
        Extent { pages: 1, bytes: 0, height: 1 }
    }

    fn records_in_range(&self, _index: usize, range: &KeyRange) -> Result<f64> {
        let positions = self.positions(range);
        Ok((positions.end - positions.start) as f64)
    }

    fn table_cursor(&self, columns: &[ColumnRead]) -> Box<dyn TableCursor + '_> {
        self.cursor(columns)
    }

    fn index_cursor(&self, _index: usize, columns: &[ColumnRead]) -> Box<dyn IndexCursor + '_> {
        self.cursor(columns)
    }
}

struct SequenceCursor {
    sequence: Sequence,
    slots: Vec<usize>,
    /// The positions that are still to come.
    left: Range<u64>,
    backward: bool,
    /// The current value.
    rowid: [u8; 8],
}

impl SequenceCursor {
    fn step(&mut self, row: &mut [Value]) -> bool {
        let position = if self.backward { self.left.next_back() } else { self.left.next() };
        let Sequence { least, step, .. } = self.sequence;
        position.map(|position| self.put(least + position * step, row)).is_some()
    }

    fn put(&mut self, value: u64, row: &mut [Value]) {
        self.rowid = value.to_be_bytes();
        self.slots.iter().for_each(|slot| row[*slot] = Value::UInt(value));
    }
}

impl TableCursor for SequenceCursor {
    fn rewind(&mut self) -> Result<()> {
        (self.left, self.backward) = (0..self.sequence.rows, self.sequence.descending);
        Ok(())
    }

    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        Ok(self.step(row))
    }

    fn fetch(&mut self, rowid: &[u8], row: &mut [Value]) -> Result<()> {
        self.put(u64::from_be_bytes(*rowid.first_chunk().ok_or_else(missing_row)?), row);
        Ok(())
    }

    fn rowid(&mut self) -> &[u8] {
        &self.rowid
    }

    fn stats(&self) -> CursorStats {
        CursorStats::default()
    }
}

impl IndexCursor for SequenceCursor {
    fn seek(&mut self, range: &KeyRange, backward: bool) -> Result<()> {
        (self.left, self.backward) = (self.sequence.positions(range), backward);
        Ok(())
    }

    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        Ok(self.step(row))
    }

    fn rowid(&mut self) -> &[u8] {
        &self.rowid
    }

    fn stats(&self) -> CursorStats {
        CursorStats::default()
    }
}
