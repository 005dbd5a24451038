//! The rows and indexes of one table, in InnoDB, Aria or MEMORY.

use std::sync::Arc;

use super::cursor::{EntryCursor, HeapRows, TreeRows};
use super::format::{Decoder, IndexFormat, RowFormat};
use super::hash::HashIndex;
use super::heap::{Address, Heap};
use super::key::{ByteRange, SearchKey};
use super::page::{PageView, Size};
use super::pool::BufferPool;
use super::tree::Tree;
use super::{ColumnRead, CursorStats, Extent, Handler, IndexCursor, KeyRange, TableCursor};
use crate::catalog::{StorageEngine, TableSchema};
use crate::error::{Code, Error, Result};

/// One version of a table's data. A clone shares every page.
#[derive(Debug, Clone)]
pub(crate) struct Store {
    pub(super) format: Arc<TableFormat>,
    pub(super) rows: Rows,
    pub(super) indexes: Vec<Entries>,
    pub(super) pool: Option<Arc<BufferPool>>,
    /// For an InnoDB table without a clustered index.
    pub(super) next_hidden_rowid: u64,
}

#[derive(Debug)]
pub(super) struct TableFormat {
    pub engine: StorageEngine,
    pub columns: usize,
    pub row: RowFormat,
    pub whole_row: Decoder,
    pub indexes: Vec<IndexFormat>,
    pub clustered: Option<usize>,
}

impl TableFormat {
    /// The rowid of an entry on one of an index's pages.
    #[inline]
    pub fn rowid_in<'a>(&self, index: usize, page: PageView<'a>, position: usize) -> &'a [u8] {
        let key = page.key(position);
        if self.clustered == Some(index) {
            return key;
        }
        self.indexes[index].rowid(page.record(position), key.len())
    }
}

#[derive(Debug, Clone)]
pub(super) enum Rows {
    /// Each record is a row, under its clustered key or a hidden number.
    Tree(Tree),
    Heap(Heap),
}

#[derive(Debug, Clone)]
pub(super) enum Entries {
    /// The rows themselves.
    Clustered,
    Tree(Tree),
    Hash(HashIndex),
}

/// What an index is searched in.
#[derive(Debug, Clone, Copy)]
pub(super) enum Searched<'a> {
    Tree(&'a Tree),
    Hash(&'a HashIndex),
}

impl<'a> Searched<'a> {
    #[inline]
    pub fn tree_for(self, key: &[u8]) -> &'a Tree {
        match self {
            Self::Tree(tree) => tree,
            Self::Hash(hash) => hash.bucket_for(key),
        }
    }

    fn trees(self) -> Vec<&'a Tree> {
        match self {
            Self::Tree(tree) => vec![tree],
            Self::Hash(hash) => hash.buckets().collect(),
        }
    }
}

impl Store {
    /// An empty table. A MEMORY table never uses the pool.
    pub fn new(schema: &TableSchema, pool: Option<Arc<BufferPool>>) -> Self {
        let row = RowFormat::new(&schema.columns.iter().collect::<Vec<_>>());
        let format = TableFormat {
            engine: schema.engine,
            columns: schema.columns.len(),
            whole_row: row.decoder(0..schema.columns.len()),
            row,
            indexes: schema.indexes.iter().map(|index| IndexFormat::new(schema, index)).collect(),
            clustered: schema.clustered,
        };
        let entries_of = |at: usize| match schema.indexes[at].hashed {
            _ if schema.clustered == Some(at) => Entries::Clustered,
            true => Entries::Hash(HashIndex::with_buckets(1)),
            false => Entries::Tree(Tree::default()),
        };
        Self {
            format: Arc::new(format),
            rows: match schema.engine {
                StorageEngine::InnoDb => Rows::Tree(Tree::default()),
                _ => Rows::Heap(Heap::default()),
            },
            indexes: (0..schema.indexes.len()).map(entries_of).collect(),
            pool: pool.filter(|_| schema.engine != StorageEngine::Memory),
            next_hidden_rowid: 0,
        }
    }

    /// The same table with its pages in a pool, or without one in memory.
    pub fn moved_to(&self, pool: Option<&Arc<BufferPool>>) -> Result<Self> {
        let mut moved = self.clone();
        if self.format.engine == StorageEngine::Memory {
            return Ok(moved);
        }
        match &mut moved.rows {
            Rows::Tree(tree) => *tree = tree.moved_to(pool)?,
            Rows::Heap(heap) => *heap = heap.moved_to(pool)?,
        }
        for entries in &mut moved.indexes {
            if let Entries::Tree(tree) = entries {
                *tree = tree.moved_to(pool)?;
            }
        }
        moved.pool = pool.cloned();
        Ok(moved)
    }

    pub fn pool(&self) -> Option<&Arc<BufferPool>> {
        self.pool.as_ref()
    }

