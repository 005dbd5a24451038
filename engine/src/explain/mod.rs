//! Prints plans, and what was measured when they ran.

use std::time::Duration;

use crate::executor::Profile;
use crate::plan::Plan;
use crate::value::Value;

/// The `FORMAT` of a statement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Table,
    Tree,
    Json,
}

/// The kind of statement whose rows a plan finds.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) enum Purpose {
    #[default]
    Select,
    /// The tables to change are the sources with a rowid.
    Update,
    Delete,
    /// `INSERT ... SELECT` or `REPLACE ... SELECT`.
    Insert {
        table: String,
    },
}

/// What the output depends on, apart from the plan.
#[derive(Debug, Clone, Default)]
pub(crate) struct Options {
    pub purpose: Purpose,
    /// `explain_cost_digits`.
    pub cost_digits: Option<usize>,
    /// `explain_cost_terms`.
    pub cost_terms: bool,
    /// How long the optimizer took.
    pub planning_time: Duration,
    /// The pages that an analyzed UPDATE or DELETE wrote to.
    pub pages_updated: u64,
}

/// A result set.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Output {
    pub columns: Vec<&'static str>,
    pub rows: Vec<Vec<Value>>,
}

/// `EXPLAIN`.
pub(crate) fn explain(_plan: &Plan, _format: Format, _options: &Options) -> Output {
    todo!()
}

/// `EXPLAIN` of `INSERT ... VALUES`, which has no plan.
pub(crate) fn explain_insert(_table: &str, _format: Format) -> Output {
    todo!()
}

/// `EXPLAIN ANALYZE`: a tree, unless JSON is asked for.
pub(crate) fn explain_analyze(_profile: &Profile, _format: Format, _options: &Options) -> Output {
    todo!()
}

/// `ANALYZE`.
pub(crate) fn analyze(_profile: &Profile, _format: Format, _options: &Options) -> Output {
    todo!()
}

/// `SHOW EXPLAIN FOR` a query that another connection runs.
pub(crate) fn show_explain(_profile: &Profile, _format: Format, _options: &Options) -> Output {
    todo!()
}

/// `SHOW ANALYZE FOR` the same.
pub(crate) fn show_analyze(_profile: &Profile, _format: Format, _options: &Options) -> Output {
    todo!()
}

/// The text of `query_cost`, and so of `Last_query_cost`.
pub(crate) fn cost_text(_cost_ms: f64, _digits: Option<usize>) -> String {
    todo!()
}
