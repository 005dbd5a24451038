//! Subqueries in expressions.

mod cache;
mod extremes;
mod materialized;
mod partial_match;
mod rerun;

use std::cmp::Ordering;

use cache::Cache;
use extremes::Extremes;
use materialized::Materialized;
use rerun::Rerun;

use super::build::Site;
use super::expression::{Compiler, Scalar, copy_slot};
use super::iterator::BoxedIterator;
use super::profile::SubqueryCounters;
use crate::error::Result;
use crate::plan::{SubqueryPlan, SubqueryStrategy};
use crate::query::{CompareOp, Expr, Slot, SubqueryTest};
use crate::value::{Comparison, Value};

/// One way to answer a subquery.
trait Strategy {
    /// Puts the answer at `place`, given that the operands are in theirs.
    fn answer(&mut self, row: &mut [Value], place: usize) -> Result<()>;
}

/// A subquery's rows, and what they are compared with.
struct Subquery<'a> {
    rows: BoxedIterator<'a>,
    columns: &'a [Slot],
    pairs: Vec<Pair>,
    counters: &'a SubqueryCounters,
    site: Site<'a>,
}

/// The places of an operand and of the column that it is compared with.
#[derive(Clone, Copy)]
struct Pair {
    operand: usize,
    column: usize,
    comparison: Comparison,
}

pub(super) fn compile<'a>(
    plan: &'a SubqueryPlan,
    test: SubqueryTest,
    operands: &'a [(Expr, Comparison)],
    site: Site<'a>,
    compiler: &mut Compiler<'a>,
) -> Scalar<'a> {
    let (test, operands) = match plan.operands.as_slice() {
        [] => (test, operands),
        planned => (SubqueryTest::Any(CompareOp::Eq), planned),
    };
    let mut values = compiler.scalars(operands.iter().map(|(expr, _)| expr));
    let (probes, is_cached) = match &plan.strategy {
        SubqueryStrategy::InToExists { probes, cached } => (probes.as_slice(), *cached),
        SubqueryStrategy::Rerun { cached } => (&[][..], *cached),
        SubqueryStrategy::Once | SubqueryStrategy::Materialize { .. } => (&[][..], false),
    };
    compiler.fills(probes.iter().copied());
    compiler.reads(&plan.query.columns);
    let mark = compiler.mark();
    let rows = site.input(&plan.query.root, compiler);
    let is_volatile = compiler.is_volatile_since(mark);

    let columns = &plan.query.columns;
    let pairs =
        values.iter().zip(operands).zip(columns).map(|((value, (_, comparison)), column)| Pair {
            operand: value.place,
            column: column.0,
            comparison: *comparison,
        });
    let counters = site.runtime.profile.subquery(plan);
    let subquery = Subquery { rows, columns, pairs: pairs.collect(), counters, site };
    let mut strategy = strategy(subquery, plan, test, is_volatile, compiler);
    if is_cached && !is_volatile {
        let operands = values.iter().map(|value| Slot(value.place));
        let inputs = plan.query.parameters.iter().copied().chain(operands).collect();
        strategy = Box::new(Cache::new(strategy, inputs, plan, site));
    }

    let place = compiler.register(Value::Null);
    Scalar::computed(place, move |row| {
        counters.evaluations.add(1);
        for value in &mut values {
            value.compute(row)?;
        }
        for (value, probe) in values.iter().zip(probes) {
            copy_slot(row, value.place, probe.0);
        }
        strategy.answer(row, place)
    })
}

fn strategy<'a>(
    subquery: Subquery<'a>,
    plan: &SubqueryPlan,
    test: SubqueryTest,
    is_volatile: bool,
    compiler: &mut Compiler<'a>,
) -> Box<dyn Strategy + 'a> {
    match (&plan.strategy, test) {
        (SubqueryStrategy::Materialize { partial_match }, SubqueryTest::Any(CompareOp::Eq)) => {
            let merges = plan.partial_search.as_ref().is_some_and(|search| search.merges);
            Box::new(Materialized::new(subquery, *partial_match, merges))
        }
        (SubqueryStrategy::Materialize { .. }, SubqueryTest::Any(op))
            if subquery.pairs.len() == 1 && op != CompareOp::NullSafeEq =>
        {
            Box::new(Extremes::new(subquery, op))
        }
        _ => {
            let is_constant = matches!(plan.strategy, SubqueryStrategy::Once) && !is_volatile;
            Box::new(Rerun::new(subquery, test, is_constant, compiler))
        }
    }
}

/// `(operands) op (columns)`.
fn compare_rows(op: CompareOp, pairs: &[Pair], row: &[Value]) -> Option<bool> {
    let mut undecided = Some(op.holds(Ordering::Equal));
    for pair in pairs {
        let (operand, column) = (&row[pair.operand], &row[pair.column]);
        match (pair.comparison.compare(operand, column), op) {
            (Some(Ordering::Equal), _) => {}
            (Some(ordering), _) => return Some(op.holds(ordering)),
            (None, CompareOp::NullSafeEq) if operand.is_null() && column.is_null() => {}
            (None, CompareOp::NullSafeEq) => return Some(false),
            // A later pair can still show that the rows differ, but not which is the greater.
            (None, CompareOp::Eq | CompareOp::NotEq) => undecided = None,
            (None, _) => return None,
        }
    }
    undecided
}
