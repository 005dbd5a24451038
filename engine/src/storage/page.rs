//! The pages that hold records, in trees and in heaps.
//!
//! ```text
//! slots     for each record, where it starts (u16) and the length of its key (u16)
//! heads     for each record, the first 8 bytes of its key as a number; a heap page has none
//! records   each a payload and then a key
//! padding   8 bytes, so that a field of any width can be read as a whole word
//! ```
//!
//! A page never changes: a write builds a new one, so readers need no latch. It takes only the
//! bytes that it uses. A record larger than [`PAGE_BYTES`] gets a page of its own, which counts as
//! the run of pages that it covers.

use std::ops::{Add, Range, Sub};
use std::sync::Arc;

use super::key::{SearchKey, head_of};
use super::pool::{BufferPool, FilePage};
use super::prefetch::prefetch_around;
use super::search::{Head, count_below, gallop};
use super::{CursorStats, PAGE_BYTES};
use crate::error::Result;

const SLOT_BYTES: usize = 4;
const HEAD_BYTES: usize = size_of::<Head>();
pub(super) const PADDING_BYTES: usize = 8;

/// Where new pages go: through a buffer pool, or without one into memory.
pub(super) type Placement<'a> = Option<&'a Arc<BufferPool>>;

#[derive(Debug, Clone, Default)]
pub(super) struct Page {
    home: Home,
    records: u16,
}

#[derive(Debug, Clone)]
enum Home {
    Memory(Arc<[u8]>),
    File(Arc<FilePage>),
}

impl Default for Home {
    fn default() -> Self {
        Self::Memory(Arc::default())
    }
}

/// How much a page or a set of pages holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Size {
    pub records: u64,
    pub pages: u64,
    pub bytes: u64,
}

impl Add for Size {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            records: self.records + other.records,
            pages: self.pages + other.pages,
            bytes: self.bytes + other.bytes,
        }
    }
}

impl Sub for Size {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            records: self.records - other.records,
            pages: self.pages - other.pages,
            bytes: self.bytes - other.bytes,
        }
    }
}

impl Page {
    pub fn size(&self) -> Size {
        let bytes = match &self.home {
            Home::Memory(bytes) => bytes.len(),
            Home::File(page) => page.bytes(),
        };
        Size {
            records: self.records.into(),
            pages: bytes.div_ceil(PAGE_BYTES) as u64,
            bytes: bytes as u64,
        }
    }

    /// Gets hold of the page's bytes, from the disk if need be.
    #[inline]
    pub fn pin(&self, stats: &mut CursorStats) -> Result<Pinned<'_>> {
        stats.pages_accessed += 1;
        let (borrowed, frame): (&[u8], _) = match &self.home {
            Home::Memory(bytes) => (bytes, None),
            Home::File(page) => (&[], Some(page.read(stats)?)),
        };
        Ok(Pinned { borrowed, frame, records: self.records.into() })
    }

    /// Its bytes if they are in memory, and otherwise none.
    pub fn resident_bytes(&self) -> &[u8] {
        match &self.home {
            Home::Memory(bytes) => bytes,
            Home::File(_) => &[],
        }
    }

    /// The same page, in memory or in a pool.
    pub fn moved_to(&self, placement: Placement<'_>) -> Result<Self> {
        let bytes = match &self.home {
            Home::Memory(bytes) => bytes.clone(),
            Home::File(page) => page.read(&mut CursorStats::default())?,
        };
        Self::place(bytes, self.records, placement)
    }

    fn place(bytes: Arc<[u8]>, records: u16, placement: Placement<'_>) -> Result<Self> {
        let home = match placement {
            Some(pool) if records > 0 => Home::File(Arc::new(pool.write(bytes)?)),
            _ => Home::Memory(bytes),
        };
        Ok(Self { home, records })
    }
}

/// A page whose bytes are at hand. One in memory is only borrowed.
#[derive(Debug, Default)]
pub(super) struct Pinned<'a> {
    borrowed: &'a [u8],
    frame: Option<Arc<[u8]>>,
    records: usize,
}

