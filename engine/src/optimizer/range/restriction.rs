//! What a condition on one column says of that column's values.

use std::ops::Bound::{Excluded, Included, Unbounded};

use super::intervals::{Interval, Intervals, Order};
use crate::function::{Function, like_bounds};
use crate::query::{CompareOp, Expr, ExprKind, Slot};
use crate::value::{Comparison, DataType, Fit, Value};

/// Every row that passes a condition has one of `values` in `column`.
#[derive(Debug, Clone)]
pub(in crate::optimizer) struct Restriction {
    pub column: Slot,
    pub values: Intervals,
}

impl Restriction {
    /// `None` unless the condition compares one column with constants, as an index would.
    pub fn of(condition: &Expr) -> Option<Self> {
        match &condition.kind {
            ExprKind::Compare { op, comparison, left, right } => {
                let (column, op, value) = match right.as_constant() {
                    Some(value) => (left, *op, value),
                    None => (right, op.flipped(), left.as_constant()?),
                };
                column.data_type.is_ordered_by(*comparison).then_some(())?;
                Self::new(column, compared(&column.data_type, op, value, *comparison))
            }
            ExprKind::InList { needle, comparison, values, .. } => {
                needle.data_type.is_ordered_by(*comparison).then_some(())?;
                let equal = |value| compared(&needle.data_type, CompareOp::Eq, value, *comparison);
                Self::new(needle, values.iter().flat_map(equal))
            }
            ExprKind::IsNull(column) => Self::new(column, [Interval::point(Value::Null)]),
            ExprKind::Not(inner)
                if matches!(inner.kind, ExprKind::IsNull(_) | ExprKind::InList { .. }) =>
            {
                let Self { column, values } = Self::of(inner)?;
                Some(Self { column, values: values.complement() })
            }
            ExprKind::Call { function: Function::Like { escape, collation }, arguments } => {
                let [column, pattern] = arguments.as_slice() else { return None };
                (column.data_type.comparison() == Comparison::Str(*collation)).then_some(())?;
                let (low, high) = like_bounds(pattern.as_constant()?, *escape, &column.data_type)?;
                let high = high.map_or(Unbounded, Excluded);
                Self::new(column, [Interval { low: Included(low), high }])
            }
            ExprKind::And(list) => {
                let parts = Self::of_one_column(list)?;
                let column = parts.first()?.column;
                let values = Intervals::common(parts.into_iter().map(|part| part.values))?;
                Some(Self { column, values })
            }
            ExprKind::Or(list) => {
                let parts = Self::of_one_column(list)?;
                let (column, order) =
                    parts.first().map(|part| (part.column, part.values.order()))?;
                let intervals = parts.into_iter().flat_map(|part| part.values.into_list());
                Some(Self { column, values: Intervals::new(order, intervals) })
            }
            _ => None,
        }
    }

    fn of_one_column(conditions: &[Expr]) -> Option<Vec<Self>> {
        let parts: Vec<Self> = conditions.iter().map(Self::of).collect::<Option<_>>()?;
        parts.windows(2).all(|pair| pair[0].column == pair[1].column).then_some(parts)
    }

    fn new(column: &Expr, intervals: impl IntoIterator<Item = Interval>) -> Option<Self> {
        let order = Order(column.data_type.comparison());
        Some(Self { column: column.as_slot()?, values: Intervals::new(order, intervals) })
    }
}

/// The values of a type for which `column op value` holds.
fn compared(column: &DataType, op: CompareOp, value: &Value, domain: Comparison) -> Vec<Interval> {
    if value.is_null() {
        let null = (op == CompareOp::NullSafeEq).then(|| Interval::point(Value::Null));
        return null.into_iter().collect();
    }
    let below = |high| Some(Interval { high, ..Interval::not_null() });
    let above = |value: &Value| Some(Interval { low: Excluded(value.clone()), high: Unbounded });
    let (less, equal, greater) = match column.fit(value, domain) {
        Fit::Exact(at) => {
            (below(Excluded(at.clone())), Some(Interval::point(at.clone())), above(&at))
        }
        Fit::JustAbove(at) => (below(Included(at.clone())), None, above(&at)),
        Fit::BelowAll => (None, None, Some(Interval::not_null())),
        Fit::AboveAll => (Some(Interval::not_null()), None, None),
    };
    use std::cmp::Ordering::{Equal, Greater, Less};
    let sides = [(Less, less), (Equal, equal), (Greater, greater)].into_iter();
    sides.filter(|(side, _)| op.holds(*side)).filter_map(|(_, interval)| interval).collect()
}
