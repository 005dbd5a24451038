//! Changes constants, and puts them back.

use std::path::Path;

use super::journal::{self, Journal};
use super::{Constant, CostsFile, Error, Result, Setting, list, script, statements};
use crate::{Flavor, Target, interrupt};

/// `FLUSH TABLES` makes other clients wait while it does, so it must not wait for long.
const FLUSH_WAIT_SECONDS: &str = "30";
/// The errors with which servers refuse an account that lacks a privilege.
const ACCESS_DENIED: [u16; 4] = [1044, 1142, 1143, 1227];

/// Gives `target` the `fitted` values of a `costs.json`, until the result is finished or dropped.
pub fn apply_file(
    target: &mut dyn Target,
    path: &Path,
    allow_set_global: bool,
) -> Result<Override> {
    let costs = CostsFile::read(path)?;
    let mut changes = Override::begin(target, allow_set_global)?;
    changes.apply(target, &costs)?;
    Ok(changes)
}

/// The right to change a target's constants. Every value goes back when this is finished or
/// dropped, also after an interrupt.
///
/// It has a connection of its own, which a killed query cannot take down. A server has one
/// `Override` at a time, across all processes.
#[must_use = "the constants go back when this is dropped"]
pub struct Override {
    connection: Box<dyn Target>,
    original: Vec<Constant>,
    current: Vec<Constant>,
    journal: Journal,
    holds_lock: bool,
    keeps_journal: bool,
    notes: Vec<String>,
}

impl Override {
    /// Prepares to change the constants of `target`, and undoes what a killed run left there.
    /// Any target but the engine in this process needs `allow_set_global`.
    pub fn begin(target: &mut dyn Target, allow_set_global: bool) -> Result<Self> {
        let constants = list(target).map_err(|error| explain(error, target.server().flavor))?;
        if constants.is_empty() {
            return Err(Error::NoConstants(target.server().clone()));
        }
        if !target.is_in_process() && !allow_set_global {
            return Err(Error::NotAllowed(target.label().to_owned()));
        }
        let mut this = Self {
            connection: target.connect_again()?,
            original: constants.clone(),
            current: constants,
            journal: Journal::default(),
            holds_lock: false,
            keeps_journal: false,
            notes: Vec::new(),
        };
        if this.flavor() != Flavor::Embedded {
            this.claim_server()?;
            this.refresh(target)?;
        }
        Ok(this)
    }

    /// The constants as they were, and will be again.
    pub fn original(&self) -> &[Constant] {
        &self.original
    }

    /// The constants as they are now.
    pub fn current(&self) -> &[Constant] {
        &self.current
    }

    /// What the user should be told, such as that an earlier run was killed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Gives `target` a file's values, and the original ones for whatever the file leaves out.
    pub fn apply(&mut self, target: &mut dyn Target, costs: &CostsFile) -> Result<()> {
        let mut settings = costs.settings(&self.original)?;
        let mut others = self.original_settings();
        others.retain(|other| settings.iter().all(|setting| setting.id != other.id));
        settings.append(&mut others);
        self.set(target, &settings)
    }

    /// Gives `target` the original values, without giving up the right to change them.
    pub fn reset(&mut self, target: &mut dyn Target) -> Result<()> {
        self.set(target, &self.original_settings())
    }

    /// Changes constants for `target` and for every connection that is opened later. A setting
    /// for a constant that the target lacks is ignored.
    pub fn set(&mut self, target: &mut dyn Target, settings: &[Setting]) -> Result<()> {
        let changes: Vec<Setting> = settings.iter().filter_map(|it| self.note(it)).collect();
        if !changes.is_empty() {
            self.save_journal()?;
            self.send(&changes)?;
        }
        self.refresh(target)
    }

    /// Makes a connection that was already open see the current values. On MySQL it reconnects.
    pub fn refresh(&self, target: &mut dyn Target) -> Result<()> {
        if self.flavor() == Flavor::MySql {
            return Ok(target.reconnect()?);
        }
        for constant in self.current.iter().filter(|constant| constant.id.engine().is_none()) {
            if let Some(sql) = script::session_statement(self.flavor(), &constant.setting()) {
                target.execute(&sql)?;
            }
        }
        Ok(())
    }

    /// Has the next run drop this scratch database, should this one be killed.
    pub fn drop_if_killed(&mut self, scratch_database: &str) -> Result<()> {
        self.journal.scratch.push(scratch_database.to_owned());
        self.save_journal()
    }

    /// Puts every value back. Dropping does so too, but cannot report a failure.
    pub fn finish(mut self) -> Result<()> {
        self.restore()
    }

    fn flavor(&self) -> Flavor {
        self.connection.server().flavor
    }

    fn original_settings(&self) -> Vec<Setting> {
        self.original.iter().map(Constant::setting).collect()
    }

