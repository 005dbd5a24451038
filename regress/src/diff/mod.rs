//! What differs between two plans: `align` pairs their parts, then `shape` and `estimates` put
//! the differences into words.

mod align;
mod estimates;
mod shape;

use costlab_probe::Plan;
use costlab_workloads::QuerySettings;

use crate::Both;
use align::Alignment;
pub(crate) use estimates::Movement;

/// The fractions by which estimates may move before they are drift.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    pub cost: f64,
    pub rows: f64,
}

impl From<&QuerySettings> for Tolerance {
    fn from(settings: &QuerySettings) -> Self {
        Self { cost: settings.cost_tolerance, rows: settings.rows_tolerance }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct PlanDiff {
    /// Empty if the plans have one shape.
    pub shape: Vec<String>,
    pub estimates: Movement,
}

impl PlanDiff {
    pub fn between(base: &Plan, head: &Plan, tolerance: Tolerance) -> Self {
        let reduced = Both { base, head }.map(Plan::shape_with_estimates);
        let aligned = Alignment::of(&reduced.base, &reduced.head);
        // `same_shape` knows what each dialect leaves unsaid. The alignment forgives one thing
        // more: the order in which subqueries are listed.
        let shape = if base.same_shape(head) { Vec::new() } else { shape::changes(&aligned) };
        Self { shape, estimates: Movement::between(reduced.as_ref(), &aligned, tolerance) }
    }

    /// The position of the plan among `accepted` that is most like `head`, and how they differ.
    pub fn nearest<'a>(
        accepted: impl IntoIterator<Item = &'a Plan>,
        head: &Plan,
        tolerance: Tolerance,
    ) -> Option<(usize, Self)> {
        let diffs = accepted.into_iter().map(|base| Self::between(base, head, tolerance));
        diffs.enumerate().min_by_key(|(_, diff)| diff.distance())
    }

    /// A plan whose cost cannot be compared comes after one whose cost can, or a plan that was
    /// accepted for another server would excuse any rise.
    fn distance(&self) -> impl Ord + use<> {
        let estimates = &self.estimates;
        (
            self.shape.len(),
            estimates.cost.is_none(),
            estimates.cost_rose(1.0),
            estimates.is_drift(1.0),
        )
    }
}

/// Whether two plans have one shape.
pub(crate) fn same_shape(base: &Plan, head: &Plan) -> bool {
    PlanDiff::between(base, head, (&QuerySettings::default()).into()).shape.is_empty()
}
