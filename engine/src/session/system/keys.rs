//! Lists indexes and constraints.

use super::objects::Entry;
use super::yes_or_no;
use crate::catalog::{ForeignKey, Index, KeyPart, PRIMARY, Table, TableSchema, sql_of};
use crate::session::listing::Listing;
use crate::sql::parse::ReferenceAction;

struct IndexPart<'a> {
    table: &'a Table,
    index_position: usize,
    index: &'a Index,
    position: usize,
    part: &'a KeyPart,
}

impl IndexPart<'_> {
    /// The number of distinct values in the parts up to this one.
    fn cardinality(&self) -> Option<u64> {
        let index = self.table.statistics().indexes.get(self.index_position)?;
        let rows_per_key = index.rows_per_key.get(self.position)?;
        Some((self.table.handler.rows() as f64 / rows_per_key).round() as u64)
    }
}

pub(in crate::session) fn statistics(entries: &[Entry]) -> Listing {
    let mut rows = Vec::new();
    for table in entries.iter().filter_map(Entry::table) {
        for (index_position, index) in table.schema.indexes.iter().enumerate() {
            for (position, part) in index.declared().iter().enumerate() {
                rows.push(IndexPart { table, index_position, index, position, part });
            }
        }
    }
    Listing::of(&rows)
        .text("TABLE_CATALOG", |_| "def")
        .text("TABLE_SCHEMA", |row| &row.table.schema.database)
        .text("TABLE_NAME", |row| &row.table.schema.name)
        .integer("NON_UNIQUE", |row| u64::from(!row.index.unique))
        .text("INDEX_SCHEMA", |row| &row.table.schema.database)
        .text("INDEX_NAME", |row| &row.index.name)
        .integer("SEQ_IN_INDEX", |row| row.position as u64 + 1)
        .text("COLUMN_NAME", |row| &row.table.schema.columns[row.part.column].name)
        .optional_text("COLLATION", |row| {
            (!row.index.hashed).then_some(if row.part.descending { "D" } else { "A" })
        })
        .integer("CARDINALITY", IndexPart::cardinality)
        .integer("SUB_PART", |row| row.part.prefix_chars.map(u64::from))
        .null("PACKED")
        .text("NULLABLE", |row| {
            if row.table.schema.columns[row.part.column].nullable { "YES" } else { "" }
        })
        .text("INDEX_TYPE", |row| if row.index.hashed { "HASH" } else { "BTREE" })
        .text("COMMENT", |_| "")
        .text("INDEX_COMMENT", |_| "")
        .text("IGNORED", |row| yes_or_no(row.index.ignored))
        .done()
}

struct Constraint<'a> {
    table: &'a TableSchema,
    name: &'a str,
    kind: &'static str,
    columns: Vec<usize>,
    foreign_key: Option<&'a ForeignKey>,
}

fn all_constraints(entries: &[Entry]) -> Vec<Constraint<'_>> {
    let mut all = Vec::new();
    for table in entries.iter().filter_map(Entry::table).map(|table| &*table.schema) {
        let mut add = |name, kind, columns, foreign_key| {
            all.push(Constraint { table, name, kind, columns, foreign_key });
        };
        for index in table.indexes.iter().filter(|index| index.unique) {
            let kind = if index.name == PRIMARY { "PRIMARY KEY" } else { "UNIQUE" };
            add(&index.name, kind, index.declared().iter().map(|part| part.column).collect(), None);
        }
        for key in &table.foreign_keys {
            add(&key.name, "FOREIGN KEY", key.columns.clone(), Some(key));
        }
        for check in &table.checks {
            add(&check.name, "CHECK", Vec::new(), None);
        }
    }
    all
}

pub(super) fn constraints(entries: &[Entry]) -> Listing {
    Listing::of(&all_constraints(entries))
        .text("CONSTRAINT_CATALOG", |_| "def")
        .text("CONSTRAINT_SCHEMA", |constraint| &constraint.table.database)
        .text("CONSTRAINT_NAME", |constraint| constraint.name)
        .text("TABLE_SCHEMA", |constraint| &constraint.table.database)
        .text("TABLE_NAME", |constraint| &constraint.table.name)
        .text("CONSTRAINT_TYPE", |constraint| constraint.kind)
        .done()
}

