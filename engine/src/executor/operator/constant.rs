//! One row without columns, or none.

use crate::error::Result;
use crate::executor::iterator::RowIterator;
use crate::value::Value;

pub(in crate::executor) struct Constant {
    has_row: bool,
    is_pending: bool,
}

impl Constant {
    pub fn single_row() -> Self {
        Self { has_row: true, is_pending: false }
    }

    pub fn empty() -> Self {
        Self { has_row: false, is_pending: false }
    }
}

impl RowIterator for Constant {
    fn init(&mut self, _row: &mut [Value]) -> Result<()> {
        self.is_pending = self.has_row;
        Ok(())
    }

    fn next(&mut self, _row: &mut [Value]) -> Result<bool> {
        Ok(std::mem::take(&mut self.is_pending))
    }
}
