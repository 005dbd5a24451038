//! The iterators that are neither a table access nor a join.

mod aggregates;
mod append;
mod compute;
mod constant;
mod derived;
mod distinct;
mod filter;
mod json_table;
mod limit;
mod semi_join_scan;
mod set_operation;
mod sort;
mod streaming_group;
mod temporary_group;
mod top_sort;

pub(super) use append::Append;
pub(super) use compute::Compute;
pub(super) use constant::Constant;
pub(super) use derived::Derived;
pub(super) use distinct::Distinct;
pub(super) use filter::Filter;
pub(super) use json_table::JsonTableScan;
pub(super) use limit::Limit;
pub(super) use semi_join_scan::SemiJoinScan;
pub(super) use set_operation::SetOperation;
pub(super) use sort::Sort;
pub(super) use streaming_group::StreamingGroup;
pub(super) use temporary_group::TemporaryGroup;
pub(super) use top_sort::TopSort;
