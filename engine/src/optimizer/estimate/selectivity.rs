//! The share of rows that pass a condition.
//!
//! An index dive is believed first, then a histogram, then a count of distinct values. Fixed shares
//! serve where there is none of those. The arguments of AND and OR are taken to be independent.

use std::ops::Bound;

use super::{distinct_values, null_fraction, null_share};
use crate::error::Result;
use crate::optimizer::context::{Context, StoredColumn};
use crate::optimizer::range::{Intervals, KeyedBy, Restriction, key_range};
use crate::plan::Selectivity;
use crate::query::{CompareOp, Expr, ExprKind};
use crate::value::Value;

/// `column = constant`
const EQUALITY_SELECTIVITY: f64 = 0.3;
/// `column < constant`, and any condition that no other rule covers.
pub(in crate::optimizer) const UNKNOWN_SELECTIVITY: f64 = 0.5;

pub(super) fn selectivity(context: &Context, condition: &Expr) -> Result<Selectivity> {
    let arguments: Vec<Selectivity> = match &condition.kind {
        ExprKind::Or(list)
            if list.first().is_some_and(|first| probed(context, first).is_some()) =>
        {
            list.iter().map(|test| of_probe_test(context, test)).collect::<Result<_>>()?
        }
        ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Not(_) => {
            let children = condition.children().into_iter();
            children.map(|child| selectivity(context, child)).collect::<Result<_>>()?
        }
        _ => Vec::new(),
    };
    let fractions = || arguments.iter().map(|argument| argument.fraction);
    let fraction = match (measured(context, condition)?, &condition.kind) {
        (Some(fraction), _) => fraction,
        (None, ExprKind::And(_)) => fractions().product(),
        (None, ExprKind::Or(_)) => 1.0 - fractions().map(|share| 1.0 - share).product::<f64>(),
        (None, ExprKind::Not(_)) => 1.0 - fractions().product::<f64>(),
        (None, _) => by_rule(context, condition),
    };
    Ok(Selectivity { fraction: fraction.clamp(0.0, 1.0), arguments })
}

/// What IN compares with its operand, if this is the equality that turns it into EXISTS.
fn probed<'a>(context: &Context, condition: &'a Expr) -> Option<&'a Expr> {
    let is_probe = |side: &Expr| {
        side.as_slot().is_some_and(|slot| context.probe_nulls.borrow().contains_key(&slot))
    };
    condition
        .as_equality()?
        .into_iter()
        .find(|(_, other, _)| is_probe(other))
        .map(|(side, ..)| side)
}

/// The fixed rules would have half of the rows NULL, and so promise each search an early end. If
/// that fails, each is a whole scan. Erring the other way costs one temporary table.
fn of_probe_test(context: &Context, test: &Expr) -> Result<Selectivity> {
    let ExprKind::IsNull(tested) = &test.kind else { return selectivity(context, test) };
    let of_probe =
        tested.as_slot().and_then(|slot| context.probe_nulls.borrow().get(&slot).copied());
    let fraction = of_probe.unwrap_or_else(|| null_share(context, tested));
    Ok(Selectivity { fraction, arguments: Vec::new() })
}

fn measured(context: &Context, condition: &Expr) -> Result<Option<f64>> {
    let Some(Restriction { column: slot, values }) = Restriction::of(condition) else {
        return Ok(None);
    };
    // The table does not know of the NULLs that an outer join will add.
    let counts_added_nulls =
        values.contains(&Value::Null) && context.lineage(slot).any(|slot| context.is_nulled(slot));
    let column = context.lineage(slot).find_map(|slot| context.stored_column(slot));
    let Some(column) = column.filter(|_| !counts_added_nulls) else {
        return Ok(None);
    };
    Ok(dive_fraction(column, &values)?.or_else(|| histogram_fraction(column, &values)))
}

