//! A query's accepted plans, and the files that hold them. docs/snapshots.md has the format.

mod format;
mod store;

use costlab_probe::Plan;

use crate::context::Context;
use crate::diff::same_shape;
use crate::{Verdict, Work};
pub(crate) use format::read;
pub use store::Store;

/// All that one file says of one query.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub name: String,
    pub sql: String,
    /// Only a pending file, which proposes to remove the snapshot, has none.
    pub plans: Vec<Recorded>,
    pub rejected: Vec<Rejected>,
    /// In a pending file, what `check` said.
    pub pending: Option<Pending>,
}

/// A plan, and what was known when it was recorded.
#[derive(Clone, Debug)]
pub(crate) struct Recorded {
    pub plan: Plan,
    pub reason: Option<String>,
    pub work: Option<Work>,
    pub context: Context,
}

/// A plan that a reviewer turned down.
#[derive(Clone, Debug)]
pub(crate) struct Rejected {
    pub plan: Plan,
    pub reason: String,
}

#[derive(Clone, Debug, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pending {
    pub verdict: Verdict,
    pub summary: String,
    pub details: Vec<String>,
}

impl Snapshot {
    pub fn new(name: &str, sql: &str, plans: Vec<Recorded>) -> Self {
        Self {
            name: name.to_owned(),
            sql: sql.to_owned(),
            plans,
            rejected: Vec::new(),
            pending: None,
        }
    }

    pub fn accepted_plans(&self) -> impl Iterator<Item = &Plan> {
        self.plans.iter().map(|recorded| &recorded.plan)
    }

    /// Why a plan of this shape was turned down, if one was.
    pub fn objection_to(&self, plan: &Plan) -> Option<&str> {
        let rejected = self.rejected.iter().find(|rejected| same_shape(&rejected.plan, plan))?;
        Some(&rejected.reason)
    }
}
