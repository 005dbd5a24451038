//! The fit's own view of the problem: groups of unknowns, and a sparse row for each query.
//!
//! A *point* holds one log-factor for each group, then the log of the machine's speed factor.

use super::{Observation, Scale, Unknown, ties};
use crate::timing::typical_ms;

/// A constant that is now zero starts where it would be this share of the query that pays it most.
const SHARE_FROM_ZERO: f64 = 0.1;

pub(super) struct Member {
    pub unknown: usize,
    pub start: f64,
}

/// Unknowns that every query pays in the same proportion. They move by one factor.
pub(super) struct Group {
    pub members: Vec<Member>,
    /// The log-factors between which every member stays in its range.
    pub log_bounds: (f64, f64),
}

impl Group {
    pub fn unknowns(&self) -> impl Iterator<Item = usize> + '_ {
        self.members.iter().map(|member| member.unknown)
    }
}

pub(super) struct Row {
    /// What each group that the query pays costs it at the start.
    pub terms: Vec<(usize, f64)>,
    pub fixed: f64,
    pub log_time: f64,
}

pub(super) struct Model {
    pub groups: Vec<Group>,
    pub rows: Vec<Row>,
    scale: Scale,
}

impl Model {
    pub fn new(unknowns: &[Unknown], queries: &[&Observation], scale: Scale) -> Self {
        let current: Vec<f64> = unknowns.iter().map(|unknown| unknown.current).collect();
        let costs: Vec<f64> = queries.iter().map(|query| query.cost(&current)).collect();
        let shares_per_unit = |unknown: usize| -> Vec<f64> {
            queries.iter().zip(&costs).map(|(query, cost)| query.counts[unknown] / cost).collect()
        };
        let columns: Vec<(usize, Vec<f64>)> = (0..unknowns.len())
            .filter(|&unknown| !unknowns[unknown].keep)
            .map(|unknown| (unknown, shares_per_unit(unknown)))
            .filter(|(_, column)| column.iter().any(|&share| share > 0.0))
            .collect();

        let member = |unknown: usize| {
            let from_zero =
                || SHARE_FROM_ZERO / shares_per_unit(unknown).into_iter().fold(0.0, f64::max);
            let start = if current[unknown] > 0.0 { current[unknown] } else { from_zero() };
            Member { unknown, start }
        };
        let groups: Vec<Group> = ties::proportional(&columns)
            .into_iter()
            .map(|together| group(together.into_iter().map(member).collect(), unknowns))
            .collect();

        let mut kept = current.clone();
        columns.iter().for_each(|(unknown, _)| kept[*unknown] = 0.0);
        let rows = queries.iter().map(|query| row(query, &groups, &kept)).collect();
        Self { groups, rows, scale }
    }

    /// The point at which nothing has moved.
    pub fn origin(&self) -> Vec<f64> {
        vec![0.0; self.groups.len() + 1]
    }

    /// The rows that the unknowns do not use up. The prior sees to it that half are left.
    pub fn degrees_of_freedom(&self) -> f64 {
        let rows = self.rows.len() as f64;
        (rows - self.groups.len() as f64).max(rows / 2.0).max(1.0)
    }

    /// The factor by which a fit's residuals are smaller than the errors behind them.
    pub fn overfit(&self) -> f64 {
        (self.rows.len() as f64 / self.degrees_of_freedom()).sqrt().max(1.0)
    }

    /// Where the machine's speed is in a point.
    pub fn speed(&self) -> usize {
        self.groups.len()
    }

    /// How much the machine's speed adds to the log of each constant.
    pub fn speed_in_constants(&self) -> f64 {
        match self.scale {
            Scale::Milliseconds => 1.0,
            Scale::Arbitrary => 0.0,
        }
    }

    /// The factor by which a group's constants differ from their start.
    pub fn factor(&self, group: usize, point: &[f64]) -> f64 {
        (point[group] + self.speed_in_constants() * point[self.speed()]).exp()
    }

    pub fn ms_per_unit(&self, point: &[f64]) -> f64 {
        ((1.0 - self.speed_in_constants()) * point[self.speed()]).exp()
    }

    /// Moves a point to the nearest one that keeps every constant in its range.
    pub fn confine(&self, point: &mut [f64]) {
        let speed = self.speed_in_constants() * point[self.speed()];
        for (position, group) in self.groups.iter().enumerate() {
            let (low, high) = group.log_bounds;
            point[position] = (point[position] + speed).max(low).min(high) - speed;
        }
    }

    /// For each row, `ln(predicted / measured)` and its derivative by each coordinate.
    pub fn linearise(&self, point: &[f64]) -> impl Iterator<Item = (f64, Vec<(usize, f64)>)> {
        let factors: Vec<f64> = (0..self.speed()).map(|group| self.factor(group, point)).collect();
        let log_unit = self.ms_per_unit(point).ln();
        self.rows.iter().map(move |row| {
            let mut slopes: Vec<(usize, f64)> = Vec::with_capacity(row.terms.len() + 1);
            slopes.extend(row.terms.iter().map(|&(group, cost)| (group, cost * factors[group])));
            let priced: f64 = slopes.iter().map(|(_, cost)| cost).sum();
            let cost = (priced + row.fixed).max(f64::MIN_POSITIVE);
            slopes.iter_mut().for_each(|(_, slope)| *slope /= cost);
            let by_speed = match self.scale {
                Scale::Milliseconds => priced / cost,
                Scale::Arbitrary => 1.0,
            };
            slopes.push((self.speed(), by_speed));
            (cost.ln() + log_unit - row.log_time, slopes)
        })
    }

    /// The greatest share of any one query's cost that each group has at a point.
    pub fn largest_shares(&self, point: &[f64]) -> Vec<f64> {
        let mut largest = self.origin();
        for (coordinate, share) in self.linearise(point).flat_map(|(_, slopes)| slopes) {
            largest[coordinate] = largest[coordinate].max(share);
        }
        largest
    }
}

fn group(members: Vec<Member>, unknowns: &[Unknown]) -> Group {
    let mut log_bounds = (f64::NEG_INFINITY, f64::INFINITY);
    for member in &members {
        let Unknown { min, max, .. } = unknowns[member.unknown];
        log_bounds.0 = log_bounds.0.max(min.ln() - member.start.ln());
        log_bounds.1 = log_bounds.1.min(max.ln() - member.start.ln());
    }
    Group { members, log_bounds }
}

fn row(query: &Observation, groups: &[Group], kept_values: &[f64]) -> Row {
    let cost_of = |group: &Group| -> f64 {
        group.members.iter().map(|member| query.counts[member.unknown] * member.start).sum()
    };
    Row {
        terms: groups.iter().map(cost_of).enumerate().filter(|(_, cost)| *cost != 0.0).collect(),
        fixed: query.cost(kept_values),
        log_time: typical_ms(&query.times_ms).ln(),
    }
}
