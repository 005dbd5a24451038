//! How far costs are from times.

use serde::{Deserialize, Serialize};

use crate::calibration::significant;
use crate::timing::quantile;

/// The factor by which a cost misses a time, in either direction: 1 is exact.
pub fn q_error(cost_ms: f64, time_ms: f64) -> f64 {
    (cost_ms / time_ms).max(time_ms / cost_ms)
}

/// The q-errors of a set of queries.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// Half of the queries are within this factor.
    pub median_q_error: f64,
    /// Nine in ten are within this factor.
    pub p90_q_error: f64,
}

impl Accuracy {
    /// Summarises `(cost_ms, time_ms)` pairs, or gives `None` when no pair has both above zero.
    pub fn of(pairs: impl IntoIterator<Item = (f64, f64)>) -> Option<Self> {
        let errors: Vec<f64> = positive(pairs).map(|(cost, time)| q_error(cost, time)).collect();
        if errors.is_empty() {
            return None;
        }
        let [median_q_error, p90_q_error] =
            [0.5, 0.9].map(|at| significant(quantile(&errors, at), 4));
        Some(Self { median_q_error, p90_q_error })
    }
}

/// The factor that, applied to every cost, gives the `(cost, time_ms)` pairs their least total
/// log error: the median of time over cost.
pub(crate) fn best_scale(pairs: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let ratios: Vec<f64> = positive(pairs).map(|(cost, time)| time / cost).collect();
    if ratios.is_empty() { 1.0 } else { quantile(&ratios, 0.5) }
}

fn positive(pairs: impl IntoIterator<Item = (f64, f64)>) -> impl Iterator<Item = (f64, f64)> {
    pairs.into_iter().filter(|&(cost, time)| cost > 0.0 && time > 0.0)
}
