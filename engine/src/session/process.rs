//! What connections can see of one another, and do to one another.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::state::lock;
use crate::error::{Code, Error, Result};
use crate::executor::Profile;
use crate::explain::Options;

/// How much of a statement the process list keeps.
const SHOWN_BYTES: usize = 64 << 10;

#[derive(Debug, Default)]
pub(super) struct ProcessList {
    last_id: AtomicU64,
    open: Mutex<BTreeMap<u64, Arc<Process>>>,
}

#[derive(Debug)]
pub(super) struct Process {
    pub id: u64,
    /// Stops the running statement.
    pub interrupted: AtomicBool,
    killed: AtomicBool,
    pub activity: Mutex<Activity>,
}

#[derive(Debug, Clone)]
pub(super) struct Activity {
    pub user: String,
    pub host: String,
    pub database: Option<String>,
    pub statement: Option<String>,
    /// When the statement began, or the last one ended.
    pub since: Instant,
    /// Whoever clones this may go on reading it after the query has ended.
    pub query: Option<(Arc<Profile>, Options)>,
}

impl ProcessList {
    pub fn open(&self) -> Arc<Process> {
        let process = Arc::new(Process::new(self.last_id.fetch_add(1, Relaxed) + 1));
        lock(&self.open).insert(process.id, process.clone());
        process
    }

    pub fn close(&self, id: u64) {
        lock(&self.open).remove(&id);
    }

    pub fn find(&self, id: u64) -> Result<Arc<Process>> {
        lock(&self.open).get(&id).cloned().ok_or_else(|| {
            let message = format!("Unknown thread id: {id}; SHOW PROCESSLIST lists them");
            Error::new(Code::UnknownConnection, message)
        })
    }

    pub fn all(&self) -> Vec<Arc<Process>> {
        lock(&self.open).values().cloned().collect()
    }

    pub fn opened(&self) -> u64 {
        self.last_id.load(Relaxed)
    }

    pub fn kill(&self, id: u64, query_only: bool) -> Result<()> {
        let process = self.find(id)?;
        if !query_only {
            process.killed.store(true, Relaxed);
            self.close(id);
        }
        process.interrupted.store(true, Relaxed);
        Ok(())
    }
}

impl Process {
    pub fn new(id: u64) -> Self {
        let activity = Activity {
            user: "root".to_owned(),
            host: "localhost".to_owned(),
            database: Some("test".to_owned()),
            statement: None,
            since: Instant::now(),
            query: None,
        };
        Self { id, interrupted: false.into(), killed: false.into(), activity: activity.into() }
    }

    pub fn begin(&self, sql: &[u8]) -> Result<()> {
        self.interrupted.store(false, Relaxed);
        self.check_alive()?;
        let mut activity = lock(&self.activity);
        activity.statement =
            Some(String::from_utf8_lossy(&sql[..sql.len().min(SHOWN_BYTES)]).into());
        activity.since = Instant::now();
        Ok(())
    }

    pub fn end(&self, database: &Option<String>) {
        let mut activity = lock(&self.activity);
        activity.database.clone_from(database);
        (activity.statement, activity.query, activity.since) = (None, None, Instant::now());
    }

    pub fn check_alive(&self) -> Result<()> {
        if self.killed.load(Relaxed) {
            return Err(Error::new(Code::ConnectionKilled, "Connection was killed"));
        }
        Ok(())
    }
}
