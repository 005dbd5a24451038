//! Finds the constants under which costs match measured times. Pure: nothing here runs a query.
//!
//! A forced plan's cost is `fixed + Σ count × constant`. The fit minimises Cauchy's loss on
//! `ln(cost / time)` over the logarithms of the constants, so that none can reach zero. One free
//! factor follows the machine's speed, and a weak prior holds the current ratios wherever the
//! queries say little.

mod bootstrap;
mod model;
mod solver;
mod ties;

use serde::{Deserialize, Serialize};

use crate::timing::typical_ms;
use bootstrap::Bootstrap;
use model::Model;

/// A constant that never makes up this much of any query's cost cannot be measured.
const NEGLIGIBLE_SHARE: f64 = 0.02;
/// Below this share, it is also kept if the noise hides it.
const MINOR_SHARE: f64 = 0.15;

/// A constant to be fitted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unknown {
    /// Its value now.
    pub current: f64,
    /// The least value that it may be given. Must be above zero.
    pub min: f64,
    /// The greatest value that it may be given.
    pub max: f64,
    /// Leave it at `current`, whatever the times say.
    pub keep: bool,
}

impl Unknown {
    /// A constant that may take any positive value.
    pub fn starting_at(current: f64) -> Self {
        Self { current, min: f64::MIN_POSITIVE, max: f64::MAX, keep: false }
    }
}

/// One query: what its plan pays for, and how long it took.
#[derive(Debug, Clone, PartialEq)]
pub struct Observation {
    /// The cost that each unknown adds for each unit of its value.
    pub counts: Vec<f64>,
    /// The part of the cost that no unknown prices.
    pub fixed: f64,
    /// The time of each repeat.
    pub times_ms: Vec<f64>,
}

impl Observation {
    /// The plan's cost when the unknowns have these values.
    pub fn cost(&self, values: &[f64]) -> f64 {
        let priced: f64 = self.counts.iter().zip(values).map(|(count, value)| count * value).sum();
        self.fixed + priced
    }
}

/// What a cost of 1 stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    /// One millisecond, so the machine's speed goes into the constants.
    Milliseconds,
    /// Nothing in particular, so the machine's speed goes into [`Fit::ms_per_unit`].
    Arbitrary,
}

/// How far the measurements determine a constant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The queries separate it from the others.
    Fitted,
    /// The queries fix only its sum with some others.
    Tied,
    /// The queries say nothing about it, so it keeps its value.
    Kept,
}

impl Status {
    /// The word that files and reports use.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Fitted => "fitted",
            Self::Tied => "tied",
            Self::Kept => "kept",
        }
    }
}

/// A fitted value with its 95% interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    /// The best value.
    pub fitted: f64,
    /// The interval's lower end.
    pub low: f64,
    /// The interval's upper end.
    pub high: f64,
}

impl Interval {
    /// A value without uncertainty.
    pub fn exactly(value: f64) -> Self {
        Self { fitted: value, low: value, high: value }
    }

    /// Whether `value` lies between the ends.
    pub fn contains(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub(crate) fn map(self, convert: impl Fn(f64) -> f64) -> Self {
        Self { fitted: convert(self.fitted), low: convert(self.low), high: convert(self.high) }
    }
}

/// What the fit found for one unknown.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value and its interval.
    pub value: Interval,
    /// How far to believe it.
    pub status: Status,
    /// The positions of the unknowns that it cannot be told from.
    pub tied_to: Vec<usize>,
}

/// The result of [`fit`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// One estimate for each unknown, in their order.
    pub estimates: Vec<Estimate>,
    /// The time that a cost of 1 stands for: exactly 1 under [`Scale::Milliseconds`].
    pub ms_per_unit: Interval,
}

/// Fits `unknowns` to `observations`. The same input always gives the same result.
///
/// Observations without a positive time and a positive cost are ignored. With none left, every
/// unknown is kept.
pub fn fit(unknowns: &[Unknown], observations: &[Observation], scale: Scale) -> Fit {
    let current: Vec<f64> = unknowns.iter().map(|unknown| unknown.current).collect();
    let observations: Vec<&Observation> = observations
        .iter()
        .filter(|query| typical_ms(&query.times_ms) > 0.0 && query.cost(&current) > 0.0)
        .collect();
    let unknowns = keep_negligible(unknowns, &observations, scale);
    let model = Model::new(&unknowns, &observations, scale);
    let best = solver::solve(&model);
    let bootstrap = Bootstrap::new(&model, &observations, &best);
    let knowledge = ties::assess(&model, &best);

    let mut estimates: Vec<Estimate> = current.iter().map(|&value| kept(value)).collect();
    for (position, group) in model.groups.iter().enumerate() {
        let partners = std::iter::once(&position).chain(&knowledge[position].trades_off_with);
        let partners: Vec<usize> = partners.flat_map(|&at| model.groups[at].unknowns()).collect();
        for member in &group.members {
            let value_at = |point: &[f64]| member.start * model.factor(position, point);
            let Unknown { min, max, .. } = unknowns[member.unknown];
            let mut tied_to = partners.clone();
            tied_to.retain(|&other| other != member.unknown);
            estimates[member.unknown] = Estimate {
                value: bootstrap.interval(value_at).map(|value| value.clamp(min, max)),
                status: if tied_to.is_empty() { Status::Fitted } else { Status::Tied },
                tied_to,
            };
        }
    }
    let ms_per_unit = bootstrap.interval(|at| model.ms_per_unit(at));
    Fit { estimates, ms_per_unit }
}

fn kept(value: f64) -> Estimate {
    Estimate { value: Interval::exactly(value), status: Status::Kept, tied_to: Vec::new() }
}

/// Keeps the unknowns that are lost in every query's noise, both now and after a trial fit.
fn keep_negligible(unknowns: &[Unknown], queries: &[&Observation], scale: Scale) -> Vec<Unknown> {
    let model = Model::new(unknowns, queries, scale);
    let shares_now = model.largest_shares(&model.origin());
    let trial = solver::solve(&model);
    let shares_fitted = model.largest_shares(&trial.point);
    let knowledge = ties::assess(&model, &trial);
    let mut unknowns = unknowns.to_vec();
    for (position, group) in model.groups.iter().enumerate() {
        let share = shares_now[position].max(shares_fitted[position]);
        if share < NEGLIGIBLE_SHARE
            || (share < MINOR_SHARE && knowledge[position].is_lost_in_noise())
        {
            group.unknowns().for_each(|unknown| unknowns[unknown].keep = true);
        }
    }
    unknowns
}
