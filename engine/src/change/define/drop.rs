//! DROP and TRUNCATE.

use super::check_not_system;
use super::references::check_unreferenced;
use crate::catalog::{Draft, Object, Table};
use crate::change::{Outcome, Scope};
use crate::error::{Code, Error, Result};
use crate::sql::parse::TableName;
use crate::storage::Store;

pub(super) fn database(
    name: &str,
    if_exists: bool,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<Outcome> {
    check_not_system(name)?;
    let Ok(database) = draft.snapshot().database(name) else {
        let error = Error::new(
            Code::CannotDropDatabase,
            format!("Can't drop database '{name}'; database doesn't exist"),
        );
        return scope.tolerate(if_exists, error).map(|()| Outcome::default());
    };
    let objects: Vec<_> = database.objects.values().cloned().collect();
    draft.remove_database(name);
    check_no_orphans(&objects, scope, draft)?;
    Ok(Outcome { affected_rows: objects.len() as u64, ..Outcome::default() })
}

pub(super) fn tables(
    names: &[TableName],
    temporary: bool,
    if_exists: bool,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<()> {
    let is_meant = |object: &Object| matches!(object, Object::Table(table) if table.schema.temporary || !temporary);
    let (dropped, missing) = remove_all(names, is_meant, scope, draft)?;
    if !missing.is_empty() {
        scope.tolerate(
            if_exists,
            Error::new(Code::UnknownTable, format!("Unknown table '{missing}'")),
        )?;
    }
    check_no_orphans(&dropped, scope, draft)
}

pub(super) fn views(
    names: &[TableName],
    if_exists: bool,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<()> {
    let (_, missing) = remove_all(names, |object| matches!(object, Object::View(_)), scope, draft)?;
    if !missing.is_empty() {
        scope.tolerate(
            if_exists,
            Error::new(Code::UnknownView, format!("Unknown VIEW: '{missing}'")),
        )?;
    }
    Ok(())
}

/// TRUNCATE TABLE.
pub(super) fn rows(table: &Table, scope: &Scope<'_>, draft: &mut Draft<'_>) -> Result<()> {
    check_unreferenced(&table.schema, draft.snapshot(), scope, Code::CannotTruncate, "truncate")?;
    let store = Store::new(&table.schema, draft.catalog.pool());
    let mut empty = table.with_rows(store, table.handler.rows()).with_histograms(Vec::new());
    empty.next_auto_increment = 1;
    draft.put_table(empty)
}

/// Returns what it removed, and a list of the names that it did not find.
fn remove_all(
    names: &[TableName],
    is_wanted: impl Fn(&Object) -> bool,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<(Vec<Object>, String)> {
    let (mut removed, mut missing) = (Vec::new(), Vec::new());
    for name in names {
        let database = scope.database_of(name)?;
        match draft.snapshot().find(database, &name.name).filter(&is_wanted) {
            Some(object) => {
                draft.remove(&object)?;
                removed.push(object);
            }
            None => missing.push(format!("{database}.{}", name.name)),
        }
    }
    Ok((removed, missing.join(",")))
}

fn check_no_orphans(dropped: &[Object], scope: &Scope<'_>, draft: &Draft<'_>) -> Result<()> {
    dropped.iter().try_for_each(|object| match object {
        Object::Table(table) => check_unreferenced(
            &table.schema,
            draft.snapshot(),
            scope,
            Code::RowIsReferenced,
            "drop",
        ),
        Object::View(_) => Ok(()),
    })
}
