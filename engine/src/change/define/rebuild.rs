//! Carries a table's rows over to a new definition.

use std::sync::Arc;

use super::conversion::{conversion_error, convert};
use crate::catalog::{Column, ColumnDefault, Draft, ForeignKey, Table, TableSchema};
use crate::change::Scope;
use crate::change::rows::{Edits, Inserter, Tolerance};
use crate::error::Result;
use crate::sql::parse::Duplicates;
use crate::storage::{ColumnRead, Store, Writer};
use crate::value::Value;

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
    // As in MariaDB, which leaves them alone, values that stay and constant defaults are not
    // validated.
    let is_copied = |at: &usize| {
        let column = &new.schema.columns[*at];
        match sources[*at] {
            Some(source) => has_same_type(&old.schema.columns[source], column),
            None => {
                column.definition.generated.is_none() && column.default != ColumnDefault::Computed
            }
        }
    };
    inserter.copied = (0..sources.len()).filter(is_copied).collect();
    let mut table_checks = new.schema.checks.iter().filter(|check| !check.of_column);
    if inserter.copied.len() == sources.len()
        && table_checks.all(|check| old.schema.checks.iter().any(|old| old.name == check.name))
    {
        inserter.rules.skip_column_checks();
    }
    inserter.rules.blanks_enums = true;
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

/// Comes after the copy, because a row's parent may be a later row of the same table.
fn check_new_foreign_keys(
    old: &TableSchema,
    new: &TableSchema,
    sources: &[Option<usize>],
    scope: &Scope<'_>,
    draft: &Draft<'_>,
) -> Result<()> {
    // A key that refers to its own table has followed the renaming of its columns.
    let has_same_parent_columns = |before: &ForeignKey, key: &ForeignKey| match key.refers_to(new) {
        true => {
            let was = key.parent_columns.iter().map(|name| sources[new.column_named(name)?]);
            before.parent_columns.iter().map(|name| old.column_named(name)).eq(was)
        }
        false => before.parent_columns == key.parent_columns,
    };
    let is_new = |key: &&ForeignKey| {
        let was = key.columns.iter().map(|column| sources[*column]);
        !old.foreign_keys.iter().any(|old| {
            (&old.name, &old.parent_database, &old.parent_table)
                == (&key.name, &key.parent_database, &key.parent_table)
                && old.columns.iter().copied().map(Some).eq(was.clone())
                && has_same_parent_columns(old, key)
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
