//! The join methods.

mod block_nested_loop;
mod hash;
mod nested_loop;

use block_nested_loop::BlockNestedLoop;
use hash::HashJoin;
use nested_loop::NestedLoop;

use super::build::Site;
use super::expression::Compiler;
use super::iterator::BoxedIterator;
use crate::plan::{Join, JoinKind, JoinMethod};
use crate::value::Value;

pub(super) fn iterator<'a>(
    join: &'a Join,
    site: Site<'a>,
    compiler: &mut Compiler<'a>,
) -> BoxedIterator<'a> {
    match &join.method {
        JoinMethod::NestedLoop => site.finish(NestedLoop::new(join, site, compiler)),
        JoinMethod::BlockNestedLoop { buffer_rows } => {
            site.finish(BlockNestedLoop::new(join, *buffer_rows, site, compiler))
        }
        JoinMethod::Hash { build, keys } => {
            site.finish(HashJoin::new(join, *build, keys, site, compiler))
        }
    }
}

/// What a join does with a pair of rows that match.
#[derive(Clone, Copy)]
struct OnMatch {
    is_returned: bool,
    /// Whether the outer row has no use for further matches.
    is_last: bool,
}

impl OnMatch {
    fn of(kind: JoinKind) -> Self {
        Self {
            is_returned: !matches!(kind, JoinKind::Anti(_)),
            is_last: matches!(kind, JoinKind::Semi(_) | JoinKind::Anti(_)),
        }
    }

    /// Whether a row is returned once an outer row's first match is found, or known to be missing.
    #[inline]
    fn returns_first(self, is_match: bool, join: &Join, row: &mut [Value]) -> bool {
        if is_match { self.is_returned } else { returns_unmatched(join, row) }
    }
}

/// Whether an outer row without a match is returned. If so, the row is made ready for it.
#[inline]
fn returns_unmatched(join: &Join, row: &mut [Value]) -> bool {
    if join.kind == JoinKind::Left {
        join.inner_slots.iter().for_each(|slot| row[slot.0] = Value::Null);
    }
    matches!(join.kind, JoinKind::Left | JoinKind::Anti(_))
}
