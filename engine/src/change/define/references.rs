//! Foreign keys as definitions: building them, and keeping both of their ends in step.

use crate::catalog::{
    Draft, ForeignKey, Object, SchemaVersion, Snapshot, StorageEngine, TableSchema, same_name,
};
use crate::change::Scope;
use crate::error::{Code, Error, Result};
use crate::sql::parse::{ForeignKeyDefinition, ReferenceAction};
use crate::value::DataType;

/// Other engines than InnoDB keep a foreign key's index and forget the key, as MariaDB's do.
pub(super) fn build(
    definitions: &[ForeignKeyDefinition],
    schema: &TableSchema,
) -> Result<Vec<ForeignKey>> {
    let mut keys: Vec<ForeignKey> = Vec::new();
    let stem = format!("{}_ibfk_", schema.name);
    let number_of =
        |key: &ForeignKeyDefinition| key.name.as_ref()?.strip_prefix(&stem)?.parse::<u32>().ok();
    let mut last_number = u64::from(definitions.iter().filter_map(number_of).max().unwrap_or(0));
    for definition in definitions.iter().filter(|_| schema.engine == StorageEngine::InnoDb) {
        let is_taken = |name: &str| keys.iter().any(|key| same_name(&key.name, name));
        let name = definition.name.clone().unwrap_or_else(|| {
            last_number += 1;
            format!("{stem}{last_number}")
        });
        if is_taken(&name) {
            return Err(malformed(&name, "another foreign key has that name"));
        }
        keys.push(build_one(name, definition, schema)?);
    }
    Ok(keys)
}

fn build_one(
    name: String,
    definition: &ForeignKeyDefinition,
    schema: &TableSchema,
) -> Result<ForeignKey> {
    let needed = |what: String| {
        Error::new(
            Code::NeededForForeignKey,
            format!("Cannot drop {what}: needed in foreign key constraint '{name}'"),
        )
    };
    let column_named = |column: &String| {
        schema.column_named(column).ok_or_else(|| needed(format!("column '{column}'")))
    };
    let columns = definition.columns.iter().map(column_named).collect::<Result<Vec<_>>>()?;
    if schema.index_on(&columns).is_none() {
        return Err(needed("the index".to_owned()));
    }
    let parent_columns = match definition.parent_columns.as_slice() {
        [] => definition.columns.clone(),
        named => named.to_vec(),
    };
    let sets_null =
        [definition.on_delete, definition.on_update].contains(&ReferenceAction::SetNull);
    if schema.temporary {
        return Err(malformed(&name, "a temporary table cannot have one"));
    } else if parent_columns.len() != columns.len() {
        return Err(malformed(&name, "its two lists of columns differ in length"));
    } else if sets_null && columns.iter().any(|column| !schema.columns[*column].nullable) {
        return Err(malformed(&name, "it sets a NOT NULL column to NULL"));
    }
    Ok(ForeignKey {
        name,
        columns,
        parent_database: definition
            .parent
            .database
            .clone()
            .unwrap_or_else(|| schema.database.clone()),
        parent_table: definition.parent.name.clone(),
        parent_columns,
        on_delete: definition.on_delete,
        on_update: definition.on_update,
    })
}

/// With `foreign_key_checks`, fails unless the keys of a table and those that refer to it all have
/// a parent with a matching index.
pub(super) fn check_both_ends(
    schema: &TableSchema,
    snapshot: &Snapshot,
    scope: &Scope<'_>,
) -> Result<()> {
    if !scope.settings.foreign_key_checks {
        return Ok(());
    }
    for key in &schema.foreign_keys {
        let Some(Object::Table(parent)) = snapshot.find(&key.parent_database, &key.parent_table)
        else {
            let reason = format!(
                "table '{}' does not exist. Create it first, or SET foreign_key_checks = 0",
                key.parent_table
            );
            return Err(malformed(&key.name, &reason));
        };
        check_ends(key, schema, &parent.schema)?;
    }
    snapshot
        .references_to(schema)
        .try_for_each(|(child, key)| check_ends(key, &child.schema, schema))
}

fn check_ends(key: &ForeignKey, child: &TableSchema, parent: &TableSchema) -> Result<()> {
    let Some((parent_columns, _)) = key.place_in(parent) else {
        let reason = format!(
            "'{}' must be an InnoDB table with an index that starts with ({})",
            parent.name,
            key.parent_columns.join(", ")
        );
        return Err(malformed(&key.name, &reason));
    };
    for (own, other) in key.columns.iter().zip(parent_columns) {
        let (own, other) = (&child.columns[*own], &parent.columns[other]);
        let is_alike = match (&own.data_type, &other.data_type) {
            (own @ DataType::Int { .. }, other) => own == other,
            (own, other) => {
                (own.representation(), own.collation())
                    == (other.representation(), other.collation())
            }
        };
        if !is_alike {
            let reason = format!(
                "'{}' and '{}.{}' differ in type or collation",
                own.name, parent.name, other.name
            );
            return Err(malformed(&key.name, &reason));
        }
    }
    Ok(())
}

/// With `foreign_key_checks`, fails if a table other than itself refers to `parent`.
pub(super) fn check_unreferenced(
    parent: &TableSchema,
    snapshot: &Snapshot,
    scope: &Scope<'_>,
    code: Code,
    action: &str,
) -> Result<()> {
    let from_another =
        snapshot.references_to(parent).find(|(child, _)| child.schema.version != parent.version);
    match from_another {
        Some((child, key)) if scope.settings.foreign_key_checks => {
            let key = key.describe(&child.schema);
            Err(Error::new(
                code,
                format!("Cannot {action} a table referenced in a foreign key constraint {key}"),
            ))
        }
        _ => Ok(()),
    }
}

/// Edits each foreign key that refers to `parent`, after that was renamed or its columns were.
pub(super) fn follow(
    parent: &TableSchema,
    draft: &mut Draft<'_>,
    edit: impl Fn(&mut ForeignKey),
) -> Result<()> {
    let children: Vec<_> =
        draft.snapshot().references_to(parent).map(|(child, _)| child.clone()).collect();
    for child in children {
        let mut schema = (*child.schema).clone();
        schema.foreign_keys.iter_mut().filter(|key| key.refers_to(parent)).for_each(&edit);
        if schema.foreign_keys != child.schema.foreign_keys {
            schema.version = SchemaVersion::next();
            draft.put_table(child.with_schema(schema))?;
        }
    }
    Ok(())
}

fn malformed(name: &str, reason: &str) -> Error {
    Error::new(
        Code::WrongForeignKey,
        format!("Foreign key constraint '{name}' is incorrectly formed: {reason}"),
    )
}
