//! RENAME TABLE, and the new names of columns in what refers to them.

use super::{check_name, references, table_exists};
use crate::catalog::{Draft, Object, SchemaVersion, TableSchema, View};
use crate::change::Scope;
use crate::error::{Code, Result};
use crate::sql::parse::TableName;

pub(super) fn table(
    from: &TableName,
    to: &TableName,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<()> {
    let (database, name) = (scope.database_of(to)?.to_owned(), to.name.clone());
    check_name(&name, "table", Code::WrongTableName)?;
    let object = draft.snapshot().lookup(scope.database_of(from)?, &from.name)?;
    if draft.snapshot().find(&database, &name).is_some() {
        return Err(table_exists(&name));
    }
    draft.remove(&object)?;
    let table = match object {
        Object::View(view) => return draft.put_view(View { database, name, ..(*view).clone() }),
        Object::Table(table) => table,
    };
    table.store()?;
    let mut schema = TableSchema {
        database: database.clone(),
        name: name.clone(),
        version: SchemaVersion::next(),
        ..(*table.schema).clone()
    };
    let old_stem = format!("{}_ibfk_", table.schema.name);
    for key in &mut schema.foreign_keys {
        if let Some(number) = key.name.strip_prefix(&old_stem) {
            key.name = format!("{name}_ibfk_{number}");
        }
    }
    draft.put_table(table.with_schema(schema))?;
    references::follow(&table.schema, draft, |key| {
        (key.parent_database, key.parent_table) = (database.clone(), name.clone())
    })
}

/// Gives an old column's name the name that it has now, which `name_at` has by position.
pub(super) fn rename_among<'a>(
    name: &mut String,
    old: &TableSchema,
    sources: &[Option<usize>],
    name_at: &dyn Fn(usize) -> &'a String,
) {
    let old_column = old.column_named(name);
    if let Some(at) = sources.iter().position(|source| source.is_some() && *source == old_column) {
        name.clone_from(name_at(at));
    }
}
