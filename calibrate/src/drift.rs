//! Finds the figures that shifted from one night to the next. Pure: nothing here reads a file.
//!
//! A machine's speed wanders by a fifth between nights, and takes every constant with it. So that
//! speed is a figure of its own, with a wide tolerance, and is divided out of the constants.

use std::collections::BTreeSet;

use costlab_probe::constants::ConstantId;
use jiff::Timestamp;
use serde::Serialize;

use crate::fit::{Interval, Status};
use crate::timing::{MAD_TO_SD, quantile};
use crate::{Calibration, FittedConstant};

/// A night is compared with the median of at most this many before it.
const BASELINE_NIGHTS: usize = 14;
/// With this many, their own scatter says what noise is.
const NIGHTS_FOR_SCATTER: usize = 5;
/// Dozens of figures are tested every night, so an alarm needs many standard deviations.
const DEVIATIONS: f64 = 5.0;
/// A tied constant's interval is mostly doubt that is the same every night, and not noise. So
/// intervals excuse no more than this factor.
const MOST_REACH: f64 = 2.5;

/// A figure that is followed over the nights.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Figure {
    /// A fitted constant, with the machine's speed divided out.
    Constant(ConstantId),
    /// The time that the same work takes, relative to the first night.
    Slowness,
    /// The held-out median q-error, after the fit.
    MedianError,
    /// The held-out 90th percentile q-error, after the fit.
    P90Error,
    /// Regret under the constants that the target has.
    RegretBefore,
    /// Regret under the fitted constants.
    RegretAfter,
}

impl Figure {
    /// Its name in a report.
    pub fn name(&self) -> String {
        match self {
            Self::Constant(id) => id.to_string(),
            Self::Slowness => "time for the same work".to_owned(),
            Self::MedianError => "median q-error".to_owned(),
            Self::P90Error => "p90 q-error".to_owned(),
            Self::RegretBefore => "regret with the current constants".to_owned(),
            Self::RegretAfter => "regret with the fitted constants".to_owned(),
        }
    }

    /// The least factor that counts as a shift, however steady the figure has been.
    fn least_shift(&self) -> f64 {
        match self {
            Self::Constant(_) => 1.3,
            Self::Slowness => 1.5,
            Self::MedianError | Self::RegretBefore | Self::RegretAfter => 1.15,
            Self::P90Error => 1.4,
        }
    }
}

/// The nights of one product and set of storage engines. Others are not comparable with them.
#[derive(Debug)]
#[non_exhaustive]
pub struct Series<'a> {
    /// The runs, oldest first.
    pub runs: Vec<&'a Calibration>,
    /// Each figure over those runs.
    pub trends: Vec<Trend>,
}

/// One figure over the nights.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Trend {
    /// Which figure.
    pub figure: Figure,
    /// The position of each run that has it, and its value there.
    pub points: Vec<(usize, Interval)>,
    /// Where it shifted.
    pub shifts: Vec<Shift>,
}

/// A move beyond noise.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Shift {
    /// The figure's name.
    pub figure: String,
    /// The position of the run in its series.
    #[serde(skip)]
    pub night: usize,
    /// When that run ended.
    pub time: Timestamp,
    /// Its label.
    pub label: Option<String>,
    /// The level before.
    pub from: f64,
    /// The value that night.
    pub to: f64,
    /// Whether the latest run is still away from the old level.
    pub lasts: bool,
    /// What else differs from the night before: the server's version, the machine or the rows.
    pub coincides_with: Vec<String>,
}

impl Series<'_> {
    /// The product and its storage engines.
    pub fn name(&self) -> String {
        format!("{} ({})", self.runs[0].product(), self.runs[0].engines.join(", "))
    }

    /// Whether the latest run is still away from a level that some figure shifted from.
    pub fn has_drifted(&self) -> bool {
        self.shifts().iter().any(|shift| shift.lasts)
    }

    /// Every shift of every figure, oldest first.
    pub fn shifts(&self) -> Vec<&Shift> {
        let mut shifts: Vec<&Shift> = self.trends.iter().flat_map(|trend| &trend.shifts).collect();
        shifts.sort_by_key(|shift| shift.night);
        shifts
    }
}

/// Sorts `runs`, which are oldest first, into series, and finds the shifts in each.
pub fn analyse(runs: &[Calibration]) -> Vec<Series<'_>> {
    let mut groups: Vec<Vec<&Calibration>> = Vec::new();
    for run in runs {
        let is_alike =
            |first: &Calibration| first.product() == run.product() && first.engines == run.engines;
        match groups.iter_mut().find(|group| is_alike(group[0])) {
            Some(group) => group.push(run),
            None => groups.push(vec![run]),
        }
    }
    groups.into_iter().map(|runs| Series { trends: trends(&runs), runs }).collect()
}

