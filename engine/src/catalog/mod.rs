//! Databases, tables and their definitions.

mod schema;
mod snapshot;
mod table;

use std::sync::Arc;

pub(crate) use schema::*;
pub(crate) use snapshot::{Database, Object, Snapshot, View};
pub(crate) use table::Table;

use crate::error::Result;

/// One connection's way to the engine's databases, and to its own temporary tables.
#[derive(Debug)]
pub(crate) struct Catalog {}

impl Catalog {
    /// A catalog that holds the empty database `test`.
    pub fn new() -> Self {
        todo!()
    }

    /// Another connection's way to the same databases.
    pub fn connect(&self) -> Self {
        todo!()
    }

    pub fn snapshot(&self) -> Snapshot {
        todo!()
    }

    /// FLUSH TABLES: each table takes up its engine's cost constants again when next used.
    pub fn flush_tables(&self) {}

    /// `innodb_buffer_pool_size`. 0 keeps every page in memory.
    pub fn buffer_pool_bytes(&self) -> u64 {
        todo!()
    }

    pub fn set_buffer_pool_bytes(&self, _bytes: u64) -> Result<()> {
        todo!()
    }

    /// `max_data_memory`: the most memory that all tables together may take.
    pub fn memory_limit_bytes(&self) -> u64 {
        todo!()
    }

    pub fn set_memory_limit_bytes(&self, _bytes: u64) {}
}
