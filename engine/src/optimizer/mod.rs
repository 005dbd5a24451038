//! Chooses plans by cost.

mod settings;

pub(crate) use settings::{Settings, Switch, Switches};

use crate::cost::GlobalCosts;
use crate::error::Result;
use crate::plan::Plan;
use crate::query::BoundQuery;

/// What the caller wants of the optimizer.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Request<'a> {
    pub settings: &'a Settings,
    pub global_costs: &'a GlobalCosts,
    /// How many plans to return at most.
    pub plans: usize,
    pub trace: bool,
}

#[derive(Debug)]
pub(crate) struct Optimized {
    /// Cheapest first, and never empty. The first is the same however many were asked for.
    pub plans: Vec<Plan>,
    /// For `information_schema.optimizer_trace`.
    pub trace: Option<serde_json::Value>,
}

pub(crate) fn optimize(_query: BoundQuery, _request: Request<'_>) -> Result<Optimized> {
    todo!()
}
