//! The cost model: constants in microseconds, and the formulas that count how often each is paid.

mod constant;
mod counts;
mod settings;
mod sum;

pub(crate) use constant::{Constant, Resource, Scope};
pub(crate) use counts::Counts;
pub(crate) use settings::{ConnectionCosts, EngineCosts, EngineVariable, GlobalCosts, engine_name};
pub(crate) use sum::{Cost, Term};
