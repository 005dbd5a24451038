//! The hash index of a MEMORY table.
//!
//! Each key starts with a hash, whose top bits pick a bucket. A bucket is a tree: nearly always one
//! small leaf, but able to hold any number of rows with the same value.

use std::hash::{BuildHasher, Hasher};

use super::CursorStats;
use super::batch::{Action, Batch, Edits};
use super::directory::Directory;
use super::key::head_of;
use super::page::Size;
use super::tree::Tree;
use crate::error::Result;

pub(super) const HASH_BYTES: usize = 4;

/// The mean number of records in a bucket, past which the buckets are split.
const MAX_LOAD: u64 = 16;

/// The same in every run, so that the order of a table's entries is too.
#[inline]
pub(super) fn hash_of(bytes: &[u8]) -> u64 {
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    hasher.write(bytes);
    hasher.finish()
}

#[derive(Debug, Clone)]
pub(super) struct HashIndex {
    /// A power of two of them.
    buckets: Directory<Tree>,
    size: Size,
}

impl HashIndex {
    pub fn with_buckets(count: usize) -> Self {
        let mut buckets = Directory::default();
        buckets.grow_to(count);
        Self { buckets, size: Size::default() }
    }

    pub fn size(&self) -> Size {
        self.size
    }

    #[inline]
    pub fn bucket_for(&self, key: &[u8]) -> &Tree {
        self.buckets.get(self.position_of(head_of(key)))
    }

    pub fn buckets(&self) -> impl Iterator<Item = &Tree> {
        self.buckets.iter()
    }

    /// Applies the edits, and returns the number of pages written.
    pub fn apply(&mut self, edits: Edits<'_>) -> Result<u64> {
        let added = edits.iter().filter(|(action, ..)| *action == Action::Put).count() as u64;
        let wanted = (self.size.records + added).div_ceil(MAX_LOAD).next_power_of_two() as usize;
        if wanted > self.buckets.len() {
            let mut everything = self.records()?;
            *self = Self::with_buckets(wanted);
            self.distribute(everything.sorted())?;
        }
        self.distribute(edits)
    }

    fn distribute(&mut self, mut edits: Edits<'_>) -> Result<u64> {
        let mut pages_written = 0;
        while let Some(first) = edits.first_key() {
            let position = self.position_of(first.head);
            let own_edits = edits.take_while(|key| self.position_of(key.head) == position);
            let bucket = self.buckets.get_mut(position);
            let others = self.size - bucket.size();
            pages_written += bucket.apply(own_edits, None)?;
            self.size = others + bucket.size();
        }
        Ok(pages_written)
    }

    fn records(&self) -> Result<Batch> {
        let mut batch = Batch::default();
        for leaf in self.buckets().flat_map(Tree::leaves) {
            let pinned = leaf.pin(&mut CursorStats::default())?;
            let page = pinned.view();
            for at in 0..page.len() {
                let (record, key) = (page.record(at), page.key(at));
                batch.push(Action::Put, &record[..record.len() - key.len()], key);
            }
        }
        Ok(batch)
    }

    #[inline]
    fn position_of(&self, head: u64) -> usize {
        (((head >> 32) * self.buckets.len() as u64) >> 32) as usize
    }
}
