//! Estimates of how many rows pass a condition, how many values a column has, and how much work
//! an expression is.

mod distinct;
mod load;
mod operation;
mod predicate;
mod selectivity;

pub(super) use distinct::{
    Remainder, distinct_values, groups, key_rows, null_fraction, null_share,
};
pub(super) use load::{Load, Place};
pub(super) use operation::{aggregate_work, disorder};
pub(super) use predicate::{Conjunction, Test, share_out};
pub(super) use selectivity::{UNKNOWN_SELECTIVITY, dive_fraction, histogram_fraction};
