//! Runs plans.

mod profile;

use std::sync::atomic::AtomicBool;
use std::time::Instant;

pub(crate) use profile::{NodeCounters, PartialMatch, Profile, Timing, all_nodes, nested_nodes};

use crate::error::Result;
use crate::optimizer::Settings;
use crate::query::Expr;
use crate::value::Value;

/// What a statement runs under.
#[derive(Clone, Copy)]
pub(crate) struct Environment<'a> {
    /// Another thread sets it to stop the statement.
    pub killed: &'a AtomicBool,
    pub deadline: Option<Instant>,
    /// For `tmp_table_size` and the switches that steer partial matching.
    pub settings: &'a Settings,
    /// The most that the statement's sorts, join buffers and temporary tables may take together.
    pub memory_limit_bytes: u64,
}

/// Runs the profile's plan once, and hands each row of its result to `sink`.
pub(crate) fn run(
    _profile: &Profile,
    _environment: Environment<'_>,
    _sink: &mut dyn FnMut(&[Value]) -> Result<()>,
) -> Result<()> {
    todo!()
}
