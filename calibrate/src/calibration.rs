//! The result of a run: the contents of `costs.json`, and of one line of a history.

use std::collections::BTreeMap;

use costlab_probe::constants::ConstantId;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::fit::{Interval, Status};
use crate::regret::Regret;
use crate::{Accuracy, Advice, Machine};

/// What one run found.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Calibration {
    /// The version of this format.
    pub format_version: u32,
    /// When the run ended.
    #[serde(default)]
    pub time: Timestamp,
    /// The user's note, such as a commit.
    #[serde(default)]
    pub label: Option<String>,
    /// Where costlab ran.
    #[serde(default)]
    pub machine: Machine,
    /// `embedded`, or the server's URL without its password.
    #[serde(default)]
    pub target: String,
    /// The product and its version, such as `MariaDB 11.8.9`.
    #[serde(default)]
    pub server_version: String,
    /// The storage engines that were measured.
    #[serde(default)]
    pub engines: Vec<String>,
    /// The rows of the largest built-in table.
    #[serde(default)]
    pub rows: u64,
    /// Each constant, before and after.
    pub constants: Vec<FittedConstant>,
    /// On MySQL, the time that a cost of 1 stands for under the fitted constants. Elsewhere the
    /// constants are microseconds themselves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub microseconds_per_cost_unit: Option<Interval>,
    /// The error on the queries that the fit never saw.
    pub holdout: Holdout,
    /// How good the chosen plans were.
    #[serde(default)]
    pub regret: Regret,
    /// Whether to apply the constants.
    #[serde(default)]
    pub advice: Advice,
    /// How far the times can be trusted.
    #[serde(default)]
    pub measurement: Measurement,
    /// What makes the result less complete or less certain.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// Each query's costs and time.
    #[serde(default)]
    pub samples: Vec<Sample>,
}

impl Calibration {
    /// The product without its version, such as `MariaDB`.
    pub fn product(&self) -> &str {
        self.server_version.split(' ').next().unwrap_or_default()
    }

    /// The unit of the constants, as a report's column or axis names it.
    pub fn constant_unit(&self) -> &'static str {
        if self.microseconds_per_cost_unit.is_some() { "cost units" } else { "µs" }
    }
}

/// One constant of a [`Calibration`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FittedConstant {
    /// Its storage engine and name.
    #[serde(flatten)]
    pub id: ConstantId,
    /// Its value at the start of the run.
    pub before: f64,
    /// The fitted value, with its 95% interval.
    #[serde(flatten)]
    pub value: Interval,
    /// How far the queries determine it.
    pub status: Status,
    /// The constants that it cannot be told from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tied_to: Vec<String>,
    /// Why it was kept.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kept_because: Option<String>,
}

/// A figure under the constants that a run started with, and under the fitted ones.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Change<T> {
    /// Under the constants at the start.
    pub before: T,
    /// Under the fitted constants.
    pub after: T,
}

impl<T> Change<T> {
    /// Converts both sides.
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Change<U> {
        Change { before: convert(self.before), after: convert(self.after) }
    }
}

/// The q-errors of the held-out queries. MySQL's costs are first given their best scale.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Holdout {
    /// How many queries were held out.
    #[serde(default)]
    pub queries: usize,
    /// With plans priced at the rows that they really read. This error is the constants' and
    /// the formulas' fault.
    #[serde(flatten)]
    pub true_rows: Change<Accuracy>,
    /// With the optimizer's own row estimates. What this adds is the statistics' fault.
    #[serde(default)]
    pub estimated_rows: Option<Change<Accuracy>>,
    /// At true rows, for each storage engine and workload.
    #[serde(default)]
    pub groups: BTreeMap<String, Change<Accuracy>>,
}

/// How the timing went.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Measurement {
    /// The length of the run.
    pub seconds: f64,
    /// The timed executions that the result rests on.
    pub repeats: usize,
    /// What `ANALYZE` adds to a typical query's time. It is not in the times.
    pub overhead_percent: f64,
    /// By how much the average repeat exceeded its query's undisturbed time.
    pub noise_percent: f64,
    /// Whether the noise is too high to trust the result.
    pub busy: bool,
}

/// One measured query.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Sample {
    /// Its storage engine, or the user's workload.
    pub group: String,
    /// Its name.
    pub name: String,
    /// Its access pattern, or the user's workload.
    pub pattern: String,
    /// Whether the fit never saw it.
    pub held_out: bool,
    /// Its undisturbed time, without instrumentation.
    pub time_ms: f64,
    /// How often it was timed.
    pub repeats: usize,
    /// The pages that one run read from disk.
    pub pages_read: f64,
    /// Its cost at the rows that it really read.
    pub cost_ms: Change<f64>,
    /// Its cost at the optimizer's row estimates.
    pub estimated_cost_ms: Change<f64>,
}

/// Rounds to the digits that a measurement can mean, so that files stay short.
pub(crate) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
