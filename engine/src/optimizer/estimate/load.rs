//! The work of evaluating expressions on one row.
//!
//! An argument of AND or OR counts by the chance of reaching it. A subquery has a startup cost and
//! a cost for each row, and the strategy that is best depends on the number of rows.

use std::rc::Rc;

use super::UNKNOWN_SELECTIVITY;
use super::selectivity::selectivity;
use crate::cost::{Evaluation, KeyWork, Width};
use crate::error::Result;
use crate::function::Effort;
use crate::optimizer::context::Context;
use crate::optimizer::subquery::{self, Strategies};
use crate::plan::Selectivity;
use crate::query::{Expr, ExprKind};
use crate::value::Comparison;

/// The bytes of a string that one `optimizer_string_cost` covers.
const STRING_BYTES: f64 = 32.0;
/// The passes that a digest, a regular expression or a JSON function is taken to make.
const HEAVY_PASSES: f64 = 10.0;

#[derive(Debug, Clone, Default)]
pub(in crate::optimizer) struct Load {
    pub evaluation: Evaluation,
    /// Each with the chance that a row reaches it.
    pub subqueries: Vec<(Rc<Strategies>, f64)>,
}

/// Where expressions stand.
#[derive(Clone, Copy)]
pub(in crate::optimizer) struct Place<'a> {
    pub context: &'a Context<'a>,
    /// A rough guess at how often they are evaluated in the statement, for ranking the plans of
    /// their subqueries.
    pub evaluations: f64,
}

impl Load {
    /// The load of expressions whose values are wanted.
    pub fn of<'e>(place: Place, exprs: impl IntoIterator<Item = &'e Expr>) -> Result<Self> {
        let mut load = Self::default();
        for expr in exprs {
            load.add_value(place, expr, 1.0)?;
        }
        Ok(load)
    }

    /// The same for the parts of a key.
    pub fn of_key<'e>(
        place: Place,
        parts: impl IntoIterator<Item = &'e Expr> + Clone,
    ) -> Result<(Self, KeyWork)> {
        let load = Self::of(place, parts.clone())?;
        let widths = parts.into_iter().map(|part| place.context.expr_width(part));
        let width = widths.fold(Width::default(), |sum, width| sum + width);
        let key = KeyWork { width, evaluation: load.evaluation };
        Ok((load, key))
    }

    /// The load of a clause, to which NULL and false are the same.
    pub(super) fn of_clause(place: Place, condition: &Expr, shares: &Selectivity) -> Result<Self> {
        let mut load = Self::default();
        load.add_condition(place, condition, shares, 1.0, true)?;
        Ok(load)
    }

    /// Adds a load that is reached with this chance.
    pub fn add(&mut self, other: &Self, chance: f64) {
        self.evaluation.add(other.evaluation, chance);
        let reached = other.subqueries.iter().map(|(plans, own)| (Rc::clone(plans), own * chance));
        self.subqueries.extend(reached);
    }

    /// The cost of its subqueries over so many rows, in each of so many runs of the block.
    pub fn subqueries_ms(&self, rows: f64, runs: f64) -> f64 {
        self.subqueries.iter().map(|(plans, chance)| plans.best_ms(rows * chance, runs)).sum()
    }

    fn add_condition(
        &mut self,
        place: Place,
        condition: &Expr,
        shares: &Selectivity,
        mut chance: f64,
        null_is_false: bool,
    ) -> Result<()> {
        let (ExprKind::And(list) | ExprKind::Or(list)) = &condition.kind else {
            return self.add_operation(place, condition, chance, null_is_false);
        };
        let goes_on_if_true = matches!(condition.kind, ExprKind::And(_));
        for (argument, share) in list.iter().zip(&shares.arguments) {
            self.add_condition(place, argument, share, chance, null_is_false)?;
            chance *= if goes_on_if_true { share.fraction } else { 1.0 - share.fraction };
        }
        Ok(())
    }

    fn add_value(&mut self, place: Place, expr: &Expr, chance: f64) -> Result<()> {
        match &expr.kind {
            ExprKind::And(_) | ExprKind::Or(_) => {
                self.add_condition(place, expr, &selectivity(place.context, expr)?, chance, false)
            }
            _ => self.add_operation(place, expr, chance, false),
        }
    }

    fn add_operation(
        &mut self,
        place: Place,
        expr: &Expr,
        mut chance: f64,
        null_is_false: bool,
    ) -> Result<()> {
        self.evaluation.add(operation(place.context, expr), chance);
        match &expr.kind {
            ExprKind::Case { branches, otherwise } => {
                for (when, then) in branches {
                    self.add_value(place, when, chance)?;
                    self.add_value(place, then, chance * UNKNOWN_SELECTIVITY)?;
                    chance *= 1.0 - UNKNOWN_SELECTIVITY;
                }
                return self.add_value(place, otherwise, chance);
            }
            ExprKind::Subquery { .. } => {
                let strategies = subquery::strategies(place, expr, null_is_false)?;
                self.subqueries.push((strategies, chance));
            }
            _ => {}
        }
        expr.children().into_iter().try_for_each(|child| self.add_value(place, child, chance))
    }
}

/// The work of an expression's top operation alone.
fn operation(context: &Context, expr: &Expr) -> Evaluation {
    let none = Evaluation::default();
    let comparing = |comparison: &Comparison, comparisons: f64| match comparison {
        Comparison::Str(_) => Evaluation { comparisons, strings: comparisons, ..none },
        _ => Evaluation { comparisons, ..none },
    };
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
            let pass = (f64::from(bytes.unwrap_or(0)) / STRING_BYTES).max(1.0);
            let strings = match function.effort() {
                Effort::Constant => 0.0,
                Effort::Linear => pass,
                Effort::Heavy => pass * HEAVY_PASSES,
            };
            Evaluation { functions: 1.0, strings, ..none }
        }
    }
}
