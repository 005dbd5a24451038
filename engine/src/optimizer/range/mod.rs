//! Turns conditions into the ranges of an index that hold every row passing them.
//!
//! ```text
//! a IN (1, 2) AND b > 5 OR a > 7     on (a, b):     (1, 5) < key < (1, +inf)
//!                                                   (2, 5) < key < (2, +inf)
//!                                                   7 < a
//! ```
//!
//! The ranges may hold more rows than pass, and they grow wider wherever exactness would take too
//! long. That is safe because the conditions are tested again on each row.

mod intervals;
mod restriction;

use std::ops::Bound;
use std::rc::Rc;

pub(super) use intervals::{Interval, Intervals};
pub(super) use restriction::Restriction;

use crate::catalog::{Index, Table};
use crate::error::Result;
use crate::plan::IndexRanges;
use crate::query::{Expr, ExprKind, Slot};
use crate::storage::KeyRange;
use crate::value::Value;

/// An AND of ORs multiplies their branches. Past this many, one of the ORs is left out.
const MAX_PRODUCT: usize = 16_384;
/// Lists on several key parts multiply too. Past this many ranges, later parts are left out.
const MAX_RANGES: usize = 250_000;
/// Of more ranges than this, an even sample is measured.
const MAX_DIVES: usize = 200;

/// The values allowed in each key part, where `None` allows all.
type Cell = Vec<Option<Rc<Intervals>>>;

/// One index of one table reference.
#[derive(Clone, Copy)]
pub(super) struct KeyedBy<'a> {
    pub table: &'a Table,
    /// The reference's slot for each of the table's columns.
    pub slots: &'a [Slot],
    pub index: usize,
    /// How many of the index's parts may be used.
    pub parts: usize,
}

/// The ranges that some conditions give on an index.
#[derive(Debug, Clone)]
pub(super) struct RangeScan {
    pub ranges: IndexRanges,
    /// The positions of the conditions that restrict the key parts in use.
    pub conditions: Vec<usize>,
}

