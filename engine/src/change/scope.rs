//! What a statement's names mean while it has the turn to write.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::{Context, Outcome, Settings};
use crate::catalog::{Catalog, Draft, Object, Snapshot, Table};
use crate::error::{Code, Error, Result};
use crate::sql::bind::{Constant, Environment};
use crate::sql::parse::TableName;
use crate::value::{Collation, DateTime};

/// The connection's environment, but with the tables as they are now that no other statement can
/// change them.
pub(super) struct Scope<'a> {
    pub settings: &'a Settings,
    pub context: &'a dyn Context,
    snapshot: Snapshot,
    warnings: Cell<u64>,
    /// The `@name` fields of LOAD DATA's current line.
    pub line_variables: RefCell<Vec<(String, Constant)>>,
}

impl Scope<'_> {
    /// Runs a statement, and publishes its draft if it succeeds.
    pub fn write(
        catalog: &Catalog,
        settings: &Settings,
        context: &dyn Context,
        statement: impl FnOnce(&Scope<'_>, &mut Draft<'_>) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let mut draft = catalog.draft(&|| context.check_interrupt())?;
        let snapshot = draft.snapshot().clone();
        let scope = Scope {
            settings,
            context,
            snapshot,
            warnings: Cell::new(0),
            line_variables: RefCell::default(),
        };
        let outcome = statement(&scope, &mut draft)?;
        draft.publish();
        Ok(outcome)
    }

    pub fn database_of<'n>(&'n self, name: &'n TableName) -> Result<&'n str> {
        let none = || Error::new(Code::NoDatabaseSelected, "No database selected");
        name.database.as_deref().or(self.settings.database.as_deref()).ok_or_else(none)
    }

    /// A table that a statement may change.
    pub fn table(&self, name: &TableName) -> Result<Arc<Table>> {
        let table = self.readable_table(name)?;
        table.store()?;
        Ok(table)
    }

    pub fn readable_table(&self, name: &TableName) -> Result<Arc<Table>> {
        match self.find(self.database_of(name)?, &name.name)? {
            Object::Table(table) => Ok(table),
            Object::View(view) => {
                let message = format!(
                    "'{}.{}' is a view. Name one of its tables instead",
                    view.database, view.name
                );
                Err(Error::new(Code::WrongObject, message))
            }
        }
    }

    pub fn note(&self, code: Code, message: impl Into<String>) {
        self.warn(Error::new(code, message));
    }

    /// Fails with `error`, or only warns of it.
    pub fn tolerate(&self, is_tolerated: bool, error: Error) -> Result<()> {
        if !is_tolerated {
            return Err(error);
        }
        self.warn(error);
        Ok(())
    }

    pub fn warnings(&self) -> u64 {
        self.warnings.get()
    }
}

impl Environment for Scope<'_> {
    fn database(&self) -> Option<&str> {
        self.context.database()
    }

    fn find(&self, database: &str, name: &str) -> Result<Object> {
        self.snapshot.find(database, name).map_or_else(|| self.context.find(database, name), Ok)
    }

    fn system_variable(&self, name: &str) -> Result<Constant> {
        self.context.system_variable(name)
    }

    fn user_variable(&self, name: &str) -> Constant {
        let variables = self.line_variables.borrow();
        let of_line = variables.iter().rfind(|(known, _)| known.eq_ignore_ascii_case(name));
        of_line.map_or_else(|| self.context.user_variable(name), |(_, value)| value.clone())
    }

    fn session_function(&self, name: &str) -> Option<Constant> {
        self.context.session_function(name)
    }

    fn collation(&self) -> Result<Collation> {
        self.context.collation()
    }

    fn parameter(&self, offset: usize) -> Option<Constant> {
        self.context.parameter(offset)
    }

    fn now(&self) -> DateTime {
        self.context.now()
    }

    fn warn(&self, warning: Error) {
        self.warnings.set(self.warnings.get() + 1);
        self.context.warn(warning);
    }
}
