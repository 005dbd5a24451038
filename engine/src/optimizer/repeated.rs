//! Plans for a part of a query that runs again and again, before it is known how often.
//!
//! A plan that first fills a rowid filter or a temporary table is the best for many runs, and may
//! be the worst for a few. So such a part is planned for both, and the join search takes its pick.

use std::mem::{Discriminant, discriminant};

use super::Subplan;
use super::context::Context;
use crate::error::Result;
use crate::plan::{AccessMethod, JoinMethod, Node, Operator, Side, SubqueryStrategy};
use crate::query::SourceId;

/// Opening the tables costs about this much, and no other plan can save that.
const LEAST_STARTUP_MS: f64 = 0.02;

/// The best plans for `most_runs`, and then any others that are best for a single run. No plan is
/// in both lists, and the first of each is the same however many are wanted.
pub(super) fn plans<T>(
    context: &Context,
    most_runs: f64,
    root: fn(&T) -> &Node,
    plan: impl Fn(f64) -> Result<Vec<Subplan<T>>>,
) -> Result<Vec<Vec<Subplan<T>>>> {
    let mut often = plan(most_runs)?;
    let bill = &often[0].bill;
    if most_runs <= 1.0 || bill.startup.ms() < LEAST_STARTUP_MS.max(bill.running.ms()) {
        return Ok(vec![often]);
    }
    // Both are priced for caches that all runs crowd, or the second would seem to run cheaper too.
    let before = context.least_repeats.replace(most_runs);
    let seldom = plan(1.0);
    context.least_repeats.set(before);
    let mut seldom = seldom?;

    let shape_of = |subplan: &Subplan<T>| shape(root(&subplan.plan));
    let first = shape_of(&seldom[0]);
    if first == shape_of(&often[0]) {
        return Ok(vec![often]);
    }
    often.retain(|subplan| shape_of(subplan) != first);
    let taken: Vec<_> = often.iter().map(shape_of).collect();
    seldom.retain(|subplan| !taken.contains(&shape_of(subplan)));
    Ok(vec![often, seldom])
}

/// One of the choices that tell two plans for the same query apart.
#[derive(PartialEq)]
enum Choice {
    Operator(Discriminant<Operator>),
    Table(SourceId, Discriminant<AccessMethod>, Vec<usize>),
    Fetch { filter: Option<usize>, is_sorted: bool },
    Derived(SourceId, usize),
    Join(Discriminant<JoinMethod>, Option<Side>),
    Subquery(Discriminant<SubqueryStrategy>),
}

fn shape(root: &Node) -> Vec<Choice> {
    let mut choices = Vec::new();
    for node in root.descendants() {
        choices.push(Choice::Operator(discriminant(&node.operator)));
        match &node.operator {
            Operator::Table(access) => {
                let method = &access.method;
                choices.push(Choice::Table(access.source, discriminant(method), method.indexes()));
                choices.extend(method.read().map(|read| Choice::Fetch {
                    filter: read.rowid_filter.as_ref().map(|filter| filter.ranges.index),
                    is_sorted: read.sorted_fetch.is_some(),
                }));
            }
            Operator::Derived { source, key, .. } => {
                choices.push(Choice::Derived(*source, key.len()))
            }
            Operator::Join(join) => {
                let side = match join.method {
                    JoinMethod::Hash { build, .. } => Some(build),
                    _ => None,
                };
                choices.push(Choice::Join(discriminant(&join.method), side));
            }
            _ => {}
        }
        choices
            .extend(node.subqueries.iter().map(|it| Choice::Subquery(discriminant(&it.strategy))));
    }
    choices
}
