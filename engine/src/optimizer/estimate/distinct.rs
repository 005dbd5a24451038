//! How many different values columns and keys have.

use crate::catalog::Table;
use crate::optimizer::context::{Context, StoredColumn};
use crate::query::{Expr, Slot};

/// A column's distinct values other than NULL, from its histogram or its indexes.
pub(in crate::optimizer) fn distinct_values(context: &Context, slot: Slot) -> Option<f64> {
    let Some(StoredColumn { table, position, .. }) = context.stored_column(slot) else {
        return context.derived_distinct.borrow().get(&slot).copied();
    };
    let statistics = table.statistics();
    let rows = table.handler.rows() as f64;
    // A later key part has at least as many values as it has under each value of the earlier ones.
    let by_index = table.schema.indexes.iter().enumerate().filter_map(|(at, index)| {
        let part = index.parts.iter().position(|part| part.column == position)?;
        let before = match part {
            0 => rows * (1.0 - statistics.indexes.get(at)?.null_fraction),
            _ => key_rows(table, at, part),
        };
        Some(before / key_rows(table, at, part + 1))
    });
    let by_histogram = statistics.columns[position].histogram.as_ref().map(|h| h.distinct_values);
    by_index.chain(by_histogram).reduce(f64::max).map(|values| values.max(1.0))
}

/// The mean number of entries for one value of an index's first `parts` parts.
pub(in crate::optimizer) fn key_rows(table: &Table, index: usize, parts: usize) -> f64 {
    let measured =
        table.statistics().indexes.get(index).and_then(|s| s.rows_per_key.get(parts - 1));
    measured.copied().unwrap_or(1.0).max(1.0)
}

/// The share of a column's values that are NULL, or 0 if nothing tells.
pub(in crate::optimizer) fn null_fraction(context: &Context, slot: Slot) -> f64 {
    let Some(StoredColumn { table, position, .. }) = context.stored_column(slot) else {
        return 0.0;
    };
    let statistics = table.statistics();
    let mut indexes = table.schema.indexes.iter().zip(&statistics.indexes);
    let led = indexes.find(|(index, _)| index.parts[0].column == position);
    let histogram = statistics.columns[position].histogram.as_ref();
    led.map(|(_, index)| index.null_fraction).or(histogram.map(|h| h.null_fraction)).unwrap_or(0.0)
}

/// The distinct values of some keys among `rows` rows.
///
/// Keys without statistics count as `sqrt(rows)` values together, which is the guess that can be
/// wrong by the smallest factor.
pub(in crate::optimizer) fn groups<'a>(
    context: &Context,
    keys: impl IntoIterator<Item = &'a Expr>,
    rows: f64,
) -> f64 {
    let mut by_table: Vec<(Option<StoredColumn>, f64)> = Vec::new();
    let mut guessed = false;
    for slot in keys.into_iter().flat_map(|key| context.reads(key)) {
        let (column, values) = (context.stored_column(slot), distinct_values(context, slot));
        let same_table = by_table.iter_mut().find(|(known, _)| {
            known.zip(column).is_some_and(|(a, b)| std::ptr::eq(a.source, b.source))
        });
        let (_, product) = match same_table {
            Some(entry) => entry,
            None => by_table.push_mut((column, 1.0)),
        };
        *product *= values.unwrap_or(if guessed { 1.0 } else { rows.sqrt() });
        guessed |= values.is_none();
    }
    let possible: f64 = by_table
        .into_iter()
        .map(|(column, values)| {
            column.map_or(values, |c| values.min(c.table.handler.rows() as f64))
        })
        .product();
    possible.min(rows).max(1.0)
}
