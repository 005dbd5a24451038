//! The hash index of a temporary table in memory.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::error::Result;
use crate::executor::expression::Key;

/// Numbers distinct keys from 0, in the order in which they first came.
#[derive(Default)]
pub(super) struct HashIndex {
    hasher: RandomState,
    integers: HashTable<(i64, usize)>,
    strings: HashTable<StringEntry>,
    /// The bytes of the keys in `strings`.
    arena: Vec<u8>,
}

struct StringEntry {
    /// Kept so that growing the table does not visit the arena.
    hash: u64,
    start: usize,
    length: u32,
    number: u32,
}

impl StringEntry {
    #[inline]
    fn bytes<'a>(&self, arena: &'a [u8]) -> &'a [u8] {
        &arena[self.start..self.start + self.length as usize]
    }
}

impl HashIndex {
    /// The memory for one key. On average the table is about two thirds full.
    pub fn bytes_for(key: Key<'_>) -> usize {
        match key {
            Key::Int(_) => size_of::<(i64, usize)>() * 3 / 2,
            Key::Bytes(bytes) => size_of::<StringEntry>() * 3 / 2 + bytes.len(),
        }
    }

    #[inline]
    pub fn find(&self, key: Key<'_>) -> Option<usize> {
        match key {
            Key::Int(key) => {
                let entry = self.integers.find(self.hasher.hash_one(key), |entry| entry.0 == key);
                entry.map(|entry| entry.1)
            }
            Key::Bytes(key) => {
                let is_same = |entry: &StringEntry| entry.bytes(&self.arena) == key;
                let entry = self.strings.find(self.hasher.hash_one(key), is_same);
                entry.map(|entry| entry.number as usize)
            }
        }
    }

    /// The key's number, which is `next` if the key is new.
    #[inline]
    pub fn find_or_add(&mut self, key: Key<'_>, next: usize) -> usize {
        match key {
            Key::Int(key) => {
                let hash = |entry: &(i64, usize)| self.hasher.hash_one(entry.0);
                let entry = self.integers.entry(hash(&(key, next)), |entry| entry.0 == key, hash);
                entry.or_insert((key, next)).get().1
            }
            Key::Bytes(key) => {
                let hash = self.hasher.hash_one(key);
                let is_same = |entry: &StringEntry| entry.bytes(&self.arena) == key;
                match self.strings.entry(hash, is_same, |entry| entry.hash) {
                    Entry::Occupied(entry) => entry.get().number as usize,
                    Entry::Vacant(entry) => {
                        let (start, length) = (self.arena.len(), key.len() as u32);
                        entry.insert(StringEntry { hash, start, length, number: next as u32 });
                        self.arena.extend_from_slice(key);
                        next
                    }
                }
            }
        }
    }

    pub fn for_each(&self, mut visit: impl FnMut(Key<'_>, usize) -> Result<()>) -> Result<()> {
        self.integers.iter().try_for_each(|&(key, number)| visit(Key::Int(key), number))?;
        self.strings.iter().try_for_each(|entry| {
            visit(Key::Bytes(entry.bytes(&self.arena)), entry.number as usize)
        })
    }

    pub fn clear(&mut self) {
        // Clearing sweeps the whole table, so one large fill must not tax many small ones.
        let length = self.integers.len() + self.strings.len();
        if self.integers.capacity() + self.strings.capacity() > 16 * length + 1024 {
            *self = Self::default();
        }
        self.integers.clear();
        self.strings.clear();
        self.arena.clear();
    }
}
