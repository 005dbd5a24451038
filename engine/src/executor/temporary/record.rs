//! Packs values into bytes: a tag, and then the value in little-endian order.

use crate::query::Slot;
use crate::value::{Date, DateTime, Decimal, Time, Value};

const NULL: u8 = 0;
const INT: u8 = 1;
const UINT: u8 = 2;
const DOUBLE: u8 = 3;
const DATE: u8 = 4;
const DATETIME: u8 = 5;
const TIME: u8 = 6;
const STRING: u8 = 7;
/// Followed by the scale and 16 bytes.
const WIDE_DECIMAL: u8 = 8;
/// A decimal whose units fit in 8 bytes has its scale added to this tag.
const DECIMAL: u8 = 16;

/// Appends the values of some slots.
#[inline]
pub(in crate::executor) fn pack(slots: &[Slot], row: &[Value], record: &mut Vec<u8>) {
    for slot in slots {
        pack_value(&row[slot.0], record);
    }
}

/// Puts packed values back in their slots, and returns the rest of the record.
#[inline]
pub(in crate::executor) fn unpack<'r>(
    record: &'r [u8],
    slots: &[Slot],
    row: &mut [Value],
) -> &'r [u8] {
    slots.iter().fold(record, |rest, slot| unpack_value(rest, &mut row[slot.0]))
}

#[inline]
pub(in crate::executor) fn pack_value(value: &Value, record: &mut Vec<u8>) {
    match value {
        Value::Null => record.push(NULL),
        Value::Int(number) => put(INT, number.to_le_bytes(), record),
        Value::UInt(number) => put(UINT, number.to_le_bytes(), record),
        Value::Double(number) => put(DOUBLE, number.to_le_bytes(), record),
        Value::Date(date) => put(DATE, date.0.to_le_bytes(), record),
        Value::DateTime(moment) => put(DATETIME, moment.0.to_le_bytes(), record),
        Value::Time(time) => put(TIME, time.0.to_le_bytes(), record),
        &Value::Decimal(Decimal { units, scale }) => match i64::try_from(units) {
            Ok(units) => put(DECIMAL + scale, units.to_le_bytes(), record),
            Err(_) => {
                record.push(WIDE_DECIMAL);
                put(scale, units.to_le_bytes(), record);
            }
        },
        Value::Str(text) => {
            put(STRING, (text.len() as u32).to_le_bytes(), record);
            record.extend_from_slice(text);
        }
    }
}

#[inline]
pub(in crate::executor) fn unpack_value<'r>(mut record: &'r [u8], value: &mut Value) -> &'r [u8] {
    let rest = &mut record;
    match u8::from_le_bytes(take(rest)) {
        NULL => *value = Value::Null,
        INT => *value = Value::Int(i64::from_le_bytes(take(rest))),
        UINT => *value = Value::UInt(u64::from_le_bytes(take(rest))),
        DOUBLE => *value = Value::Double(f64::from_le_bytes(take(rest))),
        DATE => *value = Date(i32::from_le_bytes(take(rest))).into(),
        DATETIME => *value = DateTime(i64::from_le_bytes(take(rest))).into(),
        TIME => *value = Time(i64::from_le_bytes(take(rest))).into(),
        STRING => {
            let length = u32::from_le_bytes(take(rest));
            let (text, after) = rest.split_at(length as usize);
            value.set_str(text);
            return after;
        }
        WIDE_DECIMAL => {
            let [scale] = take(rest);
            *value = Decimal::new(i128::from_le_bytes(take(rest)), scale).into();
        }
        tag => *value = Decimal::new(i64::from_le_bytes(take(rest)).into(), tag - DECIMAL).into(),
    }
    record
}

#[inline]
fn put<const N: usize>(tag: u8, bytes: [u8; N], record: &mut Vec<u8>) {
    record.push(tag);
    record.extend_from_slice(&bytes);
}

#[inline]
fn take<const N: usize>(record: &mut &[u8]) -> [u8; N] {
    let (bytes, rest) = record.split_first_chunk().expect("a record holds what was packed");
    *record = rest;
    *bytes
}

/// The outer slots that a stored result depends on.
pub(in crate::executor) struct Parameters<'a> {
    slots: &'a [Slot],
    last: Option<Vec<u8>>,
    current: Vec<u8>,
}

impl<'a> Parameters<'a> {
    pub fn new(slots: &'a [Slot]) -> Self {
        Self { slots, last: None, current: Vec::new() }
    }

    /// True at the first call, and when a value differs in any way from the call before.
    #[inline]
    pub fn changed(&mut self, row: &[Value]) -> bool {
        if self.slots.is_empty() && self.last.is_some() {
            return false;
        }
        self.current.clear();
        pack(self.slots, row, &mut self.current);
        let changed = self.last.as_ref() != Some(&self.current);
        std::mem::swap(self.last.get_or_insert_default(), &mut self.current);
        changed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_value_comes_back_as_it_was() {
        let values = [
            Value::Null,
            Value::Int(i64::MIN),
            Value::UInt(u64::MAX),
            Value::Double(-1.5e300),
            Decimal::new(-12_345, 2).into(),
            Decimal::new(7, 38).into(),
            Decimal::greatest(38, 10).into(),
            Date(1_021_345).into(),
            DateTime(1 << 60).into(),
            Time(-1).into(),
            Value::text(""),
            Value::text("long ".repeat(20_000)),
        ];
        let slots: Vec<_> = (0..values.len()).map(Slot).collect();
        let mut record = Vec::new();
        pack(&slots, &values, &mut record);
        let mut row = vec![Value::text("stale"); values.len()];
        assert!(unpack(&record, &slots, &mut row).is_empty());
        assert_eq!(row, values);
    }
}
