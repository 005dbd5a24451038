//! Changes a private copy of a table, a row at a time.
//!
//! Changes wait in memory, where lookups already see them, and reach the pages in sorted batches.
//! Nobody else sees any of them until the finished copy is published, so a statement that fails
//! only has to drop its writer.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::heap::{Address, HeapCursor};
use super::key::{ByteRange, step_past};
use super::pending::{KeyBytes, RowBuffer};
use super::store::{Rows, Store};
use super::tree::{Finger, RangeCursor};
use crate::error::{Code, Error, Result};
use crate::value::Value;

/// Waiting rows are written once they take this much, or an eighth of the table if that is more.
/// A batch rewrites most leaves of an index in another order, so batches must grow with the table
/// for a load to stay linear.
const BATCH_BYTES: u64 = 32 << 20;

/// The longest key of a unique index, as it is stored. Only one over a whole TEXT can reach it.
const MAX_KEY_BYTES: usize = 20_000;

/// A row of the table that is being written.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum RowHandle {
    /// By its rowid.
    Stored(KeyBytes),
    /// Good until the next flush.
    Waiting(usize),
}

#[derive(Debug)]
pub(crate) struct Writer {
    store: Store,
    /// As of the last flush.
    store_bytes: u64,
    /// A row that was taken back stays, as a gap.
    added: RowBuffer,
    removed: RowBuffer,
    removed_rowids: HashSet<KeyBytes>,
    /// For each unique index, the added row that had each key last.
    added_keys: Vec<HashMap<KeyBytes, usize>>,
    range: ByteRange,
    pub pages_written: u64,
    /// Rows added, changed or removed.
    pub rows_changed: u64,
}

impl Writer {
    pub fn new(store: Store) -> Self {
        Self {
            added: RowBuffer::default(),
            removed: RowBuffer::default(),
            removed_rowids: HashSet::new(),
            added_keys: vec![HashMap::new(); store.indexes.len()],
            range: ByteRange::default(),
            pages_written: 0,
            rows_changed: 0,
            store_bytes: store.bytes(),
            store,
        }
    }

    /// The table as it is now, to go back to.
    pub fn savepoint(&mut self) -> Result<Store> {
        self.flush()?;
        Ok(self.store.clone())
    }

    pub fn roll_back(&mut self, savepoint: Store) {
        let Self { pages_written, rows_changed, .. } = *self;
        *self = Self { pages_written, rows_changed, ..Self::new(savepoint) };
    }

    /// The memory that the table takes so far.
    pub fn memory_bytes(&self) -> u64 {
        self.waiting_bytes() + if self.store.pool.is_some() { 0 } else { self.store_bytes }
    }

    /// The first unique index in which a row other than `own` has the same key as `row`.
    pub fn find_duplicate(
        &mut self,
        row: &[Value],
        own: Option<&RowHandle>,
    ) -> Result<Option<(usize, RowHandle)>> {
        for index in 0..self.store.indexes.len() {
            let format = &self.store.format.indexes[index];
            if !format.unique || format.has_null(row) {
                continue;
            }
            format.write_declared(row, &mut self.range.low);
            if self.range.low.len() > MAX_KEY_BYTES {
                let message = format!(
                    "A unique key takes more than {MAX_KEY_BYTES} bytes. Index a prefix of the column"
                );
                return Err(Error::new(Code::KeyTooLong, message));
            }
            if let Some(other) = self.find_unique(index)?.filter(|other| own != Some(other)) {
                return Ok(Some((index, other)));
            }
        }
        Ok(None)
    }

    /// Up to `limit` rows with these values in the first parts of an index. It may flush.
    pub fn find(
        &mut self,
        index: usize,
        values: &[Value],
        limit: usize,
    ) -> Result<SmallVec<[RowHandle; 1]>> {
        let format = &self.store.format.indexes[index];
        if format.write_start(values, &mut self.range.low).is_err() {
            return Ok(SmallVec::new());
        }
        if format.unique && values.len() == format.declared_parts {
            return Ok(self.find_unique(index)?.into_iter().collect());
        }
        self.flush_added()?;
        self.find_stored(index, limit)
    }

    /// Reads a whole row, or returns false if it is gone.
    pub fn read(&self, handle: &RowHandle, row: &mut [Value]) -> Result<bool> {
        let mut decode = |record: &[u8]| self.store.format.whole_row.decode(record, row);
        let rowid = match handle {
            RowHandle::Waiting(at) => return Ok(self.added.onward(*at).map(decode).is_some()),
            RowHandle::Stored(rowid) if self.removed_rowids.contains(rowid) => return Ok(false),
            RowHandle::Stored(rowid) => rowid,
        };
        match &self.store.rows {
            Rows::Tree(tree) => Ok(Finger::new(tree)
                .find(rowid)?
                .map(|(page, at)| decode(page.onward(at)))
                .is_some()),
            Rows::Heap(heap) => {
                let mut cursor = HeapCursor::new(heap);
                let is_there =
                    Address::from_bytes(rowid).map_or(Ok(false), |at| cursor.jump_to(at))?;
                if is_there {
                    let (page, at) = cursor.current();
                    decode(page.onward(at));
                }
                Ok(is_there)
            }
        }
    }

