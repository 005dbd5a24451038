//! What follows a block's join: grouping, HAVING and DISTINCT, and the order that would help them.

use super::block::Demand;
use super::context::Context;
use super::estimate::{Conjunction, Load, Place, Remainder, aggregate_work, groups};
use super::join::{Goal, Order};
use super::rewrite::Extreme;
use super::slots::reads_of;
use super::tail::{Projection, Tail, flow};
use super::tree::Builder;
use crate::cost::{KeyWork, Width, Work};
use crate::error::Result;
use crate::plan::{GroupMethod, Node, Operator};
use crate::query::{Aggregate, Expr, IndexHintScope, Limit, Output, Select, Slot, sort_exprs};

pub(super) struct Finish {
    joined_rows: f64,
    before_grouping: Projection,
    grouping: Option<Grouping>,
    after_grouping: Projection,
    having: Conjunction,
    distinct: Option<Keyed>,
    tail: Tail,
    goal: Option<Goal>,
    /// Whether the goal's order, once met, is ORDER BY's too.
    goal_sorts: bool,
    /// Whether the goal's first row is all that a MIN or MAX needs.
    wants_one_row: bool,
}

/// A step that leaves one row for each value of a key.
struct Keyed {
    keys: Vec<Expr>,
    load: Load,
    work: KeyWork,
    rows: f64,
}

struct Grouping {
    keyed: Keyed,
    aggregates: Vec<Aggregate>,
    arguments: Load,
    row: Width,
}

impl Finish {
    pub fn new(
        context: &Context,
        select: &Select,
        joined_rows: f64,
        remainder: &Remainder,
        demand: Demand,
    ) -> Result<Self> {
        let extreme = Extreme::of(select, context.sources).and_then(|extreme| {
            let sequence = vec![(extreme.column.as_slot()?, extreme.is_greatest)];
            let order = Order { sequence, then: Vec::new(), scope: IndexHintScope::OrderBy };
            Some(Goal { order, completion: 1.0 / joined_rows.max(1.0) })
        });
        let mut select = select.without_join();
        let columns: Vec<Slot> = select.outputs.iter().map(|output| output.slot).collect();
        let place = |rows: f64| Place { context, evaluations: rows * demand.runs };
        let mut shown: Vec<Expr> = select.outputs.iter().map(|o| o.expr.clone()).collect();
        let grouped_by = |select: &Select, expr: &Expr| select.group_by.contains(expr);
        let before_grouping = compute_early(&mut select, &mut shown, grouped_by);
        let after_grouping = compute_early(&mut select, &mut shown, is_needed_before_the_end);
        select.order_by.retain(|key| key.expr.as_constant().is_none());
        if select.is_grouped() && select.group_by.is_empty() {
            select.order_by.clear();
        }

        let grouping = select
            .is_grouped()
            .then(|| Grouping::new(place(joined_rows), &select, joined_rows, remainder));
        let grouping = grouping.transpose()?;
        let mut rows = grouping.as_ref().map_or(joined_rows, |grouping| grouping.keyed.rows);
        let after_grouping = Projection::new(place(rows), after_grouping)?;
        let having = Conjunction::of_clause(place(rows), select.having.clone())?;
        rows *= having.fraction;
        let distinct =
            select.distinct.then(|| Keyed::new(place(rows), shown, rows, remainder)).transpose()?;
        rows = distinct.as_ref().map_or(rows, |distinct| distinct.rows);

        let (order, goal_sorts) = useful_order(&select);
        let limit = select.limit.map(|limit| limit.offset.saturating_add(limit.count) as f64);
        let wanted = limit.into_iter().chain(demand.rows).fold(rows, f64::min);
        let completion =
            if goal_sorts && wanted < rows { wanted.max(1.0) / rows.max(1.0) } else { 1.0 };
        let goal = order.filter(|order| !order.is_empty() || completion < 1.0);
        let Select { order_by, limit, outputs, .. } = select;
        Ok(Self {
            joined_rows,
            before_grouping: Projection::new(place(joined_rows), before_grouping)?,
            grouping,
            after_grouping,
            having,
            distinct,
            tail: Tail::new(place(wanted), order_by, limit, outputs, &columns, demand)?,
            wants_one_row: extreme.is_some(),
            goal: extreme.or(goal.map(|order| Goal { order, completion })),
            goal_sorts,
        })
    }

    /// What the join could do to save work here.
    pub fn goal(&self) -> Option<&Goal> {
        self.goal.as_ref()
    }

    /// `ordered` tells whether `join` meets the goal.
    pub fn build(&self, builder: &mut Builder, join: Node, ordered: bool) -> Node {
        if ordered && self.wants_one_row {
            let first =
                Operator::Limit { input: Box::new(join), limit: Limit { offset: 0, count: 1 } };
            return self.build_on_one_row(builder, builder.leaf(first, 1.0));
        }
        let completion = self.goal.as_ref().filter(|_| ordered).map_or(1.0, |goal| goal.completion);
        self.build_with(
            builder,
            join,
            self.joined_rows,
            ordered,
            ordered && self.goal_sorts,
            completion,
        )
    }

    /// For an input of at most one row, which is in every order.
    pub fn build_on_one_row(&self, builder: &mut Builder, row: Node) -> Node {
        self.build_with(builder, row, self.joined_rows.min(1.0), true, true, 1.0)
    }

