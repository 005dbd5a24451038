//! Temporary tables, which start in memory and move to Aria when they outgrow `tmp_table_size`.

use super::index::HashIndex;
use super::record::{pack, unpack};
use crate::error::{Code, Error, Result};
use crate::executor::build::Site;
use crate::executor::expression::Key;
use crate::executor::runtime::Memory;
use crate::query::Slot;
use crate::storage::{TemporaryHeap, TemporaryIndex};
use crate::value::Value;

/// Stops a runaway query before it fills the disk.
const MAX_ARIA_BYTES: u64 = 8 << 30;

/// Distinct keys and rows, each numbered from 0 in the order of arrival.
pub(in crate::executor) struct TemporaryTable<'a> {
    index: HashIndex,
    records: Vec<u8>,
    starts: Vec<usize>,
    /// Takes the place of the three above.
    aria: Option<Box<Aria>>,
    keys: usize,
    rows: usize,
    /// The size of the keys and rows, wherever they are.
    bytes: u64,
    move_at_bytes: u64,
    memory: Memory<'a>,
    site: Site<'a>,
}

struct Aria {
    index: TemporaryIndex,
    heap: TemporaryHeap,
    scratch: Vec<u8>,
}

impl<'a> TemporaryTable<'a> {
    pub fn new(site: Site<'a>) -> Self {
        let move_at_bytes = site.runtime.environment.settings.tmp_table_size;
        Self { move_at_bytes, ..Self::in_memory(site, "a temporary table") }
    }

    /// One that never moves to Aria.
    pub fn in_memory(site: Site<'a>, purpose: &'static str) -> Self {
        Self {
            index: HashIndex::default(),
            records: Vec::new(),
            starts: Vec::new(),
            aria: None,
            keys: 0,
            rows: 0,
            bytes: 0,
            move_at_bytes: u64::MAX,
            memory: site.memory(purpose),
            site,
        }
    }

    pub fn keys(&self) -> usize {
        self.keys
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn clear(&mut self) {
        self.index.clear();
        self.records.clear();
        self.starts.clear();
        self.aria = None;
        self.memory.clear();
        (self.keys, self.rows, self.bytes) = (0, 0, 0);
    }

    #[inline]
    pub fn find(&mut self, key: Key<'_>) -> Result<Option<usize>> {
        match &mut self.aria {
            None => Ok(self.index.find(key)),
            Some(aria) => aria.find(key),
        }
    }

    /// Returns the key's number, and whether it is new.
    #[inline]
    pub fn add_key(&mut self, key: Key<'_>) -> Result<(usize, bool)> {
        let number = match &mut self.aria {
            None => self.index.find_or_add(key, self.keys),
            Some(aria) => aria.find_or_add(key, self.keys)?,
        };
        let is_new = number == self.keys;
        if is_new {
            self.keys += 1;
            self.grow(HashIndex::bytes_for(key))?;
        }
        Ok((number, is_new))
    }

    #[inline]
    pub fn add_row(&mut self, slots: &[Slot], row: &[Value]) -> Result<()> {
        let start = self.records.len();
        pack(slots, row, &mut self.records);
        let length = self.records.len() - start;
        match &mut self.aria {
            None => self.starts.push(start),
            Some(aria) => {
                aria.heap.append(&self.records)?;
                self.records.clear();
            }
        }
        self.rows += 1;
        self.grow(length + size_of::<usize>())
    }

    /// Bytes that start with a row's packed values.
    #[inline]
    pub fn record(&mut self, number: usize) -> Result<&[u8]> {
        match &mut self.aria {
            None => Ok(&self.records[self.starts[number]..]),
            Some(aria) => aria.heap.read(number as u64),
        }
    }

    #[inline]
    pub fn read_row(&mut self, number: usize, slots: &[Slot], row: &mut [Value]) -> Result<()> {
        unpack(self.record(number)?, slots, row);
        Ok(())
    }

    /// Renumbers the rows so that they come in this order. Rows in Aria stay, and it returns false.
    pub fn reorder(&mut self, order: &[usize]) -> Result<bool> {
        if self.aria.is_some() {
            return Ok(false);
        }
        // For a moment the rows are there twice.
        let mut copy = self.site.memory("a hash table");
        copy.grow(self.records.len() + size_of_val(order))?;
        self.starts.push(self.records.len());
        let mut records = Vec::with_capacity(self.records.len());
        let mut starts = Vec::with_capacity(order.len());
        for &number in order {
            starts.push(records.len());
            records.extend_from_slice(&self.records[self.starts[number]..self.starts[number + 1]]);
            self.site.runtime.check_at(starts.len() as u64)?;
        }
        (self.records, self.starts) = (records, starts);
        Ok(true)
    }

    /// Reads the row at `position` and steps past it, or returns false at the end.
    #[inline]
    pub fn scan(
        &mut self,
        position: &mut usize,
        slots: &[Slot],
        row: &mut [Value],
    ) -> Result<bool> {
        if *position == self.rows {
            return Ok(false);
        }
        self.read_row(*position, slots, row)?;
        *position += 1;
        Ok(true)
    }

    #[inline]
    fn grow(&mut self, bytes: usize) -> Result<()> {
        self.bytes += bytes as u64;
        if self.bytes <= self.move_at_bytes { self.memory.grow(bytes) } else { self.overflow() }
    }

    #[cold]
    fn overflow(&mut self) -> Result<()> {
        if self.aria.is_none() {
            return self.move_to_aria();
        }
        if self.bytes > MAX_ARIA_BYTES {
            let message = format!(
                "A temporary table is full at {} GiB; make the query hold fewer rows",
                MAX_ARIA_BYTES >> 30
            );
            return Err(Error::new(Code::TableFull, message));
        }
        Ok(())
    }

    fn move_to_aria(&mut self) -> Result<()> {
        let (index, heap) = (TemporaryIndex::new()?, TemporaryHeap::new()?);
        let mut aria = Box::new(Aria { index, heap, scratch: Vec::new() });
        let runtime = self.site.runtime;
        std::mem::take(&mut self.index).for_each(|key, number| {
            runtime.check_at(number as u64)?;
            aria.index.insert(key_bytes(key, &mut aria.scratch), number as u64)
        })?;
        let records = std::mem::take(&mut self.records);
        let mut bounds = std::mem::take(&mut self.starts);
        bounds.push(records.len());
        for bound in bounds.windows(2) {
            runtime.check_at(aria.heap.append(&records[bound[0]..bound[1]])?)?;
        }
        self.aria = Some(aria);
        self.memory.release();
        self.site.counters.spills.add(1);
        Ok(())
    }
}

impl Aria {
    #[cold]
    fn find(&mut self, key: Key<'_>) -> Result<Option<usize>> {
        let number = self.index.get(key_bytes(key, &mut self.scratch))?;
        Ok(number.map(|number| number as usize))
    }

    #[cold]
    fn find_or_add(&mut self, key: Key<'_>, next: usize) -> Result<usize> {
        if let Some(number) = self.find(key)? {
            return Ok(number);
        }
        self.index.insert(key_bytes(key, &mut self.scratch), next as u64)?;
        Ok(next)
    }
}

/// A first byte keeps the two kinds of key apart.
fn key_bytes<'s>(key: Key<'_>, scratch: &'s mut Vec<u8>) -> &'s [u8] {
    scratch.clear();
    scratch.push(matches!(key, Key::Int(_)).into());
    match key {
        Key::Int(number) => scratch.extend_from_slice(&number.to_be_bytes()),
        Key::Bytes(bytes) => scratch.extend_from_slice(bytes),
    }
    scratch
}
