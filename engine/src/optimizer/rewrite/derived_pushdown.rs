//! Moves conditions into a derived table that has to be materialized.
//!
//! ```text
//! SELECT * FROM (SELECT a, SUM(b) AS s FROM t GROUP BY a) d WHERE a = 5 AND s > 0
//! SELECT * FROM (SELECT a, SUM(b) AS s FROM t WHERE a = 5 GROUP BY a HAVING s > 0) d
//! ```

use std::collections::BTreeMap;

use super::{Rewrite, Rewriter};
use crate::optimizer::conditions::{add_to, all_of};
use crate::optimizer::slots::{reads, substitute};
use crate::query::{Expr, ExprKind, JoinOperator, Query, Relation, Select, Slot, Source};

pub(super) fn push(select: &mut Select, rewriter: &mut Rewriter) {
    let Some(from) = &mut select.from else { return };
    let mut conjuncts = select.filter.take().map(Expr::into_conjuncts).unwrap_or_default();
    conjuncts.retain(|condition| {
        !(treats_equal_values_alike(condition) && push_into(from, condition, rewriter))
    });
    select.filter = all_of(conjuncts);
}

/// Whether a condition only compares columns with constants, each in the column's own way. Any
/// other might tell apart values that GROUP BY or DISTINCT would have taken for the same.
fn treats_equal_values_alike(condition: &Expr) -> bool {
    let in_own_way = |column: &Expr, comparison| {
        column.as_slot().is_some() && column.data_type.is_ordered_by(comparison)
    };
    match &condition.kind {
        ExprKind::And(list) | ExprKind::Or(list) => list.iter().all(treats_equal_values_alike),
        ExprKind::Not(inner) => treats_equal_values_alike(inner),
        ExprKind::IsNull(column) => column.as_slot().is_some(),
        ExprKind::InList { needle, comparison, .. } => in_own_way(needle, *comparison),
        ExprKind::Compare { comparison, left, right, .. } => {
            in_own_way(left, *comparison) && right.as_constant().is_some()
        }
        _ => false,
    }
}

/// Returns whether a derived table took the condition.
fn push_into(relation: &mut Relation, condition: &Expr, rewriter: &mut Rewriter) -> bool {
    let sources = rewriter.sources;
    match relation {
        Relation::Join { operator, left, right, .. } => {
            push_into(left, condition, rewriter)
                || (*operator != JoinOperator::Left && push_into(right, condition, rewriter))
        }
        Relation::Derived { source, query } => {
            let columns = &sources[source.0].slots;
            let is_its_own = reads(condition, sources).iter().all(|slot| columns.contains(slot));
            let taken = is_its_own && accepts(query) && rewriter.makes(Rewrite::Pushdown(*source));
            if taken {
                add_condition(query, condition, columns, sources);
            }
            taken
        }
        Relation::Table(_) | Relation::JsonTable { .. } => false,
    }
}

fn accepts(query: &Query) -> bool {
    match query {
        Query::Select(select) => {
            select.limit.is_none() && select.outputs.iter().all(|output| output.expr.is_plain())
        }
        Query::Compound(compound) => compound.limit.is_none() && compound.parts.iter().all(accepts),
    }
}

fn add_condition(query: &mut Query, condition: &Expr, columns: &[Slot], sources: &[Source]) {
    let select = match query {
        Query::Select(select) => select,
        Query::Compound(compound) => {
            let parts = compound.parts.iter_mut();
            return parts.for_each(|part| add_condition(part, condition, columns, sources));
        }
    };
    let exprs = select.outputs.iter().map(|output| output.expr.clone());
    let outputs: BTreeMap<Slot, Expr> = columns.iter().copied().zip(exprs).collect();
    let is_key = |slot: &Slot| outputs.get(slot).is_some_and(|expr| select.group_by.contains(expr));
    let before_grouping = !select.is_grouped() || reads(condition, sources).iter().all(is_key);
    let mut condition = condition.clone();
    substitute(&mut condition, &outputs);
    add_to(if before_grouping { &mut select.filter } else { &mut select.having }, [condition]);
}
