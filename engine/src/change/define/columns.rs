//! Builds a table's columns from their definitions.

use sqlparser::ast;

use super::blueprint::{Blueprint, lacks_support};
use super::check_name;
use crate::catalog::{Column, ColumnDefault, StorageEngine, TableSchema, digits_of_now, same_name};
use crate::change::Scope;
use crate::error::{Code, Error, Result};
use crate::query::{Expr, ExprKind};
use crate::sql::bind;
use crate::sql::parse::{self, ColumnDefinition, IndexKind};
use crate::value::{Collation, DataType, StrKind, Value};

/// As in MariaDB.
const MAX_COLUMNS: usize = 4096;
/// Looking for a label that comes twice takes the square of their number.
const MAX_CHECKED_LABELS: usize = 2048;

pub(super) fn build(blueprint: &Blueprint, scope: &Scope<'_>) -> Result<Vec<Column>> {
    if blueprint.columns.is_empty() {
        return Err(Error::new(Code::NoColumns, "A table must have at least 1 column"));
    }
    if blueprint.columns.len() > MAX_COLUMNS {
        return Err(Error::new(
            Code::TooManyColumns,
            format!("Too many columns: a table may have {MAX_COLUMNS}"),
        ));
    }
    check_distinct(blueprint.columns.iter().map(|column| &column.name))?;
    blueprint
        .columns
        .iter()
        .map(|definition| build_one(definition.clone(), blueprint, scope))
        .collect()
}

pub(super) fn check_distinct<'a>(names: impl Iterator<Item = &'a String>) -> Result<()> {
    let mut seen = hashbrown::HashSet::new();
    for name in names {
        if !seen.insert(name.to_lowercase()) {
            return Err(Error::new(
                Code::DuplicateColumn,
                format!("Duplicate column name '{name}'"),
            ));
        }
    }
    Ok(())
}

fn build_one(
    mut definition: ColumnDefinition,
    table: &Blueprint,
    scope: &Scope<'_>,
) -> Result<Column> {
    let name = definition.name.clone();
    check_name(&name, "column", Code::WrongColumnName)?;
    let data_type = definition.data_type(table.collation)?;
    definition.type_name.binary = false;
    check_type(&definition, &data_type, table, scope)?;

    if let DataType::DateTime { digits: digits @ 1.. }
    | DataType::Timestamp { digits: digits @ 1.. } = data_type
    {
        // A bare CURRENT_TIMESTAMP takes the column's precision.
        for now in [&mut definition.default, &mut definition.on_update].into_iter().flatten() {
            if digits_of_now(now).is_some_and(|digits| digits.is_empty()) {
                *now = parse::expression(&format!("current_timestamp({digits})"))?;
            }
        }
    }

    let primary = table.indexes.iter().filter(|index| index.definition.kind == IndexKind::Primary);
    let is_in_primary = primary
        .flat_map(|index| &index.definition.parts)
        .any(|part| same_name(&part.column, &name));
    let nullable =
        definition.nullable.unwrap_or(true) && !is_in_primary && !definition.auto_increment;
    let default = default_of(&definition, &data_type, nullable, scope)?;
    if default == ColumnDefault::Missing {
        definition.default = None;
    }
    definition.nullable = Some(nullable);
    definition.charset = None;
    definition.collation = data_type.collation().map(Collation::name);
    Ok(Column { name, data_type, nullable, definition, default })
}

