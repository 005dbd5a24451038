//! Lists databases, tables and views.

use super::INFORMATION_SCHEMA;
use crate::catalog::{Database, Object, Table, View};
use crate::cost::engine_name;
use crate::session::execution::Execution;
use crate::session::listing::Listing;
use crate::sql::parse::Options;
use crate::storage::PAGE_BYTES;

/// A table or a view, with its names.
pub(in crate::session) struct Entry {
    pub database: String,
    pub name: String,
    pub object: Object,
}

impl Entry {
    pub fn table(&self) -> Option<&Table> {
        match &self.object {
            Object::Table(table) => Some(table),
            Object::View(_) => None,
        }
    }
}

pub(super) fn all(execution: &Execution<'_>) -> Vec<Entry> {
    execution.snapshot().databases().flat_map(|(name, database)| of(name, database)).collect()
}

pub(in crate::session) fn of(database_name: &str, database: &Database) -> Vec<Entry> {
    let entry = |(name, object): (&String, &Object)| Entry {
        database: database_name.to_owned(),
        name: name.clone(),
        object: object.clone(),
    };
    database.objects.iter().map(entry).collect()
}

pub(in crate::session) fn databases(execution: &Execution<'_>) -> Listing {
    let none = Options::default();
    let stored = execution.snapshot().databases().map(|(name, database)| (name, &database.options));
    let mut databases: Vec<_> = stored.chain([(INFORMATION_SCHEMA, &none)]).collect();
    databases.sort_by_key(|(name, _)| *name);
    Listing::of(&databases)
        .text("CATALOG_NAME", |_| "def")
        .text("SCHEMA_NAME", |(name, _)| name)
        .optional_text("DEFAULT_CHARACTER_SET_NAME", |(_, options)| options.charset.as_ref())
        .optional_text("DEFAULT_COLLATION_NAME", |(_, options)| options.collation.as_ref())
        .null("SQL_PATH")
        .text("SCHEMA_COMMENT", |(_, options)| options.comment.as_deref().unwrap_or_default())
        .done()
}

pub(in crate::session) fn tables(entries: &[Entry]) -> Listing {
    Listing::of(entries)
        .text("TABLE_CATALOG", |_| "def")
        .text("TABLE_SCHEMA", |entry| &entry.database)
        .text("TABLE_NAME", |entry| &entry.name)
        .text("TABLE_TYPE", |entry| entry.table().map_or("VIEW", |_| "BASE TABLE"))
        .optional_text("ENGINE", |entry| Some(engine_name(entry.table()?.schema.engine)))
        .integer("VERSION", |entry| entry.table().map(|_| 10))
        .optional_text("ROW_FORMAT", |entry| entry.table().map(|_| "Dynamic"))
        .integer("TABLE_ROWS", |entry| Some(entry.table()?.handler.rows()))
        .integer("AVG_ROW_LENGTH", |entry| entry.table().map(average_row_bytes))
        .integer("DATA_LENGTH", |entry| Some(bytes(entry.table()?, None)))
        .integer("MAX_DATA_LENGTH", |entry| entry.table().map(|_| 0))
        .integer("INDEX_LENGTH", |entry| entry.table().map(index_bytes))
        .integer("DATA_FREE", |entry| entry.table().map(|_| 0))
        .integer("AUTO_INCREMENT", |entry| {
            let table = entry.table()?;
            table.schema.auto_increment_column().map(|_| table.next_auto_increment)
        })
        .null("CREATE_TIME")
        .null("UPDATE_TIME")
        .null("CHECK_TIME")
        .optional_text("TABLE_COLLATION", |entry| entry.table()?.schema.options.collation.as_ref())
        .null("CHECKSUM")
        .optional_text("CREATE_OPTIONS", |entry| {
            Some(other_options(&entry.table()?.schema.options))
        })
        .text("TABLE_COMMENT", |entry| match entry.table() {
            Some(table) => table.schema.options.comment.as_deref().unwrap_or_default(),
            None => "VIEW",
        })
        .done()
}

fn bytes(table: &Table, index: Option<usize>) -> u64 {
    table.handler.extent(index).pages * PAGE_BYTES as u64
}

fn average_row_bytes(table: &Table) -> u64 {
    bytes(table, None).checked_div(table.handler.rows()).unwrap_or(0)
}

fn index_bytes(table: &Table) -> u64 {
    let secondary =
        (0..table.schema.indexes.len()).filter(|&at| table.schema.clustered != Some(at));
    secondary.map(|index| bytes(table, Some(index))).sum()
}

fn other_options(options: &Options) -> String {
    let spelled =
        options.others.iter().map(|(name, value)| format!("{}={value}", name.to_lowercase()));
    spelled.collect::<Vec<_>>().join(" ")
}

pub(super) fn views(entries: &[Entry]) -> Listing {
    let views: Vec<&View> = entries
        .iter()
        .filter_map(|entry| match &entry.object {
            Object::View(view) => Some(&**view),
            Object::Table(_) => None,
        })
        .collect();
    Listing::of(&views)
        .text("TABLE_CATALOG", |_| "def")
        .text("TABLE_SCHEMA", |view| &view.database)
        .text("TABLE_NAME", |view| &view.name)
        .text("VIEW_DEFINITION", |view| &view.sql)
        .text("CHECK_OPTION", |_| "NONE")
        .text("IS_UPDATABLE", |_| "NO")
        .done()
}

/// The engine keeps no triggers, but tools ask.
pub(in crate::session) fn triggers() -> Listing {
    let names = [
        "TRIGGER_SCHEMA",
        "TRIGGER_NAME",
        "EVENT_MANIPULATION",
        "EVENT_OBJECT_SCHEMA",
        "EVENT_OBJECT_TABLE",
        "ACTION_ORDER",
        "ACTION_STATEMENT",
        "ACTION_TIMING",
    ];
    Listing::untyped(&names, Vec::new())
}

/// Nor does it keep routines.
pub(in crate::session) fn routines() -> Listing {
    let names = ["ROUTINE_SCHEMA", "ROUTINE_NAME", "ROUTINE_TYPE", "ROUTINE_DEFINITION"];
    Listing::untyped(&names, Vec::new())
}
