//! Builds a table's indexes from their definitions, in MariaDB's order and with its names.

use super::blueprint::{PlannedIndex, is_named};
use super::check_name;
use super::columns::check_distinct;
use crate::catalog::{Column, Index, KeyPart, PRIMARY, StorageEngine, TableSchema, same_name};
use crate::change::Scope;
use crate::error::{Code, Error, Result};
use crate::sql::parse::{IndexKind, IndexPart};
use crate::value::{DataType, StrKind};

/// These three are InnoDB's.
const MAX_INDEXES: usize = 64;
const MAX_PARTS: usize = 32;
const MAX_KEY_BYTES: u32 = 3072;

pub(super) fn build(
    planned: &[PlannedIndex],
    schema: &mut TableSchema,
    scope: &Scope<'_>,
) -> Result<()> {
    let needed: Vec<_> = (0..planned.len())
        .filter(|at| !is_redundant(*at, planned))
        .map(|at| &planned[at])
        .collect();
    if needed.len() > MAX_INDEXES {
        return Err(Error::new(
            Code::TooManyKeys,
            format!("Too many keys specified; max {MAX_INDEXES} keys allowed"),
        ));
    }
    for index in &needed {
        let name = name_for(index, &needed, schema)?;
        let index = build_one(name, index, schema, scope)?;
        schema.indexes.push(index);
    }
    let mut indexes = std::mem::take(&mut schema.indexes);
    indexes.sort_by_key(|index| rank(index, &schema.columns));
    if schema.engine == StorageEngine::InnoDb
        && let Some((first, others)) = indexes.split_first_mut()
        && can_cluster(first, &schema.columns)
    {
        schema.clustered = Some(0);
        others.iter_mut().for_each(|index| extend(index, &first.parts));
    }
    schema.indexes = indexes;
    check_auto_increment(schema, scope)
}

/// Whether an index that a foreign key asked for is the start of another.
fn is_redundant(at: usize, planned: &[PlannedIndex]) -> bool {
    let own = &planned[at].definition.parts;
    let serves = |(other_at, other): (usize, &PlannedIndex)| {
        let parts = &other.definition.parts;
        let is_same = |(own, other): (&IndexPart, &IndexPart)| {
            same_name(&own.column, &other.column) && other.prefix_chars.is_none()
        };
        let outranks = !other.implicit || parts.len() > own.len() || other_at > at;
        outranks && parts.len() >= own.len() && own.iter().zip(parts).all(is_same)
    };
    planned[at].implicit && planned.iter().enumerate().any(serves)
}

/// An index without a name takes its first column's, with a number if that is taken.
fn name_for(index: &PlannedIndex, all: &[&PlannedIndex], schema: &TableSchema) -> Result<String> {
    let is_primary = index.definition.kind == IndexKind::Primary;
    let Some(name) = index.definition.name.clone() else {
        let first = index.definition.parts.first().map_or("key", |part| &part.column);
        let first = schema.column_named(first).map_or(first, |column| &schema.columns[column].name);
        let is_free = |name: &String| {
            !same_name(name, PRIMARY)
                && schema.index_named(name).is_none()
                && !all.iter().any(|other| is_named(&other.definition.name, name))
        };
        let numbered = (2..).map(|number| format!("{first}_{number}"));
        return Ok(std::iter::once(first.to_owned())
            .chain(numbered)
            .find(is_free)
            .unwrap_or_default());
    };
    check_name(&name, "index", Code::WrongIndexName)?;
    match schema.index_named(&name) {
        _ if !is_primary && same_name(&name, PRIMARY) => {
            Err(Error::new(Code::WrongIndexName, format!("Incorrect index name '{name}'")))
        }
        Some(_) if is_primary => {
            Err(Error::new(Code::MultiplePrimaryKeys, "Multiple primary key defined"))
        }
        Some(_) => Err(Error::new(Code::DuplicateKeyName, format!("Duplicate key name '{name}'"))),
        None => Ok(name),
    }
}

