//! The numbers in a plan: what the optimizer expected, and what happened.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::is_default;

/// The unit of a plan's costs. Costs in different units cannot be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CostUnit {
    /// MariaDB 11 and the embedded engine.
    Milliseconds,
    /// MySQL's own unit.
    Arbitrary,
}

/// What the optimizer expected of a node. A figure is absent if the dialect does not print it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Estimate {
    /// For a block, the cost of all of it. For a step, its own cost, over all its loops.
    #[serde(skip_serializing_if = "is_default")]
    pub cost: Option<f64>,
    /// Rows in one loop. For a table, those read before its condition is tested.
    #[serde(skip_serializing_if = "is_default")]
    pub rows: Option<f64>,
    /// The percentage of a table's rows that pass its condition.
    #[serde(skip_serializing_if = "is_default")]
    pub filtered_percent: Option<f64>,
    /// How often a table is read.
    #[serde(skip_serializing_if = "is_default")]
    pub loops: Option<f64>,
    /// The rows that the join puts out, up to and including this table.
    #[serde(skip_serializing_if = "is_default")]
    pub rows_produced: Option<f64>,
    /// The fields of `cost_info`, under the server's names. `data_read_per_join` is in bytes,
    /// and the others are costs. MariaDB's one field is `cost`.
    #[serde(skip_serializing_if = "is_default")]
    pub cost_info: BTreeMap<String, f64>,
    /// The cost as count x constant, where the target prints that.
    #[serde(skip_serializing_if = "is_default")]
    pub cost_terms: Vec<CostTerm>,
}

/// One product in the sum that a cost is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CostTerm {
    /// The constant's name.
    pub constant: String,
    /// The storage engine whose value applies, if the constant has one for each.
    #[serde(default, skip_serializing_if = "is_default")]
    pub engine: Option<String>,
    /// How often the plan pays it.
    pub count: f64,
    /// Its value as the target shows it: in microseconds where costs are in milliseconds.
    pub value: f64,
    /// The product, in the plan's unit.
    pub cost: f64,
}

/// What a node did when the query ran.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Measured {
    /// How often it was started. Zero if it never ran.
    pub loops: f64,
    /// Rows in an average loop. For a table, those read before its condition was tested.
    #[serde(skip_serializing_if = "is_default")]
    pub rows: Option<f64>,
    /// The percentage of a table's rows that passed its condition.
    #[serde(skip_serializing_if = "is_default")]
    pub filtered_percent: Option<f64>,
    /// The time of all loops together. That of a block includes its steps.
    #[serde(skip_serializing_if = "is_default")]
    pub time_ms: Option<f64>,
    /// The storage engine's counters, such as `pages_accessed` and `pages_read_count`.
    #[serde(skip_serializing_if = "is_default")]
    pub engine_stats: BTreeMap<String, f64>,
    /// The cost as count x constant at the true counts, where the target prints that.
    #[serde(skip_serializing_if = "is_default")]
    pub cost_terms: Vec<CostTerm>,
}

impl Measured {
    /// The rows of all loops together.
    pub fn total_rows(&self) -> f64 {
        self.rows.unwrap_or(0.0) * self.loops
    }
}
