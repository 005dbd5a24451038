//! Byte strings that stand for values in indexes, sorts and hash tables.
//!
//! NULL is the byte 0. A number is a byte for its sign and length, then its significant bytes,
//! highest first. A string is the byte 1, then its collation's key. A descending key has every bit
//! inverted.

use super::compare::{moment, time};
use super::{
    Collation, Comparison, DataType, Date, DateTime, Decimal, Representation, Time, Value,
};

const NULL: u8 = 0;
const STRING: u8 = 1;
/// The first byte of zero. Positive numbers add their length to it, and negative ones count down.
const ZERO: u8 = 0x80;

#[inline]
fn write_small(number: i64, key: &mut Vec<u8>) {
    let magnitude = (number ^ (number >> 63)) as u64;
    let length = 8 - magnitude.leading_zeros() / 8;
    let head = if number < 0 { ZERO - 1 - length as u8 } else { ZERO + length as u8 };
    let mut bytes = [head; 9];
    bytes[1..].copy_from_slice(&(number as u64).unbounded_shl(64 - 8 * length).to_be_bytes());
    // A copy of fixed length and a cut are quicker than a copy of varying length.
    let end = key.len() + 1 + length as usize;
    key.extend_from_slice(&bytes);
    key.truncate(end);
}

#[inline]
fn write_number(number: i128, key: &mut Vec<u8>) {
    if let Ok(small) = i64::try_from(number) {
        return write_small(small, key);
    }
    let length = 16 - ((number ^ (number >> 127)).leading_zeros() / 8) as u8;
    key.push(if number < 0 { ZERO - 1 - length } else { ZERO + length });
    key.extend_from_slice(&number.to_be_bytes()[usize::from(16 - length)..]);
}

/// An integer that sorts as the double does. The mapping is its own inverse.
fn ordered_bits(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

fn write_double(number: f64, key: &mut Vec<u8>) {
    // Adding zero turns -0 into 0.
    write_small(ordered_bits((number + 0.0).to_bits() as i64), key);
}

#[inline]
fn write_string(text: &[u8], collation: Collation, key: &mut Vec<u8>) {
    key.push(STRING);
    collation.write_key(text, key);
}

impl DataType {
    /// Appends bytes that sort as the value does, NULL first. No key is a prefix of another.
    #[inline]
    pub fn write_key(&self, value: &Value, descending: bool, key: &mut Vec<u8>) {
        let start = key.len();
        match value {
            Value::Null => key.push(NULL),
            Value::Int(number) | Value::DateTime(DateTime(number)) | Value::Time(Time(number)) => {
                write_small(*number, key);
            }
            Value::UInt(number) => write_number((*number).into(), key),
            Value::Double(number) => write_double(*number, key),
            Value::Decimal(number) => write_number(number.units, key),
            Value::Date(date) => write_small(date.0.into(), key),
            Value::Str(text) => {
                write_string(text, self.collation().unwrap_or(Collation::BINARY), key)
            }
        }
        if descending {
            key[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
    }

    /// As [`Self::write_key`], for an index that keeps only the start of a string.
    pub fn write_prefix_key(
        &self,
        value: &Value,
        chars: usize,
        descending: bool,
        key: &mut Vec<u8>,
    ) {
        let (Value::Str(text), Some(collation)) = (value, self.collation()) else {
            return self.write_key(value, descending, key);
        };
        let start = key.len();
        key.push(STRING);
        collation.write_prefix_key(text, chars, key);
        if descending {
            key[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
    }

    /// Reads the value that `key` starts with, and returns the bytes that it took. A string cannot
    /// be had back from its weights, so it is skipped and `value` stays as it was.
    #[inline]
    pub fn read_key(&self, key: &[u8], descending: bool, value: &mut Value) -> usize {
        let mask = if descending { 0xff } else { 0 };
        let rest = key[1..].iter().map(|byte| byte ^ mask);
        let (length, sign) = match key[0] ^ mask {
            NULL => {
                *value = Value::Null;
                return 1;
            }
            STRING => return 1 + self.collation().unwrap_or(Collation::BINARY).key_length(rest),
            head @ ZERO.. => (usize::from(head - ZERO), 0),
            head => (usize::from(ZERO - 1 - head), -1),
        };
        let number = rest.take(length).fold(sign, |sum: i128, byte| sum << 8 | i128::from(byte));
        *value = match self.representation() {
            Representation::UInt => Value::UInt(number as u64),
            Representation::Double => f64::from_bits(ordered_bits(number as i64) as u64).into(),
            Representation::Decimal => Decimal::new(number, self.scale().unwrap_or(0)).into(),
            Representation::Date => Date(number as i32).into(),
            Representation::DateTime => DateTime(number as i64).into(),
            Representation::Time => Time(number as i64).into(),
            _ => Value::Int(number as i64),
        };
        1 + length
    }
}

impl Comparison {
    /// Appends bytes that are equal exactly when the values compare equal, or both are NULL.
    #[inline]
    pub fn write_hash_key(self, value: &Value, key: &mut Vec<u8>) {
        match (self, value) {
            (Self::Int, Value::Int(number)) => write_small(*number, key),
            (Self::Str(collation), Value::Str(text)) => write_string(text, collation, key),
            _ => self.convert_and_write(value, key),
        }
    }

    fn convert_and_write(self, value: &Value, key: &mut Vec<u8>) {
        match self {
            _ if value.is_null() => key.push(NULL),
            Self::Int => write_number(value.to_i128(), key),
            Self::Decimal => {
                let number = value.to_decimal().normalized();
                write_number(number.units, key);
                key.push(number.scale);
            }
            Self::Double => write_double(value.to_f64(), key),
            Self::Date | Self::DateTime => write_small(moment(value).0, key),
            Self::Time => write_small(time(value).0, key),
            Self::Str(collation) => write_string(&value.to_bytes(), collation, key),
        }
    }
}