pub(super) fn column_usage(entries: &[Entry]) -> Listing {
    let constraints = all_constraints(entries);
    let rows: Vec<_> = constraints
        .iter()
        .flat_map(|key| (0..key.columns.len()).map(move |at| (key, at)))
        .collect();
    Listing::of(&rows)
        .text("CONSTRAINT_CATALOG", |_| "def")
        .text("CONSTRAINT_SCHEMA", |(key, _)| &key.table.database)
        .text("CONSTRAINT_NAME", |(key, _)| key.name)
        .text("TABLE_CATALOG", |_| "def")
        .text("TABLE_SCHEMA", |(key, _)| &key.table.database)
        .text("TABLE_NAME", |(key, _)| &key.table.name)
        .text("COLUMN_NAME", |(key, at)| &key.table.columns[key.columns[*at]].name)
        .integer("ORDINAL_POSITION", |(_, at)| *at as u64 + 1)
        .integer("POSITION_IN_UNIQUE_CONSTRAINT", |(key, at)| {
            key.foreign_key.map(|_| *at as u64 + 1)
        })
        .optional_text("REFERENCED_TABLE_SCHEMA", |(key, _)| {
            Some(&key.foreign_key?.parent_database)
        })
        .optional_text("REFERENCED_TABLE_NAME", |(key, _)| Some(&key.foreign_key?.parent_table))
        .optional_text("REFERENCED_COLUMN_NAME", |(key, at)| {
            key.foreign_key?.parent_columns.get(*at)
        })
        .done()
}

pub(super) fn references(entries: &[Entry]) -> Listing {
    let constraints = all_constraints(entries);
    let rows: Vec<_> = constraints.iter().filter_map(|c| Some((c.table, c.foreign_key?))).collect();
    let rule = |action| match action {
        ReferenceAction::Restrict => "RESTRICT",
        ReferenceAction::Cascade => "CASCADE",
        ReferenceAction::SetNull => "SET NULL",
    };
    Listing::of(&rows)
        .text("CONSTRAINT_CATALOG", |_| "def")
        .text("CONSTRAINT_SCHEMA", |(table, _)| &table.database)
        .text("CONSTRAINT_NAME", |(_, key)| &key.name)
        .text("UNIQUE_CONSTRAINT_CATALOG", |_| "def")
        .text("UNIQUE_CONSTRAINT_SCHEMA", |(_, key)| &key.parent_database)
        .optional_text("UNIQUE_CONSTRAINT_NAME", |(_, key)| {
            let mut tables = entries.iter().filter_map(Entry::table);
            let parent = &tables.find(|table| key.refers_to(&table.schema))?.schema;
            Some(&parent.indexes[key.place_in(parent)?.1].name)
        })
        .text("MATCH_OPTION", |_| "NONE")
        .text("UPDATE_RULE", |(_, key)| rule(key.on_update))
        .text("DELETE_RULE", |(_, key)| rule(key.on_delete))
        .text("TABLE_NAME", |(table, _)| &table.name)
        .text("REFERENCED_TABLE_NAME", |(_, key)| &key.parent_table)
        .done()
}

pub(super) fn checks(entries: &[Entry]) -> Listing {
    let tables = entries.iter().filter_map(Entry::table).map(|table| &*table.schema);
    let rows: Vec<_> =
        tables.flat_map(|table| table.checks.iter().map(move |check| (table, check))).collect();
    Listing::of(&rows)
        .text("CONSTRAINT_CATALOG", |_| "def")
        .text("CONSTRAINT_SCHEMA", |(table, _)| &table.database)
        .text("TABLE_NAME", |(table, _)| &table.name)
        .text("CONSTRAINT_NAME", |(_, check)| &check.name)
        .text("LEVEL", |(_, check)| if check.of_column { "Column" } else { "Table" })
        .text("CHECK_CLAUSE", |(_, check)| sql_of(&check.condition))
        .done()
}
