//! Rewrites that never make a query dearer, so that they need no costs.

mod derived_merge;
mod derived_pushdown;
mod extreme;
mod outer_join;
mod simplify;

use std::sync::Arc;

pub(super) use extreme::Extreme;

use super::{Settings, Switch};
use crate::query::{Expr, ExprKind, Query, Select, Source, SubqueryTest};

/// Rewrites a query and all the queries inside it.
pub(super) fn rewrite(query: &mut Query, sources: &[Source], settings: &Settings) {
    if let Query::Select(select) = query {
        derived_merge::merge(select, sources, settings);
        simplify::simplify(select);
        extreme::skip_nulls(select, sources);
        if settings.switches.is_on(Switch::OuterJoinToInner) {
            outer_join::convert(select, sources);
        }
        if settings.switches.is_on(Switch::ConditionPushdownForDerived) {
            derived_pushdown::push(select, sources);
        }
    }
    for nested in query.nested_mut() {
        rewrite(nested, sources, settings);
    }
    for expr in query.exprs_mut() {
        rewrite_subqueries(expr, sources, settings);
    }
}

fn rewrite_subqueries(expr: &mut Expr, sources: &[Source], settings: &Settings) {
    if let ExprKind::Subquery { test, query, .. } = &mut expr.kind {
        let query = Arc::make_mut(query);
        if let Query::Select(select) = query {
            trim(select, *test);
        }
        rewrite(query, sources, settings);
    }
    for child in expr.children_mut() {
        rewrite_subqueries(child, sources, settings);
    }
}

/// Drops the clauses of a subquery that cannot change the answer to its test.
///
/// `EXISTS (SELECT DISTINCT a FROM t ORDER BY b LIMIT 1)` becomes `EXISTS (SELECT FROM t)`.
fn trim(select: &mut Select, test: SubqueryTest) {
    if test == SubqueryTest::Exists {
        select.limit.take_if(|limit| limit.offset == 0 && limit.count > 0);
    }
    if select.limit.is_some() {
        return;
    }
    select.order_by.clear();
    if matches!(test, SubqueryTest::Exists | SubqueryTest::Any(_)) {
        select.distinct = false;
    }
    if test == SubqueryTest::Exists {
        select.outputs.clear();
    }
}
