//! An embedded SQL engine with MariaDB's cost model and MySQL's EXPLAIN.
//!
//! ```
//! # fn main() -> Result<(), costlab_engine::Error> {
//! let mut session = costlab_engine::Engine::new().connect();
//! session.execute("CREATE TABLE t (id INT PRIMARY KEY, a INT, KEY by_a (a))")?;
//! session.execute("INSERT INTO t SELECT seq, seq % 100 FROM seq_1_to_10000")?;
//! session.execute("EXPLAIN SELECT * FROM t WHERE a = 7")?;
//! # Ok(()) }
//! ```
//!
//! The modules follow a query. `sql` parses it and binds it into a `query`. The `optimizer` turns
//! that into the `plan` with the lowest `cost`. The `executor` runs the plan over `storage`, and
//! `explain` prints it. `session` drives them all.

mod catalog;
mod change;
mod cost;
mod error;
mod executor;
mod explain;
mod function;
mod optimizer;
mod plan;
mod query;
mod quoting;
mod session;
mod sql;
mod statistics;
mod storage;
mod suggestion;
mod value;

pub use error::Error;
pub use explain::{Mask, normalize_plan};
pub use session::api::*;
pub use sql::parse::unescape;
