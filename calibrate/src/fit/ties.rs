//! Finds the constants that the queries cannot tell apart.

use nalgebra::DMatrix;

use super::model::Model;
use super::solver::{Loss, PRIOR_SD, Solution};

/// Columns whose cosine is above this are one column, but for rounding.
const PROPORTIONAL_COSINE: f64 = 0.9999;
/// A constant is determined when the queries leave less than this share of the prior's doubt.
const DETERMINED_SHARE: f64 = 0.4;
/// An undetermined constant is tied to those whose errors offset its own at least this strongly.
const TRADE_OFF_CORRELATION: f64 = -0.3;

/// Partitions the unknowns into sets that every query pays in the same proportion.
pub(super) fn proportional(columns: &[(usize, Vec<f64>)]) -> Vec<Vec<usize>> {
    let mut sets: Vec<(&[f64], Vec<usize>)> = Vec::new();
    for (unknown, column) in columns {
        match sets.iter_mut().find(|(first, _)| cosine(first, column) > PROPORTIONAL_COSINE) {
            Some((_, members)) => members.push(*unknown),
            None => sets.push((column, vec![*unknown])),
        }
    }
    sets.into_iter().map(|(_, members)| members).collect()
}

fn cosine(left: &[f64], right: &[f64]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
    dot(left, right) / (dot(left, left) * dot(right, right)).sqrt()
}

/// What the queries say about one group.
#[derive(Clone, Default)]
pub(super) struct Knowledge {
    is_determined: bool,
    /// If it is not determined, the groups that could take its place.
    pub trades_off_with: Vec<usize>,
}

impl Knowledge {
    pub fn is_lost_in_noise(&self) -> bool {
        !self.is_determined && self.trades_off_with.is_empty()
    }
}

pub(super) fn assess(model: &Model, best: &Solution) -> Vec<Knowledge> {
    let groups = model.groups.len();
    let Some(covariance) = covariance(model, best) else {
        return vec![Knowledge::default(); groups];
    };
    let sd = |group: usize| covariance[(group, group)].sqrt();
    let knowledge = |group: usize| {
        let is_determined = sd(group) < DETERMINED_SHARE * PRIOR_SD;
        let correlation = |other: usize| covariance[(group, other)] / (sd(group) * sd(other));
        let trades_off =
            |&other: &usize| !is_determined && correlation(other) < TRADE_OFF_CORRELATION;
        Knowledge { is_determined, trades_off_with: (0..groups).filter(trades_off).collect() }
    };
    (0..groups).map(knowledge).collect()
}

/// The covariance of the logs of the time that each group stands for, from the loss's curvature.
fn covariance(model: &Model, best: &Solution) -> Option<DMatrix<f64>> {
    let (curvature, _) = Loss::new(model, best.residual_sd).derivatives(&best.point);
    let of_points = curvature.cholesky()?.inverse();
    let speed = model.speed();
    Some(DMatrix::from_fn(speed, speed, |first, second| {
        of_points[(first, second)]
            + of_points[(first, speed)]
            + of_points[(speed, second)]
            + of_points[(speed, speed)]
    }))
}
