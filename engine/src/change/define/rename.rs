//! RENAME TABLE, and the new names of columns in what refers to them.

use std::convert::Infallible;
use std::ops::ControlFlow;

use sqlparser::ast::{self, VisitMut, VisitorMut};

use super::{check_name, references, table_exists};
use crate::catalog::{Draft, Object, SchemaVersion, TableSchema, View};
use crate::change::Scope;
use crate::error::{Code, Result};
use crate::sql::parse::TableName;

pub(super) fn table(
    from: &TableName,
    to: &TableName,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<()> {
    let (database, name) = (scope.database_of(to)?.to_owned(), to.name.clone());
    check_name(&name, "table", Code::WrongTableName)?;
    let object = draft.snapshot().lookup(scope.database_of(from)?, &from.name)?;
    if draft.snapshot().find(&database, &name).is_some() {
        return Err(table_exists(&name));
    }
    draft.remove(&object)?;
    let table = match object {
        Object::View(view) => return draft.put_view(View { database, name, ..(*view).clone() }),
        Object::Table(table) => table,
    };
    table.store()?;
    let mut schema = TableSchema {
        database: database.clone(),
        name: name.clone(),
        version: SchemaVersion::next(),
        ..(*table.schema).clone()
    };
    let old_stem = format!("{}_ibfk_", table.schema.name);
    for key in &mut schema.foreign_keys {
        if let Some(number) = key.name.strip_prefix(&old_stem) {
            key.name = format!("{name}_ibfk_{number}");
        }
    }
    draft.put_table(table.with_schema(schema))?;
    references::follow(&table.schema, draft, |key| {
        (key.parent_database, key.parent_table) = (database.clone(), name.clone())
    })
}

/// Gives an old column's name the name that it has now, which `name_at` has by position.
pub(super) fn rename_among<'a>(
    name: &mut String,
    old: &TableSchema,
    sources: &[Option<usize>],
    name_at: &dyn Fn(usize) -> &'a String,
) {
    let old_column = old.column_named(name);
    if let Some(at) = sources.iter().position(|source| source.is_some() && *source == old_column) {
        name.clone_from(name_at(at));
    }
}

/// Renames the columns that an expression reads.
pub(super) fn rename_in(expr: &mut ast::Expr, rename: &dyn Fn(&mut String)) {
    let ControlFlow::Continue(()) = expr.visit(&mut Renamer { rename, is_unit_next: false });
}

struct Renamer<'a> {
    rename: &'a dyn Fn(&mut String),
    /// The DAY of `TIMESTAMPADD(DAY, ...)` is parsed as a name.
    is_unit_next: bool,
}

impl VisitorMut for Renamer<'_> {
    type Break = Infallible;

    fn pre_visit_expr(&mut self, expr: &mut ast::Expr) -> ControlFlow<Infallible> {
        let is_unit = std::mem::take(&mut self.is_unit_next);
        let column = match expr {
            ast::Expr::Identifier(name) if !is_unit => Some(name),
            ast::Expr::CompoundIdentifier(parts) => parts.last_mut(),
            ast::Expr::Function(call) => {
                let name = call.name.to_string().to_ascii_lowercase();
                self.is_unit_next = matches!(name.as_str(), "timestampadd" | "timestampdiff");
                None
            }
            _ => None,
        };
        if let Some(column) = column {
            let mut name = column.value.clone();
            (self.rename)(&mut name);
            if name != column.value {
                *column = ast::Ident::with_quote('`', name);
            }
        }
        ControlFlow::Continue(())
    }
}
