//! Runs plans.
//!
//! `build` turns each node of a plan into an iterator, and `expression` turns each expression into
//! closures. All of them work on one row of values: the statement's slots, followed by a register
//! for each constant and intermediate result. Nothing is allocated for a row that passes through,
//! and a row that has to be kept is packed into a `temporary` table.

mod access;
mod build;
mod expression;
mod iterator;
mod join;
mod operator;
mod profile;
mod runtime;
mod subquery;
mod temporary;
mod times;
mod timing;

use std::cell::RefCell;
use std::time::Instant;

pub(crate) use build::PRIORITY_QUEUE_ROWS;
use expression::Compiler;
pub(crate) use expression::evaluate;
pub(crate) use profile::{Instruments, NodeCounters, PartialMatch, Profile};
use runtime::Runtime;
pub(crate) use runtime::Stop;
pub(crate) use times::Times;

use crate::error::Result;
use crate::function;
use crate::optimizer::Settings;
use crate::value::Value;

/// What a statement runs under.
#[derive(Clone, Copy)]
pub(crate) struct Environment<'a> {
    pub stop: Stop<'a>,
    /// For `tmp_table_size`.
    pub settings: &'a Settings,
    /// The most that the statement's sorts, join buffers and temporary tables may take together.
    pub memory_limit_bytes: u64,
    /// Borrowed for one call at a time, so the sink may use it too.
    pub functions: &'a RefCell<function::Context>,
}

/// Runs the profile's plan once, and hands each row of its result to `sink`.
pub(crate) fn run(
    profile: &Profile,
    environment: Environment<'_>,
    sink: &mut dyn FnMut(&[Value]) -> Result<()>,
) -> Result<()> {
    let runtime = Runtime::new(profile, environment);
    profile.start();
    let outcome = drive(&runtime, sink);
    profile.finish();
    outcome
}

fn drive<'a>(runtime: &'a Runtime<'a>, sink: &mut dyn FnMut(&[Value]) -> Result<()>) -> Result<()> {
    runtime.check()?;
    let plan = runtime.profile.plan();
    let mut compiler = Compiler::new(plan.slots.len(), runtime.environment.functions);
    let mut root = build::iterator(&plan.query.root, runtime, &mut compiler);
    let mut row = compiler.into_row();
    let mut result = vec![Value::Null; plan.query.columns.len()];

    let started = Instant::now();
    root.init(&mut row)?;
    let mut has_row = root.next(&mut row)?;
    let first_row = started.elapsed();
    while has_row {
        for (value, slot) in result.iter_mut().zip(&plan.query.columns) {
            value.clone_from(&row[slot.0]);
        }
        sink(&result)?;
        has_row = root.next(&mut row)?;
    }

    // The root is never sampled: its times are these.
    let counters = runtime.profile.node(&plan.query.root);
    counters.later_rows_time.add_ns((started.elapsed() - first_row).as_nanos() as f64);
    counters.first_row_time.add_ns(first_row.as_nanos() as f64);
    Ok(())
}
