//! The definition of a table.

use std::sync::atomic::{AtomicU64, Ordering};

use sqlparser::ast;

use crate::sql::parse::{ColumnDefinition, Options, ReferenceAction};
use crate::value::{DataType, Value};

/// The name of every primary key.
pub(crate) const PRIMARY: &str = "PRIMARY";

#[derive(Debug, Clone)]
pub(crate) struct TableSchema {
    pub database: String,
    pub name: String,
    /// Differs between any two definitions, and stays when only rows change.
    pub version: SchemaVersion,
    pub engine: StorageEngine,
    pub columns: Vec<Column>,
    /// The primary key comes first, then the unique indexes.
    pub indexes: Vec<Index>,
    /// The index that holds the rows, in InnoDB.
    pub clustered: Option<usize>,
    pub foreign_keys: Vec<ForeignKey>,
    pub checks: Vec<Check>,
    /// As declared, with the character set and the collation filled in.
    pub options: Options,
    /// Whether only the connection that created it sees it.
    pub temporary: bool,
}

/// Tells a saved plan whether a table is still defined as it was.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct SchemaVersion(u64);

impl SchemaVersion {
    /// Of the tables that the engine makes up, whose definitions never change.
    pub const BUILT_IN: Self = Self(0);

    pub fn next() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum StorageEngine {
    InnoDb,
    Aria,
    Memory,
    /// `seq_1_to_N`, with a primary key on `seq`.
    Sequence,
}

#[derive(Debug, Clone)]
pub(crate) struct Column {
    pub name: String,
    pub data_type: DataType,
    pub nullable: bool,
    /// What CREATE TABLE said, with what it left out filled in.
    pub definition: ColumnDefinition,
    pub default: ColumnDefault,
}

/// What a column holds when a statement gives it no value.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum ColumnDefault {
    /// A NOT NULL column without a default.
    Missing,
    Constant(Value),
    /// The expression in [`ColumnDefinition::default`], evaluated for each row.
    Computed,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Index {
    pub name: String,
    pub unique: bool,
    /// A hash index finds whole keys only, and has no order.
    pub hashed: bool,
    /// IGNORED or INVISIBLE: it is kept up, but no plan may use it.
    pub ignored: bool,
    /// Made for a foreign key, and dropped when another index can serve that key.
    pub implicit: bool,
    /// The declared parts, then those of the clustered key that they lack. Entries sort by all of
    /// them, and lookups may use all of them.
    pub parts: Vec<KeyPart>,
    pub declared_parts: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct KeyPart {
    pub column: usize,
    pub prefix_chars: Option<u32>,
    pub descending: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ForeignKey {
    pub name: String,
    pub columns: Vec<usize>,
    pub parent_database: String,
    pub parent_table: String,
    /// By name, because the parent need not exist yet.
    pub parent_columns: Vec<String>,
    pub on_delete: ReferenceAction,
    pub on_update: ReferenceAction,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Check {
    pub name: String,
    pub condition: ast::Expr,
    /// It is part of the definition of the column that has its name.
    pub of_column: bool,
}

impl TableSchema {
    /// A definition that the engine makes up, without indexes.
    pub fn built_in(
        database: &str,
        name: &str,
        engine: StorageEngine,
        columns: Vec<Column>,
    ) -> Self {
        Self {
            database: database.to_owned(),
            name: name.to_owned(),
            version: SchemaVersion::BUILT_IN,
            engine,
            columns,
            indexes: Vec::new(),
            clustered: None,
            foreign_keys: Vec::new(),
            checks: Vec::new(),
            options: Options::default(),
            temporary: false,
        }
    }

    /// The position of the column with this name, in any case.
    pub fn column_named(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| same_name(&column.name, name))
    }

    /// The position of the index with this name, in any case.
    pub fn index_named(&self, name: &str) -> Option<usize> {
        self.indexes.iter().position(|index| same_name(&index.name, name))
    }

    /// The first index that finds rows by the whole values of exactly these leading columns.
    pub fn index_on(&self, columns: &[usize]) -> Option<usize> {
        self.indexes.iter().position(|index| index.starts_with(columns))
    }

    pub fn auto_increment_column(&self) -> Option<usize> {
        self.columns.iter().position(|column| column.definition.auto_increment)
    }
}

impl ForeignKey {
    pub fn refers_to(&self, table: &TableSchema) -> bool {
        !table.temporary
            && self.parent_table == table.name
            && self.parent_database == table.database
    }

    /// The columns that it refers to, and the parent's index on them. `None` if it lacks either.
    pub fn place_in(&self, parent: &TableSchema) -> Option<(Vec<usize>, usize)> {
        let columns = self.parent_columns.iter().map(|name| parent.column_named(name));
        let columns: Vec<_> = columns.collect::<Option<_>>()?;
        let index = parent.index_on(&columns).filter(|_| parent.engine == StorageEngine::InnoDb)?;
        Some((columns, index))
    }
}

impl KeyPart {
    /// All of a column, in ascending order.
    pub fn whole(column: usize) -> Self {
        Self { column, prefix_chars: None, descending: false }
    }
}

impl Index {
    pub fn declared(&self) -> &[KeyPart] {
        &self.parts[..self.declared_parts]
    }

    /// Whether its first declared parts are these columns, whole.
    pub fn starts_with(&self, columns: &[usize]) -> bool {
        let is_whole = |(part, column): (&KeyPart, &usize)| {
            part.column == *column && part.prefix_chars.is_none()
        };
        columns.len() <= self.declared_parts && self.parts.iter().zip(columns).all(is_whole)
    }
}

/// Columns, indexes and constraints are named without regard to case.
pub(crate) fn same_name(left: &str, right: &str) -> bool {
    if left.is_ascii() && right.is_ascii() {
        return left.eq_ignore_ascii_case(right);
    }
    left.to_lowercase() == right.to_lowercase()
}
