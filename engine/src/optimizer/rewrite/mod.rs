//! Rewrites of a query that keep its result.

mod derived_merge;
mod derived_pushdown;
mod extreme;
mod outer_join;
mod simplify;

use std::collections::BTreeSet;
use std::sync::Arc;

pub(super) use extreme::Extreme;

use super::form::Declined;
use super::{Settings, Switch};
use crate::query::{Expr, ExprKind, Query, Select, Source, SourceId, SubqueryTest};

/// One use of a rewrite that can make a query dearer. The others are always made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rewrite {
    /// A merged table's outputs are evaluated at each use, and its join is no longer one unit.
    Merge(SourceId),
    /// A pushed condition is tested on each row, and not on each group.
    Pushdown(SourceId),
    /// The join that starts with this table is no longer one unit once it is not outer-joined.
    InnerJoin(SourceId),
}

impl Rewrite {
    pub fn switch(self) -> Switch {
        match self {
            Self::Merge(_) => Switch::DerivedMerge,
            Self::Pushdown(_) => Switch::ConditionPushdownForDerived,
            Self::InnerJoin(_) => Switch::OuterJoinToInner,
        }
    }

    pub fn table(self) -> SourceId {
        let (Self::Merge(table) | Self::Pushdown(table) | Self::InnerJoin(table)) = self;
        table
    }
}

/// Rewrites a query and all the queries inside it. Returns the rewrites that could be declined.
pub(super) fn rewrite(
    query: &mut Query,
    sources: &[Source],
    settings: &Settings,
    declined: &Declined,
) -> BTreeSet<Rewrite> {
    let mut has_hints = false;
    query.walk_queries(&mut |query| {
        has_hints |= matches!(query, Query::Select(select) if !select.hints.is_empty());
    });
    let mut rewriter = Rewriter { sources, settings, declined, made: BTreeSet::new() };
    rewriter.query(query);
    // A hint names the tables of its block, and another form would move them out of its reach.
    if has_hints { BTreeSet::new() } else { rewriter.made }
}

struct Rewriter<'a> {
    sources: &'a [Source],
    settings: &'a Settings,
    declined: &'a Declined,
    made: BTreeSet<Rewrite>,
}

impl Rewriter<'_> {
    /// Tells whether to make a rewrite that is valid, and takes note if so.
    fn makes(&mut self, rewrite: Rewrite) -> bool {
        let makes = !self.declined.contains(&rewrite);
        self.made.extend(makes.then_some(rewrite));
        makes
    }

    fn query(&mut self, query: &mut Query) {
        if let Query::Select(select) = query {
            derived_merge::merge(select, self);
            simplify::simplify(select);
            extreme::skip_nulls(select, self.sources);
            if self.settings.switches.is_on(Switch::OuterJoinToInner) {
                outer_join::convert(select, self);
            }
            if self.settings.switches.is_on(Switch::ConditionPushdownForDerived) {
                derived_pushdown::push(select, self);
            }
        }
        query.nested_mut().into_iter().for_each(|nested| self.query(nested));
        query.exprs_mut().into_iter().for_each(|expr| self.subqueries(expr));
    }

    fn subqueries(&mut self, expr: &mut Expr) {
        if let ExprKind::Subquery { test, query, .. } = &mut expr.kind {
            let query = Arc::make_mut(query);
            if let Query::Select(select) = query {
                trim(select, *test);
            }
            self.query(query);
        }
        expr.children_mut().into_iter().for_each(|child| self.subqueries(child));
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
