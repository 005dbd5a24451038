//! Evaluates expressions into slots.

use crate::error::Result;
use crate::executor::expression::{Compiler, Scalar};
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::query::{Output, Slot};
use crate::value::Value;

pub(in crate::executor) struct Compute<'a> {
    input: BoxedIterator<'a>,
    outputs: Vec<(Scalar<'a>, Slot)>,
}

impl<'a> Compute<'a> {
    pub fn new(
        input: BoxedIterator<'a>,
        outputs: &'a [Output],
        compiler: &mut Compiler<'a>,
    ) -> Self {
        compiler.fills(outputs.iter().map(|output| output.slot));
        let outputs = outputs.iter().map(|output| (compiler.scalar(&output.expr), output.slot));
        Self { input, outputs: outputs.collect() }
    }
}

impl RowIterator for Compute<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.input.init(row)
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if !self.input.next(row)? {
            return Ok(false);
        }
        for (value, slot) in &mut self.outputs {
            value.store(row, slot.0)?;
        }
        Ok(true)
    }
}
