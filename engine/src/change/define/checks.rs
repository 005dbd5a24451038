//! A table's CHECK constraints.

use super::blueprint::lacks_support;
use crate::catalog::{Check, TableSchema, same_name};
use crate::change::Scope;
use crate::error::{Code, Error, Result};
use crate::sql::bind;

/// Gives the schema its columns' own checks, and then the table's.
pub(super) fn build(
    of_table: Vec<Check>,
    schema: &mut TableSchema,
    scope: &Scope<'_>,
) -> Result<()> {
    for at in 0..schema.columns.len() {
        let column = &schema.columns[at];
        let Some(condition) = column.definition.check.clone() else { continue };
        let check = Check { name: column.name.clone(), condition, of_column: true };
        if !add(check, schema, scope)? {
            schema.columns[at].definition.check = None;
        }
    }
    for check in of_table {
        if schema.checks.iter().any(|other| same_name(&other.name, &check.name)) {
            let message = format!("Duplicate CHECK constraint name '{}'", check.name);
            return Err(Error::new(Code::DuplicateConstraint, message));
        }
        add(check, schema, scope)?;
    }
    Ok(())
}

/// Says whether it was added. One that the engine cannot evaluate is skipped, so that a dump loads.
fn add(check: Check, schema: &mut TableSchema, scope: &Scope<'_>) -> Result<bool> {
    match bind::row_expression(scope, schema, &check.condition) {
        Ok(_) => {
            schema.checks.push(check);
            Ok(true)
        }
        Err(error) if lacks_support(&error) => {
            scope.note(Code::NotSupported, format!("CHECK `{}` was skipped: {error}", check.name));
            Ok(false)
        }
        Err(error) => Err(error),
    }
}
