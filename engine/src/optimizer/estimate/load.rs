//! The work of evaluating expressions on one row.
//!
//! An argument of AND or OR counts by the chance of reaching it. A subquery has a startup cost and
//! a cost for each row, and the strategy that is best depends on the number of rows.

use std::rc::Rc;
use std::sync::Arc;

use super::operation::{disorder, operation};
use super::selectivity::selectivity;
use crate::cost::{Evaluation, KeyWork, TestShape, TestWork, Width};
use crate::error::Result;
use crate::optimizer::context::Context;
use crate::optimizer::subquery::{self, Strategies};
use crate::plan::Selectivity;
use crate::query::{Expr, ExprKind};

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

    /// The load of a clause, to which NULL and false are the same, and its work in parts.
    pub(super) fn of_clause(
        place: Place,
        condition: &Expr,
        shares: &Selectivity,
    ) -> Result<(Self, TestWork)> {
        Self::of_condition(place, condition, shares, true)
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

    fn of_condition(
        place: Place,
        condition: &Expr,
        shares: &Selectivity,
        null_is_false: bool,
    ) -> Result<(Self, TestWork)> {
        let mut load = Self::default();
        let shape = match &condition.kind {
            ExprKind::And(list) | ExprKind::Or(list) => {
                let is_and = matches!(condition.kind, ExprKind::And(_));
                let (mut arguments, mut chance) = (Vec::new(), 1.0);
                for (argument, share) in list.iter().zip(&shares.arguments) {
                    let (own, work) = Self::of_condition(place, argument, share, null_is_false)?;
                    load.add(&own, chance);
                    arguments.push(work);
                    chance *= if is_and { share.fraction } else { 1.0 - share.fraction };
                }
                if is_and { TestShape::And(arguments) } else { TestShape::Or(arguments) }
            }
            _ => {
                load.add_operation(place, condition, 1.0, null_is_false)?;
                let disorder = disorder(place.context, condition);
                TestShape::Single { evaluation: load.evaluation, disorder }
            }
        };
        let work = TestWork { shape: Arc::new(shape), fraction: shares.fraction };
        Ok((Self { evaluation: work.evaluation(), ..load }, work))
    }

    /// Adds a condition whose outcome steers the evaluation. Returns the share of rows that pass.
    fn add_condition(&mut self, place: Place, condition: &Expr, chance: f64) -> Result<f64> {
        let shares = selectivity(place.context, condition)?;
        self.add(&Self::of_condition(place, condition, &shares, false)?.0, chance);
        Ok(shares.fraction)
    }

    fn add_value(&mut self, place: Place, expr: &Expr, chance: f64) -> Result<()> {
        match &expr.kind {
            ExprKind::And(_) | ExprKind::Or(_) => self.add_condition(place, expr, chance).map(drop),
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
                    let taken = self.add_condition(place, when, chance)?;
                    self.add_value(place, then, chance * taken)?;
                    chance *= 1.0 - taken;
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
