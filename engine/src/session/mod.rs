//! Connections and the statements that they run.

pub(crate) mod api;
mod reply;
