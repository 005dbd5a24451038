//! Why a calibration could not run.

use std::io;

/// The result of calibrating, or of reading a history.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a calibration could not run. The message is complete without its source.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The options do not suit the target.
    #[error("{0}")]
    Options(String),
    /// Too few queries ran with the plan that they asked for.
    #[error("only {0} queries could be measured, which is too few; the warnings say why")]
    TooFewQueries(usize),
    /// A history cannot be read or added to.
    #[error("{0}")]
    History(String),
    /// A result could not be written.
    #[error(transparent)]
    Write(#[from] io::Error),
    /// The constants could not be read, changed or put back.
    #[error(transparent)]
    Constants(#[from] costlab_probe::constants::Error),
    /// A workload could not be loaded.
    #[error(transparent)]
    Workload(#[from] costlab_workloads::Error),
    /// The target failed.
    #[error(transparent)]
    Target(#[from] costlab_probe::Error),
}
