//! Turns a query's repeats into one time. Pure: nothing here runs a query.

use statrs::statistics::{Data, OrderStatistics};

use crate::q_error;

/// The median absolute deviation times this estimates the standard deviation of normal noise.
pub(crate) const MAD_TO_SD: f64 = 1.4826;
/// A query must take this many times its round trip and planning to be timed by the client.
const DIRECT_FACTOR: f64 = 15.0;
/// Nor is anything shorter than this, since MySQL does not say how long it planned.
const DIRECT_LEAST_MS: f64 = 1.0;
/// A plain run that is this much slower than `ANALYZE` spends its time sending rows.
const SENDING_FACTOR: f64 = 1.25;
/// A query is unsteady if its odd and its even repeats give times this far apart.
const UNSTEADY_FACTOR: f64 = 1.2;
/// The machine is too busy if more than this share of the queries are.
const UNSTEADY_SHARE: f64 = 0.33;
/// Or if the [`noise`] is this high.
pub(crate) const TOO_MUCH_NOISE: f64 = 1.0;

/// A query's undisturbed time: the lower quartile of its repeats, or 0 if it has none.
///
/// Other processes only ever add time, so most repeats may be spoilt. The minimum would resist
/// more, but keeps falling as repeats are added, and picks the one that was corrected too far.
pub fn typical_ms(times_ms: &[f64]) -> f64 {
    quantile(times_ms, 0.25)
}

pub(crate) fn quantile(values: &[f64], share: f64) -> f64 {
    if values.is_empty() { 0.0 } else { Data::new(values.to_vec()).quantile(share) }
}

/// The share of time that the queries lost to disturbances, over their undisturbed time.
pub fn noise(queries: &[Vec<f64>]) -> f64 {
    let (mut spent, mut undisturbed) = (0.0, 0.0);
    for times_ms in queries {
        let typical = typical_ms(times_ms);
        // One long stall says little, and must not outweigh the rest.
        spent += times_ms.iter().map(|time| (time / typical).min(5.0)).sum::<f64>();
        undisturbed += times_ms.len() as f64;
    }
    if undisturbed > 0.0 { (spent / undisturbed - 1.0).max(0.0) } else { 0.0 }
}

/// Whether disturbances were so frequent that even the undisturbed times cannot be trusted.
pub fn is_too_busy(queries: &[Vec<f64>]) -> bool {
    let is_unsteady = |times: &&Vec<f64>| {
        let half = |first| times.iter().copied().skip(first).step_by(2).collect::<Vec<_>>();
        q_error(typical_ms(&half(0)), typical_ms(&half(1))) > UNSTEADY_FACTOR
    };
    queries.iter().filter(is_unsteady).count() as f64 > UNSTEADY_SHARE * queries.len() as f64
        || noise(queries) > TOO_MUCH_NOISE
}

/// Every timing of one query.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Repeats {
    /// The target's own time under `ANALYZE`: execution, plus the instrumentation.
    pub analyzed_ms: Vec<f64>,
    /// The client's time for the plain query: execution, plus planning and the round trip.
    pub plain_ms: Vec<f64>,
    /// The target's own time for planning, where it tells.
    pub planning_ms: Vec<f64>,
    /// The client's time for a query that does nothing.
    pub round_trip_ms: f64,
}

impl Repeats {
    fn fixed_ms(&self) -> f64 {
        self.round_trip_ms + typical_ms(&self.planning_ms)
    }

    /// Whether the plain runs show the execution time well enough by themselves.
    pub fn is_direct(&self) -> bool {
        let analyzed = typical_ms(&self.analyzed_ms);
        let plain = typical_ms(&self.plain_ms) - self.fixed_ms();
        let least = DIRECT_LEAST_MS.max(DIRECT_FACTOR * self.fixed_ms());
        plain >= least && plain <= SENDING_FACTOR * analyzed
    }

    /// The share that `ANALYZE` adds to this query's time, if that can be measured.
    pub fn overhead(&self) -> Option<f64> {
        // Only runs that followed each other are compared, so a change of speed cancels out.
        let paired = &self.plain_ms[..self.analyzed_ms.len().min(self.plain_ms.len())];
        let plain = typical_ms(paired) - self.fixed_ms();
        self.is_direct().then(|| typical_ms(&self.analyzed_ms) / plain - 1.0)
    }

    /// The plain query's execution time in each repeat. One that the client cannot time gets the
    /// target's time, less the `overhead` that was measured on queries like it.
    pub fn execution_ms(&self, overhead: f64) -> Vec<f64> {
        if self.is_direct() {
            let fixed_ms = self.fixed_ms();
            self.plain_ms.iter().map(|time| time - fixed_ms).collect()
        } else {
            self.analyzed_ms.iter().map(|time| time / (1.0 + overhead)).collect()
        }
    }

    /// How much one more repeat would lower the variance of this query's log time, for each
    /// millisecond that it takes.
    pub fn gain_per_ms(&self) -> f64 {
        let times = self.execution_ms(0.0);
        let spread = (quantile(&times, 0.6) / quantile(&times, 0.0)).ln();
        let count = times.len() as f64;
        spread * spread / (count * (count + 1.0)) / typical_ms(&self.plain_ms)
    }
}

/// The median of the overheads that can be measured among `queries`.
pub fn typical_overhead<'a>(queries: impl IntoIterator<Item = &'a Repeats>) -> Option<f64> {
    let overheads: Vec<f64> = queries.into_iter().filter_map(Repeats::overhead).collect();
    (!overheads.is_empty()).then(|| quantile(&overheads, 0.5).max(0.0))
}
