//! Values, their types, and how they compare.
//!
//! A value always has the representation of its static [`DataType`], and a decimal has its scale.

use std::cmp::Ordering;

/// One SQL value.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) enum Value {
    #[default]
    Null,
    /// Every integer type but BIGINT UNSIGNED, and truth values.
    Int(i64),
    UInt(u64),
    Double(f64),
    Decimal(Decimal),
    Date(Date),
    DateTime(DateTime),
    Time(Time),
    /// UTF-8 text, or bytes under the binary character set.
    Str(Bytes),
}

/// An exact number: `units` / 10^`scale`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(C, packed(8))]
pub(crate) struct Decimal {
    pub units: i128,
    pub scale: u8,
}

/// A date, packed so that integers sort as dates do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Date(pub i32);

/// A date and time to the microsecond, packed so that integers sort as moments do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct DateTime(pub i64);

/// A span of microseconds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time(pub i64);

/// A string's bytes.
pub(crate) type Bytes = Vec<u8>;

/// The type of a column or an expression.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum DataType {
    Null,
    Int { bytes: u8, unsigned: bool },
    Double,
    Decimal { precision: u8, scale: u8 },
    Date,
    DateTime { digits: u8 },
    Time { digits: u8 },
    Str { max_chars: u32, collation: Collation },
}

/// How strings compare.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Collation {
    Binary,
}

/// The domain in which two values are compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Int,
    Decimal,
    Double,
    Date,
    DateTime,
    Time,
    Str(Collation),
}

/// Where a value lies among the values that a column can hold.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Fit {
    /// It equals this one, which is in the column's representation.
    Exact(Value),
    /// It lies strictly between this one and the next.
    JustAbove(Value),
    BelowAll,
    AboveAll,
}

impl DataType {
    pub const BOOLEAN: Self = Self::Int { bytes: 1, unsigned: false };

    /// How two values of this type compare.
    pub fn comparison(&self) -> Comparison {
        todo!()
    }

    /// Whether `comparison` orders and tells apart this type's values just as an index does.
    pub fn is_ordered_by(&self, _comparison: Comparison) -> bool {
        todo!()
    }

    /// Places a value that is not NULL among this type's, given that the type `is_ordered_by` it.
    pub fn fit(&self, _value: &Value, _comparison: Comparison) -> Fit {
        todo!()
    }

    /// The bytes that a value takes in one of MySQL's records.
    pub fn max_bytes(&self) -> u32 {
        todo!()
    }

    /// Appends bytes that sort as the value does, NULL first. No key is a prefix of another.
    pub fn write_key(&self, _value: &Value, _descending: bool, _key: &mut Vec<u8>) {
        todo!()
    }
}

impl Comparison {
    /// Orders two values, which may be of different types. `None` if either is NULL.
    pub fn compare(self, _left: &Value, _right: &Value) -> Option<Ordering> {
        todo!()
    }

    /// Appends bytes that are equal exactly when the values compare equal, or both are NULL.
    pub fn write_hash_key(self, _value: &Value, _key: &mut Vec<u8>) {
        todo!()
    }
}

impl Value {
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// The value as a condition: `None` is unknown.
    pub fn truth(&self) -> Option<bool> {
        todo!()
    }
}
