//! The bytes of an index entry.
//!
//! ```text
//! payload   the parts as a row, and then the rowid's length if that varies
//! key       a hash of the declared parts, in a hash index; the parts; the rowid
//! ```
//!
//! The rowid is left out where the last parts already spell it. Numbers are read straight from the
//! key, so there is a payload only if a part is a string, whose key holds weights and not its text.

use std::cmp::Ordering;
use std::ops::Bound;

use super::field::{Field, NullFlag, Number};
use super::row::RowFormat;
use crate::catalog::{Column, Index, KeyPart, TableSchema};
use crate::storage::KeyRange;
use crate::storage::hash::{HASH_BYTES, hash_of};
use crate::storage::heap::Address;
use crate::storage::key::{ByteRange, step_past};
use crate::value::{DataType, Value};

#[derive(Debug, Clone, PartialEq)]
pub(in crate::storage) struct IndexFormat {
    parts: Vec<Part>,
    pub declared_parts: usize,
    pub unique: bool,
    pub hashed: bool,
    payload: Option<RowFormat>,
    parts_end_in_rowid: bool,
    /// `None` if it varies.
    rowid_bytes: Option<usize>,
}

#[derive(Debug, Clone, PartialEq)]
struct Part {
    key_part: KeyPart,
    data_type: DataType,
    nullable: bool,
    number: Option<Number>,
}

impl Part {
    fn new(key_part: KeyPart, column: &Column) -> Self {
        let Column { data_type, nullable, .. } = column;
        Self {
            key_part,
            data_type: data_type.clone(),
            nullable: *nullable,
            number: Number::of(data_type),
        }
    }

    fn width(&self) -> Option<usize> {
        Some(self.number?.width + usize::from(self.nullable))
    }

    /// `Err` says on which side of all that the part can hold the value lies.
    #[inline]
    fn write(&self, value: &Value, key: &mut Vec<u8>) -> Result<(), Ordering> {
        let Some(number) = self.number else {
            self.write_string(value, key);
            return Ok(());
        };
        let start = key.len();
        if self.nullable {
            key.push((!value.is_null()).into());
        } else if value.is_null() {
            return Err(Ordering::Less);
        }
        number.write(value, key)?;
        if self.key_part.descending {
            key[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
        Ok(())
    }

    fn write_string(&self, value: &Value, key: &mut Vec<u8>) {
        let descending = self.key_part.descending;
        match self.key_part.prefix_chars {
            Some(chars) => self.data_type.write_prefix_key(value, chars as usize, descending, key),
            None => self.data_type.write_key(value, descending, key),
        }
    }

    /// The start of a string, in a prefix part.
    fn shortened(&self, value: &Value) -> Option<Value> {
        let chars = self.key_part.prefix_chars.filter(|_| !value.is_null())?;
        Some(Value::text(self.data_type.collation()?.prefix(value.bytes(), chars as usize)))
    }

    /// Extends the keys' common start to where they reach a bound: its near side if `is_start`, and
    /// otherwise its far side. Returns false if no key can satisfy the bound.
    fn write_bound(&self, bound: Bound<&Value>, is_start: bool, key: &mut Vec<u8>) -> bool {
        let common_bytes = key.len();
        let mut excludes = false;
        if let Bound::Included(value) | Bound::Excluded(value) = bound {
            let is_prefix = self.key_part.prefix_chars.is_some() && !value.is_null();
            match self.write(value, key) {
                Ok(()) => excludes = matches!(bound, Bound::Excluded(_)) && !is_prefix,
                Err(side) if (side.is_lt() != self.key_part.descending) == is_start => {
                    key.truncate(common_bytes);
                }
                Err(_) => return false,
            }
        }
        if excludes == is_start {
            step_past(key);
            return !(is_start && key.is_empty());
        }
        true
    }
}

impl IndexFormat {
    pub fn new(schema: &TableSchema, index: &Index) -> Self {
        let parts_of = |index: &Index| -> Vec<_> {
            index.parts.iter().map(|part| Part::new(*part, &schema.columns[part.column])).collect()
        };
        let parts = parts_of(index);
        let clustered = schema.clustered.map(|clustered| parts_of(&schema.indexes[clustered]));
        let columns: Vec<_> = index.parts.iter().map(|part| &schema.columns[part.column]).collect();
        let has_string = parts.iter().any(|part| part.number.is_none());
        Self {
            declared_parts: index.declared_parts,
            unique: index.unique,
            hashed: index.hashed,
            payload: has_string.then(|| RowFormat::new(&columns)),
            parts_end_in_rowid: clustered
                .as_ref()
                .is_some_and(|clustered| parts.ends_with(clustered)),
            rowid_bytes: match &clustered {
                Some(clustered) => clustered.iter().map(Part::width).sum(),
                None => Some(Address::BYTES),
            },
            parts,
        }
    }

    /// The column of each part.
    pub fn columns(&self) -> impl Iterator<Item = usize> + Clone {
        self.parts.iter().map(|part| part.key_part.column)
    }

    /// Where an entry has the whole of a column, if it does.
    pub fn field(&self, column: usize) -> Option<Field> {
        let is_whole =
            |KeyPart { column: own, prefix_chars, .. }| own == column && prefix_chars.is_none();
        let at = self.parts.iter().position(|part| is_whole(part.key_part))?;
        if let Some(payload) = &self.payload {
            return Some(payload.field(at));
        }
        let Part { key_part: KeyPart { descending, .. }, nullable, number, .. } = self.parts[at];
        let start =
            self.hash_bytes() + self.parts[..at].iter().filter_map(Part::width).sum::<usize>();
        let null =
            NullFlag { offset: start as u16, mask: nullable.into(), when: descending.into() };
        Some(Field::number(number?, start + usize::from(nullable), null, descending))
    }

    /// Whether a row has NULL in a declared part, and so is nobody's duplicate.
    pub fn has_null(&self, row: &[Value]) -> bool {
        self.columns().take(self.declared_parts).any(|column| row[column].is_null())
    }

    /// Makes `key` the start of a row's key, up to the end of the declared parts.
    #[inline]
    pub fn write_declared(&self, row: &[Value], key: &mut Vec<u8>) {
        let values = self.columns().take(self.declared_parts).map(|column| &row[column]);
        self.write_start(values, key).expect("a stored value fits its column");
    }

    /// Makes `payload` and `key` a row's entry.
    pub fn write_entry(
        &self,
        row: &[Value],
        rowid: &[u8],
        payload: &mut Vec<u8>,
        key: &mut Vec<u8>,
    ) {
        let values = self.columns().map(|column| &row[column]);
        self.write_start(values, key).expect("a stored value fits its column");
        if !self.parts_end_in_rowid {
            key.extend_from_slice(rowid);
        }
        payload.clear();
        if let Some(format) = &self.payload {
            let value_of = |part: &Part| {
                let value = &row[part.key_part.column];
                part.shortened(value).unwrap_or_else(|| value.clone())
            };
            format.write(
                &self.parts.iter().map(value_of).collect::<smallvec::SmallVec<[_; 4]>>(),
                payload,
            );
        }
        if self.rowid_bytes.is_none() {
            payload.extend_from_slice(&(rowid.len() as u16).to_be_bytes());
        }
    }

    /// The rowid at the end of an entry, whose key takes `key_bytes`.
    #[inline]
    pub fn rowid<'a>(&self, record: &'a [u8], key_bytes: usize) -> &'a [u8] {
        let rowid_bytes = self.rowid_bytes.unwrap_or_else(|| {
            let payload_end = record.len() - key_bytes;
            u16::from_be_bytes([record[payload_end - 2], record[payload_end - 1]]).into()
        });
        &record[record.len() - rowid_bytes..]
    }