/// The share of a table's rows that have one of these values, if the column leads an index.
pub(in crate::optimizer) fn dive_fraction(
    column: StoredColumn,
    values: &Intervals,
) -> Result<Option<f64>> {
    let StoredColumn { table, source, position } = column;
    let leads = |index: &crate::catalog::Index| {
        let first = index.parts[0];
        first.column == position && first.prefix_chars.is_none() && !index.hashed
    };
    let Some(index) = table.schema.indexes.iter().position(leads) else { return Ok(None) };
    let intervals = values.list().iter();
    let ranges: Vec<_> = intervals.map(|i| key_range(&[], i, values.order().point(i))).collect();
    let rows = KeyedBy { table, slots: &source.slots, index, parts: 1 }.dive(&ranges)?;
    Ok(Some(rows / (table.handler.rows() as f64).max(1.0)))
}

/// The share of a table's rows that have one of these values, if the column has a histogram.
pub(in crate::optimizer) fn histogram_fraction(
    column: StoredColumn,
    values: &Intervals,
) -> Option<f64> {
    let histogram = column.table.statistics().columns[column.position].histogram.as_ref()?;
    let nulls = if values.contains(&Value::Null) { histogram.null_fraction } else { 0.0 };
    let others = values.list().iter().map(|interval| match (&interval.low, &interval.high) {
        (_, Bound::Included(Value::Null)) => 0.0,
        (Bound::Included(Value::Null) | Bound::Excluded(Value::Null), high) => {
            histogram.fraction(Bound::Unbounded, high.as_ref())
        }
        (low, high) => histogram.fraction(low.as_ref(), high.as_ref()),
    });
    let one_row = 1.0 / (column.table.handler.rows() as f64).max(1.0);
    Some((nulls + others.sum::<f64>()).clamp(one_row, 1.0))
}

fn by_rule(context: &Context, condition: &Expr) -> f64 {
    match &condition.kind {
        ExprKind::Const(value) => f64::from(u8::from(value.truth() == Some(true))),
        ExprKind::Compare { op: CompareOp::Eq | CompareOp::NullSafeEq, left, right, .. } => {
            let of_probed = || Some(1.0 / most_values(context, probed(context, condition)?)?);
            equality(context, left, right)
                .or_else(of_probed)
                .or_else(|| computed_equality(context, left, right))
                .unwrap_or(UNKNOWN_SELECTIVITY)
        }
        ExprKind::Compare { op: CompareOp::NotEq, left, right, .. } => {
            equality(context, left, right).map_or(UNKNOWN_SELECTIVITY, |equal| 1.0 - equal)
        }
        ExprKind::InList { needle, values, .. } if needle.as_slot().is_some() => {
            1.0 - (1.0 - EQUALITY_SELECTIVITY).powf(values.len() as f64)
        }
        _ => UNKNOWN_SELECTIVITY,
    }
}

/// Each value of the side with fewer is taken to occur on the other side too.
fn equality(context: &Context, left: &Expr, right: &Expr) -> Option<f64> {
    let columns = || [left, right].into_iter().filter_map(Expr::as_slot);
    if left.as_constant().is_some() || right.as_constant().is_some() {
        return columns().next().map(|_| EQUALITY_SELECTIVITY);
    }
    // Two columns of one row are seldom independent, so their counts say little.
    let source = |side: &Expr| context.source_of(side.as_slot()?);
    if source(left).is_some() && source(left) == source(right) {
        return None;
    }
    // A derived table may not be planned yet, and has at most the values of the column under it.
    let values_of = |slot| context.lineage(slot).find_map(|slot| distinct_values(context, slot));
    let values = columns().filter_map(values_of).reduce(f64::max)?;
    Some(columns().map(|slot| 1.0 - null_fraction(context, slot)).product::<f64>() / values)
}

/// A function may keep all of its column's values, as `a + 1` does, or only a few, as `YEAR(d)`
/// does. The square root errs least between the two.
fn computed_equality(context: &Context, left: &Expr, right: &Expr) -> Option<f64> {
    let sources = |side| context.reads(side).into_iter().map(|slot| context.source_of(slot));
    if sources(left).any(|own| sources(right).any(|other| own == other)) {
        return None;
    }
    let values = most_values(context, left)?.max(most_values(context, right)?);
    Some(values.sqrt().recip().min(UNKNOWN_SELECTIVITY))
}

/// The most distinct values that any of its columns has.
fn most_values(context: &Context, expr: &Expr) -> Option<f64> {
    context
        .reads(expr)
        .into_iter()
        .filter_map(|slot| distinct_values(context, slot))
        .reduce(f64::max)
}
