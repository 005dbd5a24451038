//! The work of one operator or function, apart from its arguments.
//!
//! The weights below are rounded from timings of each kind, and only their ratios matter.

use crate::cost::{AggregateWork, Evaluation};
use crate::function::{AggregateFunction, Effort, Function};
use crate::optimizer::context::Context;
use crate::query::{Aggregate, Expr, ExprKind};
use crate::value::{Comparison, DataType};

/// The bytes of a string that one `optimizer_string_cost` covers.
const STRING_BYTES: f64 = 32.0;
/// In calls: a digest, a regular expression, a date format or a JSON function.
const HEAVY_CALLS: f64 = 7.0;
/// In calls: dividing decimals.
const DIVISION_CALLS: f64 = 3.0;
/// In plain aggregates: one that keeps its values, for DISTINCT or an order.
const KEEPING_AGGREGATES: f64 = 8.0;

pub(super) fn operation(context: &Context, expr: &Expr) -> Evaluation {
    let none = Evaluation::default();
    match &expr.kind {
        ExprKind::Const(_) | ExprKind::Slot(_) | ExprKind::And(_) | ExprKind::Or(_) => none,
        ExprKind::Compare { comparison, .. } => comparing(comparison, 1.0),
        ExprKind::InList { comparison, values, .. } => {
            comparing(comparison, 1.0 + (values.len().max(1) as f64).log2())
        }
        ExprKind::Not(_) | ExprKind::IsNull(_) => Evaluation { comparisons: 1.0, ..none },
        ExprKind::Case { .. } | ExprKind::Coalesce(_) => Evaluation { functions: 1.0, ..none },
        ExprKind::Subquery { .. } => Evaluation { functions: 1.0, probes: 1.0, ..none },
        ExprKind::Call { function, arguments } => {
            let bytes = arguments.iter().map(|argument| context.expr_width(argument).bytes).max();
            let passes = (f64::from(bytes.unwrap_or(0)) / STRING_BYTES).max(1.0);
            call(function, &expr.data_type, passes)
        }
    }
}

/// `passes` is the length of its longest argument, in units of `optimizer_string_cost`.
fn call(function: &Function, result: &DataType, passes: f64) -> Evaluation {
    let none = Evaluation::default();
    let is_decimal = matches!(result, DataType::Decimal { .. });
    // Making a string, a decimal or a date takes about as long again as the call.
    let builds = is_decimal
        || result.collation().is_some()
        || matches!(function, Function::AddInterval { .. });
    let calls = if builds { 2.0 } else { 1.0 };
    match (function, function.effort()) {
        (Function::Add | Function::Subtract | Function::Multiply, _) => {
            Evaluation { functions: calls, ..none }
        }
        (Function::Divide, _) if is_decimal => Evaluation { calls: DIVISION_CALLS, ..none },
        (Function::Like { .. }, _) => {
            Evaluation { comparisons: 1.0, strings: 4.0 * passes, ..none }
        }
        (_, Effort::Constant) => Evaluation { calls, ..none },
        (_, Effort::Linear) => Evaluation { calls, strings: passes, ..none },
        (_, Effort::Heavy) => {
            Evaluation { calls: HEAVY_CALLS, strings: HEAVY_CALLS * passes, ..none }
        }
    }
}

/// The work of some aggregates, apart from their arguments.
pub(in crate::optimizer) fn aggregate_work(aggregates: &[Aggregate]) -> AggregateWork {
    let mut work = AggregateWork::default();
    for Aggregate { function, arguments, distinct, order_by, .. } in aggregates {
        let keeps = *distinct || !order_by.is_empty();
        work.additions += if keeps { KEEPING_AGGREGATES } else { 1.0 };
        work.accumulators += 1.0;
        let argument = arguments.first().map(|argument| argument.data_type.comparison());
        match (function, argument) {
            (AggregateFunction::Min | AggregateFunction::Max, Some(comparison)) => {
                work.per_row.add(comparing(&comparison, 1.0), 1.0);
            }
            (AggregateFunction::Avg, Some(Comparison::Int | Comparison::Decimal)) => {
                work.per_group.calls += DIVISION_CALLS;
            }
            _ => {}
        }
    }
    work
}

fn comparing(comparison: &Comparison, comparisons: f64) -> Evaluation {
    let strings = if matches!(comparison, Comparison::Str(_)) { comparisons } else { 0.0 };
    Evaluation { comparisons, strings, ..Evaluation::default() }
}

/// How unforeseeable a condition's outcomes are: as much as the values of its columns.
pub(in crate::optimizer) fn disorder(context: &Context, condition: &Expr) -> f64 {
    let of_slot = |slot| match context.stored_column(slot) {
        Some(column) => column.table.statistics().columns[column.position].disorder,
        None => 1.0,
    };
    context.reads(condition).into_iter().map(of_slot).fold(0.0, f64::max)
}
