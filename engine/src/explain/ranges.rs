//! Spells an index's ranges as the tree does: `(a = 1 AND 5 < b) OR (a = 2)`.

use std::ops::Bound;

use crate::storage::KeyRange;
use crate::value::Value;

/// Past this many, only the first two and the last are shown.
const MOST_RANGES: usize = 3;

pub(super) fn text(ranges: &[KeyRange], columns: &[&str]) -> String {
    let one = |range| format!("({})", range_text(range, columns));
    let shown = match ranges {
        [first, second, skipped @ .., last] if ranges.len() > MOST_RANGES => {
            vec![one(first), one(second), format!("({} more)", skipped.len()), one(last)]
        }
        _ => ranges.iter().map(one).collect(),
    };
    shown.join(" OR ")
}

fn range_text(range: &KeyRange, columns: &[&str]) -> String {
    let equality = |(column, value): (_, &Value)| format!("{column} = {}", value.to_sql());
    let mut parts: Vec<_> = columns.iter().zip(&range.equal).map(equality).collect();
    let (low, high) = (bound(&range.low), bound(&range.high));
    // That a comparison leaves NULL out goes without saying.
    let low = low.filter(|_| high.is_none() || range.low != Bound::Excluded(Value::Null));
    if let Some(column) = columns.get(range.equal.len()).filter(|_| low.is_some() || high.is_some())
    {
        let low = low.map(|(sign, value)| format!("{value} {sign} ")).unwrap_or_default();
        let high = high.map(|(sign, value)| format!(" {sign} {value}")).unwrap_or_default();
        parts.push(format!("{low}{column}{high}"));
    }
    parts.join(" AND ")
}

fn bound(bound: &Bound<Value>) -> Option<(&'static str, String)> {
    match bound {
        Bound::Included(value) => Some(("<=", value.to_sql())),
        Bound::Excluded(value) => Some(("<", value.to_sql())),
        Bound::Unbounded => None,
    }
}
