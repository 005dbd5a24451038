//! The strategies for a subquery in an expression.
//!
//! Materializing costs much once and little for each row, and running it again is the reverse, so
//! the choice waits until the join search knows how many rows will ask.

use std::rc::Rc;

use super::block::{Demand, plan_query};
use super::conditions::{add_to, equality};
use super::context::Context;
use super::estimate::{Load, Place, distinct_values, null_share};
use super::exists_to_in::as_in;
use super::hints::{Hints, Policy};
use super::partial_match::PartialMatching;
use super::slots::parameters;
use super::top_k::Picker;
use super::tree::{charge, no_cheaper_than_first};
use super::{Subplan, Switch, repeated};
use crate::cost::{Bill, Counts, Work};
use crate::error::{Code, Error, Result};
use crate::plan::{PartialSearch, QueryPlan, SubqueryPlan, SubqueryStrategy};
use crate::query::{CompareOp, Expr, ExprKind, HintKind, Query, SubqueryTest};
use crate::value::Comparison;

/// Every way to answer one subquery.
#[derive(Debug)]
pub(super) struct Strategies {
    id: u32,
    expr: Expr,
    families: Vec<Family>,
}

/// One strategy with its best plans.
#[derive(Debug)]
struct Family {
    strategy: SubqueryStrategy,
    plans: Vec<Subplan<QueryPlan>>,
    /// A cache runs the query at most once for each value of its key.
    most_runs: f64,
    partial_matching: Option<PartialMatching>,
    /// As [`SubqueryPlan::operands`].
    operands: Vec<(Expr, Comparison)>,
}

impl Family {
    fn new(strategy: SubqueryStrategy, plans: Vec<Subplan<QueryPlan>>, most_runs: f64) -> Self {
        Self { strategy, plans, most_runs, partial_matching: None, operands: Vec::new() }
    }

    fn ms(&self, subplan: &Subplan<QueryPlan>, evaluations: f64, runs: f64) -> f64 {
        let search = self.partial_search(subplan, evaluations, runs);
        subplan.bill.ms(evaluations.min(self.most_runs) * runs)
            + search.map_or(0.0, |(_, bill)| bill.ms(runs))
    }

    fn partial_search(
        &self,
        subplan: &Subplan<QueryPlan>,
        evaluations: f64,
        runs: f64,
    ) -> Option<(PartialSearch, Bill)> {
        self.partial_matching.as_ref()?.best(subplan.rows, evaluations, runs)
    }
}

impl Strategies {
    /// The least cost of so many evaluations in each of so many runs of the outer block.
    pub fn best_ms(&self, evaluations: f64, runs: f64) -> f64 {
        let each =
            self.families.iter().map(|family| family.ms(&family.plans[0], evaluations, runs));
        each.fold(f64::INFINITY, f64::min)
    }

    /// One of the plans, and its cost in one run of the outer block.
    pub fn pick(&self, picker: &mut Picker, evaluations: f64, runs: f64) -> (SubqueryPlan, Bill) {
        let (mut options, mut costs_ms) = (Vec::new(), Vec::new());
        for family in &self.families {
            options.extend(family.plans.iter().map(|subplan| (family, subplan)));
            let each = family.plans.iter().map(|subplan| family.ms(subplan, evaluations, runs));
            costs_ms.extend(no_cheaper_than_first(each));
        }
        let (family, subplan) = options[picker.pick(&costs_ms)];
        let (partial_search, bill) = family.partial_search(subplan, evaluations, runs).unzip();
        let mut bill = bill.unwrap_or_default();
        bill.add(&subplan.bill, evaluations.min(family.most_runs));
        let (strategy, query) = (family.strategy.clone(), subplan.plan.clone());
        let operands = family.operands.clone();
        (SubqueryPlan { id: self.id, strategy, query, evaluations, operands, partial_search }, bill)
    }
}

