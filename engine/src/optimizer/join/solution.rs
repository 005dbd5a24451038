//! What the search finds: sequences of steps, not yet built into operators.

use std::rc::Rc;

use super::problem::Problem;
use super::way::{Situation, Way};
use crate::optimizer::hints::Objection;

/// Plans that go against fewer hints come first, and then the cheaper.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub(super) struct Rank {
    pub objection: Objection,
    pub ms: f64,
}

/// One member's place in a plan.
pub(super) struct Step {
    pub previous: Option<Rc<Step>>,
    pub member: usize,
    pub ways: Rc<[Way]>,
    /// The position of the one taken.
    pub way: usize,
    pub situation: Situation,
    /// Whether its read is the one that gives the goal's order.
    pub sets_order: bool,
}

impl Step {
    pub fn way(&self) -> &Way {
        &self.ways[self.way]
    }

    /// The steps up to this one, from the first.
    pub fn sequence(&self) -> Vec<&Step> {
        let mut steps: Vec<_> =
            std::iter::successors(Some(self), |step| step.previous.as_deref()).collect();
        steps.reverse();
        steps
    }
}

/// A whole join order with its ways.
pub(in crate::optimizer) struct Outline {
    pub ms: f64,
    /// Whether it meets the goal.
    pub ordered: bool,
    pub(super) last: Rc<Step>,
}

pub(in crate::optimizer) struct Solution<'p> {
    pub(super) problem: &'p Problem<'p>,
    /// The cheapest that meet the goal, then the cheapest that do not.
    pub outlines: Vec<Outline>,
    /// What all of them go against. No plan goes against less.
    pub objection: Objection,
}
