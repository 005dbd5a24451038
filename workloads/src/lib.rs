//! The queries that costlab runs: folders of SQL, query logs and the built-in workloads.

pub mod access_paths;
mod database;
mod encoding;
mod error;
mod load;
mod logs;
mod settings;
mod split;
mod starter;
mod tpch;
mod workload;

pub use database::{Database, Statistics};
pub use error::{Error, Result};
pub use settings::{QuerySettings, Settings, parse_duration};
pub use split::{SplitError, Splitter, Statement, Statements, statements};
pub use starter::Starter;
pub use workload::{LoadOptions, Location, Origin, Query, Schema, Weight, Workload};
