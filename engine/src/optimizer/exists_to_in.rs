//! Turns a correlated EXISTS into an IN that can be materialized, where it cannot be a semi-join.
//!
//! ```text
//! EXISTS (SELECT 1 FROM t WHERE t.a = u.a AND t.b > 0)
//! u.a IN (SELECT t.a FROM t WHERE t.b > 0), with NULL as false
//! ```

use super::conditions::all_of;
use super::context::Context;
use super::slots::{parameters, relation_slots};
use crate::query::{Expr, Output, Query, Select};
use crate::value::Comparison;

/// The operands and the query, if equalities are all that tie the subquery to the outside.
pub(super) fn as_in(context: &Context, query: &Query) -> Option<(Vec<(Expr, Comparison)>, Query)> {
    let Query::Select(original) = query else { return None };
    if !original.is_plain_join() || query.may_vary() {
        return None;
    }
    let own = relation_slots(original.from.as_ref()?, context.sources);
    let (mut operands, mut columns, mut rest) = (Vec::new(), Vec::new(), Vec::new());
    for condition in original.filter.clone()?.into_conjuncts() {
        if context.reads(&condition).is_subset(&own) {
            rest.push(condition);
            continue;
        }
        let sides = condition.as_equality().filter(|_| condition.is_plain())?;
        let (inner, outer, comparison) = sides.into_iter().find(|(inner, outer, _)| {
            context.reads(inner).is_subset(&own) && context.reads(outer).is_disjoint(&own)
        })?;
        operands.push((outer.clone(), comparison));
        columns.push(inner.clone());
    }
    let output = |expr: Expr| Output {
        slot: context.add_slot(context.sql(&expr), expr.data_type.clone()),
        expr,
    };
    let outputs = columns.into_iter().map(output).collect();
    let select = Select { outputs, filter: all_of(rest), ..(**original).clone() };
    let query = Query::Select(select.into());
    let is_free = !operands.is_empty() && parameters(&query, context.sources).is_empty();
    is_free.then_some((operands, query))
}
