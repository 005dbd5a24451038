//! One column's bytes.

use std::cmp::Ordering;

use crate::value::{DataType, Date, DateTime, Decimal, Representation, Time, Value};

const SIGN: u64 = 1 << 63;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Int,
    UInt,
    Double,
    Decimal,
    /// More than 18 digits.
    WideDecimal,
    Date,
    DateTime,
    Time,
    /// Lies between two offsets of 2 bytes.
    Str,
    /// Lies between two offsets of 4 bytes.
    LongStr,
}

/// The encoding of a type that is not a string.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Number {
    kind: Kind,
    pub width: usize,
    /// Added to a value to make it unsigned.
    bias: u64,
    scale: u8,
}

impl Number {
    pub fn of(data_type: &DataType) -> Option<Self> {
        let (kind, width, is_signed) = match (data_type.representation(), data_type) {
            (Representation::Str, _) => return None,
            (Representation::Int, DataType::Int { bytes, unsigned }) => {
                (Kind::Int, *bytes, !unsigned)
            }
            (Representation::Int | Representation::Null, _) => (Kind::Int, 2, true),
            (Representation::UInt, _) => (Kind::UInt, 8, false),
            (Representation::Double, _) => (Kind::Double, 8, false),
            (Representation::Decimal, DataType::Decimal { precision: digits @ ..=18, .. }) => {
                let bits = 10u64.pow((*digits).into()).ilog2() + 2;
                (Kind::Decimal, bits.div_ceil(8) as u8, true)
            }
            (Representation::Decimal, _) => (Kind::WideDecimal, 16, false),
            (Representation::Date, _) => (Kind::Date, 3, false),
            (Representation::DateTime, _) => (Kind::DateTime, 8, true),
            (Representation::Time, _) => (Kind::Time, 8, true),
        };
        let bias = if is_signed { 1 << (8 * width - 1) } else { 0 };
        Some(Self { kind, width: width.into(), bias, scale: data_type.scale().unwrap_or(0) })
    }

    /// Appends a value's bytes, or zeros for NULL. `Err` says on which side of all that the width
    /// can hold the value lies.
    #[inline]
    pub fn write(self, value: &Value, out: &mut Vec<u8>) -> Result<(), Ordering> {
        let biased = match *value {
            Value::Int(number) | Value::DateTime(DateTime(number)) | Value::Time(Time(number)) => {
                self.biased(number.into())?
            }
            Value::UInt(number) => self.biased(number.into())?,
            Value::Date(date) => self.biased(date.0.into())?,
            Value::Decimal(number) if self.kind == Kind::Decimal => self.biased(number.units)?,
            Value::Decimal(number) => {
                out.extend_from_slice(&(number.units ^ i128::MIN).to_be_bytes());
                return Ok(());
            }
            Value::Double(number) => {
                // Adding zero turns -0 into 0.
                let bits = (number + 0.0).to_bits();
                if bits & SIGN == 0 { bits | SIGN } else { !bits }
            }
            Value::Null | Value::Str(_) => {
                out.resize(out.len() + self.width, 0);
                return Ok(());
            }
        };
        // A copy of fixed length and a cut are quicker than a copy of varying length.
        let end = out.len() + self.width;
        out.extend_from_slice(&(biased << (64 - 8 * self.width)).to_be_bytes());
        out.truncate(end);
        Ok(())
    }

    #[inline]
    fn biased(self, number: i128) -> Result<u64, Ordering> {
        match u64::try_from(number.saturating_add(self.bias.into())) {
            Ok(biased) if biased <= u64::MAX >> (64 - 8 * self.width) => Ok(biased),
            _ => Err(number.cmp(&0)),
        }
    }
}

/// How a record says that a field is NULL: the byte at `offset`, under `mask`, equals `when`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct NullFlag {
    pub offset: u16,
    /// 0 for a field that cannot be NULL.
    pub mask: u8,
    pub when: u8,
}