    /// Records a change before it is made. `None` if it would change nothing.
    fn note(&mut self, setting: &Setting) -> Option<Setting> {
        let position = self.current.iter().position(|constant| constant.id == setting.id)?;
        let (original, current) = (&self.original[position], &mut self.current[position]);
        let value = setting.value.unwrap_or(original.value);
        if value == current.value {
            return None;
        }
        *current = Constant {
            value,
            is_unset: original.is_unset && value == original.value,
            ..original.clone()
        };
        if !self.journal.originals.contains(original) {
            self.journal.originals.push(original.clone());
        }
        if !self.journal.written.contains(setting) {
            self.journal.written.push(setting.clone());
        }
        Some(current.setting())
    }

    fn save_journal(&mut self) -> Result<()> {
        if self.keeps_journal {
            self.journal.save(self.connection.as_mut())?;
        }
        Ok(())
    }

    fn send(&mut self, settings: &[Setting]) -> Result<()> {
        let flavor = self.flavor();
        for sql in statements(flavor, settings) {
            self.connection.execute(&sql).map_err(|error| explain(error, flavor))?;
        }
        Ok(())
    }

    fn claim_server(&mut self) -> Result<()> {
        let server = self.connection.as_mut();
        server.set_session("lock_wait_timeout", FLUSH_WAIT_SECONDS)?;
        // Trial values are not for replicas. An account that may not say so can still go on.
        is_permitted(server.set_session("sql_log_bin", "0"))?;
        self.holds_lock = journal::lock(server)?;
        if !self.holds_lock {
            return Err(Error::InUse(server.label().to_owned()));
        }
        self.undo_killed_run()?;
        self.original = list(self.connection.as_mut())?;
        self.current = self.original.clone();
        // Flushing first shows a missing privilege while there is still nothing to put back.
        self.send(&[])?;
        self.keeps_journal = is_permitted(Journal::create(self.connection.as_mut()))?;
        if !self.keeps_journal {
            self.notes.push(
                "the account may not create the database costlab_journal, so if this run is \
                 killed, the next one cannot put the cost constants back"
                    .to_owned(),
            );
        }
        Ok(())
    }

    fn undo_killed_run(&mut self) -> Result<()> {
        let Some(journal) = Journal::load(self.connection.as_mut())? else { return Ok(()) };
        let undo = journal.undo(&list(self.connection.as_mut())?);
        self.send(&undo)?;
        is_permitted(journal.drop_scratch(self.connection.as_mut()))?;
        let names: Vec<String> = undo.iter().map(|setting| setting.id.to_string()).collect();
        let outcome = match names[..] {
            [] => "none of its values is still set".to_owned(),
            _ => format!("put back {}", names.join(", ")),
        };
        self.notes.push(format!(
            "an earlier run was killed before it could restore the cost constants; {outcome}"
        ));
        Ok(())
    }

    fn restore(&mut self) -> Result<()> {
        let _shield = interrupt::shield();
        let changed = std::mem::take(&mut self.journal).originals;
        let settings: Vec<Setting> = changed.iter().map(Constant::setting).collect();
        if !settings.is_empty() {
            self.put_back(&settings).map_err(|cause| {
                // The journal stays, for the next run.
                self.keeps_journal = false;
                let sql = statements(self.flavor(), &settings).join(";\n") + ";";
                Error::NotRestored { cause: cause.to_string(), sql }
            })?;
        }
        if std::mem::take(&mut self.keeps_journal) {
            Journal::remove(self.connection.as_mut())?;
        }
        if std::mem::take(&mut self.holds_lock) {
            journal::unlock(self.connection.as_mut())?;
        }
        Ok(())
    }

    fn put_back(&mut self, settings: &[Setting]) -> Result<()> {
        if self.send(settings).is_ok() {
            return Ok(());
        }
        self.connection.reconnect()?;
        match self.send(settings) {
            // An account that is denied now was denied before, and changed nothing.
            Err(Error::Denied { .. }) if list(self.connection.as_mut())? == self.original => Ok(()),
            outcome => outcome,
        }
    }
}

impl Drop for Override {
    fn drop(&mut self) {
        // Nobody is left to tell of a failure. The journal then stays for the next run.
        let _ = self.restore();
    }
}

fn is_permitted(outcome: crate::Result<()>) -> Result<bool> {
    match outcome {
        Ok(()) => Ok(true),
        Err(crate::Error::Refused(_)) => Ok(false),
        Err(error) => Err(error.into()),
    }
}

/// Adds to a refusal the privileges that would mend it.
fn explain(error: crate::Error, flavor: Flavor) -> Error {
    match error {
        crate::Error::Refused(refusal) if ACCESS_DENIED.contains(&refusal.code) => {
            let needs = match flavor {
                Flavor::MySql => {
                    "RELOAD, and SELECT and UPDATE on mysql.server_cost and mysql.engine_cost"
                }
                _ => "SUPER and RELOAD",
            };
            Error::Denied { refusal, needs }
        }
        other => other.into(),
    }
}
