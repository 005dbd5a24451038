//! Buffers outer rows, and reads the inner side once for each batch of them.

use super::{OnMatch, returns_unmatched};
use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::{Compiler, Conjunction};
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::executor::temporary::{TemporaryTable, unpack};
use crate::plan::{Join, JoinKind};
use crate::query::Slot;
use crate::value::Value;

pub(super) struct BlockNestedLoop<'a> {
    join: &'a Join,
    on_match: OnMatch,
    outer: BoxedIterator<'a>,
    inner: BoxedIterator<'a>,
    condition: Conjunction<'a>,
    /// The outer slots. The first `tested_slots` are the condition's, and only a pair that matches
    /// needs the others.
    slots: Vec<Slot>,
    tested_slots: usize,
    buffer: TemporaryTable<'a>,
    capacity: u64,
    /// For each buffered row, whether it has had a match.
    matched: Vec<bool>,
    unmatched: usize,
    /// The next buffered row to visit.
    position: usize,
    phase: Phase,
    is_outer_done: bool,
    site: Site<'a>,
}

#[derive(Clone, Copy)]
enum Phase {
    Fill,
    /// Pairing the current inner row with the buffered ones.
    Pair,
    /// Returning the buffered rows without a match.
    Leftovers,
}

impl<'a> BlockNestedLoop<'a> {
    pub fn new(join: &'a Join, capacity: u64, site: Site<'a>, compiler: &mut Compiler<'a>) -> Self {
        let outer = site.input(&join.outer, compiler);
        let inner = site.input(&join.inner, compiler);
        let mark = compiler.mark();
        let condition = compiler.conjunction(join.condition.as_ref());
        let (mut slots, others): (Vec<Slot>, Vec<Slot>) =
            join.outer_slots.iter().partition(|slot| compiler.reads_since(mark).contains(slot));
        let tested_slots = slots.len();
        slots.extend(others);
        Self {
            join,
            on_match: OnMatch::of(join.kind),
            outer,
            inner,
            condition,
            slots,
            tested_slots,
            buffer: TemporaryTable::in_memory(site, "a join buffer"),
            capacity: capacity.max(1),
            matched: Vec::new(),
            unmatched: 0,
            position: 0,
            phase: Phase::Fill,
            is_outer_done: true,
            site,
        }
    }

    /// Reads the next batch, or returns false if there is none.
    fn fill(&mut self, row: &mut [Value]) -> Result<bool> {
        if let Some(last) = self.buffer.rows().checked_sub(1) {
            self.buffer.read_row(last, &self.slots, row)?;
        }
        self.buffer.clear();
        while !self.is_outer_done && (self.buffer.rows() as u64) < self.capacity {
            match self.outer.next(row)? {
                true => self.buffer.add_row(&self.slots, row)?,
                false => self.is_outer_done = true,
            }
        }
        let rows = self.buffer.rows();
        if rows == 0 {
            return Ok(false);
        }
        self.matched.clear();
        self.matched.resize(rows, false);
        (self.unmatched, self.position) = (rows, rows);
        self.site.counters.fills.add(1);
        self.inner.init(row)?;
        Ok(true)
    }

    /// Finds the batch's next pair to return.
    #[inline]
    fn pair(&mut self, row: &mut [Value]) -> Result<bool> {
        let (tested, others) = self.slots.split_at(self.tested_slots);
        loop {
            while self.position < self.matched.len() {
                let number = self.position;
                self.position += 1;
                if self.on_match.is_last && self.matched[number] {
                    continue;
                }
                let record = self.buffer.record(number)?;
                let rest = self.site.unpack_pair(|| unpack(record, tested, row))?;
                if self.condition.holds(row)? {
                    self.unmatched -= usize::from(!self.matched[number]);
                    self.matched[number] = true;
                    if self.on_match.is_returned {
                        unpack(rest, others, row);
                        return Ok(true);
                    }
                }
            }
            self.position = 0;
            if (self.on_match.is_last && self.unmatched == 0) || !self.inner.next(row)? {
                return Ok(false);
            }
        }
    }

    fn leftover(&mut self, row: &mut [Value]) -> Result<bool> {
        let rest = &self.matched[self.position..];
        let Some(skipped) = rest.iter().position(|matched| !matched) else { return Ok(false) };
        self.buffer.read_row(self.position + skipped, &self.slots, row)?;
        self.position += skipped + 1;
        Ok(returns_unmatched(self.join, row))
    }
}

impl RowIterator for BlockNestedLoop<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.buffer.clear();
        (self.phase, self.is_outer_done) = (Phase::Fill, false);
        self.outer.init(row)
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        loop {
            let phase = self.phase;
            self.phase = match phase {
                Phase::Fill if self.fill(row)? => Phase::Pair,
                Phase::Fill => return Ok(false),
                Phase::Pair if self.pair(row)? => return Ok(true),
                Phase::Pair if self.join.kind == JoinKind::Inner => Phase::Fill,
                Phase::Pair => Phase::Leftovers,
                Phase::Leftovers if self.leftover(row)? => return Ok(true),
                Phase::Leftovers => Phase::Fill,
            };
        }
    }
}
