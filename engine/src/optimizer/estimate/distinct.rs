//! How many different values columns and keys have.

use std::collections::BTreeMap;

use super::Test;
use crate::catalog::Table;
use crate::optimizer::context::{Context, StoredColumn};
use crate::optimizer::range::Restriction;
use crate::query::{Expr, Slot, SourceId};

/// A column's distinct values other than NULL, from its indexes, its histogram or a sample.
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
    let column = &statistics.columns[position];
    let by_histogram = column.histogram.as_ref().map(|histogram| histogram.distinct_values);
    let leads = table.schema.indexes.iter().any(|index| index.parts[0].column == position);
    let by_sample = (!leads && by_histogram.is_none()).then_some(column.distinct_values);
    by_index.chain(by_histogram).chain(by_sample).reduce(f64::max).map(|values| values.max(1.0))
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
    let exact = led.map(|(_, index)| index.null_fraction).or(histogram.map(|h| h.null_fraction));
    exact.unwrap_or(statistics.columns[position].null_fraction)
}

/// The same for an expression, which is taken to be NULL where one of its columns is.
pub(in crate::optimizer) fn null_share(context: &Context, expr: &Expr) -> f64 {
    let of_slot = |slot| {
        let origin = context.lineage(slot).find(|slot| context.stored_column(*slot).is_some());
        null_fraction(context, origin.unwrap_or(slot))
    };
    context.reads(expr).into_iter().map(of_slot).fold(0.0, f64::max)
}

/// What the tables' own conditions leave of them.
#[derive(Debug, Default)]
pub(in crate::optimizer) struct Remainder {
    rows: BTreeMap<SourceId, f64>,
    values: BTreeMap<Slot, f64>,
}

impl Remainder {
    /// Takes note of a table that has `rows` rows left after its `tests`.
    pub fn add(&mut self, context: &Context, table: SourceId, rows: f64, tests: &[Test]) {
        self.rows.insert(table, rows.max(1.0));
        for test in tests {
            let Some(Restriction { column, values }) = Restriction::of(test.expr()) else {
                continue;
            };
            let Some(before) = self.distinct_values(context, column) else { continue };
            let is_a_list = values.list().iter().all(|it| values.order().point(it).is_some());
            let after = if is_a_list { values.list().len() as f64 } else { before * test.fraction };
            self.values.insert(column, after.clamp(1.0, before));
        }
    }

    fn distinct_values(&self, context: &Context, slot: Slot) -> Option<f64> {
        self.values.get(&slot).copied().or_else(|| distinct_values(context, slot))
    }
}

/// The distinct values of some keys among `rows` rows.
///
/// A key that is computed, or has no statistics, counts as at most `sqrt(rows)` values, which is
/// the guess that can be wrong by the smallest factor. Keys from one table have no more values
/// together than it has rows left.
pub(in crate::optimizer) fn groups<'a>(
    context: &Context,
    keys: impl IntoIterator<Item = &'a Expr>,
    rows: f64,
    remainder: &Remainder,
) -> f64 {
    let mut by_table: BTreeMap<Option<SourceId>, (f64, f64)> = BTreeMap::new();
    for key in keys {
        let slots = context.reads(key);
        let known: Option<f64> =
            slots.iter().map(|&slot| remainder.distinct_values(context, slot)).product();
        let values = match known {
            Some(values) if key.as_slot().is_some() => values,
            _ => known.unwrap_or(rows).min(rows.sqrt()),
        };
        let slot = slots.first().copied().filter(|_| slots.len() == 1);
        let source = slot.and_then(|slot| context.source_of(slot));
        let stored = slot.and_then(|slot| context.stored_column(slot));
        let left = source.and_then(|source| remainder.rows.get(&source).copied());
        let most = left.or(stored.map(|column| column.table.handler.rows() as f64)).unwrap_or(rows);
        by_table.entry(source).or_insert((1.0, most)).0 *= values;
    }
    by_table
        .into_values()
        .map(|(values, most)| values.min(most))
        .product::<f64>()
        .min(rows)
        .max(1.0)
}
