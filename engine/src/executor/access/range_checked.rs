//! "Range checked for each record": chooses an index, or a scan, at each start.

use std::ops::Bound;

use super::{IndexReader, TableScan, Target};
use crate::error::Result;
use crate::executor::expression::{Compiler, Scalar};
use crate::executor::iterator::RowIterator;
use crate::plan::DynamicRange;
use crate::query::Expr;
use crate::storage::KeyRange;
use crate::value::{Comparison, DataType, Fit, Value};

pub(super) struct RangeChecked<'a> {
    target: Target<'a>,
    candidates: Vec<Candidate<'a>>,
    scan: TableScan<'a>,
    choice: Choice,
}

#[derive(Clone, Copy)]
enum Choice {
    Nothing,
    Scan,
    Candidate(usize),
}

type Limit<'a> = Bound<(Scalar<'a>, Comparison)>;

struct Candidate<'a> {
    plan: &'a DynamicRange,
    column: &'a DataType,
    low: Limit<'a>,
    high: Limit<'a>,
    reader: IndexReader<'a>,
}

impl<'a> RangeChecked<'a> {
    pub fn new(
        target: Target<'a>,
        candidates: &'a [DynamicRange],
        compiler: &mut Compiler<'a>,
    ) -> Self {
        let mut limit = |bound: &'a Bound<(Expr, Comparison)>| {
            bound.as_ref().map(|(expr, comparison)| (compiler.scalar(expr), *comparison))
        };
        let candidates = candidates.iter().map(|plan| Candidate {
            plan,
            column: target.key_part_type(plan.index, 0),
            low: limit(&plan.low),
            high: limit(&plan.high),
            reader: IndexReader::open(target, plan.index, plan.covering, &[]),
        });
        let scan = TableScan::new(target);
        Self { target, candidates: candidates.collect(), scan, choice: Choice::Nothing }
    }
}

impl Candidate<'_> {
    /// `None` if no value lies between the bounds.
    fn range(&mut self, row: &mut [Value]) -> Result<Option<KeyRange>> {
        let (Some(low), Some(high)) =
            (place(&mut self.low, self.column, row)?, place(&mut self.high, self.column, row)?)
        else {
            return Ok(None);
        };
        let low = match low {
            Bound::Included(Fit::Exact(value)) => Bound::Included(value),
            Bound::Included(fit) | Bound::Excluded(fit) => match fit {
                Fit::Exact(value) | Fit::JustAbove(value) => Bound::Excluded(value),
                Fit::BelowAll => Bound::Excluded(Value::Null),
                Fit::AboveAll => return Ok(None),
            },
            Bound::Unbounded => Bound::Excluded(Value::Null),
        };
        let high = match high {
            Bound::Excluded(Fit::Exact(value)) => Bound::Excluded(value),
            Bound::Included(fit) | Bound::Excluded(fit) => match fit {
                Fit::Exact(value) | Fit::JustAbove(value) => Bound::Included(value),
                Fit::BelowAll => return Ok(None),
                Fit::AboveAll => Bound::Unbounded,
            },
            Bound::Unbounded => Bound::Unbounded,
        };
        Ok(Some(KeyRange { equal: Vec::new(), low, high }))
    }
}

/// Places a bound among the column's values. `None` if it is NULL.
fn place(
    limit: &mut Limit<'_>,
    column: &DataType,
    row: &mut [Value],
) -> Result<Option<Bound<Fit>>> {
    let is_included = matches!(limit, Bound::Included(_));
    let (Bound::Included((scalar, comparison)) | Bound::Excluded((scalar, comparison))) = limit
    else {
        return Ok(Some(Bound::Unbounded));
    };
    let value = scalar.value(row)?;
    let fit = (!value.is_null()).then(|| column.fit(value, *comparison));
    Ok(fit.map(if is_included { Bound::Included } else { Bound::Excluded }))
}

impl RowIterator for RangeChecked<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        let mut narrowest: Option<(f64, usize, KeyRange)> = None;
        for (position, candidate) in self.candidates.iter_mut().enumerate() {
            let Some(range) = candidate.range(row)? else {
                self.choice = Choice::Nothing;
                return Ok(());
            };
            let rows = self.target.table.handler.records_in_range(candidate.plan.index, &range)?;
            let to_beat = narrowest.as_ref().map_or(f64::INFINITY, |(rows, ..)| *rows);
            if rows < candidate.plan.break_even_rows.min(to_beat) {
                narrowest = Some((rows, position, range));
            }
        }
        let choices = self.target.site.counters.branches(self.candidates.len() + 1);
        let Some((_, position, range)) = narrowest else {
            choices[self.candidates.len()].add(1);
            self.choice = Choice::Scan;
            return self.scan.init(row);
        };
        choices[position].add(1);
        self.choice = Choice::Candidate(position);
        self.candidates[position].reader.seek(&range)
    }

    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        match self.choice {
            Choice::Nothing => Ok(false),
            Choice::Scan => self.scan.next(row),
            Choice::Candidate(position) => self.candidates[position].reader.next(row),
        }
    }
}
