//! Expressions outside a plan: defaults, checks and assignments.

use std::cell::RefCell;

use super::{Compiler, Scalar};
use crate::error::Result;
use crate::function;
use crate::query::Expr;
use crate::value::Value;

/// Expressions without subqueries, compiled to be evaluated on many rows.
pub(crate) struct Evaluator<'a> {
    scalars: Vec<Scalar<'a>>,
    slots: usize,
    row: Vec<Value>,
}

impl<'a> Evaluator<'a> {
    /// The expressions may read the slots below `slots`, which start as NULL.
    pub fn new(
        exprs: impl IntoIterator<Item = &'a Expr>,
        slots: usize,
        functions: &'a RefCell<function::Context>,
    ) -> Self {
        let mut compiler = Compiler::new(slots, functions);
        let scalars = compiler.scalars(exprs);
        Self { scalars, slots, row: compiler.into_row() }
    }

    pub fn row_mut(&mut self) -> &mut [Value] {
        &mut self.row[..self.slots]
    }

    /// The value of the expression at this position, on the current row.
    pub fn evaluate(&mut self, position: usize) -> Result<&Value> {
        self.scalars[position].value(&mut self.row)
    }
}

/// Evaluates an expression without subqueries once.
pub(crate) fn evaluate(
    expr: &Expr,
    row: &[Value],
    functions: &RefCell<function::Context>,
) -> Result<Value> {
    let mut evaluator = Evaluator::new([expr], row.len(), functions);
    evaluator.row_mut().clone_from_slice(row);
    evaluator.evaluate(0).cloned()
}
