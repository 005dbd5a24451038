//! The public interface.

use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::execution::Execution;
use super::prepared::Description;
use super::process::Process;
pub use super::reply::{Client, Column, ColumnType, Reply, Row, Summary, Warning};
use super::saved;
pub use super::server::{Server, ServerOptions};
use super::state::{ConnectionState, Shared, lock};
use crate::catalog::Catalog;
use crate::error::{Code, Error, Result};
use crate::sql::bind::Constant;
use crate::sql::parse::with_stack_for;

/// A database server in this process. Clones share their data, which lives until the last is gone.
#[derive(Debug, Clone)]
pub struct Engine {
    shared: Arc<Shared>,
}

impl Engine {
    /// An engine with one empty database, `test`, and the tables of SAVE PLAN in `mysql`.
    pub fn new() -> Self {
        let engine = Self { shared: Arc::new(Shared::new()) };
        let mut session = engine.session(Arc::new(Process::new(0)));
        for statement in saved::definitions() {
            session.execute(statement).expect("an empty engine can hold the tables of SAVE PLAN");
        }
        engine
    }

    /// Opens a connection, whose database is `test`.
    pub fn connect(&self) -> Session {
        self.session(self.shared.processes.open())
    }

    fn session(&self, process: Arc<Process>) -> Session {
        let state = ConnectionState {
            database: Some("test".to_owned()),
            variables: lock(&self.shared.variables).clone(),
            ..ConnectionState::default()
        };
        let catalog = self.shared.catalog.connect();
        Session { shared: self.shared.clone(), catalog, process, state }
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

/// One connection, with its own variables and current database.
#[derive(Debug)]
pub struct Session {
    pub(super) shared: Arc<Shared>,
    catalog: Catalog,
    pub(super) process: Arc<Process>,
    pub(super) state: ConnectionState,
}

impl Session {
    /// Runs one statement, and collects its rows.
    pub fn execute(&mut self, sql: impl AsRef<[u8]>) -> Result<Reply> {
        self.collect(sql.as_ref(), None)
    }

    /// Runs a `LOAD DATA LOCAL INFILE` on `input`, whichever file it names.
    pub fn load(&mut self, sql: impl AsRef<[u8]>, mut input: impl Read) -> Result<Summary> {
        Ok(self.collect(sql.as_ref(), Some(&mut input))?.summary)
    }

    /// Runs one statement, and hands each row to `client` as it is made.
    pub fn stream(&mut self, sql: impl AsRef<[u8]>, client: &mut dyn Client) -> Result<Summary> {
        self.stream_with(sql.as_ref(), Vec::new(), client)
    }

    /// Runs a statement with a value for each `?`.
    pub(super) fn stream_with(
        &mut self,
        sql: &[u8],
        values: Vec<Constant>,
        client: &mut dyn Client,
    ) -> Result<Summary> {
        self.run(sql, |execution| execution.complete(values, client))
    }

    pub(super) fn describe(&mut self, sql: &[u8]) -> Result<Description> {
        self.run(sql, |mut execution| execution.describe(&execution.decoded()))
    }

    fn run<T>(&mut self, sql: &[u8], work: impl FnOnce(Execution<'_>) -> Result<T>) -> Result<T> {
        self.process.begin(sql)?;
        let Self { shared, catalog, process, state } = self;
        let result = with_stack_for(sql.len() + shared.longest_stored_text(), || {
            let execution = Execution::new(shared, catalog, process, state, sql);
            // Tables change by being replaced, so a bug in one statement need not cost the data.
            let result = catch_unwind(AssertUnwindSafe(|| work(execution)));
            process.end(&state.database);
            result
        });
        self.process.check_alive()?;
        result.unwrap_or_else(|_| {
            Err(Error::new(
                Code::Internal,
                "Internal error: this statement met a bug in the engine",
            ))
        })
    }

    /// Refuses `LOAD DATA INFILE` without `LOCAL` from now on.
    pub fn forbid_server_files(&mut self) {
        self.state.forbids_server_files = true;
    }

    /// The database in use.
    pub fn database(&self) -> Option<&str> {
        self.state.database.as_deref()
    }

    /// A handle with which another thread can stop this connection's statements.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter { process: self.process.clone() }
    }

    /// Forgets variables and temporary tables, as a new connection would not know them.
    pub(super) fn reset(&mut self) {
        self.catalog = self.shared.catalog.connect();
        self.state = ConnectionState {
            database: self.state.database.take(),
            variables: lock(&self.shared.variables).clone(),
            forbids_server_files: self.state.forbids_server_files,
            ..ConnectionState::default()
        };
    }

    fn collect(&mut self, sql: &[u8], input: Option<&mut dyn Read>) -> Result<Reply> {
        let mut collector = Collector { reply: Reply::default(), input };
        let summary = self.stream(sql, &mut collector)?;
        Ok(Reply { summary, ..collector.reply })
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.shared.processes.close(self.process.id);
    }
}

/// Stops a connection's statement from another thread.
#[derive(Debug, Clone)]
pub struct Interrupter {
    process: Arc<Process>,
}

impl Interrupter {
    /// Does what KILL QUERY does: the running statement, if there is one, fails with error 1317.
    pub fn interrupt(&self) {
        self.process.interrupted.store(true, Relaxed);
    }
}

struct Collector<'a> {
    reply: Reply,
    input: Option<&'a mut dyn Read>,
}

impl Client for Collector<'_> {
    fn columns(&mut self, columns: &[Column]) -> io::Result<()> {
        self.reply.columns = columns.to_vec();
        Ok(())
    }

    fn row(&mut self, row: &Row) -> io::Result<()> {
        self.reply.rows.push(row.clone());
        Ok(())
    }

    fn local_file(&mut self, path: &str) -> io::Result<Box<dyn Read + '_>> {
        match &mut self.input {
            Some(input) => Ok(Box::new(input)),
            None => Ok(Box::new(std::fs::File::open(path)?)),
        }
    }
}
