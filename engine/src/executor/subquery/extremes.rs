//! Answers `x < ANY (...)` and its kin from the least and the greatest value.

use std::cmp::Ordering;

use super::{Strategy, Subquery};
use crate::error::Result;
use crate::query::CompareOp;
use crate::value::Value;

pub(super) struct Extremes<'a> {
    subquery: Subquery<'a>,
    op: CompareOp,
    is_filled: bool,
    /// NULL until a value has come.
    least: Value,
    greatest: Value,
    has_null: bool,
}

impl<'a> Extremes<'a> {
    pub fn new(subquery: Subquery<'a>, op: CompareOp) -> Self {
        subquery.counters.uses_extremes.add(1);
        let (least, greatest) = (Value::Null, Value::Null);
        Self { subquery, op, is_filled: false, least, greatest, has_null: false }
    }

    fn fill(&mut self, row: &mut [Value]) -> Result<()> {
        let pair = self.subquery.pairs[0];
        self.subquery.rows.init(row)?;
        while self.subquery.rows.next(row)? {
            let value = &row[pair.column];
            if value.is_null() {
                self.has_null = true;
                continue;
            }
            if pair.comparison.compare(value, &self.least).is_none_or(Ordering::is_lt) {
                self.least.clone_from(value);
            }
            if pair.comparison.compare(value, &self.greatest).is_none_or(Ordering::is_gt) {
                self.greatest.clone_from(value);
            }
        }
        let kept = if self.least == self.greatest { u64::from(!self.least.is_null()) } else { 2 };
        self.subquery.counters.stored.add(kept);
        self.is_filled = true;
        Ok(())
    }
}

impl Strategy for Extremes<'_> {
    fn answer(&mut self, row: &mut [Value], place: usize) -> Result<()> {
        if !self.is_filled {
            self.fill(row)?;
        }
        let pair = self.subquery.pairs[0];
        let operand = &row[pair.operand];
        let holds_for = |extreme| {
            pair.comparison.compare(operand, extreme).is_some_and(|order| self.op.holds(order))
        };
        let is_true = holds_for(&self.least) || holds_for(&self.greatest);
        let is_unknown = self.has_null || (operand.is_null() && !self.least.is_null());
        row[place] = (is_true || !is_unknown).then_some(is_true).into();
        Ok(())
    }
}
