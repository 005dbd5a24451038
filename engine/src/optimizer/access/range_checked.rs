//! "Range checked for each record": a range whose bounds come from earlier tables.
//!
//! Each loop dives into the index, and then reads the range or, if that is too wide, scans the
//! table. So the cost is a mean over the widths that the range will have.

use std::ops::Bound;

use super::fetch::Entries;
use super::lookup::is_known_before;
use super::{Path, TableReader};
use crate::cost::{AccessShape, CheckedWork};
use crate::optimizer::Switch;
use crate::optimizer::estimate::Test;
use crate::plan::{AccessMethod, DynamicRange};
use crate::query::{CompareOp, Expr, ExprKind, Slot};
use crate::value::Comparison;

/// The widths of a band that could not be measured. They err low: checking a wide range costs
/// little more than any other plan, and scanning for a narrow one a thousand times more.
const UNKNOWN_WIDTHS: [f64; 4] = [0.0005, 0.005, 0.05, 0.5];

/// The values of an index's first part between two bounds, of which at least one is not constant.
#[derive(Debug, Clone)]
pub(in crate::optimizer) struct Band {
    index: usize,
    low: Bound<(Expr, Comparison)>,
    high: Bound<(Expr, Comparison)>,
    /// The conditions that give the bounds.
    pub tests: Vec<Test>,
    /// The share of the table that it holds, in each of some typical loops.
    pub widths: Vec<f64>,
}

/// A condition as `column op value`.
struct Limit<'t> {
    test: &'t Test,
    op: CompareOp,
    value: &'t Expr,
    comparison: Comparison,
}

impl TableReader<'_> {
    /// The band that some conditions give on each index.
    pub fn bands(&self, tests: &[Test]) -> Vec<Band> {
        let trees = self.indexes().filter(|(_, i)| !i.hashed && i.parts[0].prefix_chars.is_none());
        trees.filter_map(|(index, _)| self.band(index, tests)).collect()
    }

    /// It is priced for the index that saves most. The others can only save more, for their dives.
    pub(super) fn range_checked(&self, tests: &[Test], scan: &Path) -> Option<Path> {
        self.context.is_on(Switch::RangeCheckedForEachRecord).then_some(())?;
        let mut bands = self.bands(tests);
        bands.retain(|band| self.may_read_ranges(band.index));
        let dived: Vec<usize> = bands.iter().map(|band| band.index).collect();
        let (ranges, paths): (Vec<_>, Vec<_>) =
            bands.into_iter().filter_map(|band| self.checked(band, &dived, scan)).unzip();
        let best = paths.into_iter().min_by(|a, b| self.ms(a).total_cmp(&self.ms(b)))?;
        Some(Path { method: AccessMethod::RangeChecked(ranges), ..best })
    }

    fn checked(&self, band: Band, dived: &[usize], scan: &Path) -> Option<(DynamicRange, Path)> {
        let Band { index, low, high, widths, .. } = band;
        let rows = self.costs.rows;
        let whole = self.index_paths(Entries::whole(index, rows), &[]).into_iter().next()?;
        let whole = Path { rest: scan.rest.clone(), ..whole };
        let break_even = self.ms(scan) / self.ms(&whole).max(f64::EPSILON);
        let narrow: Vec<f64> = widths.iter().copied().filter(|&it| it < break_even).collect();
        let loop_share = narrow.len() as f64 / widths.len() as f64;
        let by_index = narrow.iter().sum::<f64>() / widths.len() as f64 * rows;
        let examined = (by_index + (1.0 - loop_share) * rows).max(1.0);

        let covering = whole.read()?.covering;
        let AccessShape::Index(read) = whole.work.shape else { return None };
        let row_share = by_index / examined;
        let work = CheckedWork { dived: dived.to_vec(), read, loop_share, row_share };
        let range = DynamicRange { index, covering, low, high, break_even_rows: break_even * rows };
        Some((
            range,
            self.path(scan.method.clone(), AccessShape::Checked(work), examined, &scan.rest),
        ))
    }

    fn band(&self, index: usize, tests: &[Test]) -> Option<Band> {
        let column = self.first_slot(index);
        let mut limits: Vec<_> = tests.iter().filter_map(|test| self.limit(column, test)).collect();
        limits.sort_by_key(|limit| limit.value.as_constant().is_some());
        limits.first().filter(|limit| limit.value.as_constant().is_none())?;
        let mut used = Vec::new();
        let mut end = |open: CompareOp, closed: CompareOp| {
            let Some(limit) = limits.iter().find(|it| [open, closed].contains(&it.op)) else {
                return Bound::Unbounded;
            };
            used.push(limit.test.clone());
            let at = (limit.value.clone(), limit.comparison);
            if limit.op == open { Bound::Excluded(at) } else { Bound::Included(at) }
        };
        let low = end(CompareOp::Greater, CompareOp::GreaterEq);
        let high = end(CompareOp::Less, CompareOp::LessEq);
        let is_same = |band: &&Band| {
            band.index == index
                && band.tests.len() == used.len()
                && band.tests.iter().zip(&used).all(|(a, b)| a.is(b))
        };
        let measured = self.measured_bands.iter().find(is_same);
        let widths = measured.map_or(UNKNOWN_WIDTHS.to_vec(), |band| band.widths.clone());
        Some(Band { index, low, high, tests: used, widths })
    }

    /// `None` unless the condition is an inequality between the column and a value known beforehand.
    fn limit<'t>(&self, column: Slot, test: &'t Test) -> Option<Limit<'t>> {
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
            && is_known_before(self.context, value, &self.source.slots);
        usable.then_some(Limit { test, op, value, comparison: *comparison })
    }
}
