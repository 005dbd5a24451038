//! "Range checked for each record": a range whose bounds come from earlier tables.
//!
//! Nothing tells how wide such a range will be, so it is priced as the table scan that it falls
//! back to. That errs high, and so it takes the scan's place rather than competing with it.

use std::ops::Bound;

use super::fetch::Entries;
use super::lookup::is_known_before;
use super::{Path, TableReader};
use crate::cost::{Counts, Meter, Work};
use crate::optimizer::Switch;
use crate::optimizer::estimate::Test;
use crate::plan::{AccessMethod, DynamicRange};
use crate::query::{CompareOp, Expr, ExprKind, Slot};
use crate::value::Comparison;

impl TableReader<'_> {
    /// Whether a condition could bound one of the table's indexes once the other tables are read.
    pub fn can_check(&self, test: &Test) -> bool {
        self.checkable().any(|index| {
            let bound = self.bound_on(self.first_slot(index), test);
            bound.is_some_and(|(_, value, _)| value.as_value().is_none())
        })
    }

    pub(super) fn range_checked(&self, tests: &[Test], scan: &Path) -> Option<Path> {
        let candidates: Vec<DynamicRange> =
            self.checkable().filter_map(|index| self.dynamic_range(index, tests, scan)).collect();
        let method = (!candidates.is_empty()).then_some(AccessMethod::RangeChecked(candidates))?;
        Some(Path { method, ..scan.clone() })
    }

    fn checkable(&self) -> impl Iterator<Item = usize> {
        let on = self.context.is_on(Switch::RangeCheckedForEachRecord);
        let trees = self.indexes().filter(|(_, i)| !i.hashed && i.parts[0].prefix_chars.is_none());
        trees.map(|(index, _)| index).filter(move |&index| on && self.may_read_ranges(index))
    }

    fn dynamic_range(&self, index: usize, tests: &[Test], scan: &Path) -> Option<DynamicRange> {
        let mut bounds: Vec<_> =
            tests.iter().filter_map(|test| self.bound_on(self.first_slot(index), test)).collect();
        bounds.sort_by_key(|(_, value, _)| value.as_value().is_some());
        bounds.first().filter(|(_, value, _)| value.as_value().is_none())?;
        let end = |open: CompareOp, closed: CompareOp| match bounds
            .iter()
            .find(|(op, ..)| [open, closed].contains(op))
        {
            Some(&(op, value, domain)) if op == open => Bound::Excluded((value.clone(), domain)),
            Some(&(_, value, domain)) => Bound::Included((value.clone(), domain)),
            None => Bound::Unbounded,
        };
        let whole = self.index_paths(Entries::whole(index, self.costs.rows), &[]);
        Some(DynamicRange {
            index,
            low: end(CompareOp::Greater, CompareOp::GreaterEq),
            high: end(CompareOp::Less, CompareOp::LessEq),
            break_even_rows: self.costs.rows * self.ms(scan)
                / self.ms(whole.first()?).max(f64::EPSILON),
        })
    }

    /// A condition as `column op value`, if it is an inequality with a value known beforehand.
    fn bound_on<'t>(
        &self,
        column: Slot,
        test: &'t Test,
    ) -> Option<(CompareOp, &'t Expr, Comparison)> {
        use CompareOp::{Greater, GreaterEq, Less, LessEq};
        let ExprKind::Compare {
            op: op @ (Less | LessEq | Greater | GreaterEq),
            comparison,
            left,
            right,
        } = &test.expr().kind
        else {
            return None;
        };
        let sides = [(left, *op, right), (right, op.flipped(), left)];
        let (own, op, value) = sides.into_iter().find(|(own, ..)| own.as_slot() == Some(column))?;
        let usable = test.predicate.is_plain
            && own.data_type.is_ordered_by(*comparison)
            && is_known_before(value, &self.source.slots);
        usable.then_some((op, value, *comparison))
    }

    fn ms(&self, path: &Path) -> f64 {
        let counts =
            Counts { loops: 1.0, examined: path.examined, output: path.rows, ..Counts::default() };
        let mut meter = Meter::summing(&self.context.prices);
        Work::Access(path.work.clone()).count(&counts, &mut meter);
        meter.ms(1.0)
    }
}
