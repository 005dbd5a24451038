//! The engine's tests, all through its public interface.

mod connections;
mod executor;
mod explain;
mod limits;
mod meaning;
mod optimizer;
mod replies;
mod saved_plans;
mod scripts;
mod server;
mod storage;
mod support;
mod syntax;
mod transactions;
mod variables;
