//! Asks MariaDB, MySQL or the embedded engine for query plans, and reads them into one tree.
//!
//! This test fails when a query stops using its index:
//!
//! ```
//! use costlab_probe::TargetSpec;
//!
//! let mut target = TargetSpec::embedded().open()?;
//! target.execute("CREATE TABLE orders (id INT PRIMARY KEY, customer INT, total INT, KEY by_customer (customer))")?;
//! target.execute("INSERT INTO orders SELECT seq, seq % 100, seq FROM seq_1_to_2000")?;
//! target.execute("ANALYZE TABLE orders")?;
//!
//! let plan = target.explain("SELECT total FROM orders WHERE customer = 7")?;
//! let orders = plan.tables().next().unwrap();
//! assert_eq!((orders.access.name(), orders.indexes()), ("ref", vec!["by_customer"]));
//! # Ok::<(), costlab_probe::Error>(())
//! ```
//!
//! A [`Target`] is one connection, and a [`Plan`] is what it or a saved file says about a query.
//! [`hints`] forces other plans, and [`constants`] changes what plans cost.

pub mod constants;
mod error;
pub mod files;
pub mod hints;
pub mod interrupt;
pub mod plan;
mod read;
pub mod spelling;
pub mod sql;
mod target;
pub mod text;

pub use error::{Error, Refusal, Result};
pub use plan::Plan;
pub use read::ReadError;
pub use target::{
    ConnectOptions, Flavor, Row, Rows, Server, SslMode, Target, TargetSpec, Version, hide_passwords,
};
