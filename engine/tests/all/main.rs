//! The engine's tests, all through its public interface.

mod executor;
mod explain;
mod optimizer;
mod scripts;
mod support;
mod syntax;
mod limits;
mod variables;
mod connections;
mod saved_plans;
mod server;
mod meaning;
mod storage;
