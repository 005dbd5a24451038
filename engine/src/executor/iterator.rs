//! The interface between operators.

use super::profile::NodeCounters;
use super::runtime::Runtime;
use crate::error::Result;
use crate::value::Value;

/// Produces rows, one at a time, by writing to the slots of the statement's row.
///
/// An iterator may rely on the slots that it and its inputs wrote being unchanged at its next
/// call. So one that overwrites its input's slots puts them back before it reads on.
pub(super) trait RowIterator {
    /// Starts, or starts again.
    fn init(&mut self, row: &mut [Value]) -> Result<()>;

    /// Returns false at the end, after which only `init` may be called.
    fn next(&mut self, row: &mut [Value]) -> Result<bool>;
}

pub(super) type BoxedIterator<'a> = Box<dyn RowIterator + 'a>;

/// Counts an iterator's loops and rows, which is also what paces the checks for a kill.
pub(super) struct Counted<'a, I> {
    pub iterator: I,
    pub counters: &'a NodeCounters,
    pub runtime: &'a Runtime<'a>,
}

impl<I: RowIterator> RowIterator for Counted<'_, I> {
    #[inline]
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.runtime.step(&self.counters.loops)?;
        self.iterator.init(row)
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if !self.iterator.next(row)? {
            return Ok(false);
        }
        self.runtime.step(&self.counters.output)?;
        Ok(true)
    }
}
