//! LIMIT and OFFSET.

use crate::error::Result;
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::query;
use crate::value::Value;

pub(in crate::executor) struct Limit<'a> {
    input: BoxedIterator<'a>,
    limit: query::Limit,
    /// The rows still to skip and to return.
    rest: query::Limit,
}

impl<'a> Limit<'a> {
    pub fn new(input: BoxedIterator<'a>, limit: query::Limit) -> Self {
        Self { input, limit, rest: limit }
    }
}

impl RowIterator for Limit<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.rest = self.limit;
        if self.limit.count == 0 { Ok(()) } else { self.input.init(row) }
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        while self.rest.count > 0 && self.input.next(row)? {
            if self.rest.offset == 0 {
                self.rest.count -= 1;
                return Ok(true);
            }
            self.rest.offset -= 1;
        }
        Ok(false)
    }
}
