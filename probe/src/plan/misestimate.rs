//! Where a measured plan's row estimates were furthest off.

use super::{Node, Operator, Plan, SemiJoin};

/// Estimates within this factor of the truth are as good as optimizers get.
const WORTH_NOTING: f64 = 2.0;

/// A table whose rows the optimizer misjudged. Rows are those that pass its condition in one loop.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Misestimate<'a> {
    /// The table's node.
    pub node: &'a Node,
    /// The rows that were expected.
    pub estimated_rows: f64,
    /// The rows that came.
    pub actual_rows: f64,
    /// The larger over the smaller, where less than one row in all loops counts as one.
    pub factor: f64,
}

impl Plan {
    /// The table whose row estimate was off by the largest factor, if that is 2 or more.
    pub fn worst_misestimate(&self) -> Option<Misestimate<'_>> {
        let all = self
            .nodes()
            .flat_map(Misestimate::in_block)
            .filter(|found| found.factor >= WORTH_NOTING);
        all.reduce(|worst, next| if next.factor > worst.factor { next } else { worst })
    }
}

impl<'a> Misestimate<'a> {
    fn in_block(block: &'a Node) -> impl Iterator<Item = Self> {
        let mut after_tables = block.children.iter().filter(|step| step.table().is_none());
        let is_limited = after_tables.next().is_some_and(
            |step| matches!(&step.operator, Operator::Step { label } if label.starts_with("Limit")),
        );
        block.children.iter().filter_map(move |node| Self::of(node, is_limited))
    }

    fn of(node: &'a Node, is_limited: bool) -> Option<Self> {
        let table = node.table()?;
        let measured = node.measured.as_ref().filter(|measured| measured.loops > 0.0)?;
        let passing = |rows: f64, percent: Option<f64>| rows * percent.unwrap_or(100.0) / 100.0;
        let estimated_rows = passing(node.estimate.rows?, node.estimate.filtered_percent);
        let actual_rows = passing(measured.rows?, measured.filtered_percent);
        // Such a table is not read to its end, so fewer rows say nothing about the estimate.
        let stops_early = is_limited
            || table.semi_join == Some(SemiJoin::FirstMatch)
            || table.has_note("not exists");
        if stops_early && actual_rows < estimated_rows {
            return None;
        }
        let in_all_loops = |rows: f64| (rows * measured.loops).max(1.0);
        let ratio = in_all_loops(estimated_rows) / in_all_loops(actual_rows);
        Some(Self { node, estimated_rows, actual_rows, factor: ratio.max(ratio.recip()) })
    }
}
