//! CREATE and ALTER DATABASE.

use super::{check_name, check_not_system, drop};
use crate::catalog::{Database, Draft};
use crate::change::{Outcome, Scope};
use crate::error::{Code, Error, Result};
use crate::sql::parse::{IfExists, Options, TableName};
use crate::value::Collation;

pub(super) fn create(
    name: &str,
    if_exists: IfExists,
    options: &Options,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<Outcome> {
    check_name(name, "database", Code::WrongDatabaseName)?;
    check_not_system(name)?;
    if draft.snapshot().database(name).is_ok() {
        if if_exists != IfExists::Replace {
            let error = Error::new(
                Code::DatabaseExists,
                format!("Can't create database '{name}'; database exists"),
            );
            return scope.tolerate(if_exists == IfExists::Skip, error).map(|()| Outcome::default());
        }
        drop::database(name, false, scope, draft)?;
    }
    let collation = options.collation_or(Collation::DEFAULT)?;
    draft.put_database(name, Database::new(collation, options.comment.clone()));
    Ok(Outcome { affected_rows: 1, ..Outcome::default() })
}

pub(super) fn alter(
    name: Option<String>,
    options: &Options,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<()> {
    let unnamed_table = TableName { database: name, name: String::new() };
    let name = scope.database_of(&unnamed_table)?;
    check_not_system(name)?;
    let old = draft.snapshot().database(name)?;
    let collation = options.collation_or(old.options.collation_or(Collation::DEFAULT)?)?;
    let comment = options.comment.clone().or(old.options.comment.clone());
    let altered = Database { objects: old.objects.clone(), ..Database::new(collation, comment) };
    draft.put_database(name, altered);
    Ok(())
}