impl Pinned<'_> {
    #[inline]
    pub fn view(&self) -> PageView<'_> {
        PageView { bytes: self.frame.as_deref().unwrap_or(self.borrowed), records: self.records }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.records
    }

    /// Lets the page outlive the structure that it came from.
    pub fn into_owned(self) -> Pinned<'static> {
        let frame = self.frame.or_else(|| Some(self.borrowed.into()));
        Pinned { borrowed: &[], frame, records: self.records }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct PageView<'a> {
    bytes: &'a [u8],
    records: usize,
}

impl<'a> PageView<'a> {
    #[inline]
    pub fn len(self) -> usize {
        self.records
    }

    /// The record and all that follows it on the page, which is what decoding takes.
    #[inline]
    pub fn onward(self, position: usize) -> &'a [u8] {
        &self.bytes[self.slot(position).0..]
    }

    #[inline]
    pub fn record(self, position: usize) -> &'a [u8] {
        &self.bytes[self.slot(position).0..self.end(position)]
    }

    #[inline]
    pub fn key(self, position: usize) -> &'a [u8] {
        let end = self.end(position);
        &self.bytes[end - self.slot(position).1..end]
    }

    #[inline]
    pub fn head(self, position: usize) -> u64 {
        u64::from_le_bytes(self.heads()[position])
    }

    /// Prefetches what a search needs if it ends this far through the page, from 0 to 1.
    #[inline]
    pub fn expect_search(self, share: f32) {
        let position = (share * self.records as f32) as usize;
        prefetch_around(self.bytes, position * SLOT_BYTES);
        prefetch_around(self.bytes, self.records * SLOT_BYTES + position * HEAD_BYTES);
        self.expect_record(share, SLOT_BYTES + HEAD_BYTES);
    }

    /// Prefetches a heap's record from where it would be if all were of one length.
    #[inline]
    pub fn expect_slot(self, position: usize) {
        self.expect_record((position as f32 + 0.5) / self.records as f32, SLOT_BYTES);
    }

    #[inline]
    fn expect_record(self, share: f32, overhead: usize) {
        let start = self.records * overhead;
        prefetch_around(
            self.bytes,
            start + (share.min(1.0) * (self.bytes.len() - start) as f32) as usize,
        );
    }

    /// The position of the first record whose key is at least `key`.
    #[inline]
    pub fn search(self, key: SearchKey<'_>) -> usize {
        self.pass_ties(count_below(self.heads(), key.head), key)
    }

    /// As [`Self::search`], where the answer is known not to lie before `from`, and is likely near.
    #[inline]
    pub fn search_from(self, from: usize, key: SearchKey<'_>) -> usize {
        const NEAR: usize = 8;
        let heads = &self.heads()[from..];
        let below = match heads.get(NEAR) {
            Some(head) if u64::from_le_bytes(*head) >= key.head => {
                count_below(&heads[..NEAR], key.head)
            }
            _ => count_below(heads, key.head),
        };
        self.pass_ties(from + below, key)
    }

    /// Goes past the records from `first` on that have the head of `key`, but a lower key.
    #[inline]
    fn pass_ties(self, first: usize, key: SearchKey<'_>) -> usize {
        if key.fits_in_head() {
            return first;
        }
        gallop(first..self.records, |at| self.head(at) == key.head && self.key(at) < key.bytes)
    }

    #[inline]
    fn slot(self, position: usize) -> (usize, usize) {
        let slot = u32::from_le_bytes(self.bytes.as_chunks::<SLOT_BYTES>().0[position]);
        ((slot & 0xFFFF) as usize, (slot >> 16) as usize)
    }

    #[inline]
    fn end(self, position: usize) -> usize {
        if position + 1 < self.records {
            self.slot(position + 1).0
        } else {
            self.bytes.len() - PADDING_BYTES
        }
    }

    #[inline]
    fn heads(self) -> &'a [Head] {
        let start = self.records * SLOT_BYTES;
        self.bytes[start..start + self.records * HEAD_BYTES].as_chunks().0
    }
}

