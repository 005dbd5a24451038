//! A record, on the server itself, of the constants that a run has changed.
//!
//! A run that is killed cannot put its values back. It leaves this record behind, so the next
//! run finds it from any folder on any machine. A named lock, which the server frees when the
//! connection ends, tells a killed run from one that is still going.

use serde::{Deserialize, Serialize};

use super::{Constant, Setting};
use crate::sql::quote_literal;
use crate::{Result, Target};

const LOCK: &str = "costlab.constants";
const DATABASE: &str = "costlab_journal";
const LOCK_WAIT_SECONDS: u32 = 10;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Journal {
    /// Each changed constant, as it was before its first change.
    pub originals: Vec<Constant>,
    /// Every value that was written, or was about to be.
    pub written: Vec<Setting>,
    /// The run's scratch databases.
    #[serde(default)]
    pub scratch: Vec<String>,
}

impl Journal {
    /// The settings that undo what this journal's run left in `current`. A value that the run
    /// never wrote is someone else's, and stays.
    pub fn undo(&self, current: &[Constant]) -> Vec<Setting> {
        let was_written = |now: &Constant| {
            let values = self.written.iter().filter(|setting| setting.id == now.id);
            values.filter_map(|setting| setting.value).any(|value| shows_as(value, now.value))
        };
        let is_ours = |original: &&Constant| {
            current.iter().any(|now| now.id == original.id && now != *original && was_written(now))
        };
        self.originals.iter().filter(is_ours).map(Constant::setting).collect()
    }

    /// Drops the scratch databases that this journal's run left.
    pub fn drop_scratch(&self, server: &mut dyn Target) -> Result<()> {
        // Whatever the journal says, only a name of the kind that costlab makes up is dropped.
        let is_made_up = |name: &&String| {
            let digits = name.strip_prefix("costlab_").unwrap_or_default();
            digits.len() == 16 && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
        };
        for name in self.scratch.iter().filter(is_made_up) {
            server.execute(&format!("DROP DATABASE IF EXISTS {name}"))?;
        }
        Ok(())
    }

    /// Starts an empty journal.
    pub fn create(server: &mut dyn Target) -> Result<()> {
        server.execute(&format!("CREATE DATABASE IF NOT EXISTS {DATABASE}"))?;
        server.execute(&format!(
            "CREATE TABLE IF NOT EXISTS {DATABASE}.constants (id INT PRIMARY KEY, json LONGTEXT)"
        ))?;
        Self::default().save(server)
    }

    pub fn save(&self, server: &mut dyn Target) -> Result<()> {
        let json = serde_json::to_string(self).expect("a journal holds only text and numbers");
        let json = quote_literal(&json);
        server.execute(&format!("REPLACE INTO {DATABASE}.constants VALUES (1, {json})"))?;
        Ok(())
    }

    /// The journal on the server, if there is one that this account can read.
    pub fn load(server: &mut dyn Target) -> Result<Option<Self>> {
        match server.query(&format!("SELECT json FROM {DATABASE}.constants")) {
            Ok(rows) => Ok(rows.scalar().and_then(|json| serde_json::from_str(json).ok())),
            Err(crate::Error::Refused(_)) => Ok(None),
            Err(error) => Err(error),
        }
    }

    pub fn remove(server: &mut dyn Target) -> Result<()> {
        server.execute(&format!("DROP DATABASE IF EXISTS {DATABASE}")).map(drop)
    }
}

/// MariaDB shows six decimals, and MySQL six digits.
fn shows_as(written: f64, shown: f64) -> bool {
    (written - shown).abs() <= 1e-6 + 1e-5 * written
}

/// Takes the lock for as long as this connection lives. False if another run holds it.
pub(super) fn lock(server: &mut dyn Target) -> Result<bool> {
    let answer = server.query(&format!("SELECT GET_LOCK('{LOCK}', {LOCK_WAIT_SECONDS})"))?;
    Ok(answer.scalar() == Some("1"))
}

pub(super) fn unlock(server: &mut dyn Target) -> Result<()> {
    server.query(&format!("SELECT RELEASE_LOCK('{LOCK}')")).map(drop)
}

/// Whether the target has constants that another run set and has not put back, be it killed or
/// still going. This only looks: [`Override::begin`](super::Override::begin) mends it.
pub fn was_left_changed(target: &mut dyn Target) -> Result<bool> {
    let Some(journal) = Journal::load(target)? else { return Ok(false) };
    Ok(!journal.undo(&super::list(target)?).is_empty())
}
