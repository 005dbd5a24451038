//! One statement's view of its connection.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use super::process::Process;
use super::query::Run;
use super::reply::Summary;
use super::state::{ConnectionState, Diagnostics, Shared, VERSION, lock};
use super::system;
use crate::catalog::{Catalog, Object, Snapshot};
use crate::error::{Code, Error, Result};
use crate::explain::Purpose;
use crate::sql::bind::{self, Constant};
use crate::sql::parse::{TableName, VariableName};
use crate::value::{Collation, DataType, DateTime, Value};

pub(super) struct Execution<'a> {
    pub shared: &'a Shared,
    pub catalog: &'a Catalog,
    pub process: &'a Process,
    pub state: &'a mut ConnectionState,
    pub sql: &'a [u8],
    /// The length of the text that runs, which for EXECUTE is the prepared statement's.
    pub text_bytes: usize,

    /// The values of a prepared statement, by the offsets of their placeholders.
    pub parameters: Vec<(usize, Constant)>,
    pub started: Instant,
    pub summary: Summary,
    /// Whether the statement has a result set.
    pub sent_rows: bool,
    pub diagnostics: RefCell<Diagnostics>,
    /// Each table and view that the binder has asked for.
    pub found: RefCell<Vec<(String, String, Object)>>,
    /// How the statement's query is to run, and what it is for.
    pub is_timed: bool,
    pub purpose: Purpose,
    pub fails_on_warnings: bool,
    /// The query that a change ran to find its rows.
    pub last_run: Cell<Option<Run>>,
    pub describes_view: Cell<bool>,
    now: DateTime,
    snapshot: OnceCell<Snapshot>,
}

impl<'a> Execution<'a> {
    pub fn new(
        shared: &'a Shared,
        catalog: &'a Catalog,
        process: &'a Process,
        state: &'a mut ConnectionState,
        sql: &'a [u8],
    ) -> Self {
        let since_epoch = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Self {
            shared,
            catalog,
            process,
            state,
            sql,
            text_bytes: sql.len(),
            parameters: Vec::new(),
            started: Instant::now(),
            summary: Summary::default(),
            sent_rows: false,
            diagnostics: RefCell::default(),
            found: RefCell::default(),
            is_timed: false,
            purpose: Purpose::Select,
            fails_on_warnings: false,
            last_run: Cell::new(None),
            describes_view: Cell::new(false),
            now: DateTime::from_unix_micros(since_epoch.as_micros() as i64),
            snapshot: OnceCell::new(),
        }
    }

    /// Taken when first needed, which for a change is after it has its turn to write.
    pub fn snapshot(&self) -> &Snapshot {
        self.snapshot.get_or_init(|| self.catalog.snapshot())
    }

    pub fn warning(&self, code: Code, message: impl Into<String>) {
        self.diagnostics.borrow_mut().warn(&Error::new(code, message));
    }

    /// The database that is named, or else the one in use.
    pub fn database_or_current<'n>(&'n self, named: &'n Option<String>) -> Result<&'n str> {
        named.as_deref().or(self.state.database.as_deref()).ok_or_else(|| {
            Error::new(Code::NoDatabaseSelected, "No database selected; choose one with USE")
        })
    }

    pub fn object(&self, table: &TableName) -> Result<Object> {
        self.lookup(self.database_or_current(&table.database)?, &table.name)
    }

    pub fn lookup(&self, database: &str, name: &str) -> Result<Object> {
        match system::table(self, database, name)? {
            Some(table) => Ok(Object::Table(Arc::new(table))),
            None => self.snapshot().lookup(database, name),
        }
    }
}

impl bind::Environment for Execution<'_> {
    fn database(&self) -> Option<&str> {
        self.state.database.as_deref()
    }

    fn find(&self, database: &str, name: &str) -> Result<Object> {
        let mut found = self.found.borrow_mut();
        if let Some((.., object)) = found.iter().find(|(d, n, _)| d == database && n == name) {
            return Ok(object.clone());
        }
        // Listing the columns of views binds them, which comes back here.
        drop(found);
        let object = self.lookup(database, name)?;
        found = self.found.borrow_mut();
        found.push((database.to_owned(), name.to_owned(), object.clone()));
        Ok(object)
    }

    fn system_variable(&self, name: &str) -> Result<Constant> {
        self.variable(&VariableName::parse(name)).map(constant)
    }

    fn user_variable(&self, name: &str) -> Constant {
        let value = self.state.user_variables.get(&name.to_lowercase());
        value.cloned().unwrap_or_else(|| constant(Value::Null))
    }

    fn session_function(&self, name: &str) -> Option<Constant> {
        Some(constant(match name {
            "version" => Value::text(VERSION),
            "user" => {
                let activity = lock(&self.process.activity);
                Value::text(format!("{}@{}", activity.user, activity.host))
            }
            "connection_id" => Value::from(self.process.id),
            "last_insert_id" => Value::from(self.state.last_insert_id),
            "row_count" => Value::from(self.state.row_count),
            "found_rows" => Value::from(self.state.found_rows),
            _ => return None,
        }))
    }

    fn collation(&self) -> Result<Collation> {
        self.state.variables.collation.clone().or_else(|name| Collation::named(&name))
    }

    fn parameter(&self, offset: usize) -> Option<Constant> {
        let at = self.parameters.binary_search_by_key(&offset, |(offset, _)| *offset).ok()?;
        Some(self.parameters[at].1.clone())
    }

    fn now(&self) -> DateTime {
        self.now
    }

    fn warn(&self, warning: Error) {
        self.diagnostics.borrow_mut().warn(&warning);
    }
}

/// A number or a text that the session made, with the type that holds it.
pub(super) fn constant(value: Value) -> Constant {
    let data_type = match &value {
        Value::Null => DataType::Null,
        Value::Int(_) => DataType::BIGINT,
        Value::UInt(_) => DataType::BIGINT_UNSIGNED,
        Value::Double(_) => DataType::DOUBLE,
        Value::Decimal(number) => DataType::decimal(9, number.scale.into()),
        text => DataType::varchar(text.bytes().len() as u32),
    };
    Constant { value, data_type }
}
