//! The N cheapest partial plans that reach one state of the search.

use std::rc::Rc;

use super::solution::{Rank, Step};
use super::way::{Method, Way};
use crate::plan::{JoinKind, Side};

/// Costs that differ by less than this share are one sum, added up in another order.
const ROUNDING: f64 = 1e-9;

#[derive(Clone)]
pub(super) struct Partial {
    pub rank: Rank,
    pub last: Option<Rc<Step>>,
}

/// Puts a plan among the `count` best, after those that rank the same. Returns whether it got in.
pub(super) fn keep(
    best: &mut Vec<Partial>,
    count: usize,
    rank: Rank,
    last: impl FnOnce() -> Option<Rc<Step>>,
) -> bool {
    let at = best.partition_point(|known| known.rank <= rank);
    if at < count {
        best.truncate(count - 1);
        best.insert(at, Partial { rank, last: last() });
    }
    at < count
}

/// Looks among plans of two members for the same hash join as `way` makes of `member`, with the
/// two listed the other way round. Returns whether one plan now stands for both.
///
/// Rounding alone would choose between them, and a gate would see a changed plan whenever it chose
/// anew. The one that lists the hashed member first stays, as on the servers.
pub(super) fn merge_with_mirror(
    best: &mut [Partial],
    (member, way): (usize, &Way),
    rank: Rank,
    last: impl FnOnce() -> Option<Rc<Step>>,
) -> bool {
    let Some(side) = hashed_side(way) else { return false };
    let is_mirror = |known: &Partial| {
        let Some(step) = &known.last else { return false };
        step.member != member
            && hashed_side(step.way()).is_some_and(|known| known != side)
            && known.rank.objection == rank.objection
            && (known.rank.ms - rank.ms).abs() <= ROUNDING * rank.ms
    };
    let Some(mirror) = best.iter_mut().find(|known| is_mirror(known)) else { return false };
    if side == Side::Outer {
        mirror.last = last();
    }
    // The search's bound may have come from either, and must not prune the one that stays.
    mirror.rank.ms = mirror.rank.ms.min(rank.ms);
    best.sort_by(|a, b| a.rank.partial_cmp(&b.rank).unwrap_or(std::cmp::Ordering::Equal));
    true
}

fn hashed_side(way: &Way) -> Option<Side> {
    match way.method {
        Method::Hash { build, .. } if way.kind == JoinKind::Inner => Some(build),
        _ => None,
    }
}
