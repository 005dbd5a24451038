//! Rows on their way to the pages, and how they get there.

use smallvec::SmallVec;

use super::batch::{Action, Batch};
use super::format::RowFormat;
use super::heap::{Address, Heap, Rewrite};
use super::page::{PADDING_BYTES, Placement};
use super::store::{Entries, Rows, Store, TableFormat};
use super::tree::Tree;
use super::{ColumnRead, Handler, map_jobs};
use crate::catalog::TableSchema;
use crate::error::Result;
use crate::value::Value;

/// A key or a rowid. Most are short.
pub(crate) type KeyBytes = SmallVec<[u8; 16]>;

/// Encoded rows with their rowids.
#[derive(Debug, Default)]
pub(super) struct RowBuffer {
    /// Padded at the end, as a page is.
    bytes: Vec<u8>,
    rows: Vec<BufferedRow>,
}

#[derive(Debug)]
struct BufferedRow {
    start: usize,
    /// 0 for a gap.
    length: usize,
    /// Empty for a row that a heap has yet to place.
    rowid: KeyBytes,
}

impl RowBuffer {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn bytes(&self) -> u64 {
        (self.bytes.len() + self.rows.len() * size_of::<BufferedRow>()) as u64
    }

    pub fn push(&mut self, format: &RowFormat, row: &[Value], rowid: KeyBytes) {
        let start = self.bytes.len().saturating_sub(PADDING_BYTES);
        self.bytes.truncate(start);
        format.write(row, &mut self.bytes);
        self.rows.push(BufferedRow { start, length: self.bytes.len() - start, rowid });
        self.bytes.extend_from_slice(&[0; PADDING_BYTES]);
    }

    pub fn take_back(&mut self, position: usize) {
        self.rows[position].length = 0;
    }

    /// A row and all that follows it, which is what decoding takes. `None` for a gap.
    pub fn onward(&self, position: usize) -> Option<&[u8]> {
        let row = &self.rows[position];
        (row.length > 0).then(|| &self.bytes[row.start..])
    }

    pub fn rowid(&self, position: usize) -> &KeyBytes {
        &self.rows[position].rowid
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.rows.clear();
    }

    fn live(&self) -> impl Iterator<Item = &BufferedRow> {
        self.rows.iter().filter(|row| row.length > 0)
    }

    fn record(&self, row: &BufferedRow) -> &[u8] {
        &self.bytes[row.start..row.start + row.length]
    }
}

/// The rows to take out and to put in.
type Changes<'a> = [(Action, &'a RowBuffer); 2];

