//! Intervals from fitting again to resampled queries and resampled repeats.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal};
use statrs::statistics::{Data, OrderStatistics};

use super::model::Model;
use super::solver::{Loss, PRIOR_SD, Solution};
use super::{Interval, Observation};
use crate::timing::typical_ms;

const REPLICATES: u64 = 300;
/// The share of the replicates that lies beyond each end of a 95% interval.
const TAIL: f64 = 0.025;

/// The best point for each replicate. Each has its own seed, so threads do not affect the result.
pub(super) fn replicates(
    model: &Model,
    queries: &[&Observation],
    best: &Solution,
) -> Vec<Vec<f64>> {
    let refit = |seed| {
        let mut random = StdRng::seed_from_u64(seed);
        resample(model, queries, best.residual_sd, &mut random).minimise(best.point.clone())
    };
    (0..REPLICATES).into_par_iter().map(refit).collect()
}

fn resample<'a>(
    model: &'a Model,
    queries: &[&Observation],
    residual_sd: f64,
    random: &mut StdRng,
) -> Loss<'a> {
    let mut loss = Loss::new(model, residual_sd);
    loss.weights.fill(0.0);
    for (row, query) in queries.iter().enumerate() {
        loss.weights[random.random_range(0..queries.len())] += 1.0;
        let times = &query.times_ms;
        let redrawn: Vec<f64> =
            times.iter().map(|_| times[random.random_range(0..times.len())]).collect();
        loss.time_shifts[row] = typical_ms(&redrawn).ln() - model.rows[row].log_time;
    }
    // The prior is drawn anew as well. Otherwise a constant about which the queries say nothing
    // would sit still in every replicate, and look the most certain of all.
    for centre in &mut loss.prior_centre[..model.speed()] {
        *centre = PRIOR_SD * Normal::standard().inverse_cdf(random.random_range(1e-9..1.0));
    }
    loss
}

/// The percentile interval of `quantity`, stretched to hold its value at the best point.
pub(super) fn interval(
    best: &[f64],
    replicates: &[Vec<f64>],
    quantity: impl Fn(&[f64]) -> f64,
) -> Interval {
    let fitted = quantity(best);
    let mut values = Data::new(replicates.iter().map(|point| quantity(point)).collect::<Vec<_>>());
    Interval {
        fitted,
        low: values.quantile(TAIL).min(fitted),
        high: values.quantile(1.0 - TAIL).max(fitted),
    }
}
