//! Finds the first rows of an order with a priority queue, for ORDER BY ... LIMIT.

use std::collections::BinaryHeap;

use smallvec::SmallVec;

use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::SortKeyEncoder;
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::executor::profile::NodeCounters;
use crate::executor::runtime::Memory;
use crate::executor::temporary::{pack, unpack};
use crate::query::Slot;
use crate::value::Value;

pub(in crate::executor) struct TopSort<'a> {
    input: BoxedIterator<'a>,
    key: SortKeyEncoder<'a>,
    carried: &'a [Slot],
    keep: u64,
    sorted: std::vec::IntoIter<Candidate>,
    memory: Memory<'a>,
    counters: &'a NodeCounters,
}

/// Ties go to the earlier row, as in a whole sort, so that pages of one order fit together.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    key: SmallVec<[u8; 24]>,
    arrival: u64,
    record: Vec<u8>,
}

impl Candidate {
    /// Reuses its buffers, and returns by how much they grew.
    fn fill(&mut self, key: &[u8], arrival: u64, carried: &[Slot], row: &[Value]) -> usize {
        let before = self.key.capacity() + self.record.capacity();
        self.key.clear();
        self.key.extend_from_slice(key);
        self.arrival = arrival;
        self.record.clear();
        pack(carried, row, &mut self.record);
        self.key.capacity() + self.record.capacity() - before
    }
}

impl<'a> TopSort<'a> {
    pub fn new(
        input: BoxedIterator<'a>,
        key: SortKeyEncoder<'a>,
        carried: &'a [Slot],
        keep: u64,
        site: Site<'a>,
    ) -> Self {
        let (sorted, memory) = (Vec::new().into_iter(), site.memory("a sort"));
        Self { input, key, carried, keep, sorted, memory, counters: site.counters }
    }
}

impl RowIterator for TopSort<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.memory.clear();
        let mut best = BinaryHeap::<Candidate>::new();
        let mut arrival = 0;
        self.input.init(row)?;
        while self.input.next(row)? {
            arrival += 1;
            let key = self.key.key(row)?;
            if arrival <= self.keep {
                let mut candidate = Candidate::default();
                let bytes = candidate.fill(key, arrival, self.carried, row);
                self.memory.grow(size_of::<Candidate>() + bytes)?;
                best.push(candidate);
            } else if best.peek().is_some_and(|worst| key < worst.key.as_slice())
                && let Some(mut worst) = best.peek_mut()
            {
                self.memory.grow(worst.fill(key, arrival, self.carried, row))?;
            }
        }
        self.counters.fills.add(1);
        self.counters.stored.add(best.len() as u64);
        let mut sorted = best.into_vec();
        sorted.sort_unstable();
        self.sorted = sorted.into_iter();
        Ok(())
    }

    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        let Some(candidate) = self.sorted.next() else { return Ok(false) };
        unpack(&candidate.record, self.carried, row);
        Ok(true)
    }
}
