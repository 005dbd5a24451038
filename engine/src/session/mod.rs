//! Connections and the statements that they run.
//!
//! [`api`] is the way in. Each statement gets an [`execution::Execution`], which `dispatch` hands
//! to the module for its kind, and which answers the binder's and the tables' questions about the
//! connection.

pub(crate) mod api;
mod change;
mod dispatch;
mod execution;
mod explain;
mod listing;
mod prepared;
mod process;
mod query;
mod reply;
mod result;
mod saved;
mod server;
mod show;
mod state;
mod system;
mod transaction;
mod variables;
