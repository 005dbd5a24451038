//! The rows of a set operation's parts, one part after another: UNION ALL.

use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::{Compiler, copy_slot};
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::plan::QueryPlan;
use crate::query::Slot;
use crate::value::Value;

pub(in crate::executor) struct Append<'a> {
    pub parts: Vec<Part<'a>>,
    current: usize,
}

/// One operand, whose rows arrive in the set operation's own slots.
pub(in crate::executor) struct Part<'a> {
    input: BoxedIterator<'a>,
    own_columns: &'a [Slot],
    columns: &'a [Slot],
}

impl<'a> Append<'a> {
    pub fn new(
        parts: &'a [QueryPlan],
        columns: &'a [Slot],
        site: Site<'a>,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        compiler.fills(columns.iter().copied());
        let part = |plan: &'a QueryPlan| {
            compiler.reads(&plan.columns);
            Part { input: site.input(&plan.root, compiler), own_columns: &plan.columns, columns }
        };
        Self { parts: parts.iter().map(part).collect(), current: 0 }
    }

    fn start_part(&mut self, position: usize, row: &mut [Value]) -> Result<()> {
        self.current = position;
        self.parts.get_mut(position).map_or(Ok(()), |part| part.init(row))
    }
}

impl RowIterator for Append<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.start_part(0, row)
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        while let Some(part) = self.parts.get_mut(self.current) {
            if part.next(row)? {
                return Ok(true);
            }
            self.start_part(self.current + 1, row)?;
        }
        Ok(false)
    }
}

impl RowIterator for Part<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.input.init(row)
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if !self.input.next(row)? {
            return Ok(false);
        }
        for (source, target) in self.own_columns.iter().zip(self.columns) {
            copy_slot(row, source.0, target.0);
        }
        Ok(true)
    }
}
