//! Plans one query: a block's join and what follows it, or a set operation over its parts.

use std::rc::Rc;

use super::context::Context;
use super::estimate::{Conjunction, Place, Remainder};
use super::finish::Finish;
use super::hints::Objection;
use super::join::{Graph, Problem};
use super::slots::parameters;
use super::tail::Tail;
use super::top_k::{Picker, expand};
use super::tree::{Builder, bill, charge};
use super::{Subplan, Subplans, carry};
use crate::cost::{Counts, KeyWork, Width, Work};
use crate::error::Result;
use crate::plan::{Node, Operator, QueryPlan};
use crate::query::{Compound, Query, Select, SetOperator};

/// How a query will be used.
#[derive(Debug, Clone, Copy)]
pub(super) struct Demand {
    /// A guess at how often it runs.
    pub runs: f64,
    /// How many of its rows are wanted, if not all.
    pub rows: Option<f64>,
    /// Whether they go to the client.
    pub sends: bool,
}

/// The query's cheapest plans, as many as the statement asks for.
pub(super) fn plan_query(
    context: &Context,
    query: &Query,
    demand: Demand,
) -> Result<Vec<Subplan<QueryPlan>>> {
    let (select_id, (roots, objection)) = match query {
        Query::Select(select) => {
            let planned =
                context.trace.block(select.id, || plan_select(context, select, demand))?;
            (Some(select.id), planned)
        }
        Query::Compound(compound) => (None, plan_compound(context, compound, demand)?),
    };
    let columns = query.columns();
    let parameters: Vec<_> = parameters(query, context.sources).into_iter().collect();
    let subplans = roots.into_iter().map(|mut root| {
        carry::assign(&mut root, &columns.iter().copied().collect(), context.sources);
        let (bill, rows) = (bill(&root), root.estimate.rows);
        let (columns, parameters) = (columns.clone(), parameters.clone());
        Subplan { plan: QueryPlan { select_id, root, columns, parameters }, bill, rows, objection }
    });
    Ok(subplans.collect())
}

type Roots = (Vec<Node>, Objection);

fn plan_select(context: &Context, select: &Select, demand: Demand) -> Result<Roots> {
    let runs = demand.runs;
    let Some(graph) = Graph::of_block(context, select)? else {
        return plan_without_tables(context, select, demand, None);
    };
    if select.limit.is_some_and(|limit| limit.count == 0) {
        return plan_without_tables(context, select, demand, Some("Zero limit"));
    }
    let problem =
        Problem::new(context, graph, runs, select.group_exprs().chain(select.late_exprs()))?;
    if problem.is_impossible() {
        return plan_without_tables(context, select, demand, Some("Impossible WHERE"));
    }
    let rows = problem.rows().max(1.0);
    context.joined_rows.borrow_mut().insert(select.id, rows);
    let finish = Finish::new(context, select, rows, &problem.remainder(), demand)?;
    let solution = problem.solve(finish.goal())?;

    // What follows the join costs the same for all of its plans that do, or do not, keep the order.
    let finish_ms = |ordered| {
        let builder = &mut Builder { context, picker: &mut Picker::default(), runs };
        bill(&finish.build(builder, builder.leaf(Operator::SingleRow, 1.0), ordered)).ms(runs)
    };
    let finish_ms = [finish_ms(false), finish_ms(true)];
    let outlines = solution.outlines.iter();
    let outlines: Vec<_> =
        outlines.map(|o| (o.ms + finish_ms[usize::from(o.ordered)], o)).collect();
    solution.trace_choice(&outlines);
    let roots = expand(&outlines, context.request.plans, |outline, picker| {
        let builder = &mut Builder { context, picker, runs };
        let join = solution.build(builder, outline);
        finish.build(builder, join, outline.ordered)
    });
    Ok((roots, solution.objection))
}

/// A block that has no FROM clause, or a `reason` to read nothing.
fn plan_without_tables(
    context: &Context,
    select: &Select,
    demand: Demand,
    reason: Option<&'static str>,
) -> Result<Roots> {
    let place = Place { context, evaluations: demand.runs };
    let filter = Conjunction::of_clause(place, select.filter.clone().filter(|_| reason.is_none()))?;
    let (operator, rows) = match reason {
        Some(reason) => (Operator::Empty { reason }, 0.0),
        None => (Operator::SingleRow, 1.0),
    };
    let finish = Finish::new(context, select, rows, &Remainder::default(), demand)?;
    let roots = expand(&[(0.0, ())], context.request.plans, |(), picker| {
        let builder = &mut Builder { context, picker, runs: demand.runs };
        let counts = Counts { loops: 1.0, input: rows, output: rows, ..Counts::default() };
        let row = builder.filter(builder.leaf(operator.clone(), rows), &filter, &counts);
        finish.build_on_one_row(builder, row)
    });
    Ok((roots, Objection::NONE))
}

fn plan_compound(context: &Context, compound: &Compound, demand: Demand) -> Result<Roots> {
    let Compound { operator, all, columns, order_by, limit, .. } = compound;
    let runs = demand.runs;
    let for_part = Demand { runs, rows: None, sends: false };
    let parts = compound.parts.iter().map(|part| plan_query(context, part, for_part).map(Rc::from));
    let parts: Vec<Subplans> = parts.collect::<Result<_>>()?;

    let part_rows = || parts.iter().map(|plans| plans[0].rows);
    let input: f64 = part_rows().sum();
    let output = match operator {
        SetOperator::Union => input,
        SetOperator::Intersect => part_rows().fold(input, f64::min),
        SetOperator::Except => part_rows().next().unwrap_or(0.0),
    };
    let counts = Counts { loops: 1.0, fills: 1.0, input, output, ..Counts::default() };
    let width = context.width(columns.iter().copied());
    let streams = *operator == SetOperator::Union && *all;
    let work = match streams {
        true => Work::ReadStored { key: None, row: width, rows: 1.0 },
        false => Work::Deduplicate {
            key: KeyWork { width, ..KeyWork::default() },
            row: Width::default(),
        },
    };
    let place = Place { context, evaluations: output * runs };
    let tail = Tail::new(place, order_by.clone(), *limit, Vec::new(), columns, demand)?;

    let roots = expand(&[(0.0, ())], context.request.plans, |(), picker| {
        let builder = &mut Builder { context, picker, runs };
        let picked: Vec<_> =
            parts.iter().map(|plans| builder.pick(plans, |b| b.ms(runs))).collect();
        let parts = picked.iter().map(|subplan| subplan.plan.clone()).collect();
        let (operator, all, columns) = (*operator, *all, columns.clone());
        let operator = Operator::Compound { operator, all, parts, columns };
        let mut node = builder.node(operator, [work.clone()], &counts, 1.0);
        picked.iter().for_each(|subplan| charge(&mut node, &subplan.bill));
        tail.build(builder, node, output, false)
    });
    Ok((roots, parts.iter().fold(Objection::NONE, |sum, plans| sum + plans[0].objection)))
}
