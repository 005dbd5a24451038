//! Why constants could not be read or changed.

use std::path::PathBuf;

use crate::Server;

/// The result of reading or changing constants.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why constants could not be read or changed. The message is complete without its source.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The target's optimizer has no constants to set.
    #[error("{0} has no cost constants; MariaDB has them from 11.0, and MySQL from 5.7")]
    NoConstants(Server),
    /// The caller did not allow global values to change.
    #[error(
        "this changes the cost constants of {0} for all its clients, and puts them back \
         afterwards; pass --allow-set-global to allow that"
    )]
    NotAllowed(String),
    /// The account may not change them.
    #[error("cannot change the cost constants: {refusal}; the account needs {needs}")]
    Denied {
        /// The server's answer.
        refusal: crate::Refusal,
        /// The privileges to grant.
        needs: &'static str,
    },
    /// Another process is changing the same server's constants.
    #[error("another costlab run is changing the cost constants of {0}; wait until it has ended")]
    InUse(String),
    /// The original values could not be put back.
    #[error(
        "the cost constants were NOT put back: {cause}\nRun these statements on the server:\n{sql}"
    )]
    NotRestored {
        /// What went wrong.
        cause: String,
        /// The statements that put them back.
        sql: String,
    },
    /// A costs file is unreadable, or does not suit the target.
    #[error("cannot use the costs file {}: {problem}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        problem: String,
    },
    /// The target failed.
    #[error(transparent)]
    Target(#[from] crate::Error),
}
