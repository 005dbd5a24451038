//! How a run is done, and how it tells of its progress.

use std::num::NonZeroUsize;
use std::time::Duration;

use costlab_workloads::{Query, QuerySettings, Workload};

use crate::{Result, Selection};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

/// What `record`, `check` and `compare` have in common.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Which queries to take.
    pub selection: Selection,
    /// How many connections ask for plans. Queries are run one at a time regardless.
    pub jobs: NonZeroUsize,
    /// Whether to run the queries, as well as explain them.
    pub verify: bool,
    /// How long one run may take. Without it, the workload's setting holds, or else 30 s.
    pub timeout: Option<Duration>,
    /// Called, from any thread, as work on each query begins.
    pub progress: &'a (dyn Fn(Progress) + Sync),
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self {
            selection: Selection::default(),
            jobs: NonZeroUsize::MIN,
            verify: false,
            timeout: None,
            progress: &|_| {},
        }
    }
}

impl Options<'_> {
    pub(crate) fn queries<'w>(&self, workload: &'w Workload) -> Result<Vec<&'w Query>> {
        self.selection.pick(workload.queries.iter().collect(), |query| &query.name)
    }

    pub(crate) fn run_limit(&self, settings: &QuerySettings) -> Duration {
        self.timeout.or(settings.timeout).unwrap_or(DEFAULT_TIMEOUT)
    }

    /// EXPLAIN can run subqueries, so it needs a limit too, but a tight one is not meant for it.
    pub(crate) fn explain_limit(&self, settings: &QuerySettings) -> Duration {
        self.run_limit(settings).max(DEFAULT_TIMEOUT)
    }

    pub(crate) fn tell(&self, doing: &'static str, query: &Query, done: usize, total: usize) {
        (self.progress)(Progress { doing, query: &query.name, done, total });
    }
}

/// How far one stage of a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The stage, such as `explaining` or `timing`.
    pub doing: &'static str,
    /// The query that it has come to.
    pub query: &'a str,
    /// How many queries came before that one.
    pub done: usize,
    /// How many the stage has.
    pub total: usize,
}