    fn build_with(
        &self,
        builder: &mut Builder,
        mut node: Node,
        mut rows: f64,
        grouped: bool,
        sorted: bool,
        completion: f64,
    ) -> Node {
        node = self.before_grouping.build_if_any(builder, node, rows, completion);
        if let Some(grouping) = &self.grouping {
            node = grouping.build(builder, node, rows, grouped, completion);
            rows = grouping.keyed.rows;
        }
        node = self.after_grouping.build_if_any(builder, node, rows, completion);
        let passed = rows * self.having.fraction;
        node = builder.filter(node, &self.having, &flow(rows, passed, completion));
        rows = passed;
        if let Some(distinct) = &self.distinct {
            let (input, keys) = (Box::new(node), distinct.keys.clone());
            let work = Work::Deduplicate { key: distinct.work, row: Width::default() };
            let counts = flow(rows, distinct.rows, completion);
            node = builder.node(Operator::Distinct { input, keys }, [work], &counts, completion);
            builder.plan_subqueries(&mut node, &distinct.load, counts.input);
            rows = distinct.rows;
        }
        self.tail.build(builder, node, rows, sorted)
    }
}

/// Takes out the outputs that must be evaluated only once, yet are used `early`, and makes their
/// users read their slots.
fn compute_early(
    select: &mut Select,
    shown: &mut [Expr],
    early: impl Fn(&Select, &Expr) -> bool,
) -> Vec<Output> {
    fn replace(expr: &mut Expr, output: &Output) {
        if *expr == output.expr {
            *expr = Expr::slot(output.slot, output.expr.data_type.clone());
        }
        expr.children_mut().into_iter().for_each(|child| replace(child, output));
    }
    let outputs = std::mem::take(&mut select.outputs).into_iter();
    let (taken, left): (Vec<_>, Vec<_>) =
        outputs.partition(|output| !output.expr.is_plain() && early(select, &output.expr));
    select.outputs = left;
    for output in &taken {
        let order_by = select.order_by.iter_mut().map(|key| &mut key.expr);
        let users = select.group_by.iter_mut().chain(&mut select.having).chain(order_by);
        users.for_each(|expr| replace(expr, output));
        if let Some(expr) = shown.iter_mut().find(|expr| **expr == output.expr) {
            replace(expr, output);
        }
    }
    taken
}

fn is_needed_before_the_end(select: &Select, output: &Expr) -> bool {
    let mut needed = select.distinct;
    for user in select.having.iter().chain(sort_exprs(&select.order_by)) {
        user.walk(&mut |part| needed |= part == output);
    }
    needed
}

/// The order of the join's rows that would spare a temporary table or a sort, and whether no sort
/// is left with it.
fn useful_order(select: &Select) -> (Option<Order>, bool) {
    let sort_keys = select.order_by.iter().map(|key| Some((key.expr.as_slot()?, key.descending)));
    let sequence: Option<Vec<(Slot, bool)>> = sort_keys.collect();
    if !select.is_grouped() {
        let order = |sequence| Order { sequence, then: Vec::new(), scope: IndexHintScope::OrderBy };
        return (sequence.map(order), true);
    }
    let keys = select.group_by.iter().filter(|key| key.as_constant().is_none());
    let keys: Option<Vec<Slot>> = keys.map(Expr::as_slot).collect();
    let Some(mut keys) = keys.filter(|keys| !keys.is_empty()) else { return (None, false) };
    let sequence = sequence.filter(|sequence| sequence.iter().all(|(slot, _)| keys.contains(slot)));
    let sorts = sequence.is_some();
    let sequence = sequence.unwrap_or_default();
    keys.retain(|key| sequence.iter().all(|(slot, _)| slot != key));
    (Some(Order { sequence, then: keys, scope: IndexHintScope::GroupBy }), sorts)
}

impl Keyed {
    fn new(place: Place, keys: Vec<Expr>, input_rows: f64, remainder: &Remainder) -> Result<Self> {
        let (load, work) = Load::of_key(place, &keys)?;
        Ok(Self { rows: groups(place.context, &keys, input_rows, remainder), keys, load, work })
    }
}

impl Grouping {
    fn new(place: Place, select: &Select, joined_rows: f64, remainder: &Remainder) -> Result<Self> {
        let arguments = select.group_exprs().skip(select.group_by.len());
        Ok(Self {
            keyed: Keyed::new(place, select.group_by.clone(), joined_rows, remainder)?,
            aggregates: select.aggregates.clone(),
            arguments: Load::of(place, arguments)?,
            row: place.context.width(reads_of(select.late_exprs(), place.context.sources)),
        })
    }

    fn build(
        &self,
        builder: &mut Builder,
        input: Node,
        rows: f64,
        in_order: bool,
        completion: f64,
    ) -> Node {
        let (key, row) = (self.keyed.work, self.row);
        let (method, finding) = if in_order || self.keyed.keys.is_empty() {
            (GroupMethod::Streaming, Work::StreamGroups { key, row })
        } else {
            (GroupMethod::Temporary, Work::Deduplicate { key, row })
        };
        let held = method == GroupMethod::Temporary;
        let aggregating = Work::Aggregate { work: aggregate_work(&self.aggregates), held };
        let operator = Operator::Group {
            input: Box::new(input),
            keys: self.keyed.keys.clone(),
            aggregates: self.aggregates.clone(),
            carried: Vec::new(),
            method,
        };
        let counts = flow(rows, self.keyed.rows, completion);
        let work = [finding, Work::Evaluate(self.arguments.evaluation), aggregating];
        let mut node = builder.node(operator, work, &counts, completion);
        builder.plan_subqueries(&mut node, &self.keyed.load, counts.input);
        builder.plan_subqueries(&mut node, &self.arguments, counts.input);
        node
    }
}
