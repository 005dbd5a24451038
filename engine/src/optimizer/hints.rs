//! What hints and switches allow.
//!
//! A banned choice is never offered, unless it is a semi-join's strategy and may be the only one.
//! A forced one cannot simply be the only offer, because it may be possible in some join orders and
//! not in others. So every other choice counts as an [`Objection`], and plans are ranked by their
//! objections before their costs.

use std::ops::{Add, AddAssign};

use crate::query::{Hint, HintKind, IndexHint, IndexHintKind, IndexHintScope};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Policy {
    Forced,
    Allowed,
    Banned,
}

impl Policy {
    /// The objection to a choice that is, or is not, the one that this policy is about.
    pub fn objection(self, chosen: bool) -> Objection {
        match (self, chosen) {
            (Self::Forced, false) | (Self::Banned, true) => Objection::HINT,
            _ => Objection::NONE,
        }
    }
}

/// How far a plan goes against what was asked for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Objection(u32);

impl Objection {
    pub const NONE: Self = Self(0);
    /// The optimizer's own dislike, which gives way to any hint.
    pub const HEURISTIC: Self = Self(1);
    pub const HINT: Self = Self(1 << 8);
}

impl Add for Objection {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Objection {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// The `/*+ ... */` hints of one block. Where several apply, the first wins.
#[derive(Debug, Clone, Copy)]
pub(super) struct Hints<'a>(pub &'a [Hint]);

impl<'a> Hints<'a> {
    /// For a hint that lists tables or strategies. `switch` decides if none applies.
    pub fn for_table(self, kind: HintKind, name: &str, switch: bool) -> Policy {
        self.policy(kind, switch, |names| names.is_empty() || has(names, name))
    }

    /// For a hint that names a table and then its indexes. With no `index`, any of them will do.
    pub fn for_index(self, kind: HintKind, alias: &str, index: Option<&str>, on: bool) -> Policy {
        self.policy(kind, on, |names| match names {
            [] => true,
            [table, indexes @ ..] => {
                table.eq_ignore_ascii_case(alias)
                    && (indexes.is_empty() || index.is_none_or(|index| has(indexes, index)))
            }
        })
    }

    /// For one strategy of a hint that lists strategies. Asking for some bans the others.
    pub fn for_strategy(self, kind: HintKind, strategy: &str, switch: bool) -> Policy {
        match self.of(kind).next() {
            Some(hint) if hint.arguments.is_empty() || has(&hint.arguments, strategy) => {
                if hint.enabled { Policy::Allowed } else { Policy::Banned }
            }
            Some(hint) if hint.enabled => Policy::Banned,
            _ => self.policy(kind, switch, |_| false),
        }
    }

    pub fn of(self, kind: HintKind) -> impl Iterator<Item = &'a Hint> {
        self.0.iter().filter(move |hint| hint.kind == kind)
    }

    fn policy(self, kind: HintKind, switch: bool, applies: impl Fn(&[String]) -> bool) -> Policy {
        match self.of(kind).find(|hint| applies(&hint.arguments)) {
            Some(hint) if hint.enabled => Policy::Forced,
            None if switch => Policy::Allowed,
            _ => Policy::Banned,
        }
    }
}

pub(super) fn has(names: &[String], name: &str) -> bool {
    names.iter().any(|known| known.eq_ignore_ascii_case(name))
}

/// What `USE`, `FORCE` and `IGNORE INDEX` say of one index in one role.
pub(super) fn index_policy(hints: &[IndexHint], index: usize, scope: IndexHintScope) -> Policy {
    let in_scope = || hints.iter().filter(|hint| hint.scope.is_none_or(|own| own == scope));
    let lists = |kind| in_scope().any(|hint| hint.kind == kind && hint.indexes.contains(&index));
    let restricted = in_scope().any(|hint| hint.kind != IndexHintKind::Ignore);
    if lists(IndexHintKind::Ignore) {
        Policy::Banned
    } else if lists(IndexHintKind::Force) {
        Policy::Forced
    } else if restricted && !lists(IndexHintKind::Use) {
        Policy::Banned
    } else {
        Policy::Allowed
    }
}
