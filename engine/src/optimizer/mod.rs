//! Chooses plans by cost.
//!
//! ```text
//! form       for each set of rewrites that is worth a try:
//! rewrite    merge derived tables, simplify conditions, make outer joins inner
//! block      for each query block:
//!   join       its tables, outer joins and semi-joins as a graph, and a search of their orders
//!     access     every way to read one table, given the tables before it
//!     range      conditions as ranges of an index
//!   finish     grouping, HAVING and DISTINCT
//!   tail       sorting, limits and the select list
//!   subquery   the strategies for each subquery that is left in an expression
//!   repeated   plans for few runs and for many, of a subquery or an outer join's inside
//! carry      tell each operator that stores rows which slots to keep
//! ```
//!
//! Each stage returns its N cheapest plans, and `top_k` combines them. An ordinary query asks for
//! one, so EXPLAIN and SAVE PLAN run the same code.

mod access;
mod block;
mod carry;
mod conditions;
mod context;
mod estimate;
mod exists_to_in;
mod finish;
mod form;
mod hints;
mod join;
mod partial_match;
mod range;
mod repeated;
mod rewrite;
mod settings;
mod slots;
mod subquery;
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
use crate::query::{BoundQuery, Query, SlotInfo, Source};
use block::Demand;
use context::Context;
use form::{Choice, Declined, Form, Trial};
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
    let BoundQuery { slots, sources, query } = bound;
    let statement = Statement { slots, sources: sources.into(), query };
    // The form goes by the best plan alone, so that it is the same however many are wanted.
    let only_best = Request { plans: 1, trace: false, ..request };
    let Choice { mut form, declined, trials } =
        form::choose(|declined| statement.plan(declined, only_best, &[]))?;
    if request.plans > 1 || request.trace {
        let request = Request { plans: request.plans.max(1), ..request };
        form = statement.plan(&declined, request, &trials)?;
    }
    Ok(Optimized { plans: form.plans, trace: form.trace })
}

struct Statement {
    slots: Vec<SlotInfo>,
    sources: Arc<[Source]>,
    query: Query,
}

impl Statement {
    /// Plans one form. The `trials` that led to it open the trace.
    fn plan(&self, declined: &Declined, request: Request<'_>, trials: &[Trial]) -> Result<Form> {
        let mut query = self.query.clone();
        let made = rewrite::rewrite(&mut query, &self.sources, request.settings, declined);
        let context = Context::new(&query, &self.slots, &self.sources, request);
        if !trials.is_empty() {
            let entries = trials.iter().map(|trial| trial.describe(&self.sources));
            context.trace.step("rewrites", || entries.collect());
        }
        let demand = Demand { runs: 1.0, rows: None, sends: true };
        let mut best = block::plan_query(&context, &query, demand)?;
        // The search adds costs up in another order than a plan does, so rounding may differ.
        best[1..].sort_by(|a, b| a.bill.ms(1.0).total_cmp(&b.bill.ms(1.0)));

        let (objection, slots) = (best[0].objection, context.all_slots());
        let plans = best.into_iter().map(|subplan| Plan {
            slots: Arc::clone(&slots),
            sources: Arc::clone(&self.sources),
            query: subplan.plan,
        });
        Ok(Form {
            plans: plans.collect(),
            trace: context.trace.finish(),
            objection,
            made,
            joined_rows: context.joined_rows.take(),
            ways_priced: context.ways_priced.get(),
        })
    }
}
