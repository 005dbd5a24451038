//! SQL text to bound queries.

pub(crate) mod bind;
pub(crate) mod parse;
