//! Readers that turn each dialect into a [`Plan`].

use crate::Plan;

/// Why a text could not be read as a plan.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The text holds no plan.
    #[error("it holds no plan")]
    NoPlan,
}

pub(crate) fn plan(_text: &str) -> Result<Plan, ReadError> {
    Err(ReadError::NoPlan)
}