fn trends(runs: &[&Calibration]) -> Vec<Trend> {
    let scales: Vec<f64> = runs.iter().map(|run| scale_of_constants(run, runs[0])).collect();
    let unit = |run: &Calibration| run.microseconds_per_cost_unit.map_or(1.0, |unit| unit.fitted);
    let value = |figure: &Figure, night: usize| {
        let run = runs[night];
        let plain = match figure {
            Figure::Constant(id) => {
                return Some(fitted(run, id)?.value.map(|it| it / scales[night]));
            }
            Figure::Slowness => scales[night] * unit(run) / unit(runs[0]),
            Figure::MedianError => run.holdout.true_rows.after.median_q_error,
            Figure::P90Error => run.holdout.true_rows.after.p90_q_error,
            Figure::RegretBefore => run.regret.mean?.before,
            Figure::RegretAfter => run.regret.mean?.after,
        };
        Some(Interval::exactly(plain))
    };
    let ids: BTreeSet<&ConstantId> =
        runs.iter().flat_map(|run| &run.constants).map(|it| &it.id).collect();
    let figures = [
        Figure::MedianError,
        Figure::P90Error,
        Figure::RegretBefore,
        Figure::RegretAfter,
        Figure::Slowness,
    ];
    let trend = |figure: Figure| {
        let points = (0..runs.len()).filter_map(|night| Some((night, value(&figure, night)?)));
        let points: Vec<_> = points.filter(|(_, it)| it.low > 0.0 && it.fitted > 0.0).collect();
        let shifts = shifts(&figure, &points, runs);
        (!points.is_empty()).then_some(Trend { figure, points, shifts })
    };
    figures
        .into_iter()
        .chain(ids.into_iter().cloned().map(Figure::Constant))
        .filter_map(trend)
        .collect()
}

fn fitted<'a>(run: &'a Calibration, id: &ConstantId) -> Option<&'a FittedConstant> {
    run.constants.iter().find(|constant| constant.id == *id && constant.status != Status::Kept)
}

/// The median factor between two runs' constants, which one that shifts by itself cannot move.
fn scale_of_constants(run: &Calibration, first: &Calibration) -> f64 {
    let factor = |constant: &FittedConstant| {
        Some(fitted(run, &constant.id)?.value.fitted / fitted(first, &constant.id)?.value.fitted)
    };
    let factors: Vec<f64> =
        run.constants.iter().filter_map(factor).filter(|it| it.is_normal()).collect();
    if factors.is_empty() { 1.0 } else { quantile(&factors, 0.5) }
}

/// Walks through the nights. After a shift, the nights since then are the baseline.
fn shifts(figure: &Figure, points: &[(usize, Interval)], runs: &[&Calibration]) -> Vec<Shift> {
    let trusted = points.iter().filter(|(night, _)| !runs[*night].measurement.busy);
    let (nights, values): (Vec<usize>, Vec<Interval>) = trusted.copied().unzip();
    let mut shifts = Vec::new();
    let mut level_start = 0;
    // The levels that the figure has left: going back to one ends a shift, and is not another.
    let mut left: Vec<&[Interval]> = Vec::new();
    for position in 1..values.len() {
        let baseline = &values[level_start.max(position.saturating_sub(BASELINE_NIGHTS))..position];
        if !is_shift(figure, baseline, values[position]) {
            continue;
        }
        level_start = position;
        if let Some(back) = left.iter().position(|level| !is_shift(figure, level, values[position]))
        {
            left.truncate(back);
            continue;
        }
        left.push(baseline);
        let run = runs[nights[position]];
        shifts.push(Shift {
            figure: figure.name(),
            night: nights[position],
            time: run.time,
            label: run.label.clone(),
            from: median(baseline, |value| value.fitted),
            to: values[position].fitted,
            lasts: lasts(figure, baseline, &values[position..]),
            coincides_with: differences(runs[nights[position - 1]], run),
        });
    }
    shifts
}

/// Whether the last of the nights `since` a shift is still away from the baseline. One that is not
/// by itself counts if it is nearer to the new level, and that level is.
fn lasts(figure: &Figure, baseline: &[Interval], since: &[Interval]) -> bool {
    let latest = since[since.len() - 1];
    let recent = &since[since.len().saturating_sub(BASELINE_NIGHTS)..];
    let [old, new] = [baseline, recent].map(|nights| median(nights, |night| night.fitted));
    let is_nearer_new = (latest.fitted / new).ln().abs() < (latest.fitted / old).ln().abs();
    let at_new_level = latest.map(|value| value * new / latest.fitted);
    is_shift(figure, baseline, latest)
        || (is_nearer_new && is_shift(figure, baseline, at_new_level))
}

/// Whether `value` is further from the baseline's median than intervals and scatter explain.
fn is_shift(figure: &Figure, baseline: &[Interval], value: Interval) -> bool {
    let level = median(baseline, |night| night.fitted.ln());
    let distance = value.fitted.ln() - level;
    // Each interval counts on the side that faces the other.
    let reach = |interval: &Interval, upward: bool| match upward {
        true => (interval.high / interval.fitted).ln(),
        false => (interval.fitted / interval.low).ln(),
    };
    let reaches = median(baseline, |it| reach(it, distance > 0.0)) + reach(&value, distance < 0.0);
    let reaches = reaches.min(MOST_REACH.ln());
    let noise = if baseline.len() >= NIGHTS_FOR_SCATTER {
        let scatter = MAD_TO_SD * median(baseline, |night| (night.fitted.ln() - level).abs());
        (DEVIATIONS * scatter).max(reaches / 2.0)
    } else {
        reaches
    };
    distance.abs() > noise.max(figure.least_shift().ln())
}

fn median(nights: &[Interval], quantity: impl Fn(&Interval) -> f64) -> f64 {
    quantile(&nights.iter().map(quantity).collect::<Vec<_>>(), 0.5)
}

fn differences(before: &Calibration, after: &Calibration) -> Vec<String> {
    let facts = |run: &Calibration| {
        [run.server_version.clone(), run.machine.to_string(), format!("{} rows", run.rows)]
    };
    let pairs = facts(before).into_iter().zip(facts(after));
    pairs.filter(|(old, new)| old != new).map(|(old, new)| format!("{old} -> {new}")).collect()
}
