//! Lists the columns of tables and views.

use super::objects::Entry;
use super::yes_or_no;
use crate::catalog::{Column, ColumnDefault, Index, KeyPart, Object, PRIMARY, TableSchema};
use crate::error::Result;
use crate::quoting;
use crate::session::execution::Execution;
use crate::session::listing::Listing;
use crate::sql::bind::{self, Environment};
use crate::sql::parse;
use crate::value::DataType;

/// information_schema spells a default as SQL, and SHOW COLUMNS as a value.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::session) enum Defaults {
    Quoted,
    Bare,
}

struct Row<'a> {
    entry: &'a Entry,
    position: usize,
    column: Column,
}

pub(in crate::session) fn list(
    entries: &[Entry],
    execution: &Execution<'_>,
    defaults: Defaults,
) -> Listing {
    let mut rows = Vec::new();
    for entry in entries {
        match columns_of(entry, execution) {
            Ok(columns) => {
                rows.extend(columns.into_iter().enumerate().map(|(position, column)| Row {
                    entry,
                    position,
                    column,
                }))
            }
            Err(broken_view) => execution.warn(broken_view),
        }
    }
    let collation = |row: &Row<'_>| row.column.data_type.collation().filter(|c| !c.is_binary());

    Listing::of(&rows)
        .text("TABLE_CATALOG", |_| "def")
        .text("TABLE_SCHEMA", |row| &row.entry.database)
        .text("TABLE_NAME", |row| &row.entry.name)
        .text("COLUMN_NAME", |row| &row.column.name)
        .integer("ORDINAL_POSITION", |row| row.position as u64 + 1)
        .optional_text("COLUMN_DEFAULT", |row| default_text(&row.column, defaults))
        .text("IS_NULLABLE", |row| yes_or_no(row.column.nullable))
        .text("DATA_TYPE", |row| {
            row.column.type_text().split(['(', ' ']).next().unwrap_or_default().to_owned()
        })
        .integer("CHARACTER_MAXIMUM_LENGTH", |row| max_chars(&row.column.data_type))
        .integer("CHARACTER_OCTET_LENGTH", |row| octets(&row.column.data_type))
        .integer("NUMERIC_PRECISION", |row| digits(&row.column.data_type).0)
        .integer("NUMERIC_SCALE", |row| digits(&row.column.data_type).1)
        .integer("DATETIME_PRECISION", |row| {
            let data_type = &row.column.data_type;
            data_type
                .scale()
                .filter(|_| data_type.is_temporal() && *data_type != DataType::Date)
                .map(u64::from)
        })
        .optional_text("CHARACTER_SET_NAME", |row| Some(collation(row)?.charset().name()))
        .optional_text("COLLATION_NAME", |row| Some(collation(row)?.name()))
        .text("COLUMN_TYPE", |row| row.column.type_text())
        .text("COLUMN_KEY", |row| {
            row.entry.table().map_or("", |t| key_role(&t.schema, row.position))
        })
        .text("EXTRA", |row| row.column.extra_text())
        .text("PRIVILEGES", |_| "select,insert,update,references")
        .text("COLUMN_COMMENT", |row| row.column.definition.comment.as_deref().unwrap_or_default())
        .text("IS_GENERATED", |row| {
            row.column.definition.generated.as_ref().map_or("NEVER", |_| "ALWAYS")
        })
        .optional_text("GENERATION_EXPRESSION", |row| {
            row.column.definition.generated.as_ref().map(ToString::to_string)
        })
        .done()
}

