//! Carries a table's rows over to a new definition.

use std::sync::Arc;

use crate::catalog::{Column, ColumnDefault, Draft, ForeignKey, Table, TableSchema};
use crate::change::Scope;
use crate::change::rows::{Edits, Inserter, Tolerance};
use crate::error::{Code, Error, Result};
use crate::sql::parse::Duplicates;
use crate::storage::{ColumnRead, Store, Writer};
use crate::value::{DataType, StrKind, Value};

/// Puts the table with `schema` in the draft. `sources` has, for each of its columns, the old
/// column that it was.
pub(super) fn rebuild(
    old: &Table,
    schema: TableSchema,
    sources: &[Option<usize>],
    next_auto_increment: Option<u64>,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<()> {
    let histogram_of = |(column, source): (usize, &Option<usize>)| {
        let source = source.filter(|source| {
            old.schema.columns[*source].data_type == schema.columns[column].data_type
        })?;
        old.histogram(source).cloned()
    };
    let histograms = sources.iter().enumerate().map(histogram_of).collect();
    // Only a pass over the rows tells how far the counter may go back.
    let is_counter_safe = next_auto_increment.is_none_or(|next| next >= old.next_auto_increment);
    let reused = match is_counter_safe && keeps_rows(&old.schema, &schema, sources) {
        true => old.store()?.reindexed(&schema)?,
        false => None,
    };
    let needs_copy = reused.is_none();
    let store = reused.unwrap_or_else(|| Store::new(&schema, draft.catalog.pool()));
    let mut table = Table::new(schema, store).with_histograms(histograms);
    table.next_auto_increment = next_auto_increment.unwrap_or(old.next_auto_increment).max(1);
    draft.put_table(table.clone())?;
    super::references::check_both_ends(&table.schema, draft.snapshot(), scope)?;
    if needs_copy {
        return copy_rows(old, &Arc::new(table), sources, scope, draft);
    }
    if table.memory_bytes() > old.memory_bytes()
        && draft.snapshot().memory_bytes() > draft.catalog.memory_limit_bytes()
    {
        return Err(draft
            .catalog
            .memory_full(&format!("The table '{}' is full", table.schema.name)));
    }
    Ok(())
}

/// Whether the old rows are valid under the new definition, just as they are.
fn keeps_rows(old: &TableSchema, new: &TableSchema, sources: &[Option<usize>]) -> bool {
    // Once names have changed, the same text can read other columns.
    let has_expressions = !new.checks.is_empty()
        || new.columns.iter().any(|column| column.definition.generated.is_some());
    let keeps_column = |(at, source): (usize, &Option<usize>)| {
        let (Some(old), new) = (old.columns.get(at), &new.columns[at]) else { return false };
        *source == Some(at)
            && (old.name == new.name || !has_expressions)
            && has_same_type(old, new)
            && old.nullable == new.nullable
            && old.definition.generated == new.definition.generated
            && old.definition.auto_increment >= new.definition.auto_increment
    };
    old.columns.len() == new.columns.len()
        && sources.iter().enumerate().all(keeps_column)
        && new.checks.iter().all(|check| old.checks.contains(check))
        && new.foreign_keys.iter().all(|key| old.foreign_keys.contains(key))
}

fn has_same_type(old: &Column, new: &Column) -> bool {
    old.data_type == new.data_type && old.definition.type_name == new.definition.type_name
}

fn copy_rows(
    old: &Table,
    new: &Arc<Table>,
    sources: &[Option<usize>],
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<()> {
    let mut edits = Edits::new(scope, draft);
    let mut inserter =
        Inserter::new(&mut edits, new, Duplicates::Fail, Tolerance::of(scope, false))?;
    let counted = new.schema.auto_increment_column().and_then(|column| sources[column]);
    inserter.keeps_zero = counted.is_some() && counted == old.schema.auto_increment_column();
    // As in MariaDB, which leaves them alone, values that stay and new defaults are not validated.
    let is_copied = |at: &usize| {
        sources[*at].is_none_or(|source| {
            has_same_type(&old.schema.columns[source], &new.schema.columns[*at])
        })
    };
    inserter.copied = (0..sources.len()).filter(is_copied).collect();
    if inserter.copied.len() == sources.len() {
        inserter.rules.skip_column_checks();
    }
    inserter.skip_foreign_keys();
    for_each_row(old, |row| {
        for ((at, column), source) in new.schema.columns.iter().enumerate().zip(sources) {
            match source {
                _ if column.definition.generated.is_some() => {}
                Some(source) if old.schema.columns[*source].data_type == column.data_type => {
                    let failed = |error| conversion_error(error, column, column, &row[*source]);
                    inserter.set_stored(at, &row[*source]).map_err(failed)?;
                }
                Some(source) => {
                    let (from, value) = (&old.schema.columns[*source], &row[*source]);
                    convert(&mut inserter, at, from, value)
                        .map_err(|error| conversion_error(error, from, column, value))?;
                }
                None if column.default == ColumnDefault::Missing
                    && !column.definition.auto_increment =>
                {
                    inserter.set_stored(at, &column.data_type.zero())?;
                }
                None => {}
            }
        }
        inserter.add_row()
    })?;
    edits.finish(draft)?;
    check_new_foreign_keys(&old.schema, &new.schema, sources, scope, draft)
}

/// Sets a column from one of another type. It differs from an INSERT in a few pairs of types.
fn convert(inserter: &mut Inserter<'_, '_>, at: usize, from: &Column, value: &Value) -> Result<()> {
    let schema = inserter.rules.schema.clone();
    let to = &schema.columns[at];
    let is_empty = || value.bytes().is_empty();
    match (&from.data_type, &to.data_type) {
        _ if value.is_null() => {}
        // The empty label stands for a value that was refused.
        (DataType::Enum { .. }, DataType::Enum { .. }) if is_empty() => {
            return inserter.set_stored(at, value);
        }
        (DataType::Bit { .. }, DataType::Str { .. }) => {
            return inserter.set(at, value, &DataType::BIGINT_UNSIGNED);
        }
        (_, DataType::Str { .. }) if let Some(width) = from.zerofill_width() => {
            let text = format!("{:0>1$}", from.data_type.to_text(value), usize::from(width));
            return inserter.set_text(at, text.as_bytes());
        }
        (DataType::Str { .. }, DataType::Int { .. })
            if value.to_string().trim().parse::<i128>().is_err() =>
        {
            let message = format!("Data truncated for column '{}'", to.name);
            inserter.rules.complain(Error::new(Code::Truncated, message))?;
            return inserter.set(at, &Value::Double(value.to_f64().trunc()), &DataType::DOUBLE);
        }
        _ => {}
    }
    inserter.set(at, value, &from.data_type)
}

/// MariaDB numbers some errors otherwise when it converts a column than when it stores a value.
fn conversion_error(error: Error, from: &Column, to: &Column, value: &Value) -> Error {
    let is_varchar =
        |column: &Column| matches!(column.data_type, DataType::Str { kind: StrKind::Varchar, .. });
    let (from_collation, to_collation) = (from.data_type.collation(), to.data_type.collation());
    let only_shrinks = is_varchar(from) && is_varchar(to) && from_collation == to_collation;
    let truncated = |why| {
        Error::new(Code::Truncated, format!("Data truncated for column '{}': {why}", to.name))
    };
    match error.kind() {
        Code::NullInNotNull => truncated("it holds NULL"),
        Code::DataTooLong if only_shrinks => truncated("it holds a longer value"),
        Code::WrongValueForColumn | Code::Truncated if to_collation.is_none() => {
            let message = format!(
                "Truncated incorrect {} value: '{:.128}' in column '{}'",
                to.data_type.name().to_uppercase(),
                value.to_string(),
                to.name
            );
            Error::new(Code::WrongValue, message)
        }
        _ => error,
    }
}

/// Comes after the copy, because a row's parent may be a later row of the same table.
fn check_new_foreign_keys(
    old: &TableSchema,
    new: &TableSchema,
    sources: &[Option<usize>],
    scope: &Scope<'_>,
    draft: &Draft<'_>,
) -> Result<()> {
    let is_new = |key: &&ForeignKey| {
        let was = key.columns.iter().map(|column| sources[*column]);
        !old.foreign_keys.iter().any(|old| {
            (&old.name, &old.parent_database, &old.parent_table)
                == (&key.name, &key.parent_database, &key.parent_table)
                && old.columns.iter().copied().map(Some).eq(was.clone())
                && (old.parent_columns == key.parent_columns || key.refers_to(new))
        })
    };
    let foreign_keys: Vec<_> = new.foreign_keys.iter().filter(is_new).cloned().collect();
    if !scope.settings.foreign_key_checks || foreign_keys.is_empty() {
        return Ok(());
    }
    let table = draft.snapshot().table(&new.database, &new.name)?;
    let table = Arc::new(table.with_schema(TableSchema { foreign_keys, ..new.clone() }));
    let mut edits = Edits::new(scope, draft);
    let target = edits.open(&table)?;
    for_each_row(&table, |row| {
        let result = edits.check_parents(target, None, row);
        edits.end_row(result)
    })
}

/// The same rows on full pages.
pub(super) fn compact(table: &Table, scope: &Scope<'_>, draft: &mut Draft<'_>) -> Result<()> {
    let mut writer = Writer::new(Store::new(&table.schema, draft.catalog.pool()));
    for_each_row(table, |row| {
        writer.insert(row);
        scope.context.check_interrupt()?;
        writer.flush_if_due()
    })?;
    draft.put_table(table.with_rows(writer.finish()?, table.handler.rows()))
}

fn for_each_row(table: &Table, mut visit: impl FnMut(&[Value]) -> Result<()>) -> Result<()> {
    let reads = ColumnRead::in_place(0..table.schema.columns.len());
    let mut row = vec![Value::Null; reads.len()];
    let mut cursor = table.handler.table_cursor(&reads);
    cursor.rewind()?;
    while cursor.next(&mut row)? {
        visit(&row)?;
    }
    Ok(())
}
