//! The database in which a workload's queries run.

use costlab_probe::Target;

use crate::{Error, Result, Workload};

/// How the tables of a scratch database get their statistics.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statistics {
    /// From every page, once, so that each load gives the same plans.
    #[default]
    Pinned,
    /// By the server's own sampling.
    AsIs,
}

/// A database that is ready for a workload's queries. A scratch database is dropped with this.
#[must_use = "a scratch database is dropped with this value"]
pub struct Database {
    scratch: Option<String>,
    notes: Vec<String>,
}

impl Database {
    pub(crate) fn prepare(_: &Workload, _: &mut dyn Target, _: Statistics) -> Result<Self> {
        Err(Error::Workload("no loader is built in yet".into()))
    }

    /// The scratch database's name, or `None` if the queries run in the user's own.
    pub fn scratch_name(&self) -> Option<&str> {
        self.scratch.as_deref()
    }

    /// What the user should be told about the load, such as statements that were skipped.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Leaves the scratch database in place, for an engine that ends with the process.
    pub fn keep(mut self) {
        self.scratch = None;
    }
}
