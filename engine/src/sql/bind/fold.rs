//! Builds expressions, computing at once those that are constant.

use crate::function::{Builtin, Context, Function};
use crate::query::{CompareOp, Expr, ExprKind};
use crate::value::{Collation, Comparison, DataType, Value};

pub(super) fn truth(truth: Option<bool>) -> Expr {
    Expr::constant(truth.into(), DataType::BOOLEAN)
}

/// A call that would warn or fail is left for the executor, which may never reach it.
pub(super) fn call(function: Function, arguments: Vec<Expr>, data_type: DataType) -> Expr {
    let constants: Option<Vec<_>> = arguments.iter().map(Expr::as_constant).collect();
    let mut context = Context::new(true);
    let value = constants
        .filter(|_| !function.is_volatile())
        .and_then(|constants| function.call(&constants, &data_type, &mut context).ok())
        .filter(|_| context.take_warnings().is_empty());
    let kind = value.map_or(ExprKind::Call { function, arguments }, ExprKind::Const);
    Expr { kind, data_type }
}

/// Calls a function of the engine's own on arguments that need no conversion.
pub(super) fn builtin(name: &str, arguments: Vec<Expr>, data_type: DataType) -> Expr {
    let builtin = Builtin::named(name).expect("the binder names only functions that exist");
    call(Function::Builtin(builtin, Collation::DEFAULT), arguments, data_type)
}

pub(super) fn compare(op: CompareOp, comparison: Comparison, left: Expr, right: Expr) -> Expr {
    match (left.as_constant(), right.as_constant()) {
        (Some(Value::Null), _) if op == CompareOp::NullSafeEq => is_null(right),
        (_, Some(Value::Null)) if op == CompareOp::NullSafeEq => is_null(left),
        // A random operand may be remembered here for a later comparison, so it has to run.
        (Some(Value::Null), None) if !right.may_vary() => truth(None),
        (None, Some(Value::Null)) if !left.may_vary() => truth(None),
        (Some(left), Some(right)) => {
            truth(comparison.compare(left, right).map(|order| op.holds(order)))
        }
        _ => Expr::compare(op, comparison, left, right),
    }
}

/// Makes text warn, or a strict statement fail, where it is no number or no date. Of other types
/// only constants are checked, which costs nothing for each row.
pub(super) fn checked(expr: Expr, domain: Comparison) -> Expr {
    let is_sound = match expr.as_constant() {
        // MariaDB lets `id = ''` pass where it reads an index.
        Some(Value::Str(text)) if text.is_empty() => true,
        Some(value) => value.is_null() || domain.reads_whole(value),
        None => matches!(domain, Comparison::Str(_)) || expr.data_type.collation().is_none(),
    };
    if is_sound {
        return expr;
    }
    let data_type = expr.data_type.clone();
    call(Function::Checked(domain), vec![expr], data_type)
}

pub(super) fn is_null(expr: Expr) -> Expr {
    match expr.as_constant() {
        Some(value) => truth(Some(value.is_null())),
        None => Expr::condition(ExprKind::IsNull(expr.into())),
    }
}

pub(super) fn not(expr: Expr) -> Expr {
    match expr.kind {
        ExprKind::Const(value) => truth(value.truth().map(|truth| !truth)),
        ExprKind::Compare { op, comparison, left, right } if op != CompareOp::NullSafeEq => {
            Expr::compare(op.negated().unwrap_or(op), comparison, *left, *right)
        }
        ExprKind::Not(inner) => boolean(*inner),
        _ => Expr::condition(ExprKind::Not(expr.into())),
    }
}

pub(super) fn not_if(negated: bool, expr: Expr) -> Expr {
    if negated { not(expr) } else { expr }
}

