//! What a statement gives back.

use std::borrow::Cow;
use std::io::{self, Read};

use crate::error::Code;

/// Receives a statement's rows as they are made, and supplies the files that it asks for.
pub trait Client {
    /// Called once before any row, if the statement has a result set.
    fn columns(&mut self, _columns: &[Column]) -> io::Result<()> {
        Ok(())
    }

    /// Called for each row. An error ends the statement.
    fn row(&mut self, row: &Row) -> io::Result<()>;

    /// Opens the file that `LOAD DATA LOCAL INFILE` names.
    fn local_file(&mut self, path: &str) -> io::Result<Box<dyn Read + '_>> {
        Ok(Box::new(std::fs::File::open(path)?))
    }
}

/// A statement's whole result.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Reply {
    /// Empty if the statement has no result set.
    pub columns: Vec<Column>,
    /// The result set.
    pub rows: Vec<Row>,
    /// What else there is to say.
    pub summary: Summary,
}

/// How a statement ended.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Rows inserted, changed or deleted.
    pub affected_rows: u64,
    /// The first value that AUTO_INCREMENT gave, or 0.
    pub last_insert_id: u64,
    /// Such as "Rows matched: 1  Changed: 1  Warnings: 0". Often empty.
    pub info: String,
    /// The first 64, as SHOW WARNINGS lists them.
    pub warnings: Vec<Warning>,
    /// How many there were in all.
    pub warning_count: u64,
}

/// Something that did not stop a statement.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// MariaDB's number for it.
    pub code: u16,
    /// What happened.
    pub message: String,
}

impl Warning {
    /// Whether it only tells of something that was asked for, as IF EXISTS does.
    pub fn is_note(&self) -> bool {
        const NOTES: &[Code] = &[
            Code::Note,
            Code::DatabaseExists,
            Code::CannotDropDatabase,
            Code::TableExists,
            Code::UnknownTable,
            Code::UnknownView,
            Code::DuplicateColumn,
            Code::DuplicateKeyName,
            Code::CannotDrop,
        ];
        NOTES.iter().any(|&note| note as u16 == self.code)
    }
}

/// One column of a result set.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    /// Its alias, its name, or the text of its expression.
    pub name: String,
    /// The type of its values.
    pub column_type: ColumnType,
}

/// The type of a result's column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnType {
    /// The type of the literal NULL.
    Null,
    /// A signed integer of up to 64 bits.
    Integer,
    /// An unsigned integer of up to 64 bits.
    Unsigned,
    /// A floating-point number.
    Double,
    /// An exact number.
    Decimal {
        /// The digits after the point.
        scale: u8,
    },
    /// A date.
    Date,
    /// A date and a time of day.
    DateTime,
    /// A time of day, or a span of time.
    Time,
    /// UTF-8 text.
    Text,
    /// Any bytes.
    Binary,
}

impl ColumnType {
    /// Whether the values are numbers, which clients align to the right.
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Integer | Self::Unsigned | Self::Double | Self::Decimal { .. })
    }
}

/// One row, with each value spelled as a server would send it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Row {
    bytes: Vec<u8>,
    spans: Vec<Option<(usize, usize)>>,
}

impl Row {
    /// A column's bytes. `None` for NULL, or past the last column.
    pub fn bytes(&self, column: usize) -> Option<&[u8]> {
        let (start, end) = (*self.spans.get(column)?)?;
        Some(&self.bytes[start..end])
    }

    /// A column's text, in which U+FFFD stands for bytes that are not UTF-8.
    pub fn text(&self, column: usize) -> Option<Cow<'_, str>> {
        self.bytes(column).map(String::from_utf8_lossy)
    }

    /// Every column's bytes, with `None` for NULL.
    pub fn values(&self) -> impl ExactSizeIterator<Item = Option<&[u8]>> {
        (0..self.spans.len()).map(|column| self.bytes(column))
    }

    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.spans.clear();
    }

    pub(super) fn fill_with_zeros(&mut self, column: usize, width: usize) {
        if let Some((start, end)) = self.spans[column]
            && end - start < width
        {
            let padded = self.bytes.len();
            self.bytes.resize(padded + width - (end - start), b'0');
            self.bytes.extend_from_within(start..end);
            self.spans[column] = Some((padded, self.bytes.len()));
        }
    }

    pub(super) fn push_null(&mut self) {
        self.spans.push(None);
    }

    pub(super) fn push_with(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.bytes.len();
        write(&mut self.bytes);
        self.spans.push(Some((start, self.bytes.len())));
    }
}
