//! The heap file of an Aria or a MEMORY table: rows in the order of their arrival.
//!
//! A row is found by its page and its slot. A deleted row leaves an empty slot, so that no other
//! row moves, and a page whose rows are all gone is freed.

use super::directory::Directory;
use super::page::{Page, PageBuilder, PageView, Pinned, Placement, Size};
use super::prefetch::ReadAhead;
use super::{CursorStats, PAGE_BYTES};
use crate::error::Result;

/// How far updates may swell a page before a row has to move. Slots can address twice as much.
const MAX_SWOLLEN_BYTES: usize = 4 * PAGE_BYTES;

/// Where a row is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address {
    pub page: u32,
    pub slot: u16,
}

impl Address {
    pub const BYTES: usize = 6;

    /// The rowid, which sorts as the address does.
    #[inline]
    pub fn to_bytes(self) -> [u8; Self::BYTES] {
        let ([a, b, c, d], [e, f]) = (self.page.to_be_bytes(), self.slot.to_be_bytes());
        [a, b, c, d, e, f]
    }

    #[inline]
    pub fn from_bytes(rowid: &[u8]) -> Option<Self> {
        let &[a, b, c, d, e, f] = rowid else { return None };
        Some(Self { page: u32::from_be_bytes([a, b, c, d]), slot: u16::from_be_bytes([e, f]) })
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Heap {
    pages: Directory<Page>,
    /// Its `records` include the empty slots.
    size: Size,
    rows: u64,
}

/// A row to delete, or with `row` to overwrite.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rewrite<'a> {
    pub address: Address,
    pub row: Option<&'a [u8]>,
}

impl Heap {
    pub fn size(&self) -> Size {
        Size { records: self.rows, ..self.size }
    }

    /// Applies rewrites in the order of their addresses. Returns the number of pages written, and
    /// the addresses of the new rows that did not fit in place: the caller appends those.
    pub fn rewrite(
        &mut self,
        rewrites: &[Rewrite<'_>],
        placement: Placement<'_>,
    ) -> Result<(u64, Vec<Address>)> {
        let (mut builder, mut displaced, mut pages_written) =
            (PageBuilder::default(), Vec::new(), 0);
        for of_page in rewrites.chunk_by(|left, right| left.address.page == right.address.page) {
            let number = of_page[0].address.page as usize;
            let page = self.pages.get(number).clone();
            let pinned = page.pin(&mut CursorStats::default())?;
            let mut rows: Vec<&[u8]> =
                (0..pinned.len()).map(|at| pinned.view().record(at)).collect();
            let mut bytes = page.size().bytes as usize;
            for Rewrite { address, row } in of_page {
                let slot = usize::from(address.slot);
                bytes -= std::mem::take(&mut rows[slot]).len();
                match row {
                    Some(row) if rows.len() == 1 || bytes + row.len() <= MAX_SWOLLEN_BYTES => {
                        rows[slot] = row;
                        bytes += row.len();
                    }
                    _ => {
                        self.rows -= 1;
                        displaced.extend(row.map(|_| *address));
                    }
                }
            }
            // The last page keeps its empty slots, so that no address is ever given out twice.
            if number + 1 < self.pages.len() && rows.iter().all(|row| row.is_empty()) {
                self.set_page(number, Page::default());
            } else {
                rows.into_iter().for_each(|row| builder.push(row));
                self.set_page(number, builder.finish(placement)?);
            }
            pages_written += 1;
        }
        Ok((pages_written, displaced))
    }

    /// Adds rows, none of them empty, at the end. Returns the number of pages written, and each
    /// row's address.
    pub fn append<'a>(
        &mut self,
        rows: impl Iterator<Item = &'a [u8]>,
        placement: Placement<'_>,
    ) -> Result<(u64, Vec<Address>)> {
        let mut rows = rows.peekable();
        let (mut builder, mut addresses) = (PageBuilder::default(), Vec::new());
        let Some(first) = rows.peek() else { return Ok((0, addresses)) };
        let first_page = self.reopen_last_page(first, &mut builder)?;
        let mut number = first_page;
        for row in rows {
            if !builder.has_room_for(row) {
                self.set_page(number, builder.finish(placement)?);
                number += 1;
            }
            addresses.push(Address { page: number as u32, slot: builder.len() as u16 });
            builder.push(row);
        }
        self.set_page(number, builder.finish(placement)?);
        self.rows += addresses.len() as u64;
        Ok(((number - first_page + 1) as u64, addresses))
    }