    /// The bytes of all its pages, wherever they are.
    pub fn bytes(&self) -> u64 {
        let secondary = (0..self.indexes.len()).filter(|at| self.format.clustered != Some(*at));
        self.size(None).bytes + secondary.map(|at| self.size(Some(at)).bytes).sum::<u64>()
    }

    /// The number of the page that holds a row, counted in storage order.
    pub fn page_of(&self, rowid: &[u8]) -> Result<u64> {
        match &self.rows {
            Rows::Tree(tree) => Ok(tree.rank(SearchKey::new(rowid))?.pages),
            Rows::Heap(_) => Ok(Address::from_bytes(rowid).unwrap_or_default().page.into()),
        }
    }

    /// Shows `visit` each entry of an index in order.
    pub fn visit_entries(
        &self,
        index: usize,
        mut visit: impl FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<()> {
        let format = &self.format.indexes[index];
        for leaf in self.searched(index).trees().into_iter().flat_map(Tree::leaves) {
            let pinned = leaf.pin(&mut CursorStats::default())?;
            let page = pinned.view();
            for at in 0..page.len() {
                let rowid = self.format.rowid_in(index, page, at);
                visit(Entry { key: page.key(at), rowid, format })?;
            }
        }
        Ok(())
    }

    pub(super) fn searched(&self, index: usize) -> Searched<'_> {
        match (&self.indexes[index], &self.rows) {
            (Entries::Tree(tree), _) | (Entries::Clustered, Rows::Tree(tree)) => {
                Searched::Tree(tree)
            }
            (Entries::Hash(hash), _) => Searched::Hash(hash),
            (Entries::Clustered, Rows::Heap(_)) => unreachable!("a heap has no clustered index"),
        }
    }

    fn size(&self, index: Option<usize>) -> Size {
        match (index.map(|index| self.searched(index)), &self.rows) {
            (Some(Searched::Tree(tree)), _) | (None, Rows::Tree(tree)) => tree.size(),
            (Some(Searched::Hash(hash)), _) => hash.size(),
            (None, Rows::Heap(heap)) => heap.size(),
        }
    }

    fn row_decoder(&self, columns: &[ColumnRead]) -> Decoder {
        columns.iter().map(|read| (self.format.row.field(read.column), read.slot.0)).collect()
    }
}

/// One entry of an index, as statistics see it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub key: &'a [u8],
    pub rowid: &'a [u8],
    format: &'a IndexFormat,
}

impl Entry<'_> {
    /// For each part, where it ends in the key and whether it is NULL.
    pub fn part_ends(&self) -> impl Iterator<Item = (usize, bool)> {
        self.format.part_ends(self.key)
    }
}

/// Refuses what a hash index cannot find.
#[inline]
pub(super) fn check_searchable(format: &IndexFormat, range: &KeyRange) -> Result<()> {
    if format.hashed && range.equal.len() < format.declared_parts {
        return Err(Error::new(Code::Storage, "A hash index can only look up whole keys"));
    }
    Ok(())
}

impl Handler for Store {
    fn rows(&self) -> u64 {
        self.size(None).records
    }

    fn extent(&self, index: Option<usize>) -> Extent {
        let Size { pages, bytes, .. } = self.size(index);
        match (index.map(|index| self.searched(index)), &self.rows) {
            (Some(Searched::Tree(tree)), _) | (None, Rows::Tree(tree)) => {
                Extent { pages: pages.max(1), bytes, height: tree.height() }
            }
            _ => Extent { pages: pages.max(1), bytes, height: 1 },
        }
    }

    fn records_in_range(&self, index: usize, range: &KeyRange) -> Result<f64> {
        let (format, mut bytes) = (&self.format.indexes[index], ByteRange::default());
        check_searchable(format, range)?;
        format.write_range(range, &mut bytes);
        Ok(self.searched(index).tree_for(&bytes.low).count(&bytes)? as f64)
    }

    fn table_cursor(&self, columns: &[ColumnRead]) -> Box<dyn TableCursor + '_> {
        match &self.rows {
            Rows::Tree(tree) => Box::new(TreeRows::new(tree, self.row_decoder(columns))),
            Rows::Heap(heap) => Box::new(HeapRows::new(heap, self.row_decoder(columns))),
        }
    }

    fn index_cursor(&self, index: usize, columns: &[ColumnRead]) -> Box<dyn IndexCursor + '_> {
        let format = &self.format.indexes[index];
        let is_clustered = self.format.clustered == Some(index);
        let field_of = |read: &ColumnRead| {
            (format.field(read.column).expect("the index holds the column"), read.slot.0)
        };
        let decoder = if is_clustered {
            self.row_decoder(columns)
        } else {
            columns.iter().map(field_of).collect()
        };
        Box::new(EntryCursor::new(self, index, decoder))
    }

    fn store(&self) -> Option<&Store> {
        Some(self)
    }
}
