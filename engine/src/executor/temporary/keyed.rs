//! Rows under keys that may repeat.

use std::ops::Range;

use super::TemporaryTable;
use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::Key;
use crate::executor::runtime::Memory;
use crate::query::Slot;
use crate::value::Value;

/// A temporary table that is filled, sealed, and then searched. Sealing puts each key's rows
/// together, in the order of their arrival, so that reading them waits for memory once.
pub(in crate::executor) struct KeyedRows<'a> {
    pub table: TemporaryTable<'a>,
    /// Each row's key, while filling. It is empty until a key repeats: up to then, key and row have
    /// the same number.
    keys: Vec<usize>,
    /// Where each key's rows start in the sealed order, and last where they end.
    bounds: Vec<usize>,
    /// The row at each position of that order, unless the table could move the rows there.
    order: Vec<usize>,
    /// The positions that `next_match` has yet to return.
    matches: Range<usize>,
    memory: Memory<'a>,
}

impl<'a> KeyedRows<'a> {
    pub fn new(table: TemporaryTable<'a>, site: Site<'a>) -> Self {
        let (keys, bounds, order) = (Vec::new(), Vec::new(), Vec::new());
        Self { table, keys, bounds, order, matches: 0..0, memory: site.memory("a hash table") }
    }

    pub fn clear(&mut self) {
        self.table.clear();
        self.keys.clear();
        self.bounds.clear();
        self.order.clear();
        self.memory.clear();
        self.matches = 0..0;
    }

    #[inline]
    pub fn add(&mut self, key: Key<'_>, slots: &[Slot], row: &[Value]) -> Result<()> {
        let (key, is_new) = self.table.add_key(key)?;
        if !is_new || !self.keys.is_empty() {
            let known = self.keys.len();
            self.keys.extend(known..self.table.rows());
            self.keys.push(key);
            // Each row will also have its place in `order`.
            self.memory.grow(2 * size_of::<usize>() * (self.keys.len() - known))?;
        }
        self.table.add_row(slots, row)
    }

    /// Ends the filling, with a counting sort of the rows by their keys.
    pub fn seal(&mut self) -> Result<()> {
        if self.keys.is_empty() {
            return Ok(());
        }
        self.memory.grow(size_of::<usize>() * self.table.keys())?;
        self.bounds.resize(self.table.keys() + 1, 0);
        for &key in &self.keys {
            self.bounds[key] += 1;
        }
        for key in 1..self.bounds.len() {
            self.bounds[key] += self.bounds[key - 1];
        }
        self.order.resize(self.keys.len(), 0);
        for (number, &key) in self.keys.iter().enumerate().rev() {
            self.bounds[key] -= 1;
            self.order[self.bounds[key]] = number;
        }
        if self.table.reorder(&self.order)? {
            self.order.clear();
        }
        Ok(())
    }

    /// Goes to the rows with this key. `None`, a key with a NULL, has none.
    #[inline]
    pub fn seek(&mut self, key: Option<Key<'_>>) -> Result<()> {
        let found = match key {
            Some(key) => self.table.find(key)?,
            None => None,
        };
        self.matches = match found {
            None => 0..0,
            Some(key) if self.bounds.is_empty() => key..key + 1,
            Some(key) => self.bounds[key]..self.bounds[key + 1],
        };
        Ok(())
    }

    /// The record of the key's next row.
    #[inline]
    pub fn next_match(&mut self) -> Result<Option<&[u8]>> {
        let Some(position) = self.matches.next() else { return Ok(None) };
        self.table.record(self.order.get(position).copied().unwrap_or(position)).map(Some)
    }
}
