//! The layers that give each constant its value.
//!
//! From weakest to strongest: the default, the storage engine's own, the user's for that engine,
//! and the table's, which its handler derives when the table is first used.

use std::collections::BTreeMap;

use super::{Constant, Scope};
use crate::catalog::StorageEngine;

const COUNT: usize = Constant::ALL.len();

/// Small, because all data is in memory unless the buffer pool is given a size.
const DEFAULT_DISK_READ_RATIO: f64 = 0.001;

/// A variable that each storage engine has its own copy of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum EngineVariable {
    Constant(Constant),
    /// The share of page reads that miss the buffer pool.
    DiskReadRatio,
}

impl EngineVariable {
    pub fn all() -> impl Iterator<Item = Self> {
        let constants = Constant::ALL.iter().filter(|constant| constant.scope() == Scope::Engine);
        constants.copied().map(Self::Constant).chain([Self::DiskReadRatio])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Constant(constant) => constant.name(),
            Self::DiskReadRatio => "optimizer_disk_read_ratio",
        }
    }
}

/// One storage engine's or one table's constants.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct EngineCosts {
    pub engine: StorageEngine,
    pub disk_read_ratio: f64,
    /// Whether the user set the ratio, so that a table may not derive its own.
    pub disk_read_ratio_is_set: bool,
    unit_us: [f64; COUNT],
}

impl EngineCosts {
    pub fn unit_us(&self, constant: Constant) -> f64 {
        self.unit_us[constant as usize]
    }
}

/// One connection's constants.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ConnectionCosts {
    unit_us: [f64; COUNT],
    /// Multiplies every CPU term.
    pub cpu_cost_factor: f64,
    /// Multiplies every memory term.
    pub memory_cost_factor: f64,
}

impl Default for ConnectionCosts {
    fn default() -> Self {
        Self {
            unit_us: std::array::from_fn(|position| Constant::ALL[position].default_us()),
            cpu_cost_factor: 1.0,
            memory_cost_factor: 1.0,
        }
    }
}

impl ConnectionCosts {
    pub fn unit_us(&self, constant: Constant) -> f64 {
        self.unit_us[constant as usize]
    }

    pub fn set(&mut self, constant: Constant, unit_us: f64) {
        self.unit_us[constant as usize] = unit_us;
    }
}

/// What users have set for each engine. Engines go by name, so that one not loaded can be named.
#[derive(Debug, Clone, Default)]
pub(crate) struct GlobalCosts {
    by_engine: BTreeMap<String, BTreeMap<EngineVariable, f64>>,
}

impl GlobalCosts {
    /// The name under which a variable without an engine is set.
    pub const DEFAULT: &str = "default";

    /// Sets a variable for an engine, or with `None` takes the user's value away.
    pub fn set(&mut self, engine: &str, variable: EngineVariable, value: Option<f64>) {
        let values = self.by_engine.entry(canonical(engine)).or_default();
        match value {
            Some(value) => values.insert(variable, value),
            None => values.remove(&variable),
        };
    }

    /// A variable's value for an engine, in microseconds if it is a cost.
    pub fn get(&self, engine: &str, variable: EngineVariable) -> f64 {
        let set_for = |name: &str| self.by_engine.get(name)?.get(&variable).copied();
        let name = canonical(engine);
        let own = loaded(&name).and_then(|engine| match variable {
            EngineVariable::Constant(constant) => constant.engine_default_us(engine),
            EngineVariable::DiskReadRatio => {
                matches!(engine, StorageEngine::Memory | StorageEngine::Sequence).then_some(0.0)
            }
        });
        set_for(&name).or(own).or_else(|| set_for(Self::DEFAULT)).unwrap_or(match variable {
            EngineVariable::Constant(constant) => constant.default_us(),
            EngineVariable::DiskReadRatio => DEFAULT_DISK_READ_RATIO,
        })
    }

    /// The rows of `information_schema.optimizer_costs`.
    pub fn engine_names(&self) -> Vec<String> {
        let others = self.by_engine.keys().filter(|n| *n != Self::DEFAULT && loaded(n).is_none());
        let built_in = [Self::DEFAULT].into_iter().chain(LOADED.map(engine_name));
        built_in.map(str::to_owned).chain(others.cloned()).collect()
    }

    /// The constants that a table of this engine starts from.
    pub fn of(&self, engine: StorageEngine) -> EngineCosts {
        let value = |variable| self.get(engine_name(engine), variable);
        EngineCosts {
            engine,
            disk_read_ratio: value(EngineVariable::DiskReadRatio),
            disk_read_ratio_is_set: [&canonical(engine_name(engine)), Self::DEFAULT]
                .into_iter()
                .filter_map(|name| self.by_engine.get(name))
                .any(|values| values.contains_key(&EngineVariable::DiskReadRatio)),
            unit_us: std::array::from_fn(|at| value(EngineVariable::Constant(Constant::ALL[at]))),
        }
    }
}

const LOADED: [StorageEngine; 4] =
    [StorageEngine::InnoDb, StorageEngine::Aria, StorageEngine::Memory, StorageEngine::Sequence];

/// An engine's name, as variables and cost terms spell it.
pub(crate) fn engine_name(engine: StorageEngine) -> &'static str {
    match engine {
        StorageEngine::InnoDb => "InnoDB",
        StorageEngine::Aria => "Aria",
        StorageEngine::Memory => "MEMORY",
        StorageEngine::Sequence => "SEQUENCE",
    }
}

fn loaded(name: &str) -> Option<StorageEngine> {
    LOADED.into_iter().find(|&engine| engine_name(engine).eq_ignore_ascii_case(name))
}

fn canonical(engine: &str) -> String {
    match engine.to_ascii_lowercase().as_str() {
        "myisam" => "aria".to_owned(),
        "heap" => "memory".to_owned(),
        name => name.to_owned(),
    }
}
