//! Puts conditions together.

use crate::query::{CompareOp, Expr, ExprKind};
use crate::value::Comparison;

pub(super) fn equality(left: Expr, right: Expr, comparison: Comparison) -> Expr {
    Expr::compare(CompareOp::Eq, comparison, left, right)
}

/// The AND of some conditions, or `None` if there are none.
pub(super) fn all_of(conditions: impl IntoIterator<Item = Expr>) -> Option<Expr> {
    let mut list: Vec<Expr> = conditions.into_iter().flat_map(Expr::into_conjuncts).collect();
    if list.len() > 1 { Some(Expr::condition(ExprKind::And(list))) } else { list.pop() }
}

/// Adds conditions to a clause.
pub(super) fn add_to(clause: &mut Option<Expr>, conditions: impl IntoIterator<Item = Expr>) {
    *clause = all_of(clause.take().into_iter().chain(conditions));
}
