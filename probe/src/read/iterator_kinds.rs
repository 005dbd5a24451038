//! Tells an iterator's kind from the words that describe it.

use super::iterator_access;
use crate::plan::{JoinMethod, SemiJoin};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Access,
    /// With its name in EXPLAIN's `key` column.
    IndexMerge(&'static str),
    Join(JoinMethod),
    Filter,
    Sort,
    Temporary,
    /// Fills the table above it.
    Materialize,
    /// `UNION ALL` without a temporary table.
    Append,
    Subquery,
    SemiJoin(SemiJoin),
    /// The first input is the usual plan, and the second is for NULL.
    Alternatives,
    /// A step that is not shape.
    Step,
    /// A step that has no input.
    Leaf,
    /// Says nothing that the steps around it do not.
    Transparent,
    Unknown,
}

/// The first prefix that fits decides.
const KINDS: [(&str, Kind); 43] = [
    ("Filter: ", Kind::Filter),
    ("Nested loop", Kind::Join(JoinMethod::NestedLoop)),
    ("Block nested loop", Kind::Join(JoinMethod::BlockNestedLoop)),
    ("Batched key access", Kind::Join(JoinMethod::BatchedKeyAccess)),
    ("Inner hash join", Kind::Join(JoinMethod::Hash)),
    ("Left hash join", Kind::Join(JoinMethod::Hash)),
    ("Hash semijoin", Kind::Join(JoinMethod::Hash)),
    ("Hash antijoin", Kind::Join(JoinMethod::Hash)),
    ("Batch input rows", Kind::Transparent),
    ("Repeat until convergence", Kind::Transparent),
    ("Invalidate materialized tables", Kind::Transparent),
    ("Deduplicate rows sorted by row ID", Kind::IndexMerge("union")),
    ("Intersect rows sorted by row ID", Kind::IndexMerge("intersect")),
    ("Sort-deduplicate by row ID", Kind::IndexMerge("sort_union")),
    ("Sort: ", Kind::Sort),
    ("Sort row IDs", Kind::Sort),
    ("Sort with duplicate removal", Kind::Sort),
    ("Temporary table", Kind::Temporary),
    ("Aggregate using temporary table", Kind::Temporary),
    ("Stream results", Kind::Temporary),
    ("Materialize", Kind::Materialize),
    ("Union materialize", Kind::Materialize),
    ("Union all materialize", Kind::Materialize),
    ("Intersect materialize", Kind::Materialize),
    ("Intersect all materialize", Kind::Materialize),
    ("Except materialize", Kind::Materialize),
    ("Except all materialize", Kind::Materialize),
    ("Append", Kind::Append),
    ("Select #", Kind::Subquery),
    ("Remove duplicates from input sorted on", Kind::SemiJoin(SemiJoin::LooseScan)),
    ("Remove duplicates from input grouped on", Kind::Step),
    ("Remove duplicate ", Kind::SemiJoin(SemiJoin::DuplicateWeedout)),
    ("Alternative plans for IN subquery", Kind::Alternatives),
    ("Limit: ", Kind::Step),
    ("Limit/Offset: ", Kind::Step),
    ("Limit table size: ", Kind::Step),
    ("Offset: ", Kind::Step),
    ("Aggregate", Kind::Step),
    ("Group ", Kind::Step),
    ("Window ", Kind::Step),
    ("Rows fetched before execution", Kind::Leaf),
    ("Zero ", Kind::Leaf),
    ("<not executable", Kind::Leaf),
];

impl Kind {
    pub fn of(text: &str) -> Self {
        let changes_rows = ["Insert into ", "Replace into ", "Update ", "Delete from "];
        if text == "Hash" || text == "Disable deduplication" {
            Self::Transparent
        } else if iterator_access::described(text).is_some() {
            Self::Access
        } else if changes_rows.iter().any(|verb| text.starts_with(verb)) {
            Self::Step
        } else {
            let known = KINDS.iter().find(|(prefix, _)| text.starts_with(prefix));
            known.map_or(Self::Unknown, |(_, kind)| *kind)
        }
    }
}
