//! Every database as it was at one moment.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::objects::Objects;
use super::{ForeignKey, Table, TableSchema, with_collation};
use crate::error::{Code, Error, Result};
use crate::sql::parse::Options;
use crate::suggestion::suggestion;
use crate::value::Collation;

/// What one connection sees of the catalog. It is cheap to take and to hold, and never changes.
///
/// The names of databases, tables and views are case-sensitive.
#[derive(Debug, Clone, Default)]
pub(crate) struct Snapshot {
    pub(super) databases: Databases,
    pub(super) temporary: TemporaryTables,
}

pub(super) type Databases = Arc<BTreeMap<String, Arc<Database>>>;
/// By database and name.
pub(super) type TemporaryTables = Arc<BTreeMap<(String, String), Arc<Table>>>;

#[derive(Debug, Clone)]
pub(crate) struct Database {
    /// Its character set and collation, both filled in, and its comment.
    pub options: Options,
    pub objects: Objects,
}

#[derive(Debug, Clone)]
pub(crate) enum Object {
    Table(Arc<Table>),
    View(Arc<View>),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct View {
    pub database: String,
    pub name: String,
    /// Empty if the query names them.
    pub columns: Vec<String>,
    pub sql: String,
    /// Where the query's unqualified names are: the database in use at CREATE VIEW.
    pub default_database: String,
    /// The connection's collation at CREATE VIEW.
    pub collation: Collation,
    /// The columns that each `*` in the query stood for then.
    pub wildcards: Vec<Vec<String>>,
}

impl Database {
    pub fn new(collation: Collation, comment: Option<String>) -> Self {
        let options = with_collation(Options { comment, ..Options::default() }, collation);
        Self { options, objects: Objects::default() }
    }
}

impl Snapshot {
    /// In the order of their names.
    pub fn databases(&self) -> impl Iterator<Item = (&str, &Database)> {
        self.databases.iter().map(|(name, database)| (name.as_str(), &**database))
    }

    pub fn database(&self, name: &str) -> Result<&Database> {
        self.databases.get(name).map(|database| &**database).ok_or_else(|| unknown_database(name))
    }

    /// A temporary table, or else a table or a view. It leaves out `seq_1_to_N`.
    pub fn find(&self, database: &str, name: &str) -> Option<Object> {
        if !self.temporary.is_empty()
            && let Some(table) = self.temporary.get(&(database.to_owned(), name.to_owned()))
        {
            return Some(Object::Table(table.clone()));
        }
        self.databases.get(database)?.objects.get(name).cloned()
    }

    /// What a name in a FROM clause stands for. The error suggests the nearest name.
    pub fn lookup(&self, database: &str, name: &str) -> Result<Object> {
        let sequence = || {
            self.databases.get(database)?;
            Some(Object::Table(Arc::new(Table::sequence(database, name)?)))
        };
        self.find(database, name)
            .or_else(sequence)
            .ok_or_else(|| self.no_such_table(database, name))
    }

    /// As [`Self::lookup`], where a view will not do.
    pub fn table(&self, database: &str, name: &str) -> Result<Arc<Table>> {
        match self.lookup(database, name)? {
            Object::Table(table) => Ok(table),
            Object::View(_) => Err(Error::new(
                Code::WrongObject,
                format!("'{database}.{name}' is a view, and this statement needs a table"),
            )),
        }
    }

    /// Every table but the temporary ones.
    pub fn tables(&self) -> impl Iterator<Item = &Arc<Table>> {
        let objects = self.databases.values().flat_map(|database| database.objects.values());
        objects.filter_map(|object| match object {
            Object::Table(table) => Some(table),
            Object::View(_) => None,
        })
    }

    /// The foreign keys that refer to a table, each with the table that has it.
    pub fn references_to<'a>(
        &'a self,
        parent: &'a TableSchema,
    ) -> impl Iterator<Item = (&'a Arc<Table>, &'a ForeignKey)> {
        let keys = self
            .tables()
            .flat_map(|child| child.schema.foreign_keys.iter().map(move |key| (child, key)));
        keys.filter(|(_, key)| key.refers_to(parent))
    }

    /// The memory that the pages of the tables take, outside the buffer pool.
    pub fn memory_bytes(&self) -> u64 {
        let shared = self.databases.values().map(|database| database.objects.memory_bytes());
        shared.chain(self.temporary.values().map(|table| table.memory_bytes())).sum()
    }

    pub fn no_such_table(&self, database: &str, name: &str) -> Error {
        let objects = self.databases.get(database).into_iter().flat_map(|d| d.objects.iter());
        let hint = suggestion(name, objects.map(|(known, _)| known.as_str()));
        Error::new(Code::NoSuchTable, format!("Table '{database}.{name}' doesn't exist{hint}"))
    }
}

pub(super) fn unknown_database(name: &str) -> Error {
    Error::new(Code::UnknownDatabase, format!("Unknown database '{name}'"))
}
