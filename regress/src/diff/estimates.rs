//! Compares the estimates of two aligned plans.

use costlab_probe::Plan;
use costlab_probe::plan::{Dialect, Node};

use super::Tolerance;
use super::align::Alignment;
use crate::{Both, figures, outline};

/// Servers print whole rows, so a step of one is rounding.
const ROUNDING_ROWS: f64 = 1.0;

/// How a plan's estimates moved.
#[derive(Clone, Debug, Default)]
pub(crate) struct Movement {
    /// The cost of the query, if both plans have one in the same unit.
    pub cost: Option<Both<f64>>,
    /// The costs of all blocks together. A query's cost can leave out that of its subqueries.
    all_blocks: Option<Both<f64>>,
    /// Whether some table's rows are past the tolerance.
    pub rows_moved: bool,
    /// A line for each table, block or sort that has a figure past the tolerance.
    pub changes: Vec<String>,
    cost_tolerance: f64,
}

impl Movement {
    pub(super) fn between(plans: Both<&Plan>, aligned: &Alignment, tolerance: Tolerance) -> Self {
        let mut movement = Self { cost_tolerance: tolerance.cost, ..Self::default() };
        if !are_comparable(plans.base, plans.head) {
            return movement;
        }
        movement.all_blocks = plans.map(cost_of_all_blocks).transpose();
        movement.cost = plans.map(Plan::cost).transpose().or(movement.all_blocks);

        for (old, new) in aligned.read_pairs() {
            movement.compare(old.node, new.node, tolerance, || aligned.head.read_label(new));
        }
        for (position, (old, new)) in aligned.block_pairs().enumerate() {
            if position > 0 {
                movement.compare(old.node, new.node, tolerance, || aligned.head.block_label(new));
            }
            for (old, new) in old.steps.iter().zip(&new.steps) {
                if old.operator == new.operator {
                    movement.compare(old, new, tolerance, || super::shape::step_name(new));
                }
            }
        }
        movement
    }

    fn compare(
        &mut self,
        old: &Node,
        new: &Node,
        tolerance: Tolerance,
        label: impl Fn() -> String,
    ) {
        let before = outline::estimates(old);
        let mut fields = Vec::new();
        for (name, head) in outline::estimates(new) {
            let Some(&(_, base)) = before.iter().find(|(old, _)| *old == name) else { continue };
            let values = Both { base, head };
            let is_cost = name.ends_with("cost");
            let is_past = is_past(values, if is_cost { tolerance.cost } else { tolerance.rows });
            if !is_past || (name == "rows" && (head - base).abs() <= ROUNDING_ROWS) {
                continue;
            }
            self.rows_moved |= name == "rows";
            let text = values.map(if is_cost { figures::cost } else { figures::plain });
            fields.push(format!("{name} {text}"));
        }
        if !fields.is_empty() {
            self.changes.push(format!("{}: {}", label(), fields.join(", ")));
        }
    }

    /// The new cost over the old, if both are known and not zero.
    pub fn cost_ratio(&self) -> Option<f64> {
        self.cost.map(Both::ratio).filter(|ratio| ratio.is_normal())
    }

    /// Whether the cost rose past the tolerance, and by more than `common_factor` explains.
    pub fn cost_rose(&self, common_factor: f64) -> bool {
        let limit = (1.0 + self.cost_tolerance) * common_factor.max(1.0);
        self.costs().any(|cost| cost.head > cost.base * limit)
    }

    /// Whether the cost fell past the tolerance, and by more than `common_factor` explains.
    pub fn cost_fell(&self, common_factor: f64) -> bool {
        let limit = (1.0 - self.cost_tolerance) * common_factor.min(1.0);
        self.costs().any(|cost| cost.head < cost.base * limit)
    }

    /// Whether the cost or the rows are past the tolerance.
    pub fn is_drift(&self, common_factor: f64) -> bool {
        self.rows_moved || self.cost_rose(common_factor) || self.cost_fell(common_factor)
    }

    fn costs(&self) -> impl Iterator<Item = Both<f64>> {
        self.cost.into_iter().chain(self.all_blocks)
    }
}

fn is_past(values: Both<f64>, tolerance: f64) -> bool {
    (values.head - values.base).abs() > values.base.abs() * tolerance
}

/// Figures compare only within one cost model and one way of adding up. MySQL's iterator trees
/// price the same plan differently from its JSON by query block.
fn are_comparable(base: &Plan, head: &Plan) -> bool {
    let is_iterator_tree =
        |plan: &Plan| matches!(plan.dialect, Dialect::MysqlJsonV2 | Dialect::MysqlTree);
    base.unit == head.unit
        && (base.dialect == head.dialect || (is_iterator_tree(base) && is_iterator_tree(head)))
}

fn cost_of_all_blocks(plan: &Plan) -> Option<f64> {
    let blocks = plan.nodes().filter(|node| node.block().is_some());
    blocks.filter_map(|block| block.estimate.cost).reduce(|sum, cost| sum + cost)
}
