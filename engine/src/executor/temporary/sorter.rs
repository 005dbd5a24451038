//! Sorts byte strings, for ORDER BY and for rowids.

use std::cmp::Ordering;

use super::record::pack;
use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::runtime::{Memory, Runtime};
use crate::query::Slot;
use crate::value::Value;

const PREFIX_BYTES: usize = 16;
/// A longer sort is split, so that a kill is noticed between its parts.
const UNINTERRUPTED_ENTRIES: usize = 1 << 19;

/// Keys, each with a packed row. Equal keys stay in the order of their arrival.
pub(in crate::executor) struct Sorter<'a> {
    entries: Vec<Entry>,
    /// Each key, followed by its row.
    arena: Vec<u8>,
    memory: Memory<'a>,
    runtime: &'a Runtime<'a>,
}

struct Entry {
    /// The key's first bytes, which decide most comparisons without a visit to the arena.
    prefix: u128,
    start: usize,
    length: usize,
}

impl Entry {
    #[inline]
    fn key<'a>(&self, arena: &'a [u8]) -> &'a [u8] {
        &arena[self.start..self.start + self.length]
    }

    #[inline]
    fn compare(&self, other: &Self, arena: &[u8]) -> Ordering {
        if self.prefix != other.prefix {
            return self.prefix.cmp(&other.prefix);
        }
        let rest = match self.length.max(other.length) <= PREFIX_BYTES {
            true => self.length.cmp(&other.length),
            false => self.key(arena).cmp(other.key(arena)),
        };
        rest.then(self.start.cmp(&other.start))
    }
}

impl<'a> Sorter<'a> {
    pub fn new(site: Site<'a>) -> Self {
        let memory = site.memory("a sort");
        Self { entries: Vec::new(), arena: Vec::new(), memory, runtime: site.runtime }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.arena.clear();
        self.memory.clear();
    }

    #[inline]
    pub fn add(&mut self, key: &[u8], slots: &[Slot], row: &[Value]) -> Result<()> {
        let mut prefix = [0; PREFIX_BYTES];
        let shown = key.len().min(PREFIX_BYTES);
        prefix[..shown].copy_from_slice(&key[..shown]);
        let start = self.arena.len();
        self.arena.extend_from_slice(key);
        pack(slots, row, &mut self.arena);
        self.entries.push(Entry { prefix: u128::from_be_bytes(prefix), start, length: key.len() });
        self.memory.grow(size_of::<Entry>() + self.arena.len() - start)
    }

    pub fn sort(&mut self) -> Result<()> {
        sort(&mut self.entries, &self.arena, self.runtime)
    }

    /// Before a sort, drops all but the least `count` entries, and returns the least key dropped.
    pub fn keep_least(&mut self, count: usize) -> Result<Vec<u8>> {
        let arena = &self.arena;
        let mut order: Vec<_> = self.entries.iter().collect();
        let (_, &mut cut, _) = order.select_nth_unstable_by(count, |a, b| a.compare(b, arena));
        let (mut entries, mut kept) = (Vec::with_capacity(self.entries.len()), Vec::new());
        for (position, entry) in self.entries.iter().enumerate() {
            if entry.compare(cut, arena).is_lt() {
                let end = self.entries.get(position + 1).map_or(arena.len(), |next| next.start);
                entries.push(Entry { start: kept.len(), ..*entry });
                kept.extend_from_slice(&arena[entry.start..end]);
            }
        }
        let cut = cut.key(arena).to_vec();
        (self.entries, self.arena) = (entries, kept);
        self.memory.clear();
        self.memory.grow(self.entries.len() * size_of::<Entry>() + self.arena.len())?;
        Ok(cut)
    }

    /// Keeps one entry for each key, after a sort.
    pub fn remove_duplicates(&mut self) {
        self.entries.dedup_by(|one, other| one.key(&self.arena) == other.key(&self.arena));
    }

    #[inline]
    pub fn key(&self, position: usize) -> Option<&[u8]> {
        Some(self.entries.get(position)?.key(&self.arena))
    }

    /// Bytes that start with an entry's packed row.
    #[inline]
    pub fn record(&self, position: usize) -> Option<&[u8]> {
        let entry = self.entries.get(position)?;
        Some(&self.arena[entry.start + entry.length..])
    }
}

fn sort(entries: &mut [Entry], arena: &[u8], runtime: &Runtime<'_>) -> Result<()> {
    let order = |left: &Entry, right: &Entry| left.compare(right, arena);
    if entries.len() <= UNINTERRUPTED_ENTRIES {
        entries.sort_unstable_by(order);
        return Ok(());
    }
    let (lower, _, upper) = entries.select_nth_unstable_by(entries.len() / 2, order);
    runtime.check()?;
    sort(lower, arena, runtime)?;
    sort(upper, arena, runtime)
}
