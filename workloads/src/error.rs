//! Why a workload could not be read or loaded.

use crate::Location;

/// The result of reading or loading a workload.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a workload could not be read or loaded. The message is complete without its source.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The workload as a whole is missing, unreadable or empty.
    #[error("{0}")]
    Workload(String),
    /// One place in a file is wrong.
    #[error("{location}: {message}")]
    At {
        /// The file and line.
        location: Location,
        /// What is wrong there.
        message: String,
    },
    /// The target failed.
    #[error(transparent)]
    Target(#[from] costlab_probe::Error),
}

impl Error {
    pub(crate) fn at(location: Location, message: impl ToString) -> Self {
        Self::At { location, message: message.to_string() }
    }

    /// Explains why a statement was refused. A lost connection or Ctrl-C stays what it is.
    pub(crate) fn unless_fatal(
        error: costlab_probe::Error,
        explain: impl FnOnce(&costlab_probe::Error) -> String,
    ) -> Self {
        if error.concerns_one_statement() { Self::Workload(explain(&error)) } else { error.into() }
    }

    pub(crate) fn unreadable(path: &std::path::Path, cause: impl std::fmt::Display) -> Self {
        Self::Workload(format!("cannot read {}: {cause}", path.display()))
    }
}
