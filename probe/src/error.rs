//! What can go wrong between costlab and a target.

use std::time::Duration;

use crate::ReadError;

/// The result of talking to a target.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a target gave no answer. No message holds a password.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The target refused the statement. The connection is still good.
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// The statement ran past the time limit and was killed. The connection is still good.
    #[error("the query ran past its time limit of {0:?} and was stopped")]
    TimedOut(Duration),
    /// The statement was not sent, because it could change data.
    #[error("{0}")]
    Unsafe(String),
    /// The target printed a plan that cannot be read.
    #[error("cannot read the target's plan: {0}")]
    Plan(#[from] ReadError),
    /// The target's address or connection options are wrong.
    #[error("{0}")]
    Options(String),
    /// No connection could be made.
    #[error("cannot connect to {target}: {reason}")]
    Connect {
        /// The target, without its password.
        target: String,
        /// The cause, and what to try.
        reason: String,
    },
    /// The connection broke, or someone else killed the statement.
    #[error("lost the connection to {target}: {reason}")]
    ConnectionLost {
        /// The target, without its password.
        target: String,
        /// What the driver or the server said.
        reason: String,
    },
    /// The user asked the program to stop: see [`crate::interrupt`].
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    /// Whether the fault lies with one statement, so that a run can go on with the next.
    pub fn concerns_one_statement(&self) -> bool {
        matches!(self, Self::Refused(_) | Self::TimedOut(_) | Self::Unsafe(_) | Self::Plan(_))
    }

    /// The server's error number, if it refused the statement.
    pub fn code(&self) -> Option<u16> {
        match self {
            Self::Refused(refusal) => Some(refusal.code),
            _ => None,
        }
    }
}

/// An error that a target answered a statement with.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("ERROR {code} ({sql_state}): {message}")]
pub struct Refusal {
    /// The server's error number, such as 1146 for a missing table.
    pub code: u16,
    /// The five-character SQLSTATE.
    pub sql_state: String,
    /// The server's own words.
    pub message: String,
}