/// Plans the subquery that `expr` is. With `null_is_false`, its user cannot tell the two apart.
pub(super) fn strategies(place: Place, expr: &Expr, null_is_false: bool) -> Result<Rc<Strategies>> {
    let ExprKind::Subquery { id, test, operands, query } = &expr.kind else {
        return Err(Error::new(Code::Other, "Internal error: planning a subquery that is none"));
    };
    let memo = &place.context.planned_subqueries;
    let key = (*id, null_is_false);
    if let Some(known) = memo.borrow().get(&key).filter(|known| known.expr == *expr) {
        return Ok(Rc::clone(known));
    }
    let subquery = Subquery { place, test: *test, operands, query, null_is_false };
    let planned =
        Rc::new(Strategies { id: *id, expr: expr.clone(), families: subquery.families()? });
    memo.borrow_mut().insert(key, Rc::clone(&planned));
    Ok(planned)
}

struct Subquery<'a> {
    place: Place<'a>,
    test: SubqueryTest,
    operands: &'a [(Expr, Comparison)],
    query: &'a Query,
    null_is_false: bool,
}

impl Subquery<'_> {
    fn families(&self) -> Result<Vec<Family>> {
        let context = self.place.context;
        let hints = match self.query {
            Query::Select(select) => Hints(&select.hints),
            Query::Compound(_) => Hints(&[]),
        };
        let allowed = |strategy, switch| {
            hints.for_strategy(HintKind::Subquery, strategy, context.is_on(switch))
                != Policy::Banned
        };
        let mut families = Vec::new();
        if allowed("MATERIALIZATION", Switch::Materialization) {
            families.extend(self.materialized()?);
        }
        if allowed("INTOEXISTS", Switch::InToExists) {
            families.extend(self.in_to_exists()?);
        }
        if families.is_empty() {
            if allowed("MATERIALIZATION", Switch::Materialization) {
                families.extend(self.exists_materialized()?);
            }
            if families.is_empty() || allowed("INTOEXISTS", Switch::InToExists) {
                families.splice(..0, self.rerun()?);
            }
        }
        Ok(families)
    }

    fn is_correlated(&self) -> bool {
        !parameters(self.query, self.place.context.sources).is_empty()
    }

    /// Whether the column at this position can make the answer NULL, and that matters.
    fn nulls_matter(&self, position: usize) -> (bool, bool) {
        let context = self.place.context;
        let inner = match self.query {
            Query::Select(select) => context.may_be_null(&select.outputs[position].expr),
            Query::Compound(_) => true,
        };
        let outer = context.may_be_null(&self.operands[position].0);
        (outer && !self.null_is_false, inner && !self.null_is_false)
    }

    fn materialized(&self) -> Result<Option<Family>> {
        let context = self.place.context;
        let SubqueryTest::Any(op) = self.test else { return Ok(None) };
        let is_in = op == CompareOp::Eq;
        let partial_match =
            (0..self.operands.len()).any(|at| self.nulls_matter(at) != (false, false));
        let has_one_order = self.operands.len() == 1 && op != CompareOp::NullSafeEq;
        if self.is_correlated() || !(is_in || has_one_order) {
            return Ok(None);
        }
        let operands = self.operands.iter().map(|(expr, _)| expr);
        let (_, key) = Load::of_key(self.place, operands.clone())?;
        let mut partial_matching = None;
        if partial_match && self.operands.len() > 1 {
            partial_matching = PartialMatching::new(context, operands, self.query, key);
            if partial_matching.is_none() {
                return Ok(None);
            }
        }
        let store = Work::StoreResult { key };
        let mut plans =
            plan_query(context, self.query, Demand { runs: 1.0, rows: None, sends: false })?;
        for subplan in &mut plans {
            let counts = Counts { loops: 1.0, output: subplan.rows, ..Counts::default() };
            let storing = context.formula([store.clone()]).at(&counts, 1.0);
            subplan.plan.root.formula.work.push(store.clone());
            charge(&mut subplan.plan.root, &storing);
            subplan.bill.add(&storing, 1.0);
            subplan.bill = std::mem::take(&mut subplan.bill).once();
        }
        let strategy = SubqueryStrategy::Materialize { partial_match };
        Ok(Some(Family { partial_matching, ..Family::new(strategy, plans, 1.0) }))
    }

    fn exists_materialized(&self) -> Result<Option<Family>> {
        let context = self.place.context;
        let is_allowed = self.test == SubqueryTest::Exists && context.is_on(Switch::ExistsToIn);
        let Some((operands, query)) = is_allowed.then(|| as_in(context, self.query)).flatten()
        else {
            return Ok(None);
        };
        let test = SubqueryTest::Any(CompareOp::Eq);
        let rewritten = Subquery {
            place: self.place,
            test,
            operands: &operands,
            query: &query,
            null_is_false: true,
        };
        Ok(rewritten.materialized()?.map(|family| Family { operands, ..family }))
    }

    /// `a IN (SELECT b FROM t)` becomes `SELECT b FROM t WHERE b = <a>`, where an index can serve.
    fn in_to_exists(&self) -> Result<Vec<Family>> {
        let context = self.place.context;
        let Query::Select(original) = self.query else { return Ok(Vec::new()) };
        let movable =
            original.limit.is_none() && original.outputs.iter().all(|o| o.expr.is_plain());
        if self.test != SubqueryTest::Any(CompareOp::Eq) || !movable {
            return Ok(Vec::new());
        }
        let mut select = original.clone();
        let (mut probes, mut conditions) = (Vec::new(), Vec::new());
        for (at, ((operand, comparison), output)) in
            self.operands.iter().zip(&original.outputs).enumerate()
        {
            let name = format!("<cache>({})", context.sql(operand));
            let slot = context.add_slot(name, operand.data_type.clone());
            context.probe_nulls.borrow_mut().insert(slot, null_share(context, operand));
            let probe = Expr::slot(slot, operand.data_type.clone());
            let (outer_null, inner_null) = self.nulls_matter(at);
            let nullable = [(outer_null, &probe), (inner_null, &output.expr)].into_iter();
            let is_null = |(_, expr): (bool, &Expr)| {
                Expr::condition(ExprKind::IsNull(Box::new(expr.clone())))
            };
            let mut either: Vec<Expr> =
                nullable.filter(|(matters, _)| *matters).map(is_null).collect();
            let equal = equality(output.expr.clone(), probe, *comparison);
            conditions.push(if either.is_empty() {
                equal
            } else {
                either.insert(0, equal);
                Expr::condition(ExprKind::Or(either))
            });
            probes.push(slot);
        }
        add_to(
            if original.is_grouped() { &mut select.having } else { &mut select.filter },
            conditions,
        );
        let cached = self.may_cache();
        let strategy = SubqueryStrategy::InToExists { probes, cached };
        self.repeated(&Query::Select(select), Some(1.0), &strategy, cached)
    }

    fn rerun(&self) -> Result<Vec<Family>> {
        let rows = (self.test == SubqueryTest::Exists).then_some(1.0);
        if self.is_correlated() || matches!(self.test, SubqueryTest::Any(_)) {
            let cached = self.may_cache();
            return self.repeated(self.query, rows, &SubqueryStrategy::Rerun { cached }, cached);
        }
        let demand = Demand { runs: 1.0, rows, sends: false };
        let mut plans = plan_query(self.place.context, self.query, demand)?;
        plans.iter_mut().for_each(|subplan| subplan.bill = subplan.bill.clone().once());
        Ok(vec![Family::new(SubqueryStrategy::Once, plans, f64::INFINITY)])
    }

    /// The families of a strategy that runs `query` for each evaluation, and wants so many `rows`.
    fn repeated(
        &self,
        query: &Query,
        rows: Option<f64>,
        strategy: &SubqueryStrategy,
        cached: bool,
    ) -> Result<Vec<Family>> {
        let Place { context, evaluations } = self.place;
        let plan = |runs| plan_query(context, query, Demand { runs, rows, sends: false });
        let lists = repeated::plans(context, evaluations, |plan: &QueryPlan| &plan.root, plan)?;
        let most_runs = self.most_runs(cached);
        let family = |plans| Family::new(strategy.clone(), plans, most_runs);
        Ok(lists.into_iter().map(family).collect())
    }

    fn may_cache(&self) -> bool {
        self.place.context.is_on(Switch::SubqueryCache) && !self.query.may_vary()
    }

    fn most_runs(&self, cached: bool) -> f64 {
        let context: &Context = self.place.context;
        let mut key = parameters(self.query, context.sources);
        key.extend(self.operands.iter().flat_map(|(operand, _)| context.reads(operand)));
        let values = key.into_iter().map(|slot| distinct_values(context, slot));
        values.product::<Option<f64>>().filter(|_| cached).unwrap_or(f64::INFINITY)
    }
}
