//! Gauss-Newton on Cauchy's loss, by reweighting, and a line search.

use nalgebra::{DMatrix, DVector};

use super::model::Model;
use crate::timing::{MAD_TO_SD, quantile};

/// The prior's standard deviation for the log of a constant, once the machine's speed is taken
/// out: it expects a constant within a factor of about two of where it is.
pub(super) const PRIOR_SD: f64 = 0.8;
/// The machine's speed is all but free. This only keeps the equations solvable without data.
const SPEED_PRIOR_SD: f64 = 100.0;
/// A residual of this many standard deviations has half the weight of a small one. That keeps 95%
/// of least squares' efficiency on normal noise, while a query that is far off all but drops out.
const HALF_WEIGHT: f64 = 2.385;
/// No cost model is trusted to better than this, however well a few queries happen to fit.
const LEAST_RESIDUAL_SD: f64 = 0.02;
/// The residuals' spread and the fit depend on each other, and settle in a few passes.
const SPREAD_PASSES: usize = 4;
const MAX_STEPS: usize = 60;
const MAX_HALVINGS: i32 = 12;
const SETTLED_LOSS: f64 = 1e-4;

pub(super) struct Solution {
    pub point: Vec<f64>,
    pub residual_sd: f64,
}

/// The loss to be minimised. The bootstrap varies everything but the model.
pub(super) struct Loss<'a> {
    pub model: &'a Model,
    /// How often each row counts.
    pub weights: Vec<f64>,
    /// What to add to the log of each row's time.
    pub time_shifts: Vec<f64>,
    pub prior_centre: Vec<f64>,
    pub residual_sd: f64,
}

pub(super) fn solve(model: &Model) -> Solution {
    let mut point = model.origin();
    point[model.speed()] = -median(model.linearise(&point).map(|(residual, _)| residual));
    let mut residual_sd = 0.0;
    for _ in 0..SPREAD_PASSES {
        let deviation = median(model.linearise(&point).map(|(residual, _)| residual.abs()));
        residual_sd = (MAD_TO_SD * deviation * model.overfit()).max(LEAST_RESIDUAL_SD);
        point = Loss::new(model, residual_sd).minimise(point);
    }
    Solution { point, residual_sd }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    quantile(&values.collect::<Vec<_>>(), 0.5)
}

impl<'a> Loss<'a> {
    pub fn new(model: &'a Model, residual_sd: f64) -> Self {
        Self {
            model,
            weights: vec![1.0; model.rows.len()],
            time_shifts: vec![0.0; model.rows.len()],
            prior_centre: model.origin(),
            residual_sd,
        }
    }

    pub fn minimise(&self, mut point: Vec<f64>) -> Vec<f64> {
        self.model.confine(&mut point);
        let mut loss = self.at(&point);
        for _ in 0..MAX_STEPS {
            let Some((better, better_loss)) = self.step(&point, loss) else { break };
            let gain = loss - better_loss;
            (point, loss) = (better, better_loss);
            if gain < SETTLED_LOSS {
                break;
            }
        }
        point
    }

    /// The Gauss-Newton step, halved until it lowers the loss.
    fn step(&self, point: &[f64], loss: f64) -> Option<(Vec<f64>, f64)> {
        let (curvature, gradient) = self.derivatives(point);
        let direction = curvature.cholesky()?.solve(&gradient);
        // Exponentials make long steps meaningless: no coordinate moves by more than 1 at once.
        let longest = 1.0 / direction.amax().max(1.0);
        (0..MAX_HALVINGS).find_map(|halvings| {
            let length = longest * 0.5_f64.powi(halvings);
            let moves = point.iter().zip(direction.as_slice());
            let mut next: Vec<f64> = moves.map(|(at, down)| at - length * down).collect();
            self.model.confine(&mut next);
            let next_loss = self.at(&next);
            (next_loss < loss).then_some((next, next_loss))
        })
    }

    fn at(&self, point: &[f64]) -> f64 {
        let mut loss = 0.0;
        for (row, (residual, _)) in self.model.linearise(point).enumerate() {
            let size = self.standardise(row, residual) / HALF_WEIGHT;
            loss += self.weights[row] * HALF_WEIGHT.powi(2) * size.powi(2).ln_1p() / 2.0;
        }
        for (coordinate, value) in point.iter().enumerate() {
            let distance = (value - self.prior_centre[coordinate]) / self.prior_sd(coordinate);
            loss += distance * distance / 2.0;
        }
        loss
    }

    /// The loss's approximate second derivatives, and its gradient.
    pub fn derivatives(&self, point: &[f64]) -> (DMatrix<f64>, DVector<f64>) {
        let size = point.len();
        let mut curvature = vec![0.0; size * size];
        let mut gradient = vec![0.0; size];
        for (row, (residual, slopes)) in self.model.linearise(point).enumerate() {
            let residual = self.standardise(row, residual);
            let weight = self.weights[row] / (1.0 + (residual / HALF_WEIGHT).powi(2));
            for &(first, slope) in &slopes {
                let pull = weight * slope / self.residual_sd;
                gradient[first] += pull * residual;
                for &(second, other_slope) in &slopes {
                    curvature[first * size + second] += pull * other_slope / self.residual_sd;
                }
            }
        }
        for (coordinate, value) in point.iter().enumerate() {
            let precision = self.prior_sd(coordinate).powi(-2);
            gradient[coordinate] += precision * (value - self.prior_centre[coordinate]);
            curvature[coordinate * size + coordinate] += precision;
        }
        (DMatrix::from_vec(size, size, curvature), DVector::from_vec(gradient))
    }

    fn standardise(&self, row: usize, residual: f64) -> f64 {
        (residual - self.time_shifts[row]) / self.residual_sd
    }

    fn prior_sd(&self, coordinate: usize) -> f64 {
        if coordinate == self.model.speed() { SPEED_PRIOR_SD } else { PRIOR_SD }
    }
}
