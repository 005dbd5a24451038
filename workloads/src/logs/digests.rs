//! `performance_schema.events_statements_summary_by_digest`, on a server or exported from one.
//!
//! A digest has `?` for its values, and a plan needs real ones. MySQL keeps a sample beside each
//! digest. On MariaDB they come from the history of recent statements.

use std::collections::HashMap;
use std::io::{self, Read};

use costlab_probe::sql::{tokens, unescape};
use costlab_probe::{Target, text};

use super::tally::{Entry, Tally};
use crate::{Error, Result};

const PICOSECONDS_PER_MS: f64 = 1e9;
/// What a server keeps of a statement's text, unless it is told otherwise.
const DEFAULT_TEXT_BYTES: usize = 1024;

/// The separator of an export, if this is its header line.
pub(super) fn separator(header: &str) -> Option<u8> {
    let names_text = |column: &str| {
        let column = column.trim_matches(['"', ' ']).to_ascii_uppercase();
        column == "DIGEST_TEXT" || column == "QUERY_SAMPLE_TEXT"
    };
    let is_header = !tokens(header).any(|word| word.is_any(&["SELECT", "INSERT"]));
    [b'\t', b',', b';']
        .into_iter()
        .find(|separator| is_header && header.split(char::from(*separator)).any(names_text))
}

/// Reads CSV, or the tab-separated output of `mysql --batch`.
pub(super) fn read_export(source: impl Read, separator: u8, tally: &mut Tally) -> io::Result<()> {
    let is_batch = separator == b'\t';
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .quoting(!is_batch)
        .flexible(true)
        .from_reader(source);
    let header = reader.byte_headers()?.clone();
    for record in reader.byte_records() {
        let record = record?;
        let field = |name: &str| {
            let column = header
                .iter()
                .position(|column| column.trim_ascii().eq_ignore_ascii_case(name.as_bytes()))?;
            let value =
                record.get(column).filter(|value| !matches!(*value, b"" | b"NULL" | b"\\N"))?;
            Some(if is_batch { unescaped(value) } else { value.to_vec() })
        };
        let line = record.position().map_or(0, csv::Position::line);
        add(&field, field("QUERY_SAMPLE_TEXT"), line, tally)
            .map_err(|problem| io::Error::other(format!("line {line}: {problem}")))?;
    }
    Ok(())
}

pub(super) fn read_server(server: &mut dyn Target, tally: &mut Tally) -> Result<()> {
    let mut ask = |sql: &str| {
        server.query(sql).map_err(|error| {
            Error::unless_fatal(error, |error| format!("cannot read performance_schema: {error}"))
        })
    };
    if ask("SELECT @@performance_schema")?.scalar() != Some("1") {
        return Err(Error::Workload("the server runs without performance_schema; start it with --performance-schema, or use a slow log".into()));
    }
    let mut recent = HashMap::new();
    for history in ["current", "history", "history_long"] {
        let sql =
            format!("SELECT DIGEST, SQL_TEXT FROM performance_schema.events_statements_{history}");
        recent.extend(ask(&sql)?.rows.into_iter().filter_map(|mut row| {
            let statement = row.values.pop()??;
            Some((row.values.pop()??, statement))
        }));
    }
    let digests = ask("SELECT * FROM performance_schema.events_statements_summary_by_digest")?;
    for row in &digests.rows {
        let field = |name: &str| row.values.get(digests.column(name)?)?.clone();
        let sample = field("QUERY_SAMPLE_TEXT").filter(|sample| !sample.is_empty());
        add(&field, sample.or_else(|| recent.get(&field("DIGEST")?).cloned()), 0, tally)
            .map_err(Error::Workload)?;
    }
    Ok(())
}

/// The error says which field is wrong.
fn add(
    field: &dyn Fn(&str) -> Option<Vec<u8>>,
    sample: Option<Vec<u8>>,
    line: u64,
    tally: &mut Tally,
) -> Result<(), String> {
    let Some(statement) = sample.or_else(|| field("DIGEST_TEXT")) else { return Ok(()) };
    let number = |name| field(name).map(|value| whole_number(name, &value)).transpose();
    let calls = number("COUNT_STAR")?.map_or(1, |calls| calls as u64);
    let total_ms = number("SUM_TIMER_WAIT")?.map(|picoseconds| picoseconds / PICOSECONDS_PER_MS);
    if statement.ends_with(b"...") || statement.len() == DEFAULT_TEXT_BYTES {
        tally.count_cut_short(calls);
    } else {
        let database = field("SCHEMA_NAME").unwrap_or_default();
        tally.add(Entry { statement: &statement, database: &database, line, calls, total_ms });
    }
    Ok(())
}

/// A spreadsheet may have saved it as `5E+12`. Its `1,200` or `1.200` could mean two things.
fn whole_number(column: &str, value: &[u8]) -> Result<f64, String> {
    let text = text::utf8_or_latin1(value.trim_ascii());
    let is_grouped =
        text.rsplit_once('.').is_some_and(|(_, end)| end.len() == 3 && !end.contains(['e', 'E']));
    let number = text.parse::<f64>().ok().filter(|number| (0.0..f64::INFINITY).contains(number));
    number.filter(|_| !is_grouped).ok_or_else(|| {
        format!("{column} is `{text}`; export it as a whole number without separators")
    })
}

fn unescaped(value: &[u8]) -> Vec<u8> {
    let mut bytes = value.iter().copied();
    let mut plain = Vec::with_capacity(value.len());
    while let Some(byte) = bytes.next() {
        plain.push(if byte == b'\\' { bytes.next().map_or(byte, unescape) } else { byte });
    }
    plain
}
