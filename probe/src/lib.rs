//! Asks MariaDB, MySQL or the embedded engine for query plans, and reads them into one tree.

pub mod constants;
mod error;
pub mod files;
pub mod hints;
pub mod interrupt;
pub mod plan;
mod read;
pub mod sql;
mod target;
pub mod text;

pub use error::{Error, Refusal, Result};
pub use plan::Plan;
pub use read::ReadError;
pub use target::{
    ConnectOptions, Flavor, Row, Rows, Server, SslMode, Target, TargetSpec, Version, hide_passwords,
};