fn check_type(
    definition: &ColumnDefinition,
    data_type: &DataType,
    table: &Blueprint,
    scope: &Scope<'_>,
) -> Result<()> {
    let ColumnDefinition { name, type_name, .. } = definition;
    if table.engine == StorageEngine::Memory
        && matches!(data_type, DataType::Str { kind: StrKind::Text | StrKind::Json, .. })
    {
        return Err(Error::new(
            Code::BlobNotAllowed,
            "Storage engine MEMORY doesn't support BLOB/TEXT columns",
        ));
    }
    let can_count = matches!(data_type, DataType::Int { .. } | DataType::Double { .. });
    let is_moment = matches!(data_type, DataType::DateTime { .. } | DataType::Timestamp { .. });
    if (definition.auto_increment && !can_count) || (definition.on_update.is_some() && !is_moment) {
        return Err(Error::new(
            Code::WrongColumnSpec,
            format!("Incorrect column specifier for column '{name}'"),
        ));
    }
    if type_name.stand_in().is_some() {
        let message = format!(
            "Column '{name}' is kept and compared as a string: the type {} is not supported",
            type_name.name
        );
        scope.note(Code::NotSupported, message);
    }
    if let DataType::Enum { labels, set: false, .. } = data_type
        && let Some((_, label)) = (1..)
            .zip(labels.iter())
            .take(MAX_CHECKED_LABELS)
            .find(|(at, label)| data_type.ordinal(label.as_bytes()) != *at)
    {
        let message = format!("Column '{name}' has duplicated value '{label}' in ENUM");
        scope.tolerate(!scope.settings.strict, Error::new(Code::DuplicateLabel, message))?;
    }
    Ok(())
}

fn default_of(
    definition: &ColumnDefinition,
    data_type: &DataType,
    nullable: bool,
    scope: &Scope<'_>,
) -> Result<ColumnDefault> {
    let invalid = || {
        Error::new(Code::InvalidDefault, format!("Invalid default value for '{}'", definition.name))
    };
    let constant = match &definition.default {
        None if nullable && definition.generated.is_none() => {
            return Ok(ColumnDefault::Constant(Value::Null));
        }
        None => return Ok(ColumnDefault::Missing),
        Some(expr) if is_literal(expr) => bind::constant(scope, expr)?.ok_or_else(invalid)?,
        Some(_) => return Ok(ColumnDefault::Computed),
    };
    match data_type.store(&constant.value, &constant.data_type) {
        // A primary key makes its columns NOT NULL, and takes such a default away.
        Ok(Value::Null) if !nullable && definition.nullable != Some(false) => {
            Ok(ColumnDefault::Missing)
        }
        Ok(value) if (nullable || !value.is_null()) && !definition.auto_increment => {
            Ok(ColumnDefault::Constant(value))
        }
        _ => Err(invalid()),
    }
}

/// The binder folds more than these into constants, such as NOW().
fn is_literal(expr: &ast::Expr) -> bool {
    match expr {
        ast::Expr::Value(_) | ast::Expr::TypedString(_) | ast::Expr::Prefixed { .. } => true,
        ast::Expr::UnaryOp { expr, .. } | ast::Expr::Nested(expr) => is_literal(expr),
        _ => false,
    }
}

/// Binds the computed defaults and the generated columns, to find their faults now.
pub(super) fn check_expressions(schema: &TableSchema, scope: &Scope<'_>) -> Result<()> {
    for (at, column) in schema.columns.iter().enumerate() {
        if let Some(generated) = &column.definition.generated {
            let is_pending = |other: usize| {
                other >= at
                    && schema
                        .columns
                        .get(other)
                        .is_none_or(|other| other.definition.generated.is_some())
            };
            if reads_any(&bind::row_expression(scope, schema, generated)?, &is_pending) {
                let message = format!(
                    "Generated column '{}' refers to itself or to a later generated column",
                    column.name
                );
                return Err(Error::new(Code::WrongColumnSpec, message));
            }
        }
        if let (ColumnDefault::Computed, Some(default)) =
            (&column.default, &column.definition.default)
            && let Err(error) = bind::row_expression(scope, schema, default)
        {
            // A dump gives every value, so it loads without the default.
            scope.tolerate(lacks_support(&error), error)?;
        }
    }
    Ok(())
}

pub(super) fn reads_any(expr: &Expr, is_wanted: &dyn Fn(usize) -> bool) -> bool {
    match expr.kind {
        ExprKind::Slot(slot) => is_wanted(slot.0),
        _ => expr.children().into_iter().any(|child| reads_any(child, is_wanted)),
    }
}