/// Collects the records of a new page.
#[derive(Debug, Default)]
pub(super) struct PageBuilder {
    /// With each start counted from the first record.
    slots: Vec<u32>,
    heads: Vec<Head>,
    records: Vec<u8>,
    image: Vec<u8>,
}

impl PageBuilder {
    /// What a tree's page takes for a record besides the record itself.
    pub const KEYED_OVERHEAD: usize = SLOT_BYTES + HEAD_BYTES;
    /// The same for a heap's page.
    pub const OVERHEAD: usize = SLOT_BYTES;

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// The size of the page so far.
    pub fn bytes(&self) -> usize {
        self.directory_bytes() + self.records.len() + PADDING_BYTES
    }

    /// Whether a heap's record belongs on this page rather than on the next.
    pub fn has_room_for(&self, record: &[u8]) -> bool {
        self.is_empty() || self.bytes() + Self::OVERHEAD + record.len() <= PAGE_BYTES
    }

    /// Adds a record to a heap's page.
    pub fn push(&mut self, record: &[u8]) {
        self.slots.push(self.records.len() as u32);
        self.records.extend_from_slice(record);
    }

    /// Adds a record that ends in a key of `key_bytes` to a tree's page.
    pub fn push_keyed(&mut self, record: &[u8], key_bytes: u16) {
        self.heads.push(head_of(&record[record.len() - usize::from(key_bytes)..]).to_le_bytes());
        self.slots.push(self.records.len() as u32 | u32::from(key_bytes) << 16);
        self.records.extend_from_slice(record);
    }

    /// How large the page would be with a run of another tree page's records.
    pub fn bytes_with(&self, page: PageView<'_>, run: Range<usize>) -> usize {
        let record_bytes = page.end(run.end - 1) - page.slot(run.start).0;
        self.bytes() + run.len() * Self::KEYED_OVERHEAD + record_bytes
    }

    /// Copies a run of another tree page's records, which is not empty.
    pub fn push_run(&mut self, page: PageView<'_>, run: Range<usize>) {
        let start = page.slot(run.start).0;
        let shift = (self.records.len() as u32).wrapping_sub(start as u32);
        let slots = &page.bytes.as_chunks::<SLOT_BYTES>().0[run.clone()];
        self.slots.extend(slots.iter().map(|slot| u32::from_le_bytes(*slot).wrapping_add(shift)));
        self.records.extend_from_slice(&page.bytes[start..page.end(run.end - 1)]);
        self.heads.extend_from_slice(&page.heads()[run]);
    }

    pub fn record(&self, position: usize) -> &[u8] {
        let start_of = |slot: &u32| (slot & 0xFFFF) as usize;
        let end = self.slots.get(position + 1).map_or(self.records.len(), start_of);
        &self.records[start_of(&self.slots[position])..end]
    }

    pub fn last_key(&self) -> &[u8] {
        let key_bytes = self.slots.last().map_or(0, |slot| (slot >> 16) as usize);
        &self.records[self.records.len() - key_bytes..]
    }

    /// Makes the page, and is then ready for the next.
    pub fn finish(&mut self, placement: Placement<'_>) -> Result<Page> {
        let first_start = self.directory_bytes() as u32;
        let records = self.slots.len() as u16;
        self.image.clear();
        self.image.resize(self.slots.len() * SLOT_BYTES, 0);
        for (bytes, slot) in self.image.as_chunks_mut().0.iter_mut().zip(&self.slots) {
            *bytes = (slot + first_start).to_le_bytes();
        }
        self.image.extend_from_slice(self.heads.as_flattened());
        self.image.append(&mut self.records);
        self.image.extend_from_slice(&[0; PADDING_BYTES]);
        self.slots.clear();
        self.heads.clear();
        Page::place(self.image.as_slice().into(), records, placement)
    }

    fn directory_bytes(&self) -> usize {
        self.slots.len() * SLOT_BYTES + self.heads.len() * HEAD_BYTES
    }
}
