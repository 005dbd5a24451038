//! The public interface.

use std::io::{self, Read};

pub use super::reply::{Client, Column, ColumnType, Reply, Row, Summary, Warning};
use crate::error::{Error, Result};

/// A database server in this process. Clones share their data, which lives until the last is gone.
#[derive(Debug, Clone, Default)]
pub struct Engine {}

impl Engine {
    /// An engine with one empty database, `test`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Opens a connection, whose database is `test`.
    pub fn connect(&self) -> Session {
        Session {}
    }
}

/// One connection, with its own variables and current database.
#[derive(Debug)]
pub struct Session {}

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
    pub fn stream(&mut self, _sql: impl AsRef<[u8]>, _client: &mut dyn Client) -> Result<Summary> {
        Err(Error::unsupported("statements"))
    }

    /// Refuses `LOAD DATA INFILE` without `LOCAL` from now on.
    pub fn forbid_server_files(&mut self) {}

    /// A handle with which another thread can stop this connection's statements.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter {}
    }

    fn collect(&mut self, sql: &[u8], input: Option<&mut dyn Read>) -> Result<Reply> {
        let mut collector = Collector { reply: Reply::default(), input };
        let summary = self.stream(sql, &mut collector)?;
        Ok(Reply { summary, ..collector.reply })
    }
}

/// Stops a connection's statement from another thread.
#[derive(Debug, Clone)]
pub struct Interrupter {}

impl Interrupter {
    /// Does what KILL QUERY does: the running statement, if there is one, fails with error 1317.
    pub fn interrupt(&self) {}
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
