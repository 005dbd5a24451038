//! The databases that costlab talks to.
//!
//! A `driver` only carries statements and rows: `wire` to a server, `embedded` to the engine.
//! `connection` builds [`Target`] on any driver, so all targets share one path.

mod address;
mod connection;
mod driver;
mod embedded;
mod inserts;
mod login;
mod option_files;
mod rows;
mod server;
mod spec;
mod stored_functions;
mod vendor;
mod wire;

use std::time::Duration;

pub use address::hide_passwords;
pub use login::{ConnectOptions, SslMode};
pub use rows::{Row, Rows};
pub use server::{Flavor, Server, Version};
pub use spec::TargetSpec;

use crate::{Plan, Result};

/// One connection to the embedded engine or to a server. [`TargetSpec::open`] makes one.
///
/// [`explain`](Self::explain), [`analyze`](Self::analyze) and [`run`](Self::run) are for users'
/// statements, and never change data: see [`crate::sql::StatementKind`]. [`execute`](Self::execute)
/// and [`query`](Self::query) are for our own, and send whatever they are given.
pub trait Target: Send {
    /// The product and its version.
    fn server(&self) -> &Server;

    /// `embedded`, or the URL without its password.
    fn label(&self) -> &str;

    /// Whether it is an engine inside this process, which no other client shares.
    fn is_in_process(&self) -> bool {
        self.label() == "embedded"
    }

    /// The current database.
    fn database(&self) -> Option<&str>;

    /// Makes `name` the current database.
    fn use_database(&mut self, name: &str) -> Result<()>;

    /// Sets a session variable to `value`, which is SQL: `4`, `'semijoin=off'`, `DEFAULT`.
    fn set_session(&mut self, variable: &str, value: &str) -> Result<()>;

    /// Sets how long `explain`, `analyze` and `run` may take before they are killed and give
    /// [`crate::Error::TimedOut`].
    fn set_time_limit(&mut self, limit: Option<Duration>);

    /// Opens another connection to the same data, with this one's database, time limit and
    /// [`set_session`](Self::set_session) values.
    fn connect_again(&self) -> Result<Box<dyn Target>>;

    /// Replaces this connection as [`connect_again`](Self::connect_again) would. A server gives
    /// new global values only to new connections.
    fn reconnect(&mut self) -> Result<()>;

    /// Runs a statement, and returns the number of rows that it changed.
    fn execute(&mut self, sql: &str) -> Result<u64>;

    /// Runs a statement, and returns its rows.
    fn query(&mut self, sql: &str) -> Result<Rows>;

    /// Runs a `LOAD DATA LOCAL INFILE` statement, with `contents` in place of the file it names.
    /// No file is ever read because a server asks for it.
    fn execute_with_file(&mut self, sql: &str, contents: &[u8]) -> Result<u64>;

    /// Adds rows to a table. They are in `LOAD DATA`'s default format: UTF-8, a tab between
    /// values, a newline after each row, backslash escapes, and `\N` for NULL.
    fn load(&mut self, table: &str, rows: &[u8]) -> Result<u64>;

    /// The plan that the optimizer chooses, from `EXPLAIN FORMAT=JSON` (on MySQL, version 1).
    fn explain(&mut self, sql: &str) -> Result<Plan>;

    /// As [`explain`](Self::explain), in the format that rounds costs least: JSON version 2 on
    /// MySQL. The embedded engine adds [`crate::plan::CostTerm`]s.
    fn explain_exact(&mut self, sql: &str) -> Result<Plan>;

    /// Runs a query, and returns its plan with measurements: from `EXPLAIN ANALYZE` on MySQL,
    /// and otherwise from `ANALYZE FORMAT=JSON`.
    fn analyze(&mut self, sql: &str) -> Result<Plan>;

    /// Runs a query, hands each row to `on_row`, and returns the time that the client waited.
    fn run(&mut self, sql: &str, on_row: &mut dyn FnMut(&Row)) -> Result<Duration>;
}