    /// Adds a row, which must fit its columns and have no duplicate.
    pub fn insert(&mut self, row: &[Value]) {
        let mut rowid = KeyBytes::new();
        if matches!(self.store.rows, Rows::Tree(_)) && self.store.format.clustered.is_none() {
            rowid.extend_from_slice(
                &self.store.next_hidden_rowid.to_be_bytes()[8 - Address::BYTES..],
            );
            self.store.next_hidden_rowid += 1;
        }
        self.add(row, rowid);
        self.rows_changed += 1;
    }

    /// Replaces the row `old`, as [`Self::read`] gave it. It keeps its place if it can.
    pub fn update(&mut self, handle: &RowHandle, old: &[Value], new: &[Value]) {
        let rowid = match handle {
            RowHandle::Stored(rowid) => rowid.clone(),
            RowHandle::Waiting(at) => self.added.rowid(*at).clone(),
        };
        self.delete(handle, old);
        self.add(new, rowid);
    }

    /// Removes the row `old`, as [`Self::read`] gave it.
    pub fn delete(&mut self, handle: &RowHandle, old: &[Value]) {
        match handle {
            RowHandle::Waiting(at) => self.added.take_back(*at),
            RowHandle::Stored(rowid) => {
                self.removed.push(&self.store.format.row, old, rowid.clone());
                self.removed_rowids.insert(rowid.clone());
            }
        }
        self.rows_changed += 1;
    }

    /// Flushes if enough is waiting. Call it between rows.
    pub fn flush_if_due(&mut self) -> Result<()> {
        let waiting = self.waiting_bytes();
        if waiting > BATCH_BYTES && waiting > self.store_bytes / 8 {
            self.flush()?;
        }
        Ok(())
    }

    /// Flushes if an added row is waiting, so that every row can be found by its rowid.
    pub fn flush_added(&mut self) -> Result<()> {
        if self.added.is_empty() { Ok(()) } else { self.flush() }
    }

    /// Writes what is waiting to the pages.
    pub fn flush(&mut self) -> Result<()> {
        if self.added.is_empty() && self.removed.is_empty() {
            return Ok(());
        }
        self.pages_written += self.store.apply(&mut self.added, &self.removed)?;
        self.store_bytes = self.store.bytes();
        self.added.clear();
        self.removed.clear();
        self.removed_rowids.clear();
        self.added_keys.iter_mut().for_each(HashMap::clear);
        Ok(())
    }

    pub fn finish(mut self) -> Result<Store> {
        self.flush()?;
        Ok(self.store)
    }

    fn waiting_bytes(&self) -> u64 {
        self.added.bytes() + self.removed.bytes()
    }

    fn add(&mut self, row: &[Value], mut rowid: KeyBytes) {
        let format = &self.store.format;
        let key = &mut self.range.low;
        for (at, index) in format.indexes.iter().enumerate().filter(|(_, index)| index.unique) {
            index.write_declared(row, key);
            self.added_keys[at].insert(KeyBytes::from_slice(key), self.added.len());
            if format.clustered == Some(at) {
                rowid = KeyBytes::from_slice(key);
            }
        }
        self.added.push(&format.row, row, rowid);
    }

    /// The row whose whole key in a unique index is `self.range.low`.
    fn find_unique(&mut self, index: usize) -> Result<Option<RowHandle>> {
        match self.added_keys[index].get(self.range.low.as_slice()) {
            Some(&at) if self.added.onward(at).is_some() => Ok(Some(RowHandle::Waiting(at))),
            _ => Ok(self.find_stored(index, 1)?.pop()),
        }
    }

    /// The stored rows that are not removed, and whose keys start with `self.range.low`.
    fn find_stored(&mut self, index: usize, limit: usize) -> Result<SmallVec<[RowHandle; 1]>> {
        let mut found = SmallVec::new();
        let tree = self.store.searched(index).tree_for(&self.range.low);
        if tree.ends_before(&self.range.low) {
            return Ok(found);
        }
        self.range.high.clone_from(&self.range.low);
        step_past(&mut self.range.high);
        let mut cursor = RangeCursor::new(tree, std::mem::take(&mut self.range));
        cursor.start(false)?;
        while found.len() < limit && cursor.advance()? {
            let (page, at) = cursor.current();
            let rowid = self.store.format.rowid_in(index, page, at);
            if !self.removed_rowids.contains(rowid) {
                found.push(RowHandle::Stored(KeyBytes::from_slice(rowid)));
            }
        }
        self.range = cursor.range;
        Ok(found)
    }
}
