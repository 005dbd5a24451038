//! Regret: the chosen plan's time over the fastest plan's. Pure: nothing here runs a query.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use statrs::statistics::Statistics;

use crate::Change;
use crate::calibration::significant;
use crate::timing::{quantile, typical_ms};

/// A plan is clearly slower than another only if it takes at least this many times as long.
const CLEAR_FACTOR: f64 = 1.15;
/// From this factor on, noisy repeats are no excuse.
const PLAIN_FACTOR: f64 = 1.4;

/// How good the optimizer's choices were, before and after.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Regret {
    /// How many queries had their plans timed.
    pub queries: usize,
    /// The geometric mean over all of them. 1 means that each got its fastest plan.
    #[serde(flatten)]
    pub mean: Option<Change<f64>>,
    /// The same for each storage engine and workload.
    pub groups: BTreeMap<String, Change<f64>>,
    /// The queries whose plan the fitted constants change, the most slowed first.
    pub moved: Vec<Move>,
    /// The index against the scan, over the share of the table that a range selects.
    pub crossings: Vec<Crossing>,
}

/// A query whose plan the fitted constants change.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Move {
    /// Its storage engine, or the user's workload.
    pub group: String,
    /// Its name.
    pub name: String,
    /// The steps in which the plans differ.
    pub plan: Change<String>,
    /// Each plan's time.
    pub time_ms: Change<f64>,
    /// What the move does to the time.
    pub effect: Effect,
}

/// What a change of plan does to a query's time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Effect {
    /// Faster, beyond noise.
    Faster,
    /// No clear difference.
    Unclear,
    /// Slower, beyond noise.
    Slower,
}

impl Effect {
    /// The effect in words.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Faster => "faster",
            Self::Unclear => "no clear difference",
            Self::Slower => "slower",
        }
    }
}

/// One range, read through its index and by a scan.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Crossing {
    /// The storage engine.
    pub group: String,
    /// The order in which the index visits the rows.
    pub order: String,
    /// The share of the table in the range.
    pub percent: f64,
    /// The index's cost and time.
    pub index: Priced,
    /// The scan's.
    pub scan: Priced,
}

/// What the optimizer expects of a plan, and what it takes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Priced {
    /// Its cost, at the optimizer's own row estimates.
    pub cost_ms: Change<f64>,
    /// Its time.
    pub time_ms: f64,
}

/// The timed plans of one query.
#[derive(Debug, Clone, PartialEq)]
pub struct Race {
    /// The query's storage engine, or the user's workload.
    pub group: String,
    /// The query's name.
    pub name: String,
    /// Each plan, as its steps with commas between them, and its repeats.
    pub plans: Vec<(String, Vec<f64>)>,
    /// The positions of the plans that the optimizer chooses.
    pub chosen: Change<usize>,
}

impl Race {
    fn times_ms(&self, plan: usize) -> &[f64] {
        &self.plans[plan].1
    }

    fn regret(&self) -> Change<f64> {
        let times: Vec<f64> = self.plans.iter().map(|(_, times)| typical_ms(times)).collect();
        let fastest = times.iter().copied().filter(|&time| time > 0.0).fold(f64::MAX, f64::min);
        self.chosen.map(|plan| times[plan] / fastest)
    }

    fn as_move(&self) -> Option<Move> {
        let times = self.chosen.map(|plan| self.times_ms(plan));
        let is_slower = |this: &[f64], other: &[f64]| {
            let factor = typical_ms(this) / typical_ms(other);
            let is_beyond_noise = quantile(this, 0.0) > quantile(other, 0.5);
            factor >= PLAIN_FACTOR || (factor >= CLEAR_FACTOR && is_beyond_noise)
        };
        (self.chosen.before != self.chosen.after).then(|| Move {
            group: self.group.clone(),
            name: self.name.clone(),
            plan: differing_steps(self.chosen.map(|plan| self.plans[plan].0.as_str())),
            time_ms: times.map(|times| significant(typical_ms(times), 4)),
            effect: match (
                is_slower(times.after, times.before),
                is_slower(times.before, times.after),
            ) {
                (true, _) => Effect::Slower,
                (_, true) => Effect::Faster,
                _ => Effect::Unclear,
            },
        })
    }
}

/// Two plans without the steps that both start or end with.
fn differing_steps(plans: Change<&str>) -> Change<String> {
    let steps = plans.map(|plan| plan.split(", ").collect::<Vec<_>>());
    let (before, after) = (steps.before.iter(), steps.after.iter());
    // Each plan keeps at least one step.
    let most = before.len().min(after.len()) - 1;
    let start = before.clone().zip(after.clone()).take(most).take_while(|(a, b)| a == b).count();
    let end = before.rev().zip(after.rev()).take(most - start).take_while(|(a, b)| a == b).count();
    let dots = |skipped: usize| (skipped > 0).then_some("...");
    steps.map(|steps| {
        let middle = steps[start..steps.len() - end].iter().copied();
        dots(start).into_iter().chain(middle).chain(dots(end)).collect::<Vec<_>>().join(", ")
    })
}

impl Move {
    /// The new plan's time over the old plan's.
    pub fn slowdown(&self) -> f64 {
        self.time_ms.after / self.time_ms.before
    }
}

impl Regret {
    /// Sums up `races`, in each of which both chosen plans must have been timed.
    pub fn of(races: &[Race]) -> Self {
        let mut by_group: BTreeMap<String, Vec<&Race>> = BTreeMap::new();
        for race in races {
            by_group.entry(race.group.clone()).or_default().push(race);
        }
        let mut moved: Vec<Move> = races.iter().filter_map(Race::as_move).collect();
        moved.sort_by(|a, b| b.slowdown().total_cmp(&a.slowdown()));
        Self {
            queries: races.len(),
            mean: (!races.is_empty()).then(|| mean(&races.iter().collect::<Vec<_>>())),
            groups: by_group.into_iter().map(|(group, races)| (group, mean(&races))).collect(),
            moved,
            crossings: Vec::new(),
        }
    }
}

fn mean(races: &[&Race]) -> Change<f64> {
    let regrets: Vec<Change<f64>> = races.iter().map(|race| race.regret()).collect();
    let means = Change {
        before: regrets.iter().map(|regret| regret.before).geometric_mean(),
        after: regrets.iter().map(|regret| regret.after).geometric_mean(),
    };
    means.map(|mean| significant(mean, 4))
}