/// Where a column is in a record, and how to read it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::storage) struct Field {
    kind: Kind,
    offset: u32,
    /// The bits of a word that lie beyond the field.
    shift: u8,
    scale: u8,
    null: NullFlag,
    /// All ones in a descending key.
    flip: u64,
    bias: u64,
}

impl Field {
    pub(super) fn number(number: Number, offset: usize, null: NullFlag, descending: bool) -> Self {
        let Number { kind, width, bias, scale } = number;
        let shift = 64 - 8 * width.min(8) as u8;
        let flip = if descending { u64::MAX } else { 0 };
        Self { kind, offset: offset as u32, shift, scale, null, flip, bias }
    }

    /// `offset` is where the record has the string's start, followed by its end.
    pub(super) fn string(kind: Kind, offset: usize, null: NullFlag) -> Self {
        Self { kind, offset: offset as u32, shift: 0, scale: 0, null, flip: 0, bias: 0 }
    }

    /// `record` must go on for a word past its last field, as it does on a page.
    #[inline(always)]
    fn read(&self, record: &[u8], slot: &mut Value) {
        let NullFlag { offset, mask, when } = self.null;
        if mask != 0 && record[usize::from(offset)] & mask == when {
            *slot = Value::Null;
            return;
        }
        let word = word_at(record, self.offset as usize) ^ self.flip;
        let number = (word >> self.shift).wrapping_sub(self.bias) as i64;
        // A slot nearly always holds the last row's value, so only that has to be overwritten.
        match (self.kind, slot) {
            (Kind::Int, Value::Int(slot)) => *slot = number,
            (Kind::Decimal, Value::Decimal(slot)) => {
                *slot = Decimal::new(number.into(), self.scale)
            }
            (Kind::Date, Value::Date(slot)) => *slot = Date(number as i32),
            (Kind::DateTime, Value::DateTime(slot)) => *slot = DateTime(number),
            (Kind::Double, Value::Double(slot)) => *slot = double(word),
            (Kind::Str, slot) => {
                slot.set_str(&record[(word >> 48) as usize..(word >> 32) as u16 as usize])
            }
            (_, slot) => self.read_any(record, word, slot),
        }
    }

    #[inline(never)]
    fn read_any(&self, record: &[u8], word: u64, slot: &mut Value) {
        let number = (word >> self.shift).wrapping_sub(self.bias) as i64;
        *slot = match self.kind {
            Kind::Int => Value::Int(number),
            Kind::UInt => Value::UInt(word),
            Kind::Double => double(word).into(),
            Kind::Decimal => Decimal::new(number.into(), self.scale).into(),
            Kind::WideDecimal => {
                let low = word_at(record, self.offset as usize + 8) ^ self.flip;
                let units = i128::from((word ^ SIGN) as i64) << 64 | i128::from(low);
                Decimal::new(units, self.scale).into()
            }
            Kind::Date => Date(number as i32).into(),
            Kind::DateTime => DateTime(number).into(),
            Kind::Time => Time(number).into(),
            Kind::Str | Kind::LongStr => {
                return slot.set_str(&record[(word >> 32) as usize..word as u32 as usize]);
            }
        };
    }
}

#[inline(always)]
fn double(word: u64) -> f64 {
    f64::from_bits(if word & SIGN == 0 { !word } else { word ^ SIGN })
}

#[inline(always)]
fn word_at(record: &[u8], offset: usize) -> u64 {
    u64::from_be_bytes(*record[offset..].first_chunk().expect("a record is padded"))
}

/// Reads chosen fields of records into their slots.
#[derive(Debug, Clone, Default)]
pub(in crate::storage) struct Decoder(Vec<(Field, usize)>);

impl Decoder {
    #[inline(always)]
    pub fn decode(&self, record: &[u8], row: &mut [Value]) {
        for (field, slot) in &self.0 {
            field.read(record, &mut row[*slot]);
        }
    }
}

impl FromIterator<(Field, usize)> for Decoder {
    fn from_iter<I: IntoIterator<Item = (Field, usize)>>(fields_and_slots: I) -> Self {
        Self(fields_and_slots.into_iter().collect())
    }
}