impl KeyedBy<'_> {
    /// `None` if the conditions leave the first key part open.
    pub fn scan(self, conditions: &[&Expr]) -> Result<Option<RangeScan>> {
        let restricted = conditions.iter().enumerate();
        let each: Vec<(usize, Vec<Cell>)> =
            restricted.filter_map(|(at, expr)| Some((at, self.cells(expr)?))).collect();
        let Some(cells) = all(each.iter().map(|(_, cells)| cells.clone())) else {
            return Ok(None);
        };
        let mut ranges = Vec::new();
        if cells.iter().any(|cell| cell[0].is_none()) {
            return Ok(None);
        }
        self.enumerate(&cells.iter().collect::<Vec<_>>(), &mut Vec::new(), 1, &mut ranges);
        if self.definition().hashed && ranges.iter().any(|range| range.equal.len() < self.parts) {
            return Ok(None);
        }
        let used_parts = ranges.iter().map(parts_of).max().unwrap_or(1);
        let helps = |cell: &Cell| cell[..used_parts].iter().any(Option::is_some);
        let helping = each.iter().filter(|(_, cells)| cells.iter().all(helps));
        let rows = self.dive(&ranges)?;
        Ok(Some(RangeScan {
            conditions: helping.map(|(at, _)| *at).collect(),
            ranges: IndexRanges {
                index: self.index,
                ranges: ranges.into(),
                lookup: None,
                used_parts,
                rows,
            },
        }))
    }

    /// The entries in some ranges. An empty range counts as one, as a plan may outlive the data.
    pub fn dive(self, ranges: &[KeyRange]) -> Result<f64> {
        let sample = ranges.iter().step_by(ranges.len().div_ceil(MAX_DIVES).max(1));
        let scale = ranges.len() as f64 / sample.len().max(1) as f64;
        let mut rows = 0.0;
        for range in sample {
            rows += self.table.handler.records_in_range(self.index, range)?;
        }
        Ok((rows * scale).min(self.table.handler.rows() as f64).max(1.0))
    }

    fn definition(&self) -> &Index {
        &self.table.schema.indexes[self.index]
    }

    /// The condition as an OR of cells, or `None` if it allows every key.
    fn cells(self, condition: &Expr) -> Option<Vec<Cell>> {
        if let Some(Restriction { column, values }) = Restriction::of(condition) {
            let parts = &self.definition().parts[..self.parts];
            let part = parts.iter().position(|part| self.slots[part.column] == column)?;
            let mut cell = vec![None; self.parts];
            let possible = !values.list().is_empty();
            cell[part] = Some(Rc::new(values));
            return Some(possible.then_some(cell).into_iter().collect());
        }
        match &condition.kind {
            ExprKind::And(list) => all(list.iter().filter_map(|expr| self.cells(expr))),
            ExprKind::Or(list) => {
                let branches = list.iter().map(|expr| self.cells(expr));
                Some(branches.collect::<Option<Vec<_>>>()?.concat())
            }
            _ => None,
        }
    }

    /// Appends the ranges under one prefix of equal values, in the index's order. `copies` is how
    /// many such prefixes there are.
    fn enumerate(
        self,
        cells: &[&Cell],
        equal: &mut Vec<Value>,
        copies: usize,
        out: &mut Vec<KeyRange>,
    ) {
        let depth = equal.len();
        let sets: Vec<&Intervals> =
            cells.iter().filter_map(|cell| cell[depth].as_deref()).collect();
        let Some(order) = sets.first().map(|set| set.order()) else { return };
        let part = self.definition().parts[depth];
        let copies = copies.saturating_mul(sets.iter().map(|set| set.list().len()).sum());

        // A single value leads on to the next part. Anything else ends the range here.
        let (mut ending, mut leading) = (Vec::new(), Vec::new());
        for (&cell, set) in cells.iter().zip(sets) {
            let next = cell.get(depth + 1).and_then(Option::as_deref);
            let fits = |next: &Intervals| {
                next.list().len().saturating_mul(copies) <= MAX_RANGES.max(copies)
            };
            let goes_on = part.prefix_chars.is_none() && next.is_some_and(fits);
            for interval in set.list() {
                match order.point(interval) {
                    Some(value) if goes_on => leading.push((interval, value, cell)),
                    _ => ending.push(interval.clone()),
                }
            }
        }
        let mut ending = Intervals::new(order, ending);
        if part.prefix_chars.is_some() {
            // Values that differ only after the prefix would read the same entries twice.
            ending = ending.hull();
        }
        leading.retain(|(_, value, _)| !ending.contains(value));
        leading.sort_by(|a, b| order.values(a.1, b.1));

        let mut pieces: Vec<(&Interval, Vec<&Cell>)> =
            ending.list().iter().map(|interval| (interval, Vec::new())).collect();
        for same in leading.chunk_by(|a, b| order.values(a.1, b.1).is_eq()) {
            pieces.push((same[0].0, same.iter().map(|(_, _, cell)| *cell).collect()));
        }
        pieces.sort_by(|a, b| order.starts(a.0, b.0));
        if part.descending {
            pieces.reverse();
        }
        for (interval, deeper) in pieces {
            match order.point(interval).filter(|_| !deeper.is_empty()) {
                Some(value) => {
                    equal.push(value.clone());
                    self.enumerate(&deeper, equal, copies, out);
                    equal.pop();
                }
                None => out.push(key_range(equal, interval, order.point(interval))),
            }
        }
    }
}

/// The range of an interval after some equal values. `point` is its value if it has only one.
pub(super) fn key_range(equal: &[Value], interval: &Interval, point: Option<&Value>) -> KeyRange {
    let equal = equal.iter().chain(point).cloned().collect();
    match point {
        Some(_) => KeyRange { equal, low: Bound::Unbounded, high: Bound::Unbounded },
        None => KeyRange { equal, low: interval.low.clone(), high: interval.high.clone() },
    }
}

/// The key parts that a range restricts.
pub(super) fn parts_of(range: &KeyRange) -> usize {
    let bounded = range.low != Bound::Unbounded || range.high != Bound::Unbounded;
    range.equal.len() + usize::from(bounded)
}

/// The AND of some ORs of cells, or `None` if there are none.
fn all(conditions: impl Iterator<Item = Vec<Cell>>) -> Option<Vec<Cell>> {
    intervals::reduce_in_pairs(conditions.collect(), both)
}

fn both(a: Vec<Cell>, b: Vec<Cell>) -> Vec<Cell> {
    if a.len().min(b.len()) > 1 && a.len().saturating_mul(b.len()) > MAX_PRODUCT {
        return a;
    }
    let pairs = a.iter().flat_map(|a| b.iter().map(move |b| (a, b)));
    pairs.filter_map(|(a, b)| overlap(a, b)).collect()
}

fn overlap(a: &Cell, b: &Cell) -> Option<Cell> {
    let parts = a.iter().zip(b).map(|sets| match sets {
        (Some(a), Some(b)) => {
            let shared = a.intersection(b);
            (!shared.list().is_empty()).then(|| Some(Rc::new(shared)))
        }
        (only, None) | (None, only) => Some(only.clone()),
    });
    parts.collect()
}
