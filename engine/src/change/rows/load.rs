//! LOAD DATA.

use std::io::Read;

use super::delimited::{Line, Reader};
use super::{Edits, Inserter, Tolerance};
use crate::catalog::ColumnDefault;
use crate::change::{Outcome, Scope};
use crate::error::{Code, Error, Result};
use crate::sql::bind::Constant;
use crate::sql::parse::{Duplicates, LoadData, LoadField};
use crate::value::{Charset, DataType, Value};

/// Where one field of a line goes.
enum Destination<'a> {
    /// With the character set to decode from, where the field's bytes will not do as they are.
    Column(usize, Option<Charset>),
    Variable(&'a str),
}

pub(super) fn run(load: &LoadData, file: &mut dyn Read, edits: &mut Edits<'_>) -> Result<Outcome> {
    let scope = edits.scope;
    // As in MariaDB, which cannot stop a client's file halfway, LOCAL implies IGNORE.
    let duplicates = match load.duplicates {
        Duplicates::Fail if load.local => Duplicates::Ignore,
        duplicates => duplicates,
    };
    let tolerance = Tolerance::of(scope, duplicates == Duplicates::Ignore);
    let mut inserter = Inserter::new(edits, &scope.table(&load.table)?, duplicates, tolerance)?;
    inserter.rules.blanks_enums = true;
    let charset = load.charset.as_deref().map(Charset::named).transpose()?;
    let destinations = destinations_of(load, charset, &inserter)?;
    let has_variables = destinations.iter().any(|to| matches!(to, Destination::Variable(_)));
    let mut assignments = inserter.bind_assignments(&load.assignments, &[])?;

    let (mut reader, mut line) = (Reader::new(file, load)?, Line::default());
    let mut lines_to_skip = load.ignored_lines;
    while lines_to_skip > 0 && reader.skip_line()? {
        lines_to_skip -= 1;
    }
    while reader.read_line(&mut line)? {
        set_fields(&line, &destinations, charset, &mut inserter, scope)?;
        if has_variables {
            // The binder takes a variable for a constant.
            assignments = inserter.bind_assignments(&load.assignments, &[])?;
        }
        for (column, expr) in &assignments {
            inserter.set_computed(*column, expr.as_ref())?;
        }
        inserter.add_row()?;
    }
    let Inserter { records, inserted, deleted, .. } = inserter;
    let (skipped, warnings) = (records - inserted, scope.warnings());
    let info =
        format!("Records: {records}  Deleted: {deleted}  Skipped: {skipped}  Warnings: {warnings}");
    Ok(Outcome { info, ..inserter.outcome() })
}

fn destinations_of<'a>(
    load: &'a LoadData,
    charset: Option<Charset>,
    inserter: &Inserter<'_, '_>,
) -> Result<Vec<Destination<'a>>> {
    let to_column = |column: usize| {
        let collation = inserter.rules.schema.columns[column].data_type.collation();
        let text_charset = collation
            .filter(|collation| !collation.is_binary())
            .map(|collation| collation.charset());
        // A binary file holds each column's bytes in that column's own character set.
        let source =
            if charset == Some(Charset::Binary) { text_charset } else { text_charset.and(charset) };
        Destination::Column(column, source)
    };
    if load.fields.is_empty() {
        return Ok(inserter.columns_named(&[])?.into_iter().map(to_column).collect());
    }
    let destination_of = |field: &'a LoadField| match field {
        LoadField::Column(name) => inserter.rules.column_named(name).map(to_column),
        LoadField::Variable(name) => Ok(Destination::Variable(name)),
    };
    load.fields.iter().map(destination_of).collect()
}

fn set_fields(
    line: &Line,
    destinations: &[Destination<'_>],
    charset: Option<Charset>,
    inserter: &mut Inserter<'_, '_>,
    scope: &Scope<'_>,
) -> Result<()> {
    check_field_count(line, destinations, inserter)?;
    scope.line_variables.borrow_mut().clear();
    for (position, destination) in destinations.iter().enumerate() {
        let is_present = position < line.len();
        let field = if is_present { line.field(position) } else { None };
        match (destination, field) {
            (Destination::Column(column, None), Some(text)) => inserter.set_text(*column, text)?,
            (Destination::Column(column, source), Some(text)) => {
                inserter.set_text(*column, &decode(text, *source))?
            }
            (Destination::Column(column, _), None) if is_present => {
                inserter.set(*column, &Value::Null, &DataType::Null).map_err(|error| {
                    Error::new(
                        Code::NullInFile,
                        format!("{error}, at row {}", inserter.rules.row_number),
                    )
                })?
            }
            (Destination::Column(column, _), None) => set_missing(*column, inserter)?,
            (Destination::Variable(name), field) => {
                let value = field.map_or(Value::Null, |text| Value::text(decode(text, charset)));
                let data_type = DataType::varchar(value.bytes().len() as u32);
                scope
                    .line_variables
                    .borrow_mut()
                    .push(((*name).to_owned(), Constant { value, data_type }));
            }
        }
    }
    Ok(())
}

/// As in MariaDB, a column that a short line leaves out is empty, and not its default.
fn set_missing(at: usize, inserter: &mut Inserter<'_, '_>) -> Result<()> {
    let column = &inserter.rules.schema.columns[at];
    let is_left = column.definition.generated.is_some()
        || matches!(column.default, ColumnDefault::Constant(Value::Null) | ColumnDefault::Computed);
    match &column.data_type {
        _ if is_left => Ok(()),
        DataType::Enum { .. } => inserter.set_stored(at, &Value::text("")),
        other => inserter.set_stored(at, &other.zero()),
    }
}

/// Bytes that are not valid stay, for the column to refuse.
fn decode(text: &[u8], charset: Option<Charset>) -> std::borrow::Cow<'_, [u8]> {
    charset.and_then(|charset| charset.decode(text).ok()).unwrap_or(text.into())
}

fn check_field_count(
    line: &Line,
    destinations: &[Destination<'_>],
    inserter: &Inserter<'_, '_>,
) -> Result<()> {
    let (row, wanted) = (inserter.rules.row_number, destinations.len());
    let ends_in_terminator = line.len() == wanted + 1 && line.field(wanted) == Some(b"");
    if destinations.iter().skip(line.len()).any(|to| matches!(to, Destination::Column(..))) {
        let message = format!("Row {row} doesn't contain data for all columns");
        return inserter.rules.complain(Error::new(Code::TooFewFields, message));
    }
    if line.len() > wanted && !ends_in_terminator {
        let message = format!(
            "Row {row} was truncated; it contained more data than there were input columns"
        );
        return inserter.rules.complain(Error::new(Code::TooManyFields, message));
    }
    Ok(())
}
