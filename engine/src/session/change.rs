//! Runs the statements that change tables or their definitions.

use std::fs::File;
use std::io::Read;

use super::execution::Execution;
use super::listing::Listing;
use super::query::RowSink;
use super::reply::Client;
use crate::change::{self, Outcome, Settings};
use crate::error::{Code, Error, Result};
use crate::explain::Purpose;
use crate::query::BoundQuery;
use crate::sql::parse::{Change, Definition, Duplicates, LoadData};

impl Execution<'_> {
    pub(super) fn change(
        &mut self,
        change: Change<'_>,
        client: &mut dyn Client,
    ) -> Result<Outcome> {
        self.check_writable()?;
        self.purpose = purpose(&change);
        self.fails_on_warnings =
            self.state.variables.sql_mode.is_strict() && heeds_strict_mode(&change);
        let mut file = match &change {
            Change::Load(load) => Some(self.open(load, client)?),
            _ => None,
        };
        let file = file.as_mut().map(|file| file as &mut dyn Read);
        let outcome = change::change(change, file, self.catalog, &self.change_settings(), self)?;
        if outcome.affected_rows > 0 {
            self.note_changed_rows();
        }
        self.summarize(&outcome);
        Ok(outcome)
    }

    pub(super) fn define(&mut self, definition: Definition, client: &mut dyn Client) -> Result<()> {
        self.check_writable()?;
        self.state.transaction.commit();
        self.fails_on_warnings = self.state.variables.sql_mode.is_strict();
        self.shared.note_stored_text(self.text_bytes);
        let drops_current = matches!(
            &definition,
            Definition::DropDatabase { name, .. } if Some(name) == self.state.database.as_ref()
        );
        let outcome = change::define(definition, self.catalog, &self.change_settings(), self)?;
        if drops_current {
            self.state.database = None;
        }
        self.summarize(&outcome);
        if outcome.messages.is_empty() {
            return Ok(());
        }
        let mut messages = Listing::of(&outcome.messages);
        for (position, name) in ["Table", "Op", "Msg_type", "Msg_text"].into_iter().enumerate() {
            messages = messages.text(name, |message| message[position].clone());
        }
        messages.done().send(self, client)
    }

    pub(super) fn change_settings(&self) -> Settings {
        let variables = &self.state.variables;
        Settings {
            database: self.state.database.clone(),
            strict: variables.sql_mode.is_strict(),
            no_auto_value_on_zero: variables.sql_mode.has("NO_AUTO_VALUE_ON_ZERO"),
            foreign_key_checks: variables.foreign_key_checks,
            check_constraint_checks: variables.check_constraint_checks,
            no_zero_date: variables.sql_mode.has("NO_ZERO_DATE"),
            no_zero_in_date: variables.sql_mode.has("NO_ZERO_IN_DATE"),
            allow_invalid_dates: variables.sql_mode.has("ALLOW_INVALID_DATES"),
            default_storage_engine: variables.default_storage_engine.clone(),
        }
    }

    fn summarize(&mut self, outcome: &Outcome) {
        self.summary.affected_rows = outcome.affected_rows;
        self.summary.info.clone_from(&outcome.info);
        if let Some(id) = outcome.insert_id {
            self.summary.last_insert_id = id;
            self.state.last_insert_id = id;
        }
    }

    fn open<'c>(&self, load: &LoadData, client: &'c mut dyn Client) -> Result<Box<dyn Read + 'c>> {
        let file = if load.local {
            client.local_file(&load.path)
        } else if self.state.forbids_server_files {
            let message = "This server reads no files of its own; use LOAD DATA LOCAL INFILE";
            return Err(Error::new(Code::ForbiddenByOption, message));
        } else {
            File::open(&load.path).map(|file| Box::new(file) as _)
        };
        file.map_err(|error| {
            Error::new(Code::FileNotFound, format!("Cannot read the file '{}': {error}", load.path))
        })
    }
}

fn heeds_strict_mode(change: &Change<'_>) -> bool {
    match change {
        Change::Insert(insert) => insert.duplicates != Duplicates::Ignore,
        Change::Update(update) => !update.ignore,
        Change::Delete(_) | Change::Load(_) => false,
    }
}

pub(super) fn purpose(change: &Change<'_>) -> Purpose {
    match change {
        Change::Insert(insert) => Purpose::Insert { table: insert.table.name.clone() },
        Change::Load(load) => Purpose::Insert { table: load.table.name.clone() },
        Change::Update(_) => Purpose::Update,
        Change::Delete(_) => Purpose::Delete,
    }
}

impl change::Context for Execution<'_> {
    fn check_interrupt(&self) -> Result<()> {
        self.check_running()
    }

    fn run(&self, query: BoundQuery, sink: RowSink<'_>) -> Result<()> {
        let planned = self.plan(query)?;
        self.last_run.set(Some(self.run_plan(planned, sink)?));
        Ok(())
    }
}
