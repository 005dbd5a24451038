//! The cursors that a stored table hands to the executor.

use super::format::{Decoder, IndexFormat};
use super::heap::{Address, Heap, HeapCursor};
use super::key::ByteRange;
use super::store::{Searched, Store, TableFormat, check_searchable};
use super::tree::{RangeCursor, Tree};
use super::{CursorStats, IndexCursor, KeyRange, TableCursor};
use crate::error::{Code, Error, Result};
use crate::value::Value;

#[cold]
pub(super) fn missing_row() -> Error {
    Error::new(Code::Storage, "A rowid names a row that the table does not have")
}

/// InnoDB's rows.
pub(super) struct TreeRows<'a> {
    cursor: RangeCursor<'a>,
    decoder: Decoder,
}

impl<'a> TreeRows<'a> {
    pub fn new(tree: &'a Tree, decoder: Decoder) -> Self {
        Self { cursor: RangeCursor::new(tree, ByteRange::default()), decoder }
    }
}

impl TableCursor for TreeRows<'_> {
    fn rewind(&mut self) -> Result<()> {
        self.cursor.start(false)
    }

    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if !self.cursor.advance()? {
            return Ok(false);
        }
        self.decoder.decode(self.cursor.record_onward(), row);
        Ok(true)
    }

    fn fetch(&mut self, rowid: &[u8], row: &mut [Value]) -> Result<()> {
        if !self.cursor.jump_to(rowid)? {
            return Err(missing_row());
        }
        self.decoder.decode(self.cursor.record_onward(), row);
        Ok(())
    }

    fn rowid(&mut self) -> &[u8] {
        let (page, at) = self.cursor.current();
        page.key(at)
    }

    fn stats(&self) -> CursorStats {
        self.cursor.finger.stats
    }
}

/// Aria's and MEMORY's rows.
pub(super) struct HeapRows<'a> {
    cursor: HeapCursor<'a>,
    decoder: Decoder,
    rowid: [u8; Address::BYTES],
}

impl<'a> HeapRows<'a> {
    pub fn new(heap: &'a Heap, decoder: Decoder) -> Self {
        Self { cursor: HeapCursor::new(heap), decoder, rowid: Default::default() }
    }
}

impl TableCursor for HeapRows<'_> {
    fn rewind(&mut self) -> Result<()> {
        self.cursor.rewind();
        Ok(())
    }

    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if !self.cursor.advance()? {
            return Ok(false);
        }
        let (page, at) = self.cursor.current();
        self.decoder.decode(page.onward(at), row);
        Ok(true)
    }

    fn fetch(&mut self, rowid: &[u8], row: &mut [Value]) -> Result<()> {
        if !self.cursor.jump_to(Address::from_bytes(rowid).ok_or_else(missing_row)?)? {
            return Err(missing_row());
        }
        let (page, at) = self.cursor.current();
        self.decoder.decode(page.onward(at), row);
        Ok(())
    }

    fn rowid(&mut self) -> &[u8] {
        self.rowid = self.cursor.address().to_bytes();
        &self.rowid
    }

    fn stats(&self) -> CursorStats {
        self.cursor.stats
    }
}

/// The entries of any index.
pub(super) struct EntryCursor<'a> {
    cursor: RangeCursor<'a>,
    searched: Searched<'a>,
    format: &'a IndexFormat,
    table: &'a TableFormat,
    index: usize,
    decoder: Decoder,
}

impl<'a> EntryCursor<'a> {
    pub fn new(store: &'a Store, index: usize, decoder: Decoder) -> Self {
        let (searched, table) = (store.searched(index), &*store.format);
        let cursor = RangeCursor::new(searched.tree_for(&[]), ByteRange::default());
        Self { cursor, searched, format: &table.indexes[index], table, index, decoder }
    }
}

impl IndexCursor for EntryCursor<'_> {
    fn seek(&mut self, range: &KeyRange, backward: bool) -> Result<()> {
        let bytes = &mut self.cursor.range;
        if self.format.is_whole_key(range.equal.len())
            && self.format.write_start(&range.equal, &mut bytes.low).is_ok()
        {
            return self.cursor.start_at_low_alone();
        }
        self.format.write_range(range, bytes);
        if let Searched::Hash(hash) = self.searched {
            check_searchable(self.format, range)?;
            self.cursor.finger.switch_to(hash.bucket_for(&bytes.low));
        }
        self.cursor.start(backward)
    }

    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if !self.cursor.advance()? {
            return Ok(false);
        }
        self.decoder.decode(self.cursor.record_onward(), row);
        Ok(true)
    }

    fn rowid(&mut self) -> &[u8] {
        let (page, at) = self.cursor.current();
        self.table.rowid_in(self.index, page, at)
    }

    fn stats(&self) -> CursorStats {
        self.cursor.finger.stats
    }
}
