//! Aria's structures for a temporary table that has outgrown `tmp_table_size`.

use crate::error::Result;

/// Records of any length, in a temporary file.
#[derive(Debug)]
pub(crate) struct TemporaryHeap {}

impl TemporaryHeap {
    pub fn new() -> Result<Self> {
        todo!()
    }
    /// Stores a record and returns its number. They count from 0.
    pub fn append(&mut self, _record: &[u8]) -> Result<u64> {
        todo!()
    }
    pub fn read(&mut self, _number: u64) -> Result<&[u8]> {
        todo!()
    }
}

/// A map from keys of any length to numbers, in a temporary file.
#[derive(Debug)]
pub(crate) struct TemporaryIndex {}

impl TemporaryIndex {
    pub fn new() -> Result<Self> {
        todo!()
    }
    pub fn get(&mut self, _key: &[u8]) -> Result<Option<u64>> {
        todo!()
    }
    /// Adds a key, or replaces its value.
    pub fn insert(&mut self, _key: &[u8], _value: u64) -> Result<()> {
        todo!()
    }
}
