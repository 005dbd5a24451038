//! Turns an outer join into an inner one where its NULL rows would be thrown away.
//!
//! ```text
//! a LEFT JOIN b ON b.x = a.x WHERE b.y > 0     a JOIN b ON b.x = a.x WHERE b.y > 0
//! ```
//!
//! The search may then start from `b`.

use super::{Rewrite, Rewriter};
use crate::optimizer::slots::{SlotSet, relation_slots};
use crate::query::{CompareOp, Expr, ExprKind, JoinOperator, Relation, Select, SubqueryTest};

pub(super) fn convert(select: &mut Select, rewriter: &mut Rewriter) {
    if let Some(from) = &mut select.from {
        convert_under(from, select.filter.iter().collect(), rewriter);
    }
}

/// `filters` are the conditions that every row of `relation` must pass later.
fn convert_under(relation: &mut Relation, filters: Vec<&Expr>, rewriter: &mut Rewriter) {
    let Relation::Join { operator, left, right, on } = relation else { return };
    if *operator == JoinOperator::Left {
        let nulls = relation_slots(right, rewriter.sources);
        // With a single table on the right, every plan of the outer join is one of the inner join's.
        let unit = matches!(**right, Relation::Join { .. }).then(|| right.sources()[0]);
        if filters.iter().any(|filter| rejects(filter, &nulls))
            && unit.is_none_or(|first| rewriter.makes(Rewrite::InnerJoin(first)))
        {
            *operator = JoinOperator::Inner;
        }
    }
    if *operator == JoinOperator::Left {
        convert_under(left, filters, rewriter);
        convert_under(right, on.iter().collect(), rewriter);
    } else {
        let filters: Vec<&Expr> = filters.into_iter().chain(on.iter()).collect();
        convert_under(left, filters.clone(), rewriter);
        convert_under(right, filters, rewriter);
    }
}

/// Whether a condition cannot be true while all of `nulls` are NULL. In doubt it says no, which
/// only keeps the outer join.
fn rejects(condition: &Expr, nulls: &SlotSet) -> bool {
    match &condition.kind {
        ExprKind::And(list) => list.iter().any(|expr| rejects(expr, nulls)),
        ExprKind::Or(list) => list.iter().all(|expr| rejects(expr, nulls)),
        ExprKind::Not(inner) => match &inner.kind {
            ExprKind::IsNull(tested) => is_null(tested, nulls),
            _ => is_null(inner, nulls),
        },
        ExprKind::Subquery { test: SubqueryTest::Any(CompareOp::Eq), operands, .. } => {
            operands.iter().any(|(operand, _)| is_null(operand, nulls))
        }
        _ => is_null(condition, nulls),
    }
}

fn is_null(expr: &Expr, nulls: &SlotSet) -> bool {
    let passes_null_on = match &expr.kind {
        ExprKind::Slot(slot) => return nulls.contains(slot),
        ExprKind::Compare { op, .. } => *op != CompareOp::NullSafeEq,
        ExprKind::Call { function, .. } => function.is_strict(),
        ExprKind::Not(_) | ExprKind::InList { .. } => true,
        _ => false,
    };
    passes_null_on && expr.children().into_iter().any(|child| is_null(child, nulls))
}
