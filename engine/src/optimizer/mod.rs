//! Chooses plans by cost.
//!
//! ```text
//! rewrite    merge derived tables, simplify conditions, make outer joins inner
//! block      for each query block:
//!   join       its tables, outer joins and semi-joins as a graph, and a search of their orders
//!     access     every way to read one table, given the tables before it
//!     range      conditions as ranges of an index
//!   finish     grouping, HAVING and DISTINCT
//!   tail       sorting, limits and the select list
//!   subquery   the strategies for each subquery that is left in an expression
//! carry      tell each operator that stores rows which slots to keep
//! ```
//!
//! Each stage returns its N cheapest plans, and `top_k` combines them. An ordinary query asks for
//! one, so EXPLAIN and SAVE PLAN run the same code.

mod access;
mod block;
mod carry;
mod context;
mod estimate;
mod finish;
mod hints;
mod join;
mod range;
mod rewrite;
mod settings;
mod slots;
mod subquery;
mod syntax;
mod tail;
mod top_k;
mod trace;
mod tree;

use std::rc::Rc;
use std::sync::Arc;

pub(crate) use settings::{Settings, Switch};

use crate::cost::{Bill, GlobalCosts};
use crate::error::Result;
use crate::plan::{Plan, QueryPlan};
use crate::query::{BoundQuery, Source};
use block::Demand;
use context::Context;
use hints::Objection;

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

/// A plan for a part of the statement, with what its user needs to know of it.
#[derive(Debug, Clone)]
struct Subplan<T> {
    plan: T,
    /// The cost of one run.
    bill: Bill,
    rows: f64,
    objection: Objection,
}

/// The best plans for one part, cheapest first. There is always one.
type Subplans<T = QueryPlan> = Rc<[Subplan<T>]>;

pub(crate) fn optimize(bound: BoundQuery, request: Request<'_>) -> Result<Optimized> {
    let BoundQuery { slots, sources, mut query } = bound;
    let sources: Arc<[Source]> = sources.into();
    let request = Request { plans: request.plans.max(1), ..request };
    rewrite::rewrite(&mut query, &sources, request.settings);

    let context = Context::new(&query, &slots, &sources, request);
    let demand = Demand { runs: 1.0, rows: None, sends: true };
    let mut best = block::plan_query(&context, &query, demand)?;
    // The search adds costs up in another order than a plan does, so rounding may differ.
    best[1..].sort_by(|a, b| a.bill.ms(1.0).total_cmp(&b.bill.ms(1.0)));

    let slots = context.all_slots();
    let plans = best.into_iter().map(|subplan| Plan {
        slots: Arc::clone(&slots),
        sources: Arc::clone(&sources),
        query: subplan.plan,
    });
    Ok(Optimized { plans: plans.collect(), trace: context.trace.finish() })
}
