//! The queries that costlab runs: folders of SQL, query logs and the built-in workloads.
//!
//! ```
//! use costlab_probe::TargetSpec;
//! use costlab_workloads::{LoadOptions, Starter, Statistics, Workload};
//!
//! # let temporary = tempfile::tempdir()?;
//! # let folder = temporary.path();
//! Starter::example().write(folder)?;
//! let workload = Workload::load(folder, &LoadOptions::default())?;
//!
//! let mut target = TargetSpec::embedded().open()?;
//! // The scratch database lives as long as this value.
//! let _database = workload.prepare(target.as_mut(), Statistics::Pinned)?;
//! for query in &workload.queries {
//!     let plan = target.explain(&query.sql)?;
//!     assert!(plan.tables().all(|table| table.index.is_some()), "{} scans a table", query.name);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod access_paths;
mod database;
mod encoding;
mod error;
mod load;
mod logs;
mod settings;
mod source;
mod split;
mod starter;
mod tpch;
mod verbs;
mod workload;

pub use database::{Database, Statistics};
pub use error::{Error, Result};
pub use settings::{QuerySettings, Settings, parse_duration, parse_fraction};
pub use split::{SplitError, Splitter, Statement, Statements, statements};
pub use starter::Starter;
pub use workload::{LoadOptions, Location, Origin, Query, Schema, Weight, Workload};
