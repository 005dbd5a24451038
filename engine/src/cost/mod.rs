//! The cost model: constants in microseconds, and the formulas that count how often each is paid.
//!
//! A formula takes row [`Counts`] and tells a [`Meter`] which operations they imply. The optimizer
//! gives it estimates, and ANALYZE gives it what happened. `docs/cost-model.md` lists the formulas.

mod access;
mod clause;
mod constant;
mod counts;
mod handler;
mod meter;
mod operator;
mod settings;
mod sum;
mod units;

pub(crate) use access::{AccessShape, AccessWork, CheckedWork, FetchWork, IndexWork, RangeWork};
pub(crate) use clause::{Clause, TestShape, TestWork};
pub(crate) use constant::{Constant, Resource, Scope};
pub(crate) use counts::Counts;
pub(crate) use handler::{IndexVisit, Locality, TableCosts};
pub(crate) use meter::{Bill, Meter, Prices};
pub(crate) use operator::{AggregateWork, Formula, KeyWork, Work};
pub(crate) use settings::{ConnectionCosts, EngineCosts, EngineVariable, GlobalCosts, engine_name};
pub(crate) use sum::{Cost, Term};
pub(crate) use units::{Evaluation, Width};
