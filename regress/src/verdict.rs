//! What the gate makes of one query.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What became of a query's plan. Verdicts sort worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// It was run, and is clearly worse.
    Regressed,
    /// The target refused it.
    Error,
    /// It has another shape, and was not run or ran much as before.
    Changed,
    /// It has the same shape, and its cost or rows are past the tolerance.
    Drift,
    /// Only the new side has it.
    New,
    /// Only the old side has it.
    Removed,
    /// It was run, and is clearly better.
    Improved,
    /// It has the same shape, and its estimates are within the tolerance.
    Same,
}

impl Verdict {
    /// The word that reports use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Regressed => "regressed",
            Self::Error => "error",
            Self::Changed => "changed",
            Self::Drift => "drift",
            Self::New => "new",
            Self::Removed => "removed",
            Self::Improved => "improved",
            Self::Same => "same",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
