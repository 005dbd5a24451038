//! Starts the inner side again for each outer row.

use super::OnMatch;
use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::Compiler;
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::plan::Join;
use crate::value::Value;

pub(super) struct NestedLoop<'a> {
    join: &'a Join,
    on_match: OnMatch,
    outer: BoxedIterator<'a>,
    inner: BoxedIterator<'a>,
    /// Whether the current outer row has had a match, and may have more.
    is_matching: bool,
}

impl<'a> NestedLoop<'a> {
    pub fn new(join: &'a Join, site: Site<'a>, compiler: &mut Compiler<'a>) -> Self {
        debug_assert!(join.condition.is_none(), "a nested loop has its condition in `inner`");
        Self {
            join,
            on_match: OnMatch::of(join.kind),
            outer: site.input(&join.outer, compiler),
            inner: site.input(&join.inner, compiler),
            is_matching: false,
        }
    }
}

impl RowIterator for NestedLoop<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.is_matching = false;
        self.outer.init(row)
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if self.is_matching && self.inner.next(row)? {
            return Ok(true);
        }
        while self.outer.next(row)? {
            self.inner.init(row)?;
            let is_match = self.inner.next(row)?;
            self.is_matching = is_match && !self.on_match.is_last;
            if self.on_match.returns_first(is_match, self.join, row) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