/// `mysql.column_stats`: the columns that have a histogram.
pub(super) fn histograms(entries: &[Entry]) -> Listing {
    let mut rows = Vec::new();
    for table in entries.iter().filter_map(Entry::table) {
        for (column, statistics) in table.schema.columns.iter().zip(&table.statistics().columns) {
            rows.extend(statistics.histogram.iter().map(|histogram| (table, column, histogram)));
        }
    }
    Listing::of(&rows)
        .text("db_name", |(table, ..)| &table.schema.database)
        .text("table_name", |(table, ..)| &table.schema.name)
        .text("column_name", |(_, column, _)| &column.name)
        .real("nulls_ratio", |(.., histogram)| histogram.null_fraction)
        .real("avg_frequency", |(table, _, histogram)| {
            let values = table.handler.rows() as f64 * (1.0 - histogram.null_fraction);
            (histogram.distinct_values > 0.0).then(|| values / histogram.distinct_values)
        })
        .done()
}

fn columns_of(entry: &Entry, execution: &Execution<'_>) -> Result<Vec<Column>> {
    if let Object::Table(table) = &entry.object {
        return Ok(table.schema.columns.clone());
    }
    // A view over information_schema.COLUMNS would otherwise list itself for ever.
    if execution.describes_view.replace(true) {
        return Ok(Vec::new());
    }
    let (database, name) = (quoting::identifier(&entry.database), quoting::identifier(&entry.name));
    let query = parse::query(&format!("SELECT * FROM {database}.{name}"));
    let bound = query.and_then(|query| bind::query(execution, &query));
    execution.describes_view.set(false);
    let bound = bound?;
    let slots = bound.query.columns().into_iter().map(|slot| &bound.slots[slot.0]);
    Ok(slots.map(|slot| Column::new(&slot.name, slot.data_type.clone(), slot.nullable)).collect())
}

fn default_text(column: &Column, defaults: Defaults) -> Option<String> {
    let text = column.default_text();
    if defaults == Defaults::Bare {
        return text;
    }
    let is_quoted = matches!(column.default, ColumnDefault::Constant(_))
        && (column.data_type.is_temporal() || column.data_type.collation().is_some());
    match text {
        Some(text) if is_quoted => Some(quoting::literal(&text)),
        None if column.nullable => Some("NULL".to_owned()),
        text => text,
    }
}

/// A number's digits, in all and after the point.
fn digits(data_type: &DataType) -> (Option<u64>, Option<u64>) {
    let (precision, scale) = match *data_type {
        DataType::Int { .. } => (data_type.whole_digits() as u8, Some(0)),
        DataType::Bit { bits } => (bits, None),
        DataType::Decimal { precision, scale }
        | DataType::Double { digits: Some((precision, scale)), .. } => (precision, Some(scale)),
        DataType::Double { single, .. } => (if single { 12 } else { 22 }, None),
        _ => return (None, None),
    };
    (Some(precision.into()), scale.map(u64::from))
}

fn max_chars(data_type: &DataType) -> Option<u64> {
    // A SET has no comma after its last label.
    let spare = matches!(data_type, DataType::Enum { set: true, .. });
    data_type.collation().map(|_| u64::from(data_type.max_chars()) - u64::from(spare))
}

fn octets(data_type: &DataType) -> Option<u64> {
    match data_type {
        DataType::Str { .. } => Some(data_type.max_bytes().into()),
        _ => Some(
            max_chars(data_type)? * u64::from(data_type.collation()?.charset().max_char_bytes()),
        ),
    }
}

fn key_role(schema: &TableSchema, column: usize) -> &'static str {
    let any = |test: &dyn Fn(&Index) -> bool| schema.indexes.iter().any(test);
    let leads = |index: &Index| index.declared().first().is_some_and(|part| part.column == column);
    // Without a primary key, the first unique key on whole NOT NULL columns stands in for one.
    let is_required =
        |part: &KeyPart| part.prefix_chars.is_none() && !schema.columns[part.column].nullable;
    let primary = schema.indexes.first().filter(|index| {
        index.name == PRIMARY || (index.unique && index.declared().iter().all(is_required))
    });
    if primary.is_some_and(|index| index.declared().iter().any(|part| part.column == column)) {
        "PRI"
    } else if any(&|index| leads(index) && index.unique && index.declared_parts == 1) {
        "UNI"
    } else if any(&leads) {
        "MUL"
    } else {
        ""
    }
}