/// Whether its values are only 0, 1 and NULL, by its very form.
pub(super) fn is_predicate(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Slot(_) => false,
        ExprKind::Case { branches, otherwise } => {
            branches.iter().all(|(_, then)| is_predicate(then)) && is_predicate(otherwise)
        }
        ExprKind::Coalesce(choices) => choices.iter().all(is_predicate),
        ExprKind::Const(value) => {
            expr.data_type == DataType::BOOLEAN && matches!(value, Value::Null | Value::Int(0 | 1))
        }
        ExprKind::Call { function, .. } => {
            expr.data_type == DataType::BOOLEAN
                && matches!(function, Function::Like { .. } | Function::Builtin(..))
        }
        ExprKind::Subquery { test, .. } => *test != crate::query::SubqueryTest::Scalar,
        _ => true,
    }
}

/// The truth of a number, as 0, 1 or NULL.
fn boolean(expr: Expr) -> Expr {
    if is_predicate(&expr) {
        return expr;
    }
    let comparison = expr.data_type.comparison();
    let zero = Expr::constant(expr.data_type.zero(), expr.data_type.clone());
    compare(CompareOp::NotEq, comparison, expr, zero)
}

pub(super) fn and(terms: impl IntoIterator<Item = Expr>) -> Expr {
    connect(terms, false)
}

pub(super) fn or(terms: impl IntoIterator<Item = Expr>) -> Expr {
    connect(terms, true)
}

/// A term that is `decisive` settles the whole: true for OR, and false for AND.
fn connect(terms: impl IntoIterator<Item = Expr>, decisive: bool) -> Expr {
    let (mut kept, mut has_null) = (Vec::new(), false);
    for term in terms {
        match (term.kind, decisive) {
            (ExprKind::Const(value), _) => match value.truth() {
                Some(value) if value == decisive => return truth(Some(decisive)),
                other => has_null |= other.is_none(),
            },
            (ExprKind::Or(inner), true) | (ExprKind::And(inner), false) => kept.extend(inner),
            (kind, _) => kept.push(Expr { kind, ..term }),
        }
    }
    kept.extend(has_null.then(|| truth(None)));
    match kept.len() {
        0 => truth(Some(!decisive)),
        1 => boolean(kept.remove(0)),
        _ => Expr::condition(if decisive { ExprKind::Or(kept) } else { ExprKind::And(kept) }),
    }
}

/// The results already have values of `data_type`.
pub(super) fn case(all: Vec<(Expr, Expr)>, mut otherwise: Expr, data_type: DataType) -> Expr {
    let mut branches = Vec::new();
    for (when, then) in all {
        match when.as_constant().map(Value::truth) {
            None => branches.push((when, then)),
            Some(Some(true)) => {
                otherwise = then;
                break;
            }
            Some(_) => {}
        }
    }
    if branches.is_empty() {
        return coalesce(vec![otherwise], data_type);
    }
    Expr { kind: ExprKind::Case { branches, otherwise: otherwise.into() }, data_type }
}

pub(super) fn coalesce(mut choices: Vec<Expr>, data_type: DataType) -> Expr {
    choices.retain(|choice| choice.as_constant() != Some(&Value::Null));
    let kind = match choices.first().map(Expr::as_constant) {
        None => ExprKind::Const(Value::Null),
        Some(Some(value)) => ExprKind::Const(value.clone()),
        Some(None) => ExprKind::Coalesce(choices),
    };
    Expr { kind, data_type }
}

/// `expr IS TRUE`, which is never unknown.
pub(super) fn is_true(expr: Expr) -> Expr {
    case(vec![(expr, truth(Some(true)))], truth(Some(false)), DataType::BOOLEAN)
}

pub(super) fn in_list(
    needle: Expr,
    comparison: Comparison,
    mut values: Vec<Value>,
    has_null: bool,
) -> Expr {
    let order = |left: &Value, right: &Value| {
        comparison.compare(left, right).unwrap_or(std::cmp::Ordering::Equal)
    };
    values.sort_by(order);
    values.dedup_by(|left, right| order(left, right).is_eq());
    match needle.as_constant() {
        Some(Value::Null) => truth(None),
        Some(wanted) if values.binary_search_by(|value| order(value, wanted)).is_ok() => {
            truth(Some(true))
        }
        Some(_) => truth((!has_null).then_some(false)),
        None => Expr::condition(ExprKind::InList {
            needle: needle.into(),
            comparison,
            values: values.into(),
            has_null,
        }),
    }
}
