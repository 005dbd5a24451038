//! The bytes of a row.
//!
//! ```text
//! NULL flags   a bit for each nullable column
//! numbers      every column that is not a string, at its fixed width
//! offsets      where the first string starts, and where each one ends
//! strings
//! ```

use super::field::{Decoder, Field, Kind, NullFlag, Number};
use crate::catalog::Column;
use crate::value::{DataType, Value};

#[derive(Debug, Clone, PartialEq)]
pub(in crate::storage) struct RowFormat {
    fields: Vec<Field>,
    /// The positions of the nullable columns, in the order of their flags.
    nullable: Vec<usize>,
    numbers: Vec<(usize, Number)>,
    strings: Vec<usize>,
    /// 2, or 4 if a row can be longer than 2 bytes count.
    offset_bytes: usize,
}

impl RowFormat {
    pub fn new(columns: &[&Column]) -> Self {
        let positions = || 0..columns.len();
        let number_at = |at: usize| Number::of(&columns[at].data_type);
        let nullable: Vec<_> = positions().filter(|&at| columns[at].nullable).collect();
        let numbers: Vec<_> = positions().filter_map(|at| Some((at, number_at(at)?))).collect();
        let strings: Vec<_> = positions().filter(|&at| number_at(at).is_none()).collect();

        let longest: u64 = columns.iter().map(|column| most_bytes(&column.data_type)).sum();
        let (offset_bytes, string_kind) =
            if longest <= u16::MAX.into() { (2, Kind::Str) } else { (4, Kind::LongStr) };
        let mut number_offset = nullable.len().div_ceil(8);
        let mut string_offset = number_offset + numbers.iter().map(|(_, n)| n.width).sum::<usize>();
        let field_at = |at: usize| {
            let null = nullable.binary_search(&at).map(flag_number).unwrap_or_default();
            if let Some(number) = number_at(at) {
                number_offset += number.width;
                return Field::number(number, number_offset - number.width, null, false);
            }
            string_offset += offset_bytes;
            Field::string(string_kind, string_offset - offset_bytes, null)
        };
        let fields = positions().map(field_at).collect();
        Self { fields, nullable, numbers, strings, offset_bytes }
    }

    pub fn field(&self, column: usize) -> Field {
        self.fields[column]
    }

    /// Reads each of these columns into the slot with its own position.
    pub fn decoder(&self, columns: impl IntoIterator<Item = usize>) -> Decoder {
        columns.into_iter().map(|column| (self.fields[column], column)).collect()
    }

    /// Appends a row, whose values must fit their columns.
    pub fn write(&self, row: &[Value], out: &mut Vec<u8>) {
        let start = out.len();
        for columns in self.nullable.chunks(8) {
            let flag = |(bit, column): (usize, &usize)| u8::from(row[*column].is_null()) << bit;
            out.push(columns.iter().enumerate().map(flag).sum());
        }
        for (column, number) in &self.numbers {
            number.write(&row[*column], out).expect("a stored value fits its column");
        }
        if self.strings.is_empty() {
            return;
        }
        let mut end = out.len() - start + (self.strings.len() + 1) * self.offset_bytes;
        self.write_offset(end, out);
        for column in &self.strings {
            end += row[*column].bytes().len();
            self.write_offset(end, out);
        }
        for column in &self.strings {
            out.extend_from_slice(row[*column].bytes());
        }
    }

    #[inline]
    fn write_offset(&self, offset: usize, out: &mut Vec<u8>) {
        match self.offset_bytes {
            2 => out.extend_from_slice(&(offset as u16).to_be_bytes()),
            _ => out.extend_from_slice(&(offset as u32).to_be_bytes()),
        }
    }
}

fn flag_number(number: usize) -> NullFlag {
    let mask = 1 << (number % 8);
    NullFlag { offset: (number / 8) as u16, mask, when: mask }
}

/// With room for its flag and its offsets. Text is UTF-8 whatever the column's character set.
fn most_bytes(data_type: &DataType) -> u64 {
    let value_bytes = match Number::of(data_type) {
        Some(number) => number.width as u64,
        None => 4 * u64::from(data_type.max_chars()),
    };
    value_bytes + 5
}
