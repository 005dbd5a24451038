//! The database in which a workload's queries run.

mod confine;
pub(crate) mod head;
mod loader;
pub(crate) mod names;
mod sequences;

use std::hash::{BuildHasher, RandomState};
use std::sync::{Mutex, PoisonError};

use costlab_probe::sql::quote_identifier;
use costlab_probe::{Flavor, Target, interrupt};

use self::loader::Loader;
use crate::{Error, Result, Workload};

/// `drop` can return no error, and it is where a scratch database goes after any other error.
static LEFT_BEHIND: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// How the tables of a scratch database get their statistics.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statistics {
    /// From every page, once, so that each load gives the same plans.
    #[default]
    Pinned,
    /// By the server's own sampling.
    AsIs,
}

/// A database that is ready for a workload's queries. A scratch database is dropped with this.
#[must_use = "a scratch database is dropped with this value"]
pub struct Database {
    scratch: Option<Scratch>,
    notes: Vec<String>,
}

struct Scratch {
    name: String,
    /// A connection of its own, so that the database can go whatever became of the others.
    connection: Box<dyn Target>,
}

impl Database {
    pub(crate) fn prepare(
        workload: &Workload,
        target: &mut dyn Target,
        statistics: Statistics,
    ) -> Result<Self> {
        let mut database = Self { scratch: None, notes: Vec::new() };
        if let Some(schema) = &workload.schema {
            let name = database.create_scratch(&workload.name, target)?;
            target.use_database(&name)?;
            // A dump changes its session's settings, so it gets a connection that then goes.
            let loader = Loader::new(target.connect_again()?, statistics)?;
            database.notes = loader.load(schema, &workload.queries)?;
        } else if let (None, Some(logged)) = (target.database(), &workload.database) {
            target.use_database(logged)?;
        }
        for (variable, value) in &workload.settings.session {
            target.set_session(variable, value).map_err(|error| {
                Error::unless_fatal(error, |error| {
                    format!("costlab.toml: cannot set {variable} = {value}: {error}")
                })
            })?;
        }
        Ok(database)
    }

    fn create_scratch(&mut self, workload: &str, target: &mut dyn Target) -> Result<String> {
        let mut connection = target.connect_again()?;
        let name = scratch_name(workload, &mut *connection)?;
        // Ctrl-C must not fall between creating the database and taking charge of it.
        let _shield = interrupt::shield();
        connection.execute(&format!("CREATE DATABASE {}", quote_identifier(&name))).map_err(|error| {
            Error::unless_fatal(error, |error| {
                format!(
                    "cannot create a scratch database for the workload's schema: {error}; grant \
                     ALL ON `costlab\\_%`.*, or remove schema.sql to use the target's own tables"
                )
            })
        })?;
        self.scratch = Some(Scratch { name: name.clone(), connection });
        Ok(name)
    }

    /// The scratch database's name, or `None` if the queries run in the user's own.
    pub fn scratch_name(&self) -> Option<&str> {
        self.scratch.as_ref().map(|scratch| scratch.name.as_str())
    }

    /// What the user should be told about the load, such as statements that were skipped.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// A message for each scratch database that this process could not drop since the last call.
    pub fn take_left_behind() -> Vec<String> {
        std::mem::take(&mut LEFT_BEHIND.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        let Some(Scratch { name, mut connection }) = self.scratch.take() else { return };
        let _shield = interrupt::shield();
        let statement = format!("DROP DATABASE IF EXISTS {}", quote_identifier(&name));
        if connection.server().flavor != Flavor::Embedded {
            // A statement of a connection that was cut can hold a lock, and the default wait is a day.
            let _ = connection.set_session("lock_wait_timeout", "60");
        }
        // An idle connection may have timed out.
        let dropped = connection
            .execute(&statement)
            .or_else(|_| connection.reconnect().and_then(|()| connection.execute(&statement)));
        if let Err(error) = dropped {
            LEFT_BEHIND.lock().unwrap_or_else(PoisonError::into_inner).push(format!(
                "a scratch database is left on {}: {error}; run DROP DATABASE {name} there",
                connection.label()
            ));
        }
    }
}

/// On a server, a name that no other run has. An engine of our own is given the workload's.
fn scratch_name(workload: &str, target: &mut dyn Target) -> Result<String> {
    if target.is_in_process() {
        let plain = |c: char| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '_' };
        let name: String = workload.chars().take(60).map(plain).collect();
        let existing = target.query("SHOW DATABASES")?;
        if !name.is_empty() && existing.rows.iter().all(|row| row.text(0) != Some(&name)) {
            return Ok(name);
        }
    }
    Ok(format!("costlab_{:016x}", RandomState::new().hash_one(std::process::id())))
}