fn build_one(
    name: String,
    planned: &PlannedIndex,
    schema: &TableSchema,
    scope: &Scope<'_>,
) -> Result<Index> {
    let definition = &planned.definition;
    if !(1..=MAX_PARTS).contains(&definition.parts.len()) {
        return Err(Error::new(
            Code::TooManyKeyParts,
            format!("A key must have from 1 to {MAX_PARTS} parts"),
        ));
    }
    if definition.ignored && definition.kind == IndexKind::Primary {
        return Err(Error::new(Code::WrongUsage, "A primary key cannot be marked as IGNORE"));
    }
    check_distinct(definition.parts.iter().map(|part| &part.column))?;
    let hashed = schema.engine == StorageEngine::Memory && definition.hashed.unwrap_or(true);
    let mut parts = definition
        .parts
        .iter()
        .map(|part| build_part(part, hashed, schema))
        .collect::<Result<Vec<_>>>()?;

    if key_bytes(&parts, &schema.columns) > MAX_KEY_BYTES.into() {
        let message =
            format!("Specified key was too long; max key length is {MAX_KEY_BYTES} bytes");
        match (definition.kind, parts.as_mut_slice()) {
            // MariaDB hashes such a key. Here the whole value is kept, up to the writer's limit.
            (IndexKind::Unique, _) => {}
            (IndexKind::Plain, [part]) if !planned.implicit => {
                part.prefix_chars = Some(MAX_KEY_BYTES / char_bytes(&schema.columns[part.column]));
                scope.note(Code::KeyTooLong, message);
            }
            _ => return Err(Error::new(Code::KeyTooLong, message)),
        }
    }
    Ok(Index {
        name,
        unique: definition.kind != IndexKind::Plain,
        hashed,
        ignored: definition.ignored,
        implicit: planned.implicit,
        declared_parts: parts.len(),
        parts,
    })
}

fn build_part(part: &IndexPart, hashed: bool, schema: &TableSchema) -> Result<KeyPart> {
    let missing = || {
        Error::new(
            Code::KeyColumnMissing,
            format!("Key column '{}' doesn't exist in table", part.column),
        )
    };
    let column = schema.column_named(&part.column).ok_or_else(missing)?;
    let prefix_chars = match (part.prefix_chars, &schema.columns[column].data_type) {
        (None, _) => None,
        (Some(chars), DataType::Str { kind: StrKind::Char | StrKind::Varchar, max_chars, .. })
            if chars == *max_chars =>
        {
            None
        }
        (Some(chars), DataType::Str { max_chars, .. }) if (1..=*max_chars).contains(&chars) => {
            Some(chars)
        }
        _ => {
            let message = format!(
                "Incorrect prefix key on '{}': it must be a string, and at least as long as the prefix",
                part.column
            );
            return Err(Error::new(Code::WrongPrefix, message));
        }
    };
    Ok(KeyPart { column, prefix_chars, descending: part.descending && !hashed })
}

fn char_bytes(column: &Column) -> u32 {
    column.data_type.collation().map_or(1, |collation| collation.charset().max_char_bytes())
}

/// As MariaDB counts them.
fn key_bytes(parts: &[KeyPart], columns: &[Column]) -> u64 {
    let bytes_of = |part: &KeyPart| match (part.prefix_chars, &columns[part.column]) {
        (Some(chars), column) => u64::from(chars) * u64::from(char_bytes(column)),
        (None, column) => column.data_type.max_bytes().into(),
    };
    parts.iter().map(bytes_of).sum()
}

/// The primary key comes first, then the unique keys that could stand in for it, then the other
/// unique keys.
fn rank(index: &Index, columns: &[Column]) -> (bool, bool, [bool; 3]) {
    let flaws = if index.unique { flaws(index, columns) } else { [false; 3] };
    (index.name != PRIMARY, !index.unique, flaws)
}

/// Whether a key is too long, allows NULL, and has a prefix.
fn flaws(index: &Index, columns: &[Column]) -> [bool; 3] {
    [
        key_bytes(&index.parts, columns) > MAX_KEY_BYTES.into(),
        index.parts.iter().any(|part| columns[part.column].nullable),
        index.parts.iter().any(|part| part.prefix_chars.is_some()),
    ]
}

fn can_cluster(index: &Index, columns: &[Column]) -> bool {
    index.name == PRIMARY || (index.unique && flaws(index, columns) == [false; 3])
}

/// Adds the parts of the clustered key that an index lacks.
fn extend(index: &mut Index, clustered: &[KeyPart]) {
    for wanted in clustered {
        let covers = |part: &KeyPart| {
            part.column == wanted.column
                && (part.prefix_chars.is_none() || part.prefix_chars == wanted.prefix_chars)
        };
        if !index.parts.iter().any(covers) {
            index.parts.push(*wanted);
        }
    }
}

fn check_auto_increment(schema: &TableSchema, scope: &Scope<'_>) -> Result<()> {
    let Some(column) = schema.auto_increment_column() else { return Ok(()) };
    let count = schema.columns.iter().filter(|column| column.definition.auto_increment).count();
    if count == 1 && schema.index_on(&[column]).is_some() {
        return Ok(());
    }
    let is_in_a_key =
        schema.indexes.iter().flat_map(Index::declared).any(|part| part.column == column);
    if count == 1 && is_in_a_key && schema.engine == StorageEngine::Aria {
        let message = format!(
            "Table '{}' gets one AUTO_INCREMENT counter, and not one for each prefix of its key",
            schema.name
        );
        scope.note(Code::NotSupported, message);
        return Ok(());
    }
    let message = "Incorrect table definition; there can be only one auto column and it must be the first part of a key";
    Err(Error::new(Code::WrongAutoKey, message))
}
