//! Expressions that are wanted for their value.

use super::Compiler;
use super::condition::Condition;
use crate::error::{Error, Result};
use crate::executor::subquery;
use crate::query::{Expr, ExprKind, Slot};
use crate::value::Value;

type Step<'a> = Box<dyn FnMut(&mut [Value]) -> Result<()> + 'a>;

/// A compiled expression.
pub(in crate::executor) struct Scalar<'a> {
    /// Where in the row its value is, after [`Self::compute`].
    pub place: usize,
    /// A column or a constant needs none.
    step: Option<Step<'a>>,
}

impl<'a> Scalar<'a> {
    /// The value that something else puts at `place`.
    pub fn at(place: usize) -> Self {
        Self { place, step: None }
    }

    /// The value that `step` leaves at `place`.
    pub fn computed(place: usize, step: impl FnMut(&mut [Value]) -> Result<()> + 'a) -> Self {
        Self { place, step: Some(Box::new(step)) }
    }

    /// Whether its value is in place without any work.
    pub fn is_plain(&self) -> bool {
        self.step.is_none()
    }

    #[inline]
    pub fn compute(&mut self, row: &mut [Value]) -> Result<()> {
        match &mut self.step {
            Some(step) => step(row),
            None => Ok(()),
        }
    }

    #[inline]
    pub fn value<'r>(&mut self, row: &'r mut [Value]) -> Result<&'r Value> {
        self.compute(row)?;
        Ok(&row[self.place])
    }

    /// Computes the value and copies it to another place.
    #[inline]
    pub fn store(&mut self, row: &mut [Value], target: usize) -> Result<()> {
        self.compute(row)?;
        copy_slot(row, self.place, target);
        Ok(())
    }
}

#[inline]
pub(in crate::executor) fn copy_slot(row: &mut [Value], source: usize, target: usize) {
    if let Ok([source, target]) = row.get_disjoint_mut([source, target]) {
        target.clone_from(source);
    }
}

impl<'a> Compiler<'a> {
    pub fn scalar(&mut self, expr: &'a Expr) -> Scalar<'a> {
        match &expr.kind {
            ExprKind::Const(value) => self.constant(value.clone()),
            ExprKind::Slot(slot) => self.slot(*slot),
            ExprKind::Call { function, arguments } => match self.constant_like(expr) {
                Some(like) => self.truth(like),
                None => self.call(function, arguments, &expr.data_type),
            },
            ExprKind::Case { branches, otherwise } => self.case(branches, otherwise),
            ExprKind::Coalesce(choices) => self.coalesce(choices),
            ExprKind::Subquery { id, test, operands, .. } => {
                let planned = self.site.and_then(|site| {
                    Some((site, site.node.subqueries.iter().find(|plan| plan.id == *id)?))
                });
                match planned {
                    Some((site, plan)) => subquery::compile(plan, *test, operands, site, self),
                    None => self.refusal("a subquery in this place"),
                }
            }
            ExprKind::Compare { .. }
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Not(_)
            | ExprKind::IsNull(_)
            | ExprKind::InList { .. } => {
                let condition = self.condition(expr);
                self.truth(condition)
            }
        }
    }

    pub fn scalars(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Scalar<'a>> {
        exprs.into_iter().map(|expr| self.scalar(expr)).collect()
    }

    pub fn slot(&mut self, slot: Slot) -> Scalar<'a> {
        self.reads.push(slot);
        Scalar::at(slot.0)
    }

    pub(super) fn constant(&mut self, value: Value) -> Scalar<'a> {
        Scalar::at(self.register(value))
    }

    /// Puts what `compute` returns in a new register.
    pub(super) fn computed(
        &mut self,
        mut compute: impl FnMut(&mut [Value]) -> Result<Value> + 'a,
    ) -> Scalar<'a> {
        let place = self.register(Value::Null);
        Scalar::computed(place, move |row| {
            row[place] = compute(row)?;
            Ok(())
        })
    }

    pub(super) fn refusal(&mut self, feature: &'static str) -> Scalar<'a> {
        self.computed(move |_| Err(Error::unsupported(feature)))
    }

    fn truth(&mut self, mut condition: Condition<'a>) -> Scalar<'a> {
        self.computed(move |row| condition(row).map(Value::from))
    }

    fn case(&mut self, branches: &'a [(Expr, Expr)], otherwise: &'a Expr) -> Scalar<'a> {
        let mut branches: Vec<_> =
            branches.iter().map(|(when, then)| (self.condition(when), self.scalar(then))).collect();
        let mut otherwise = self.scalar(otherwise);
        let place = self.register(Value::Null);
        Scalar::computed(place, move |row| {
            for (when, then) in &mut branches {
                if when(row)? == Some(true) {
                    return then.store(row, place);
                }
            }
            otherwise.store(row, place)
        })
    }

    fn coalesce(&mut self, choices: &'a [Expr]) -> Scalar<'a> {
        let mut choices = self.scalars(choices);
        let place = self.register(Value::Null);
        Scalar::computed(place, move |row| {
            for choice in &mut choices {
                choice.store(row, place)?;
                if !row[place].is_null() {
                    break;
                }
            }
            Ok(())
        })
    }
}
