//! The plan gate: says which plans changed, how, whether that is worse, why, and what mends it.
//!
//! ```
//! use costlab_probe::Plan;
//! use costlab_regress::{Finding, Verdict};
//!
//! let before = Plan::parse(
//!     r#"{"query_block": {"select_id": 1, "cost": 0.0214, "nested_loop": [{"table":
//!        {"table_name": "orders", "access_type": "ref", "key": "by_customer", "rows": 12}}]}}"#,
//! )?;
//! let after = Plan::parse(
//!     r#"{"query_block": {"select_id": 1, "cost": 48.7, "nested_loop": [{"table":
//!        {"table_name": "orders", "access_type": "ALL", "rows": 290000}}]}}"#,
//! )?;
//!
//! let finding = Finding::between("order_history", &before, &after, &Default::default());
//! assert_eq!(finding.verdict, Verdict::Changed);
//! assert_eq!(finding.summary(), "orders: ref on by_customer -> full scan, cost 0.0214 -> 48.70");
//! # Ok::<(), costlab_probe::ReadError>(())
//! ```
//!
//! Each command is one function, which returns data and prints nothing:
//!
//! | Function | Compares | And with [`Options::verify`] |
//! |---|---|---|
//! | [`record`] | nothing: it writes a [`Store`] of snapshots | records the [`Work`] done |
//! | [`check`] | a target's plans with a [`Store`] | compares the [`Work`] done |
//! | [`proposals`] | what `check` proposed with what is accepted | |
//! | [`compare`] | the plans of two [`Targets`] | compares [`Timing`] and rows |
//! | [`diff`] | saved plans | |
//!
//! To gate one query from a Rust test, give its [`Outline`] to insta: docs/ci-gate.md shows how.

mod both;
mod check;
mod compare;
mod context;
mod diff;
mod error;
mod explain;
pub mod figures;
mod finding;
mod options;
mod outline;
mod record;
mod report;
mod review;
mod saved;
mod selection;
mod session;
mod snapshot;
mod verdict;
mod verify;

pub use both::{Both, Side};
pub use check::{Checked, check};
pub use compare::{CompareOptions, Remedy, Targets, compare};
pub use context::{Cause, CauseKind};
pub use error::{Error, Result};
pub use finding::{Detail, Finding};
pub use options::{Options, Progress};
pub use outline::{Line, Outline};
pub use record::{Existing, Recording, record};
pub use report::{Report, Rule};
pub use review::{Decision, Proposal, proposals};
pub use saved::diff;
pub use selection::{Filter, Selection, Shard};
pub use snapshot::Store;
pub use verdict::Verdict;
pub use verify::race::Timing;
pub use verify::timing::{Round, Speed, TimingTest};
pub use verify::work::Work;

/// The version of the snapshot format and of the JSON result.
pub const FORMAT_VERSION: u64 = 1;
