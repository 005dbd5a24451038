//! Rows under keys that may repeat.

use super::TemporaryTable;
use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::Key;
use crate::executor::runtime::Memory;
use crate::query::Slot;
use crate::value::Value;

const END: usize = usize::MAX;

/// A temporary table in which each key leads to a chain of rows, in the order of their arrival.
pub(in crate::executor) struct KeyedRows<'a> {
    pub table: TemporaryTable<'a>,
    /// Empty until a key repeats: up to then, key and row have the same number.
    chains: Vec<Chain>,
    /// For each row, the next one with its key.
    links: Vec<usize>,
    /// The row that `next_match` returns.
    cursor: usize,
    memory: Memory<'a>,
}

struct Chain {
    first: usize,
    last: usize,
}

impl<'a> KeyedRows<'a> {
    pub fn new(table: TemporaryTable<'a>, site: Site<'a>) -> Self {
        let memory = site.memory("a hash table");
        Self { table, chains: Vec::new(), links: Vec::new(), cursor: END, memory }
    }

    pub fn clear(&mut self) {
        self.table.clear();
        self.chains.clear();
        self.links.clear();
        self.memory.clear();
        self.cursor = END;
    }

    #[inline]
    pub fn add(&mut self, key: Key<'_>, slots: &[Slot], row: &[Value]) -> Result<()> {
        let number = self.table.rows();
        let (key, is_new) = self.table.add_key(key)?;
        self.table.add_row(slots, row)?;
        if self.links.is_empty() {
            if is_new {
                return Ok(());
            }
            self.memory.grow(number * (size_of::<Chain>() + size_of::<usize>()))?;
            self.chains.extend((0..number).map(|row| Chain { first: row, last: row }));
            self.links.resize(number, END);
        }
        self.links.push(END);
        if is_new {
            self.chains.push(Chain { first: number, last: number });
            self.memory.grow(size_of::<Chain>())?;
        } else {
            self.links[std::mem::replace(&mut self.chains[key].last, number)] = number;
        }
        self.memory.grow(size_of::<usize>())
    }

    /// Goes to the rows with this key. `None`, a key with a NULL, has none.
    #[inline]
    pub fn seek(&mut self, key: Option<Key<'_>>) -> Result<()> {
        let found = match key {
            Some(key) => self.table.find(key)?,
            None => None,
        };
        let first_row = |key: usize| self.chains.get(key).map_or(key, |chain| chain.first);
        self.cursor = found.map_or(END, first_row);
        Ok(())
    }

    /// The record of the key's next row.
    #[inline]
    pub fn next_match(&mut self) -> Result<Option<&[u8]>> {
        let number = self.cursor;
        if number == END {
            return Ok(None);
        }
        self.cursor = self.links.get(number).copied().unwrap_or(END);
        self.table.record(number).map(Some)
    }
}