enum Job<'a> {
    Rows(&'a mut Tree),
    Index((usize, &'a mut Entries)),
}

impl Store {
    /// Returns the number of pages written. After a failure the store must be dropped.
    pub(super) fn apply(&mut self, added: &mut RowBuffer, removed: &RowBuffer) -> Result<u64> {
        let (format, placement) = (&*self.format, self.pool.as_ref());
        let (heap_pages, tree) = match &mut self.rows {
            Rows::Heap(heap) => (apply_to_heap(heap, added, removed, placement)?, None),
            Rows::Tree(tree) => (0, Some(tree)),
        };
        let changes = [(Action::Remove, removed), (Action::Put, &*added)];
        let indexes = self.indexes.iter_mut().enumerate();
        let secondary = indexes.filter(|(index, _)| format.clustered != Some(*index));
        let jobs = tree.map(Job::Rows).into_iter().chain(secondary.map(Job::Index)).collect();
        let pages = map_jobs(jobs, (added.len() + removed.len()) as u64, |job| match job {
            Job::Rows(tree) => tree.apply(row_batch(changes).sorted(), placement),
            Job::Index((index, entries)) => {
                entries.apply(entry_batch(format, index, changes), placement)
            }
        });
        Ok(heap_pages + pages.into_iter().sum::<Result<u64>>()?)
    }

    /// The same rows under a definition that differs in nothing but names and secondary indexes.
    /// `None` if the rows have to be written again, or checked against a new unique index.
    pub fn reindexed(&self, schema: &TableSchema) -> Result<Option<Self>> {
        let mut new = Self::new(schema, self.pool.clone());
        let (old_format, format) = (&self.format, new.format.clone());
        let old_position = |at: usize| {
            let is_alike = |old: &usize| {
                old_format.indexes[*old] == format.indexes[at]
                    && (old_format.clustered == Some(*old)) == (format.clustered == Some(at))
            };
            (0..old_format.indexes.len()).find(is_alike)
        };
        let is_new_and_unique = |at: usize| format.indexes[at].unique && old_position(at).is_none();
        if (format.engine, &format.row, format.clustered.is_some())
            != (old_format.engine, &old_format.row, old_format.clustered.is_some())
            || (0..format.indexes.len()).any(is_new_and_unique)
        {
            return Ok(None);
        }
        (new.rows, new.next_hidden_rowid) = (self.rows.clone(), self.next_hidden_rowid);
        let jobs = new.indexes.drain(..).enumerate().collect();
        let built = map_jobs(jobs, self.rows(), |(at, mut entries): (usize, Entries)| {
            if let Some(old) = old_position(at) {
                return Ok(self.indexes[old].clone());
            }
            entries.apply(self.all_entries(&format, at)?, self.pool.as_ref())?;
            Ok(entries)
        });
        new.indexes = built.into_iter().collect::<Result<_>>()?;
        Ok(Some(new))
    }

    fn all_entries(&self, format: &TableFormat, index: usize) -> Result<Batch> {
        let index = &format.indexes[index];
        let reads = ColumnRead::in_place(index.columns());
        let (mut batch, mut payload, mut key) = (Batch::default(), Vec::new(), Vec::new());
        let mut row = vec![Value::Null; format.columns];
        let mut cursor = self.table_cursor(&reads);
        cursor.rewind()?;
        while cursor.next(&mut row)? {
            index.write_entry(&row, cursor.rowid(), &mut payload, &mut key);
            batch.push(Action::Put, &payload, &key);
        }
        Ok(batch)
    }
}

impl Entries {
    fn apply(&mut self, mut batch: Batch, placement: Placement<'_>) -> Result<u64> {
        match self {
            Self::Clustered => Ok(0),
            Self::Tree(tree) => tree.apply(batch.sorted(), placement),
            Self::Hash(hash) => hash.apply(batch.sorted()),
        }
    }
}

fn row_batch(changes: Changes<'_>) -> Batch {
    let [(_, removed), (_, added)] = changes;
    let mut batch = Batch::with_capacity(
        removed.len() + added.len(),
        (removed.bytes() + added.bytes()) as usize,
    );
    for (action, rows) in changes {
        rows.live().for_each(|row| batch.push(action, rows.record(row), &row.rowid));
    }
    batch
}

fn entry_batch(format: &TableFormat, index: usize, changes: Changes<'_>) -> Batch {
    let index = &format.indexes[index];
    let decoder = format.row.decoder(index.columns());
    let (mut batch, mut payload, mut key) = (Batch::default(), Vec::new(), Vec::new());
    let mut values = vec![Value::Null; format.columns];
    for (action, rows) in changes {
        for row in rows.live() {
            decoder.decode(&rows.bytes[row.start..], &mut values);
            index.write_entry(&values, &row.rowid, &mut payload, &mut key);
            batch.push(action, &payload, &key);
        }
    }
    batch
}

/// Writes the rows to a heap, and gives each added row the rowid that it ends up with.
fn apply_to_heap(
    heap: &mut Heap,
    added: &mut RowBuffer,
    removed: &RowBuffer,
    placement: Placement<'_>,
) -> Result<u64> {
    let rewrite = |row: &BufferedRow, new| {
        Some(Rewrite { address: Address::from_bytes(&row.rowid)?, row: new })
    };
    let overwrites = added.live().filter_map(|row| rewrite(row, Some(added.record(row))));
    let mut rewrites: Vec<_> =
        overwrites.chain(removed.live().filter_map(|row| rewrite(row, None))).collect();
    // An updated row is among both, and the stable sort lets its overwrite win.
    rewrites.sort_by_key(|rewrite| rewrite.address);
    rewrites.dedup_by_key(|rewrite| rewrite.address);
    let (rewritten_pages, displaced) = heap.rewrite(&rewrites, placement)?;

    let needs_place = |row: &BufferedRow| {
        row.length > 0
            && Address::from_bytes(&row.rowid)
                .is_none_or(|old| displaced.binary_search(&old).is_ok())
    };
    let homeless = added.rows.iter().filter(|row| needs_place(row));
    let (appended_pages, addresses) =
        heap.append(homeless.map(|row| added.record(row)), placement)?;
    for (row, address) in added.rows.iter_mut().filter(|row| needs_place(row)).zip(addresses) {
        row.rowid = KeyBytes::from_slice(&address.to_bytes());
    }
    Ok(rewritten_pages + appended_pages)
}
