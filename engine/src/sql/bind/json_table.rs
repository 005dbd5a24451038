//! JSON_TABLE in a FROM clause.

use std::sync::Arc;

use sqlparser::ast::{self, JsonTableColumn, JsonTableColumnErrorHandling};

use super::binder::{Binder, column_info};
use crate::catalog::Column;
use crate::error::{Error, Result};
use crate::function::{Fallback, JsonColumn, JsonPath, JsonTable};
use crate::query::{Relation, SourceId, SourceKind};
use crate::sql::parse;
use crate::value::{Collation, DataType};

impl Binder<'_> {
    pub fn json_table(
        &mut self,
        alias: &str,
        document: &ast::Expr,
        path: &ast::ValueWithSpan,
        columns: &[JsonTableColumn],
    ) -> Result<(SourceId, Relation)> {
        let document = self.expr(document)?.string(Collation::DEFAULT);
        let mut flat = Vec::new();
        let kind = SourceKind::JsonTable(Arc::new(table(path, columns, &mut flat)?));
        let source = self.add_source(alias, kind, flat.iter().map(column_info))?;
        self.check_names(source)?;
        Ok((source, Relation::JsonTable { source, document }))
    }
}

/// Adds each column, nested or not, to `flat`.
fn table(
    path: &ast::ValueWithSpan,
    columns: &[JsonTableColumn],
    flat: &mut Vec<Column>,
) -> Result<JsonTable> {
    let columns =
        columns.iter().map(|definition| column(definition, flat)).collect::<Result<_>>()?;
    Ok(JsonTable { path: JsonPath::parse(&text(path))?, columns })
}

fn column(definition: &JsonTableColumn, flat: &mut Vec<Column>) -> Result<JsonColumn> {
    match definition {
        JsonTableColumn::Nested(nested) => {
            table(&nested.path, &nested.columns, flat).map(JsonColumn::Nested)
        }
        JsonTableColumn::ForOrdinality(name) => {
            flat.push(Column::new(&name.value, DataType::INT, true));
            Ok(JsonColumn::Ordinality)
        }
        JsonTableColumn::Named(ast::JsonTableNamedColumn {
            name,
            r#type,
            path,
            exists,
            on_empty,
            on_error,
        }) => {
            let definition = parse::column_type(&r#type.to_string())?;
            if definition.type_name.stand_in().is_some() {
                return Err(Error::unsupported(format_args!("the type {type} in JSON_TABLE")));
            }
            let data_type = definition.data_type(Collation::DEFAULT)?;
            let path = JsonPath::parse(&text(path))?;
            flat.push(Column { definition, ..Column::new(&name.value, data_type.clone(), true) });
            if *exists {
                return Ok(JsonColumn::Exists { data_type, path });
            }
            let (on_empty, on_error) = (fallback(on_empty.as_ref()), fallback(on_error.as_ref()));
            Ok(JsonColumn::Value { name: name.value.clone(), data_type, path, on_empty, on_error })
        }
    }
}

fn fallback(handling: Option<&JsonTableColumnErrorHandling>) -> Fallback {
    match handling {
        Some(JsonTableColumnErrorHandling::Default(value)) if value.value != ast::Value::Null => {
            Fallback::Default(text(value))
        }
        Some(JsonTableColumnErrorHandling::Error) => Fallback::Error,
        _ => Fallback::Null,
    }
}

fn text(literal: &ast::ValueWithSpan) -> String {
    literal.clone().into_string().unwrap_or_else(|| literal.to_string())
}
