//! Puts conditions into the form that the rest of the optimizer looks for.
//!
//! ```text
//! NOT (5 <= a OR b = 1) AND TRUE             a < 5 AND b <> 1
//! (a = b AND c = 1) OR (a = b AND d = 2)     a = b AND (c = 1 OR d = 2)
//! ```
//!
//! Only the ANDs, ORs and NOTs at the top of a clause are touched. Once each NOT is below them,
//! NULL and false have the same effect there.

use crate::optimizer::conditions::all_of;
use crate::query::{CompareOp, Expr, ExprKind, Relation, Select};
use crate::value::Value;

/// Each conjunct of an OR's first branch is looked for in all the others, so past this many the
/// search would cost more than it could save.
const MAX_SHARED_CANDIDATES: usize = 64;

pub(super) fn simplify(select: &mut Select) {
    simplify_clause(&mut select.filter);
    simplify_clause(&mut select.having);
    if let Some(from) = &mut select.from {
        simplify_joins(from);
    }
}

fn simplify_joins(relation: &mut Relation) {
    if let Relation::Join { left, right, on, .. } = relation {
        simplify_clause(on);
        simplify_joins(left);
        simplify_joins(right);
    }
}

fn simplify_clause(clause: &mut Option<Expr>) {
    *clause = clause.take().map(|expr| normal(expr, false)).filter(|expr| !is(expr, true));
}

fn truth(value: bool) -> Expr {
    Expr::condition(ExprKind::Const(Value::Int(value.into())))
}

fn is(expr: &Expr, value: bool) -> bool {
    expr.as_constant().is_some_and(|constant| constant.truth() == Some(value))
}

fn normal(expr: Expr, negated: bool) -> Expr {
    let each = |list: Vec<Expr>| list.into_iter().map(move |item| normal(item, negated));
    match expr.kind {
        ExprKind::Not(inner) => normal(*inner, !negated),
        ExprKind::And(list) if negated => disjunction(each(list)),
        ExprKind::And(list) => conjunction(each(list)),
        ExprKind::Or(list) if negated => conjunction(each(list)),
        ExprKind::Or(list) => disjunction(each(list)),
        ExprKind::Const(value) => truth(value.truth() == Some(!negated)),
        ExprKind::Compare { op, comparison, left, right } if op != CompareOp::NullSafeEq => {
            let op = op.negated().filter(|_| negated).unwrap_or(op);
            match (left.as_constant(), right.as_constant()) {
                (Some(Value::Null), _) | (_, Some(Value::Null)) => truth(false),
                (Some(a), Some(b)) => truth(comparison.compare(a, b).is_some_and(|o| op.holds(o))),
                (Some(_), None) => {
                    let op = op.flipped();
                    Expr::condition(ExprKind::Compare { op, comparison, left: right, right: left })
                }
                _ => Expr::condition(ExprKind::Compare { op, comparison, left, right }),
            }
        }
        kind if negated => Expr::condition(ExprKind::Not(Box::new(Expr { kind, ..expr }))),
        kind => Expr { kind, ..expr },
    }
}

fn conjunction(arguments: impl IntoIterator<Item = Expr>) -> Expr {
    let list: Vec<Expr> = arguments.into_iter().filter(|expr| !is(expr, true)).collect();
    if list.iter().any(|expr| is(expr, false)) {
        return truth(false);
    }
    all_of(list).unwrap_or_else(|| truth(true))
}

fn disjunction(arguments: impl IntoIterator<Item = Expr>) -> Expr {
    let mut branches = Vec::new();
    for argument in arguments {
        match argument.kind {
            ExprKind::Or(list) => branches.extend(list),
            _ if is(&argument, true) => return truth(true),
            _ if is(&argument, false) => {}
            _ => branches.push(argument),
        }
    }
    if branches.len() < 2 {
        return branches.pop().unwrap_or_else(|| truth(false));
    }
    let shared = shared_conjuncts(&branches);
    if shared.is_empty() {
        return Expr::condition(ExprKind::Or(branches));
    }
    let remainders = branches.into_iter().map(|branch| {
        conjunction(branch.into_conjuncts().into_iter().filter(|expr| !shared.contains(expr)))
    });
    let remainder = disjunction(remainders.collect::<Vec<_>>());
    conjunction(shared.into_iter().chain([remainder]))
}

fn shared_conjuncts(branches: &[Expr]) -> Vec<Expr> {
    fn conjuncts(expr: &Expr) -> &[Expr] {
        match &expr.kind {
            ExprKind::And(list) => list,
            _ => std::slice::from_ref(expr),
        }
    }
    let candidates = conjuncts(&branches[0]).iter().take(MAX_SHARED_CANDIDATES);
    let in_all = |expr: &&Expr| branches[1..].iter().all(|other| conjuncts(other).contains(expr));
    candidates.filter(in_all).filter(|expr| !expr.may_vary()).cloned().collect()
}