    /// Whether these many equal parts leave at most one entry, and make up its whole key.
    #[inline]
    pub fn is_whole_key(&self, parts: usize) -> bool {
        self.parts_end_in_rowid && parts == self.parts.len()
    }

    /// Makes `key` the start of the keys whose first parts have these values. A hash index needs
    /// all of its parts.
    #[inline]
    pub fn write_start<'a>(
        &self,
        values: impl IntoIterator<Item = &'a Value>,
        key: &mut Vec<u8>,
    ) -> Result<(), Ordering> {
        key.clear();
        if self.hashed {
            key.extend_from_slice(&[0; HASH_BYTES]);
        }
        for (part, value) in self.parts.iter().zip(values) {
            part.write(value, key)?;
        }
        if self.hashed {
            let (hash, parts) = key.split_at_mut(HASH_BYTES);
            hash.copy_from_slice(&hash_of(parts).to_be_bytes()[..HASH_BYTES]);
        }
        Ok(())
    }

    /// Makes `bytes` the keys of a range's entries.
    #[inline]
    pub fn write_range(&self, range: &KeyRange, bytes: &mut ByteRange) {
        if self.write_start(&range.equal, &mut bytes.low).is_err() {
            return bytes.make_void();
        }
        bytes.high.clone_from(&bytes.low);
        let (low, high) = (range.low.as_ref(), range.high.as_ref());
        let is_bounded = !matches!((low, high), (Bound::Unbounded, Bound::Unbounded));
        let Some(part) = self.parts.get(range.equal.len()).filter(|_| is_bounded) else {
            return step_past(&mut bytes.high);
        };
        let (start, end) = if part.key_part.descending { (high, low) } else { (low, high) };
        if !(part.write_bound(start, true, &mut bytes.low)
            && part.write_bound(end, false, &mut bytes.high))
        {
            bytes.make_void();
        }
    }

    /// For each part of a key, where it ends and whether it is NULL.
    pub fn part_ends(&self, key: &[u8]) -> impl Iterator<Item = (usize, bool)> {
        self.parts.iter().scan(self.hash_bytes(), |end, part| {
            let (rest, descending) = (&key[*end..], part.key_part.descending);
            *end += match part.width() {
                Some(width) => width,
                None => part.data_type.read_key(rest, descending, &mut Value::Null),
            };
            Some((*end, part.nullable && rest[0] == if descending { u8::MAX } else { 0 }))
        })
    }

    fn hash_bytes(&self) -> usize {
        if self.hashed { HASH_BYTES } else { 0 }
    }
}
