//! Why the gate could not run. What is wrong with one query is a verdict, and not an error.

use std::io;
use std::path::PathBuf;

/// The result of running the gate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why the gate could not run. Each message is complete without its source.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A snapshot cannot be understood.
    #[error(
        "{} is damaged: {reason}. Restore it from version control, or delete it and record it again",
        path.display()
    )]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong, and on which line.
        reason: String,
    },
    /// A snapshot comes from a later release.
    #[error(
        "{} has format_version {version}, and this costlab reads up to {}: upgrade costlab",
        path.display(),
        crate::FORMAT_VERSION
    )]
    NewerFormat {
        /// The file.
        path: PathBuf,
        /// The version that it states.
        version: u64,
    },
    /// A saved plan cannot be read.
    #[error("{}: {cause}", path.display())]
    SavedPlan {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: costlab_probe::ReadError,
    },
    /// What was asked for makes no sense, such as a filter that picks no query.
    #[error("{0}")]
    Request(String),
    /// A file or folder could not be read or written. The message names it.
    #[error(transparent)]
    File(#[from] io::Error),
    /// The target failed.
    #[error(transparent)]
    Target(#[from] costlab_probe::Error),
    /// The cost constants could not be changed or put back.
    #[error(transparent)]
    Constants(#[from] costlab_probe::constants::Error),
}

impl Error {
    pub(crate) fn file(verb: &str, path: &std::path::Path, cause: io::Error) -> Self {
        let message = format!("cannot {verb} {}: {cause}", path.display());
        Self::File(io::Error::new(cause.kind(), message))
    }
}

/// What came of one statement: its result, or why it alone failed.
pub(crate) type Attempt<T> = std::result::Result<T, costlab_probe::Error>;

/// Tells the failure of one statement, which the run survives, from that of the target.
pub(crate) fn attempt<T>(result: Result<T, impl Into<Error>>) -> Result<Attempt<T>> {
    match result.map_err(Into::into) {
        Ok(value) => Ok(Ok(value)),
        Err(Error::Target(error)) if error.concerns_one_statement() => Ok(Err(error)),
        Err(error) => Err(error),
    }
}
