//! Aria's structures for a temporary table that has outgrown `tmp_table_size`.

use std::sync::Arc;

use hashbrown::HashMap;

use super::CursorStats;
use super::batch::{Action, Batch};
use super::hash::hash_of;
use super::key::ByteRange;
use super::page::{Page, PageBuilder, Pinned};
use super::pool::BufferPool;
use super::tree::{RangeCursor, Tree};
use crate::error::Result;

/// The buffer pool that each structure has to itself.
const POOL_BYTES: u64 = 16 << 20;

/// Records of any length, in a temporary file.
#[derive(Debug)]
pub(crate) struct TemporaryHeap {
    pool: Arc<BufferPool>,
    /// Each full page, after the number of its first record.
    pages: Vec<(u64, Page)>,
    open_page: PageBuilder,
    first_open: u64,
    /// The page that was read last, after the number of its first record.
    pinned: (u64, Pinned<'static>),
}

impl TemporaryHeap {
    pub fn new() -> Result<Self> {
        Ok(Self {
            pool: BufferPool::new(POOL_BYTES)?,
            pages: Vec::new(),
            open_page: PageBuilder::default(),
            first_open: 0,
            pinned: Default::default(),
        })
    }

    /// Stores a record and returns its number. They count from 0.
    pub fn append(&mut self, record: &[u8]) -> Result<u64> {
        let number = self.first_open + self.open_page.len() as u64;
        if !self.open_page.has_room_for(record) {
            self.pages.push((self.first_open, self.open_page.finish(Some(&self.pool))?));
            self.first_open = number;
        }
        self.open_page.push(record);
        Ok(number)
    }

    /// Reads a record by a number that [`Self::append`] gave.
    pub fn read(&mut self, number: u64) -> Result<&[u8]> {
        if number >= self.first_open {
            return Ok(self.open_page.record((number - self.first_open) as usize));
        }
        let (first, pinned) = &mut self.pinned;
        if !(*first..*first + pinned.len() as u64).contains(&number) {
            let at = self.pages.partition_point(|(first, _)| *first <= number) - 1;
            *pinned = self.pages[at].1.pin(&mut CursorStats::default())?.into_owned();
            *first = self.pages[at].0;
        }
        Ok(pinned.view().record((number - *first) as usize))
    }
}

/// A map from keys of any length to numbers, in a temporary file.
///
/// A record holds the number and the key. The tree finds it by the key's hash and the time of its
/// arrival, so the last record with a key is the one that counts.
#[derive(Debug)]
pub(crate) struct TemporaryIndex {
    pool: Arc<BufferPool>,
    tree: Tree,
    /// New keys wait here, so that a leaf is written once for many of them.
    recent: HashMap<Box<[u8]>, u64>,
    recent_bytes: u64,
}

impl TemporaryIndex {
    const TREE_KEY_BYTES: usize = 16;
    /// What the map takes for a key besides its bytes.
    const RECENT_OVERHEAD: usize = 48;

    pub fn new() -> Result<Self> {
        let pool = BufferPool::new(POOL_BYTES)?;
        Ok(Self { pool, tree: Tree::default(), recent: HashMap::new(), recent_bytes: 0 })
    }

    pub fn get(&mut self, key: &[u8]) -> Result<Option<u64>> {
        if let Some(value) = self.recent.get(key) {
            return Ok(Some(*value));
        }
        let same_hash = ByteRange::starting_with(&hash_of(key).to_be_bytes());
        let mut cursor = RangeCursor::new(&self.tree, same_hash);
        cursor.start(true)?;
        while cursor.advance()? {
            let (page, at) = cursor.current();
            if let Some((value, rest)) = page.record(at).split_first_chunk()
                && rest[..rest.len() - Self::TREE_KEY_BYTES] == *key
            {
                return Ok(Some(u64::from_le_bytes(*value)));
            }
        }
        Ok(None)
    }

    /// Adds a key, or replaces its value.
    pub fn insert(&mut self, key: &[u8], value: u64) -> Result<()> {
        self.recent.insert(key.into(), value);
        self.recent_bytes += (key.len() + Self::RECENT_OVERHEAD) as u64;
        // A flush rewrites most leaves. Waiting for a share of the tree keeps the total linear.
        if self.recent_bytes > (POOL_BYTES / 4).max(self.tree.size().bytes / 8) {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let (mut batch, mut payload) = (Batch::default(), Vec::new());
        for ((key, value), arrival) in self.recent.drain().zip(self.tree.size().records..) {
            payload.clear();
            payload.extend_from_slice(&value.to_le_bytes());
            payload.extend_from_slice(&key);
            let tree_key = [hash_of(&key).to_be_bytes(), arrival.to_be_bytes()];
            batch.push(Action::Put, &payload, tree_key.as_flattened());
        }
        self.recent_bytes = 0;
        self.tree.apply(batch.sorted(), Some(&self.pool)).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(number: u64) -> Vec<u8> {
        let repeats = if number % 500 == 7 { 20_000 } else { number as usize % 40 };
        number.to_string().repeat(repeats).into_bytes()
    }

    #[test]
    fn a_heap_returns_records_of_any_length_in_any_order() {
        let mut heap = TemporaryHeap::new().unwrap();
        for number in 0..3000 {
            assert_eq!(heap.append(&record(number)).unwrap(), number);
        }
        for number in (0..3000).map(|step| step * 7 % 3000) {
            assert!(heap.read(number).unwrap() == record(number), "record {number}");
        }
    }

    #[test]
    fn an_index_keeps_the_last_value_of_each_key_across_flushes() {
        let mut index = TemporaryIndex::new().unwrap();
        let keys = || (0..3000).filter(|number| number % 40 == 7);
        for round in 0..3 {
            for number in keys().filter(|number| number % 3 >= round) {
                index.insert(&record(number), number + round).unwrap();
            }
            index.flush().unwrap();
        }
        for number in keys() {
            assert_eq!(index.get(&record(number)).unwrap(), Some(number + number % 3));
        }
        assert_eq!(index.get(b"").unwrap(), None);
    }
}
