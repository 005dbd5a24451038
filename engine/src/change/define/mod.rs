//! CREATE, ALTER, RENAME, TRUNCATE, DROP and ANALYZE.

mod alter;
mod analyze;
mod blueprint;
mod checks;
mod columns;
mod conversion;
mod create;
mod databases;
mod drop;
mod expressions;
mod indexes;
mod rebuild;
mod references;
mod rename;

use super::{Outcome, Scope};
use crate::catalog::{Draft, is_information_schema};
use crate::error::{Code, Error, Result};
use crate::sql::parse::Definition;

/// As in MariaDB.
const MAX_NAME_CHARS: usize = 64;

pub(super) fn run(
    definition: Definition,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<Outcome> {
    match definition {
        Definition::CreateDatabase { name, if_exists, options } => {
            return databases::create(&name, if_exists, &options, scope, draft);
        }
        Definition::DropDatabase { name, if_exists } => {
            return drop::database(&name, if_exists, scope, draft);
        }
        Definition::CreateTable(table) => return create::table(*table, scope, draft),
        Definition::Analyze { tables, histograms } => {
            return analyze::analyze(&tables, &histograms, scope, draft);
        }
        Definition::Optimize(tables) => return analyze::optimize(&tables, scope, draft),
        Definition::AlterTable { table, if_exists, alterations } => match scope.table(&table) {
            Ok(table) => alter::table(&table, alterations, scope, draft)?,
            Err(error) => scope.tolerate(if_exists && error.kind() == Code::NoSuchTable, error)?,
        },
        Definition::AlterDatabase { name, options } => {
            databases::alter(name, &options, scope, draft)?
        }
        Definition::RenameTables(pairs) => {
            pairs.iter().try_for_each(|(from, to)| rename::table(from, to, scope, draft))?;
        }
        Definition::DropTables { tables, temporary, if_exists } => {
            drop::tables(&tables, temporary, if_exists, scope, draft)?
        }
        Definition::DropViews { views, if_exists } => drop::views(&views, if_exists, scope, draft)?,
        Definition::Truncate(table) => drop::rows(&*scope.table(&table)?, scope, draft)?,
        Definition::CreateView { name, if_exists, columns, query, sql } => {
            create::view(&name, if_exists, columns, (&query, sql), scope, draft)?;
        }
    }
    Ok(Outcome::default())
}

/// `kind` is what the name is of, and `code` the error for that kind.
fn check_name(name: &str, kind: &str, code: Code) -> Result<()> {
    if name.is_empty() || name.ends_with(' ') || name.contains('\0') {
        return Err(Error::new(code, format!("Incorrect {kind} name '{name}'")));
    }
    if name.chars().count() > MAX_NAME_CHARS {
        let message = format!(
            "The {kind} name '{name}' is too long: it may have {MAX_NAME_CHARS} characters"
        );
        return Err(Error::new(Code::NameTooLong, message));
    }
    Ok(())
}

fn check_not_system(database: &str) -> Result<()> {
    if !is_information_schema(database) {
        return Ok(());
    }
    let message = format!("Access denied to database '{database}': it can only be read");
    Err(Error::new(Code::DatabaseDenied, message))
}

fn table_exists(name: &str) -> Error {
    Error::new(Code::TableExists, format!("Table '{name}' already exists"))
}