    /// The same heap with its pages in memory or in a pool.
    pub fn moved_to(&self, placement: Placement<'_>) -> Result<Self> {
        let mut moved = self.clone();
        for (number, page) in self.pages.iter().enumerate() {
            moved.set_page(number, page.moved_to(placement)?);
        }
        Ok(moved)
    }

    /// The number of the page that `row` goes to. The builder gets what that page holds so far.
    fn reopen_last_page(&self, row: &[u8], builder: &mut PageBuilder) -> Result<usize> {
        let Some(last) = self.pages.len().checked_sub(1) else { return Ok(0) };
        let page = self.pages.get(last);
        if page.size().bytes as usize + PageBuilder::OVERHEAD + row.len() > PAGE_BYTES {
            return Ok(last + 1);
        }
        let pinned = page.pin(&mut CursorStats::default())?;
        (0..pinned.len()).for_each(|at| builder.push(pinned.view().record(at)));
        Ok(last)
    }

    fn set_page(&mut self, number: usize, page: Page) {
        self.pages.grow_to(number + 1);
        let place = self.pages.get_mut(number);
        self.size = self.size + page.size() - place.size();
        *place = page;
    }
}

/// Reads a heap's rows in order, or by their addresses.
#[derive(Debug)]
pub(super) struct HeapCursor<'a> {
    heap: &'a Heap,
    page: Pinned<'a>,
    /// One more than the number of `page`, or 0 without one.
    next_page: usize,
    /// One more than the current row's slot.
    next_slot: usize,
    read_ahead: ReadAhead<'a>,
    pub stats: CursorStats,
}

impl<'a> HeapCursor<'a> {
    pub fn new(heap: &'a Heap) -> Self {
        Self {
            heap,
            page: Pinned::default(),
            next_page: 0,
            next_slot: 0,
            read_ahead: ReadAhead::default(),
            stats: CursorStats::default(),
        }
    }

    pub fn rewind(&mut self) {
        *self = Self { stats: self.stats, ..Self::new(self.heap) };
    }

    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        loop {
            while self.next_slot < self.page.len() {
                self.next_slot += 1;
                self.read_ahead.step();
                if !self.page.view().record(self.next_slot - 1).is_empty() {
                    return Ok(true);
                }
            }
            if self.next_page == self.heap.pages.len() {
                return Ok(false);
            }
            self.turn_to(self.next_page)?;
            if self.next_page < self.heap.pages.len() {
                let next = self.heap.pages.get(self.next_page).resident_bytes();
                self.read_ahead = ReadAhead::new(next, self.page.len());
            }
        }
    }

    /// Goes to a row, and says whether it is there.
    #[inline]
    pub fn jump_to(&mut self, address: Address) -> Result<bool> {
        let (number, slot) = (address.page as usize, usize::from(address.slot));
        if number + 1 == self.next_page {
            self.stats.pages_accessed += 1;
        } else if number < self.heap.pages.len() {
            self.turn_to(number)?;
            self.page.view().expect_slot(slot);
        } else {
            return Ok(false);
        }
        self.next_slot = slot + 1;
        Ok(slot < self.page.len() && !self.page.view().record(slot).is_empty())
    }

    /// The current row's page and its position there.
    #[inline]
    pub fn current(&self) -> (PageView<'_>, usize) {
        (self.page.view(), self.next_slot - 1)
    }

    pub fn address(&self) -> Address {
        Address { page: self.next_page as u32 - 1, slot: self.next_slot as u16 - 1 }
    }

    #[inline]
    fn turn_to(&mut self, number: usize) -> Result<()> {
        self.page = self.heap.pages.get(number).pin(&mut self.stats)?;
        (self.next_page, self.next_slot) = (number + 1, 0);
        Ok(())
    }
}
