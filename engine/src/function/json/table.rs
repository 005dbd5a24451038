//! The rows of JSON_TABLE.

use super::JsonPath;
use super::document::{Json, Kind};
use crate::error::{Code, Error, Result};
use crate::function::Context;
use crate::value::{DataType, StrKind, Value};

/// A path that finds a row's value, and the columns that are read from it.
#[derive(Debug)]
pub(crate) struct JsonTable {
    pub path: JsonPath,
    pub columns: Vec<JsonColumn>,
}

#[derive(Debug)]
pub(crate) enum JsonColumn {
    Ordinality,
    Exists {
        data_type: DataType,
        path: JsonPath,
    },
    Value {
        name: String,
        data_type: DataType,
        path: JsonPath,
        on_empty: Fallback,
        on_error: Fallback,
    },
    Nested(JsonTable),
}

/// What a column holds when its path finds nothing, or something that it cannot hold.
#[derive(Debug)]
pub(crate) enum Fallback {
    Null,
    Default(String),
    Error,
}

impl JsonTable {
    pub fn rows(&self, document: &Value, context: &mut Context) -> Result<Vec<Vec<Value>>> {
        if document.is_null() {
            return Ok(Vec::new());
        }
        let document = Json::parse(document.bytes()).ok_or_else(|| super::invalid("JSON_TABLE"))?;
        self.rows_in(&document, context)
    }

    fn width(&self) -> usize {
        let width = |column: &JsonColumn| {
            if let JsonColumn::Nested(table) = column { table.width() } else { 1 }
        };
        self.columns.iter().map(width).sum()
    }

    /// Nested paths take turns: while one gives rows, the others' columns are NULL.
    fn rows_in(&self, parent: &Json, context: &mut Context) -> Result<Vec<Vec<Value>>> {
        let mut rows = Vec::new();
        for (ordinal, item) in (1..).zip(self.path.find(parent)) {
            let (mut row, mut nested) = (Vec::new(), Vec::new());
            for column in &self.columns {
                match column {
                    JsonColumn::Nested(table) => {
                        nested.extend(
                            table.rows_in(item, context)?.into_iter().map(|part| (row.len(), part)),
                        );
                        row.resize(row.len() + table.width(), Value::Null);
                    }
                    _ => row.push(column.read(item, ordinal, context)?),
                }
            }
            if nested.is_empty() {
                rows.push(row);
                continue;
            }
            for (start, part) in nested {
                let mut joined = row.clone();
                joined.splice(start..start + part.len(), part);
                rows.push(joined);
            }
        }
        Ok(rows)
    }
}

impl JsonColumn {
    fn read(&self, item: &Json, ordinal: i64, context: &mut Context) -> Result<Value> {
        let (name, data_type, path, on_empty, on_error) = match self {
            Self::Value { name, data_type, path, on_empty, on_error } => {
                (name, data_type, path, on_empty, on_error)
            }
            Self::Exists { data_type, path } => {
                let exists =
                    data_type.store(&(!path.find(item).is_empty()).into(), &DataType::BOOLEAN);
                return Ok(exists.unwrap_or_else(|rejected| rejected.nearest));
            }
            Self::Ordinality | Self::Nested(_) => return Ok(ordinal.into()),
        };
        let mut store = |text: &str| {
            data_type.store(&text.into(), &DataType::varchar(0)).unwrap_or_else(|rejected| {
                context.note(rejected.warning(name, ordinal as u64));
                rejected.nearest
            })
        };
        let holds_json = matches!(data_type, DataType::Str { kind: StrKind::Json, .. });
        let fallback = match path.find(item)[..] {
            [] => on_empty,
            [Json { kind: Kind::Null, .. }] => &Fallback::Null,
            [found] if holds_json => return Ok(found.text.into()),
            [found @ Json { kind: Kind::Boolean, .. }] if data_type.collation().is_none() => {
                return Ok(store(if found.text == "true" { "1" } else { "0" }));
            }
            [found] if found.is_scalar() => return Ok(store(&found.unquoted())),
            _ => on_error,
        };
        match fallback {
            Fallback::Null => Ok(Value::Null),
            Fallback::Default(text) => Ok(store(text)),
            Fallback::Error => Err(Error::new(
                Code::JsonTableField,
                format!("Field '{name}' can't be set for JSON_TABLE"),
            )),
        }
    }
}
