//! An optimizer's cost constants: listing them, changing them for a while, and finding how often
//! a plan pays each.
//!
//! ```no_run
//! use costlab_probe::TargetSpec;
//! use costlab_probe::constants::{CostsFile, Override};
//!
//! let mut target = TargetSpec::embedded().open()?;
//! let costs = CostsFile::read("costlab-out/costs.json".as_ref())?;
//! let mut changes = Override::begin(target.as_mut(), false)?;
//! changes.apply(target.as_mut(), &costs)?;
//! // Plans are priced with the file's constants until `changes` is finished or dropped.
//! changes.finish()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod catalog;
mod error;
mod file;
mod guard;
mod journal;
mod script;
mod terms;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use catalog::list;
pub use error::{Error, Result};
pub use file::CostsFile;
pub use guard::{Override, apply_file};
pub use journal::was_left_changed;
pub use script::{option_file, statements};
pub use terms::{Terms, cost_terms, priced_plan, terms};

/// What files put in place of a storage engine for a constant of the whole server.
const SERVER: &str = "server";

/// Names a constant. It prints as `InnoDB.optimizer_key_lookup_cost` or `optimizer_where_cost`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ConstantId {
    engine: String,
    name: String,
}

impl ConstantId {
    /// The constant `name` of a storage engine, or of the whole server.
    pub fn new(engine: Option<&str>, name: &str) -> Self {
        Self { engine: engine.unwrap_or(SERVER).to_owned(), name: name.to_ascii_lowercase() }
    }

    /// Its storage engine, as the target spells it. MySQL's `default` stands for all engines.
    pub fn engine(&self) -> Option<&str> {
        (self.engine != SERVER).then_some(&self.engine)
    }

    /// Its name, in lower case.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it is the price of reading from disk.
    pub fn is_disk_cost(&self) -> bool {
        matches!(self.name(), "optimizer_disk_read_cost" | "io_block_read_cost")
    }

    /// Whether it is the expected share of reads that go to disk: a factor, and not a price.
    pub fn is_disk_ratio(&self) -> bool {
        self.name == "optimizer_disk_read_ratio"
    }
}

impl fmt::Display for ConstantId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.engine() {
            Some(engine) => write!(f, "{engine}.{}", self.name),
            None => f.write_str(&self.name),
        }
    }
}

/// A constant as a target has it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Constant {
    /// Which it is.
    #[serde(flatten)]
    pub id: ConstantId,
    /// Its value: in microseconds, or in cost units on MySQL.
    pub value: f64,
    /// The greatest value that the target accepts.
    pub max: f64,
    /// Whether MySQL's row holds NULL, so that `value` is the built-in default.
    pub is_unset: bool,
}

impl Constant {
    /// The setting that brings back this very state.
    pub fn setting(&self) -> Setting {
        Setting { id: self.id.clone(), value: (!self.is_unset).then_some(self.value) }
    }
}

/// A value to give a constant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    /// The constant.
    #[serde(flatten)]
    pub id: ConstantId,
    /// The value, or `None` for the target's default.
    pub value: Option<f64>,
}

impl Setting {
    /// Gives `id` the value `value`.
    pub fn new(id: ConstantId, value: f64) -> Self {
        Self { id, value: Some(value) }
    }
}
