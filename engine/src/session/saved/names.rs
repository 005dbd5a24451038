//! The words that the saved plans' tables use for operators and scans.

use crate::plan::{GroupMethod, Join, JoinKind, JoinMethod, MergeKind, Operator, ScanKind, Side};
use crate::query::SetOperator;

pub(super) const ROWID_TO_ROW: &str = "rowid_to_row";

pub(super) fn scan_kind(kind: ScanKind) -> &'static str {
    match kind {
        ScanKind::Table => "table_scan",
        ScanKind::Index => "index_scan",
        ScanKind::Range => "range",
        ScanKind::Lookup => "lookup",
        ScanKind::RangeChecked => "range_checked",
        ScanKind::Merge(MergeKind::Union) => "union",
        ScanKind::Merge(MergeKind::Intersection) => "intersection",
        ScanKind::Merge(MergeKind::SortUnion) => "sort_union",
        ScanKind::RowidToRow => ROWID_TO_ROW,
    }
}

pub(super) fn operation(operator: &Operator) -> String {
    let name = match operator {
        Operator::Join(join) => return join_name(join),
        Operator::Table(access) => access.method.type_name(),
        Operator::SingleRow => "single_row",
        Operator::Empty { .. } => "empty",
        Operator::Derived { key, .. } if key.is_empty() => "derived_scan",
        Operator::Derived { .. } => "derived_lookup",
        Operator::JsonTable { .. } => "json_table",
        Operator::SemiJoinScan { .. } => "materialized_scan",
        Operator::Filter { .. } => "filter",
        Operator::Group { method: GroupMethod::Streaming, .. } => "group",
        Operator::Group { .. } => "temporary_group",
        Operator::Distinct { .. } => "distinct",
        Operator::Sort { .. } => "sort",
        Operator::Limit { .. } => "limit",
        Operator::Compute { .. } => "output",
        Operator::Compound { operator: SetOperator::Union, .. } => "union",
        Operator::Compound { operator: SetOperator::Intersect, .. } => "intersect",
        Operator::Compound { operator: SetOperator::Except, .. } => "except",
    };
    name.to_owned()
}

fn join_name(join: &Join) -> String {
    let method = match join.method {
        JoinMethod::NestedLoop => "nested_loop",
        JoinMethod::BlockNestedLoop { .. } => "block_nested_loop",
        JoinMethod::Hash { .. } => "hash",
    };
    let kind = match join.kind {
        JoinKind::Inner => "join",
        JoinKind::Left => "left_join",
        JoinKind::Semi(_) => "semi_join",
        JoinKind::Anti(_) => "anti_join",
    };
    format!("{method}_{kind}")
}

/// What `accesses` says after a table that is joined through a buffer.
pub(super) fn join_buffer(method: &JoinMethod) -> Option<&'static str> {
    match method {
        JoinMethod::NestedLoop => None,
        JoinMethod::BlockNestedLoop { .. } => Some("bnl"),
        JoinMethod::Hash { build: Side::Inner, .. } => Some("hash"),
        JoinMethod::Hash { build: Side::Outer, .. } => Some("hash(outer)"),
    }
}
