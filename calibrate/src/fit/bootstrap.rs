//! Intervals from fitting again to resampled queries and resampled repeats.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use super::model::Model;
use super::solver::{Loss, PRIOR_SD, Solution};
use super::{Interval, Observation};
use crate::timing::{quantile, typical_ms};

const REPLICATES: u64 = 300;
/// The share of the replicates that lies beyond each end of a 95% interval.
const TAIL: f64 = 0.025;

/// The fit, done again on each resample.
pub(super) struct Bootstrap<'a> {
    best: &'a [f64],
    replicates: Vec<Vec<f64>>,
    widening: f64,
}

impl<'a> Bootstrap<'a> {
    /// Each replicate has its own seed, so threads do not affect the result.
    pub fn new(model: &Model, queries: &[&Observation], best: &'a Solution) -> Self {
        let refit = |seed| {
            let mut random = StdRng::seed_from_u64(seed);
            resample(model, queries, best.residual_sd, &mut random).minimise(best.point.clone())
        };
        Self {
            best: &best.point,
            replicates: (0..REPLICATES).into_par_iter().map(refit).collect(),
            widening: widening(model),
        }
    }

    /// The interval of a positive `quantity`, which always holds its value at the best point.
    pub fn interval(&self, quantity: impl Fn(&[f64]) -> f64) -> Interval {
        let fitted = quantity(self.best);
        let values: Vec<f64> = self.replicates.iter().map(|point| quantity(point)).collect();
        let end = |share| fitted * (quantile(&values, share) / fitted).powf(self.widening);
        Interval { fitted, low: end(TAIL).min(fitted), high: end(1.0 - TAIL).max(fitted) }
    }
}

/// Percentiles are too narrow for few queries, just as a normal interval is beside Student's.
/// This is the ratio of those two.
fn widening(model: &Model) -> f64 {
    let Ok(student) = StudentsT::new(0.0, 1.0, model.degrees_of_freedom()) else { return 1.0 };
    let tails = student.inverse_cdf(TAIL) / Normal::standard().inverse_cdf(TAIL);
    tails * model.overfit()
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
