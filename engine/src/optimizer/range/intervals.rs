//! Sets of values of one column, as sorted intervals. NULL is the lowest value.

use std::cmp::Ordering;
use std::ops::Bound::{self, Excluded, Included, Unbounded};

use crate::value::{Comparison, Value};

/// The low end is never unbounded, since NULL is there.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::optimizer) struct Interval {
    pub low: Bound<Value>,
    pub high: Bound<Value>,
}

/// Intervals that are sorted, apart from each other and not empty.
#[derive(Debug, Clone)]
pub(in crate::optimizer) struct Intervals {
    order: Order,
    list: Vec<Interval>,
}

/// The order of a column's values.
#[derive(Debug, Clone, Copy)]
pub(in crate::optimizer) struct Order(pub Comparison);

/// A place between values: just below one, just above one, or above all.
type Cut<'a> = Option<(&'a Value, Ordering)>;

impl Interval {
    pub fn point(value: Value) -> Self {
        Self { low: Included(value.clone()), high: Included(value) }
    }

    pub fn not_null() -> Self {
        Self { low: Excluded(Value::Null), high: Unbounded }
    }

    fn start(&self) -> Cut<'_> {
        match &self.low {
            Included(value) => Some((value, Ordering::Less)),
            Excluded(value) => Some((value, Ordering::Greater)),
            Unbounded => Some((&Value::Null, Ordering::Less)),
        }
    }

    fn end(&self) -> Cut<'_> {
        match &self.high {
            Included(value) => Some((value, Ordering::Greater)),
            Excluded(value) => Some((value, Ordering::Less)),
            Unbounded => None,
        }
    }
}

impl Order {
    pub fn values(self, a: &Value, b: &Value) -> Ordering {
        self.0.compare(a, b).unwrap_or_else(|| b.is_null().cmp(&a.is_null()))
    }

    /// The one value of an interval that has only one.
    pub fn point(self, interval: &Interval) -> Option<&Value> {
        match (&interval.low, &interval.high) {
            (Included(low), Included(high)) if self.values(low, high).is_eq() => Some(low),
            _ => None,
        }
    }

    /// Orders intervals by where they start.
    pub fn starts(self, a: &Interval, b: &Interval) -> Ordering {
        self.cuts(a.start(), b.start())
    }

    fn cuts(self, a: Cut, b: Cut) -> Ordering {
        match (a, b) {
            (Some(a), Some(b)) => self.values(a.0, b.0).then(a.1.cmp(&b.1)),
            _ => a.is_none().cmp(&b.is_none()),
        }
    }
}

impl Intervals {
    /// The union of any intervals.
    pub fn new(order: Order, intervals: impl IntoIterator<Item = Interval>) -> Self {
        let is_real = |interval: &Interval| order.cuts(interval.start(), interval.end()).is_lt();
        let mut sorted: Vec<Interval> = intervals.into_iter().filter(is_real).collect();
        sorted.sort_by(|a, b| order.starts(a, b));
        let mut list: Vec<Interval> = Vec::with_capacity(sorted.len());
        for interval in sorted {
            match list.last_mut() {
                Some(last) if order.cuts(interval.start(), last.end()).is_le() => {
                    if order.cuts(interval.end(), last.end()).is_gt() {
                        last.high = interval.high;
                    }
                }
                _ => list.push(interval),
            }
        }
        Self { order, list }
    }

    pub fn order(&self) -> Order {
        self.order
    }

    pub fn list(&self) -> &[Interval] {
        &self.list
    }

    pub fn into_list(self) -> Vec<Interval> {
        self.list
    }

    /// The values that are in all of some sets, or `None` if there is no set.
    pub fn common(sets: impl IntoIterator<Item = Self>) -> Option<Self> {
        reduce_in_pairs(sets.into_iter().collect(), |a, b| a.intersection(&b))
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let order = self.order;
        let (mut ours, mut theirs) = (self.list.iter().peekable(), other.list.iter().peekable());
        let mut overlaps = Vec::new();
        while let (Some(&a), Some(&b)) = (ours.peek(), theirs.peek()) {
            let starts_last = if order.starts(a, b).is_ge() { a } else { b };
            let ends_first = match order.cuts(a.end(), b.end()).is_le() {
                true => ours.next().unwrap_or(a),
                false => theirs.next().unwrap_or(b),
            };
            overlaps.push(Interval { low: starts_last.low.clone(), high: ends_first.high.clone() });
        }
        Self::new(order, overlaps)
    }

    /// The values that are neither in the set nor NULL.
    pub fn complement(&self) -> Self {
        let mut gaps = Vec::with_capacity(self.list.len() + 1);
        let mut low = Some(Excluded(Value::Null));
        for interval in &self.list {
            if let (Some(low), Some(high)) = (low, other_side(&interval.low)) {
                gaps.push(Interval { low, high });
            }
            low = other_side(&interval.high);
        }
        gaps.extend(low.map(|low| Interval { low, high: Unbounded }));
        Self::new(self.order, gaps)
    }

    pub fn contains(&self, value: &Value) -> bool {
        let (below, above) = (Some((value, Ordering::Less)), Some((value, Ordering::Greater)));
        let at = self.list.partition_point(|known| self.order.cuts(known.end(), above).is_lt());
        self.list.get(at).is_some_and(|known| self.order.cuts(known.start(), below).is_le())
    }

    /// The one interval from the lowest value to the highest.
    pub fn hull(&self) -> Self {
        let ends = self.list.first().zip(self.list.last());
        let whole = ends.map(|(a, b)| Interval { low: a.low.clone(), high: b.high.clone() });
        Self::new(self.order, whole)
    }
}

/// Combines neighbours, then their results, and so on. Going from left to right would pass over a
/// growing result once for each item, as in thousands of `a <> constant`.
pub(super) fn reduce_in_pairs<T>(mut items: Vec<T>, combine: impl Fn(T, T) -> T) -> Option<T> {
    while items.len() > 1 {
        let mut rest = std::mem::take(&mut items).into_iter();
        while let Some(first) = rest.next() {
            items.push(match rest.next() {
                Some(second) => combine(first, second),
                None => first,
            });
        }
    }
    items.pop()
}

fn other_side(bound: &Bound<Value>) -> Option<Bound<Value>> {
    match bound {
        Included(value) => Some(Excluded(value.clone())),
        Excluded(value) => Some(Included(value.clone())),
        Unbounded => None,
    }
}
