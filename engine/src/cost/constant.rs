//! The cost constants, and what each one prices.
//!
//! `docs/cost-model.md` says how the defaults were set.

use crate::catalog::StorageEngine;

/// What kind of resource a constant prices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Resource {
    Io,
    Cpu,
    Memory,
    Communication,
}

/// Whose setting a constant is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// `SET GLOBAL engine.name`, which tables take up after FLUSH TABLES.
    Engine,
    /// `SET name`.
    Connection,
}

macro_rules! constants {
    ($($(#[$doc:meta])* $variant:ident = $name:literal, $scope:ident, $resource:ident, $default_us:expr;)*) => {
        /// The time of one basic operation, in microseconds.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum Constant {
            $($(#[$doc])* $variant,)*
        }

        impl Constant {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name of its variable.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            pub fn scope(self) -> Scope {
                match self { $(Self::$variant => Scope::$scope),* }
            }

            pub fn resource(self) -> Resource {
                match self { $(Self::$variant => Resource::$resource),* }
            }

            /// Its value where neither a storage engine nor the user has set one.
            pub fn default_us(self) -> f64 {
                match self { $(Self::$variant => $default_us),* }
            }
        }
    };
}

constants! {
    /// Reading one page that is not in the buffer pool.
    DiskRead = "optimizer_disk_read_cost", Engine, Io, 4.0;
    /// Getting hold of one page: each level of a descent, and each leaf of a scan.
    IndexBlockCopy = "optimizer_index_block_copy_cost", Engine, Cpu, 0.0085;
    /// Comparing two keys, in a search of a tree.
    KeyCompare = "optimizer_key_compare_cost", Engine, Cpu, 0.003;
    /// Handing over one index entry, apart from its columns.
    KeyCopy = "optimizer_key_copy_cost", Engine, Cpu, 0.0026;
    /// Building a key and starting a search for it.
    KeyLookup = "optimizer_key_lookup_cost", Engine, Cpu, 0.03;
    /// Stepping to an index's next entry.
    KeyNextFind = "optimizer_key_next_find_cost", Engine, Cpu, 0.0056;
    /// Handing over one row, apart from its columns.
    RowCopy = "optimizer_row_copy_cost", Engine, Cpu, 0.0026;
    /// Finding a row by its rowid.
    RowLookup = "optimizer_row_lookup_cost", Engine, Cpu, 0.006;
    /// Stepping to a table's next row.
    RowNextFind = "optimizer_row_next_find_cost", Engine, Cpu, 0.0056;
    /// Comparing two rowids, in an index merge or a multi-range read.
    RowidCompare = "optimizer_rowid_compare_cost", Engine, Cpu, 0.0043;
    /// Storing one rowid for those, or for a rowid filter.
    RowidCopy = "optimizer_rowid_copy_cost", Engine, Cpu, 0.0046;
    /// Decoding or copying one column.
    ColumnCopy = "optimizer_column_copy_cost", Engine, Cpu, 0.0016;
    /// What more it takes if the column is a string.
    StringCopy = "optimizer_string_copy_cost", Engine, Cpu, 0.002;
    /// Copying one kilobyte of columns.
    KilobyteCopy = "optimizer_kilobyte_copy_cost", Engine, Cpu, 0.038;
    /// Passing over one kilobyte of rows or entries in a scan: their width.
    KilobyteScan = "optimizer_kilobyte_scan_cost", Engine, Cpu, 0.02;
    /// Waiting for memory when a lookup lands far from the last one: locality.
    CacheMiss = "optimizer_cache_miss_cost", Engine, Cpu, 0.014;
    /// The same for a record on a page that is at hand.
    NearMiss = "optimizer_near_miss_cost", Engine, Cpu, 0.011;
    /// What more it takes to jump to a page that the statement has not been on yet.
    PageTouch = "optimizer_page_touch_cost", Engine, Cpu, 0.045;
    /// Testing one comparison on one row.
    Where = "optimizer_where_cost", Connection, Cpu, 0.0046;
    /// Opening one table for a statement.
    TableOpen = "optimizer_table_open_cost", Connection, Cpu, 5.7;
    /// Setting up a full scan, a sort or a temporary table.
    ScanSetup = "optimizer_scan_setup_cost", Connection, Cpu, 0.4;
    /// One arithmetic operation on integers, or another step as cheap.
    Function = "optimizer_function_cost", Connection, Cpu, 0.0026;
    /// Calling a function that is not compiled into the expression.
    Call = "optimizer_call_cost", Connection, Cpu, 0.024;
    /// A branch that the processor guessed wrong, as when half of the rows pass a test.
    Branch = "optimizer_branch_cost", Connection, Cpu, 0.0082;
    /// One pass over a string, to compare, match or copy it.
    String = "optimizer_string_cost", Connection, Cpu, 0.0043;
    /// Adding one row to one aggregate.
    Aggregate = "optimizer_aggregate_cost", Connection, Cpu, 0.0039;
    /// Encoding one part of a key for hashing, grouping or sorting.
    KeyPart = "optimizer_key_part_cost", Connection, Cpu, 0.0074;
    /// Adding one new key to a hash table.
    HashBuild = "optimizer_hash_build_cost", Connection, Cpu, 0.0039;
    /// Hashing one key and looking for it.
    HashProbe = "optimizer_hash_probe_cost", Connection, Cpu, 0.0069;
    /// Putting one row into a sort, and handing it out again.
    SortRow = "optimizer_sort_row_cost", Connection, Cpu, 0.01;
    /// Comparing two rows in a sort.
    SortCompare = "optimizer_sort_compare_cost", Connection, Cpu, 0.0014;
    /// Passing one pair of rows through a join.
    JoinRow = "optimizer_join_row_cost", Connection, Cpu, 0.0037;
    /// Taking one kilobyte of memory for a buffer.
    Buffer = "optimizer_buffer_cost", Connection, Memory, 0.15;
    /// Sending one value of the result to the client.
    Send = "optimizer_send_cost", Connection, Communication, 0.0057;
}

impl Constant {
    /// The value that a storage engine brings in place of the default.
    pub fn engine_default_us(self, engine: StorageEngine) -> Option<f64> {
        match (engine, self) {
            (StorageEngine::Memory | StorageEngine::Sequence, Self::DiskRead) => Some(0.0),
            (StorageEngine::InnoDb, Self::RowLookup) => Some(0.016),
            (StorageEngine::Memory, Self::IndexBlockCopy) => Some(0.025),
            (StorageEngine::Memory, Self::KeyLookup) => Some(0.037),
            (StorageEngine::Memory, Self::KeyCompare) => Some(0.0006),
            (StorageEngine::Memory, Self::RowLookup) => Some(0.015),
            (StorageEngine::Memory, Self::KeyNextFind) => Some(0.003),
            (StorageEngine::Memory, Self::RowNextFind) => Some(0.0073),
            (StorageEngine::Memory, Self::RowidCompare) => Some(0.0028),
            (StorageEngine::Memory, Self::ColumnCopy) => Some(0.0007),
            (StorageEngine::Memory, Self::StringCopy) => Some(0.0015),
            (StorageEngine::Memory, Self::KilobyteCopy) => Some(0.05),
            (StorageEngine::Memory, Self::KilobyteScan) => Some(0.01),
            (StorageEngine::Memory, Self::CacheMiss) => Some(0.01),
            (StorageEngine::Memory, Self::PageTouch) => Some(0.067),
            _ => None,
        }
    }
}
