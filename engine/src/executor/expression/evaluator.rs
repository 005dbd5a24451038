//! Expressions outside a plan: defaults, checks and assignments.

use std::cell::RefCell;

use super::Compiler;
use crate::error::Result;
use crate::function;
use crate::query::Expr;
use crate::value::Value;

/// Evaluates an expression without subqueries once.
pub(crate) fn evaluate(
    expr: &Expr,
    row: &[Value],
    functions: &RefCell<function::Context>,
) -> Result<Value> {
    let mut compiler = Compiler::new(row.len(), functions);
    let mut scalar = compiler.scalar(expr);
    let mut registers = compiler.into_row();
    registers[..row.len()].clone_from_slice(row);
    scalar.value(&mut registers).cloned()
}
