//! The next snapshot, while one statement writes it.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::{Catalog, Database, Object, Snapshot, Table, View, locked};
use crate::error::Result;

/// How often a statement that waits for its turn looks whether it was killed.
const PATIENCE: Duration = Duration::from_millis(20);

/// The right to write, which one statement has at a time.
#[derive(Debug, Default)]
pub(super) struct Turn {
    is_taken: Mutex<bool>,
    freed: Condvar,
}

/// Dropping it without [`Draft::publish`] leaves the catalog as it was.
#[derive(Debug)]
pub(crate) struct Draft<'a> {
    pub catalog: &'a Catalog,
    snapshot: Snapshot,
}

impl Catalog {
    /// Waits for the turn to write, until `check_interrupt` fails.
    pub fn draft(&self, check_interrupt: &dyn Fn() -> Result<()>) -> Result<Draft<'_>> {
        let turn = &self.shared.turn;
        let mut is_taken = locked(&turn.is_taken);
        while *is_taken {
            check_interrupt()?;
            is_taken = turn
                .freed
                .wait_timeout(is_taken, PATIENCE)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
        *is_taken = true;
        Ok(Draft { catalog: self, snapshot: self.snapshot() })
    }
}

impl Draft<'_> {
    /// With the edits so far.
    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    pub fn put_database(&mut self, name: &str, database: Database) {
        Arc::make_mut(&mut self.snapshot.databases).insert(name.to_owned(), Arc::new(database));
    }

    pub fn remove_database(&mut self, name: &str) {
        Arc::make_mut(&mut self.snapshot.databases).remove(name);
    }

    /// Adds a table, in place of whatever had its name.
    pub fn put_table(&mut self, table: Table) -> Result<()> {
        let (database, name) = (table.schema.database.clone(), table.schema.name.clone());
        if table.schema.temporary {
            Arc::make_mut(&mut self.snapshot.temporary).insert((database, name), Arc::new(table));
        } else {
            self.database_mut(&database)?.objects.insert(name, Object::Table(Arc::new(table)));
        }
        Ok(())
    }

    pub fn put_view(&mut self, view: View) -> Result<()> {
        let database = self.database_mut(&view.database)?;
        database.objects.insert(view.name.clone(), Object::View(Arc::new(view)));
        Ok(())
    }

    pub fn remove(&mut self, object: &Object) -> Result<()> {
        let (database, name) = match object {
            Object::Table(table) if table.schema.temporary => {
                let key = (table.schema.database.clone(), table.schema.name.clone());
                Arc::make_mut(&mut self.snapshot.temporary).remove(&key);
                return Ok(());
            }
            Object::Table(table) => (&table.schema.database, &table.schema.name),
            Object::View(view) => (&view.database, &view.name),
        };
        self.database_mut(database)?.objects.remove(name);
        Ok(())
    }

    pub fn publish(mut self) {
        // The old versions are freed with the draft, outside the locks that readers take.
        std::mem::swap(&mut *locked(&self.catalog.shared.databases), &mut self.snapshot.databases);
        std::mem::swap(&mut *locked(&self.catalog.temporary), &mut self.snapshot.temporary);
    }

    fn database_mut(&mut self, name: &str) -> Result<&mut Database> {
        let database = Arc::make_mut(&mut self.snapshot.databases).get_mut(name);
        database.map(Arc::make_mut).ok_or_else(|| super::snapshot::unknown_database(name))
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        let turn = &self.catalog.shared.turn;
        *locked(&turn.is_taken) = false;
        turn.freed.notify_one();
    }
}
