//! Passes on the rows for which a condition is true.

use crate::error::Result;
use crate::executor::expression::{Compiler, Conjunction};
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::query::Expr;
use crate::value::Value;

pub(in crate::executor) struct Filter<'a> {
    input: BoxedIterator<'a>,
    condition: Conjunction<'a>,
}

impl<'a> Filter<'a> {
    pub fn new(input: BoxedIterator<'a>, condition: &'a Expr, compiler: &mut Compiler<'a>) -> Self {
        Self { input, condition: compiler.conjunction(Some(condition)) }
    }
}

impl RowIterator for Filter<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.input.init(row)
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        while self.input.next(row)? {
            if self.condition.holds(row)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
