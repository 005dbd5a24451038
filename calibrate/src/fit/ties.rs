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

/// For each group that the queries leave undetermined, the groups that could take its place.
pub(super) fn trade_offs(model: &Model, best: &Solution) -> Vec<Vec<usize>> {
    let groups = model.groups.len();
    let Some(covariance) = covariance(model, best) else { return vec![Vec::new(); groups] };
    let sd = |group: usize| covariance[(group, group)].sqrt();
    let partners = |group: usize| -> Vec<usize> {
        if sd(group) < DETERMINED_SHARE * PRIOR_SD {
            return Vec::new();
        }
        let correlation = |other: usize| covariance[(group, other)] / (sd(group) * sd(other));
        (0..groups).filter(|&other| correlation(other) < TRADE_OFF_CORRELATION).collect()
    };
    (0..groups).map(partners).collect()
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
