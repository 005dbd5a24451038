//! Databases, tables and their definitions.
//!
//! Nothing here is changed in place. A reader takes a [`Snapshot`] and keeps it without a lock. A
//! writer edits a [`Draft`], which becomes the next snapshot all at once or not at all.

mod declared;
mod draft;
mod objects;
mod schema;
mod show;
mod snapshot;
mod table;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) use declared::{collation_among, with_collation};
pub(crate) use draft::Draft;
pub(crate) use schema::*;
pub(crate) use show::{digits_of_now, sql_of};
pub(crate) use snapshot::{Database, Object, Snapshot, View};
pub(crate) use table::Table;

use crate::error::{Code, Error, Result};
use crate::storage::BufferPool;
use crate::value::Collation;

/// Enough for TPC-H at scale 1, with half to spare.
pub(crate) const DEFAULT_MEMORY_LIMIT_BYTES: u64 = 4 << 30;

pub(crate) const INFORMATION_SCHEMA: &str = "information_schema";

pub(crate) fn is_information_schema(database: &str) -> bool {
    database.eq_ignore_ascii_case(INFORMATION_SCHEMA)
}

/// One connection's way to the engine's databases, and to its own temporary tables.
#[derive(Debug)]
pub(crate) struct Catalog {
    shared: Arc<Shared>,
    temporary: Mutex<snapshot::TemporaryTables>,
}

#[derive(Debug)]
struct Shared {
    /// Held only to take or to replace the pointer.
    databases: Mutex<snapshot::Databases>,
    turn: draft::Turn,
    pool: Mutex<Option<Arc<BufferPool>>>,
    memory_limit_bytes: AtomicU64,
}

impl Catalog {
    /// A catalog that holds the empty database `test`.
    pub fn new() -> Self {
        let test = Database::new(Collation::DEFAULT, None);
        let shared = Shared {
            databases: Mutex::new(Arc::new([("test".to_owned(), Arc::new(test))].into())),
            turn: draft::Turn::default(),
            pool: Mutex::new(None),
            memory_limit_bytes: AtomicU64::new(DEFAULT_MEMORY_LIMIT_BYTES),
        };
        Self { shared: Arc::new(shared), temporary: Mutex::default() }
    }

    /// Another connection's way to the same databases.
    pub fn connect(&self) -> Self {
        Self { shared: self.shared.clone(), temporary: Mutex::default() }
    }

    pub fn snapshot(&self) -> Snapshot {
        let databases = locked(&self.shared.databases).clone();
        Snapshot { databases, temporary: locked(&self.temporary).clone() }
    }

    /// FLUSH TABLES: each table takes up its engine's cost constants again when next used.
    pub fn flush_tables(&self) {
        let snapshot = self.snapshot();
        snapshot.tables().chain(snapshot.temporary.values()).for_each(|table| table.forget_costs());
    }

    /// `innodb_buffer_pool_size`. 0 keeps every page in memory.
    pub fn buffer_pool_bytes(&self) -> u64 {
        self.pool().map_or(0, |pool| pool.capacity_bytes())
    }

    /// Going from 0 or to 0 moves the pages of every table but the temporary ones.
    pub fn set_buffer_pool_bytes(&self, bytes: u64) -> Result<()> {
        let mut draft = self.draft(&|| Ok(()))?;
        let pool = match (self.pool(), bytes) {
            (None, 0) => return Ok(()),
            (Some(pool), 1..) => {
                pool.resize(bytes);
                return Ok(());
            }
            (None, _) => Some(BufferPool::new(bytes)?),
            (Some(_), 0) => None,
        };
        let before = draft.snapshot().clone();
        let stored_bytes =
            before.tables().filter_map(|table| table.handler.store()).map(|store| store.bytes());
        if pool.is_none() && stored_bytes.sum::<u64>() > self.memory_limit_bytes() {
            return Err(self.memory_full("The tables do not fit in memory"));
        }
        for table in before.tables() {
            draft.put_table(table.moved_to(pool.as_ref())?)?;
        }
        *locked(&self.shared.pool) = pool;
        draft.publish();
        Ok(())
    }

    /// `max_data_memory`: the most memory that all tables together may take.
    pub fn memory_limit_bytes(&self) -> u64 {
        self.shared.memory_limit_bytes.load(Ordering::Relaxed)
    }

    pub fn set_memory_limit_bytes(&self, bytes: u64) {
        self.shared.memory_limit_bytes.store(bytes, Ordering::Relaxed);
    }

    /// The refusal to go past the memory limit.
    pub fn memory_full(&self, what: &str) -> Error {
        let message = format!(
            "{what}: all tables together may take {} bytes. Raise the global max_data_memory, or set \
             innodb_buffer_pool_size to keep InnoDB's and Aria's pages in a file",
            self.memory_limit_bytes()
        );
        Error::new(Code::TableFull, message)
    }

    /// Where new tables keep their pages.
    pub fn pool(&self) -> Option<Arc<BufferPool>> {
        locked(&self.shared.pool).clone()
    }
}

/// What these locks guard is only ever replaced whole, so a panic cannot leave it half changed.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
