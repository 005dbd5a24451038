//! The types of columns and expressions.

use std::fmt;
use std::sync::Arc;

use super::{Collation, Date, DateTime, Decimal, Time, Value};

/// The type of a column or an expression.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum DataType {
    Null,
    Int {
        bytes: u8,
        unsigned: bool,
    },
    Year,
    Bit {
        bits: u8,
    },
    /// With `single`, a FLOAT. `digits` are a precision and the decimals that it is printed with.
    Double {
        single: bool,
        digits: Option<(u8, u8)>,
    },
    /// A column keeps to its precision. An expression's is an estimate.
    Decimal {
        precision: u8,
        scale: u8,
    },
    Date,
    DateTime {
        digits: u8,
    },
    Timestamp {
        digits: u8,
    },
    Time {
        digits: u8,
    },
    /// Under the binary collation these are BINARY, VARBINARY and BLOB.
    Str {
        kind: StrKind,
        max_chars: u32,
        collation: Collation,
    },
    /// ENUM, or SET. Values are their text, and compare and are indexed as text.
    Enum {
        labels: Arc<[String]>,
        set: bool,
        collation: Collation,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum StrKind {
    Char,
    Varchar,
    /// Its length is limited in bytes.
    Text,
    /// Text that JSON functions embed as it is, and do not quote.
    Json,
    /// A literal such as `0x41`, which is a number where one is wanted.
    Bits,
}

/// The variant of [`Value`] that holds a type's values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Representation {
    Null,
    Int,
    UInt,
    Double,
    Decimal,
    Date,
    DateTime,
    Time,
    Str,
}

impl DataType {
    pub const BOOLEAN: Self = Self::Int { bytes: 1, unsigned: false };
    pub const INT: Self = Self::Int { bytes: 4, unsigned: false };
    pub const BIGINT: Self = Self::Int { bytes: 8, unsigned: false };
    pub const BIGINT_UNSIGNED: Self = Self::Int { bytes: 8, unsigned: true };
    pub const DOUBLE: Self = Self::Double { single: false, digits: None };

    pub fn varchar(max_chars: u32) -> Self {
        Self::string(max_chars.into(), Collation::DEFAULT)
    }

    pub fn varbinary(max_bytes: u32) -> Self {
        Self::string(max_bytes.into(), Collation::BINARY)
    }

    /// The type of a string expression: VARCHAR, or TEXT if it can be too long for that.
    pub fn string(max_chars: u64, collation: Collation) -> Self {
        let char_bytes = u64::from(collation.charset().max_char_bytes());
        let (kind, max_chars) = match max_chars.saturating_mul(char_bytes) {
            0..=0xffff => (StrKind::Varchar, max_chars as u32),
            0x1_0000..=0xff_ffff => (StrKind::Text, 0xff_ffff),
            _ => (StrKind::Text, u32::MAX),
        };
        Self::Str { kind, max_chars, collation }
    }

    /// The type of a JSON column.
    pub fn json() -> Self {
        Self::json_in(Collation::DEFAULT.charset().bin_collation())
    }

    pub fn json_in(collation: Collation) -> Self {
        Self::Str { kind: StrKind::Json, max_chars: u32::MAX, collation }
    }

    /// A DOUBLE that prints with this many decimals, or with as many as it needs.
    pub fn fixed_double(scale: Option<u8>) -> Self {
        let scale = scale.filter(|&scale| scale <= Decimal::MAX_DIGITS);
        Self::Double { single: false, digits: scale.map(|scale| (17 + scale, scale)) }
    }

    /// A DECIMAL with these digits before and after the point, as far as they fit.
    pub fn decimal(whole_digits: u32, scale: u32) -> Self {
        let most = u32::from(Decimal::MAX_DIGITS);
        let precision = (whole_digits + scale).clamp(1, most) as u8;
        Self::Decimal { precision, scale: scale.min(most) as u8 }
    }

    #[inline]
    pub fn representation(&self) -> Representation {
        match self {
            Self::Null => Representation::Null,
            Self::Int { bytes: 8, unsigned: true } | Self::Bit { .. } => Representation::UInt,
            Self::Int { .. } | Self::Year => Representation::Int,
            Self::Double { .. } => Representation::Double,
            Self::Decimal { .. } => Representation::Decimal,
            Self::Date => Representation::Date,
            Self::DateTime { .. } | Self::Timestamp { .. } => Representation::DateTime,
            Self::Time { .. } => Representation::Time,
            Self::Str { .. } | Self::Enum { .. } => Representation::Str,
        }
    }

    /// Whether a value is NULL, or has this type's representation and scale.
    pub fn represents(&self, value: &Value) -> bool {
        match value {
            Value::Null => true,
            Value::Decimal(number) => {
                matches!(self, Self::Decimal { scale, .. } if *scale == number.scale)
            }
            _ => std::mem::discriminant(value) == std::mem::discriminant(&self.zero()),
        }
    }

    /// `None` unless it is a string.
    #[inline]
    pub fn collation(&self) -> Option<Collation> {
        match self {
            Self::Str { collation, .. } | Self::Enum { collation, .. } => Some(*collation),
            _ => None,
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Self::Int { .. } | Self::Year | Self::Bit { .. })
    }

    pub fn is_bit_literal(&self) -> bool {
        matches!(self, Self::Str { kind: StrKind::Bits, .. })
    }

    pub fn is_unsigned(&self) -> bool {
        matches!(self, Self::Int { unsigned: true, .. } | Self::Year | Self::Bit { .. })
    }

    pub fn is_number(&self) -> bool {
        self.collation().is_none() && !self.is_temporal() && *self != Self::Null
    }

    pub fn is_temporal(&self) -> bool {
        matches!(
            self,
            Self::Date | Self::DateTime { .. } | Self::Timestamp { .. } | Self::Time { .. }
        )
    }

    /// The digits after the point, or `None` if they vary.
    pub fn scale(&self) -> Option<u8> {
        match self {
            Self::Decimal { scale, .. } => Some(*scale),
            Self::DateTime { digits } | Self::Timestamp { digits } | Self::Time { digits } => {
                Some(*digits)
            }
            Self::Double { digits, .. } => digits.map(|(_, scale)| scale),
            Self::Str { .. } | Self::Enum { .. } => None,
            _ => Some(0),
        }
    }

    /// The digits before the point, when a value is read as a number.
    pub fn whole_digits(&self) -> u32 {
        match self {
            Self::Decimal { precision, scale } => precision.saturating_sub(*scale).into(),
            Self::Date => 8,
            Self::DateTime { .. } | Self::Timestamp { .. } => 14,
            Self::Time { .. } => 7,
            _ => self.integer_range().map_or(20, |(_, greatest)| greatest.ilog10() + 1),
        }
    }

    /// The least and the greatest value of an integer type.
    #[inline]
    pub fn integer_range(&self) -> Option<(i128, i128)> {
        match *self {
            Self::Int { bytes, unsigned: true } => Some((0, (1 << (8 * bytes)) - 1)),
            Self::Int { bytes, .. } => Some((-1 << (8 * bytes - 1), (1 << (8 * bytes - 1)) - 1)),
            Self::Bit { bits } => Some((0, (1 << bits) - 1)),
            Self::Year => Some((0, 2155)),
            _ => None,
        }
    }

    /// An integer within this type's range, in its representation.
    #[inline]
    pub fn integer(&self, number: i128) -> Value {
        match self.representation() {
            Representation::UInt => Value::UInt(number as u64),
            _ => Value::Int(number as i64),
        }
    }

    /// The most characters that a value prints as.
    pub fn max_chars(&self) -> u32 {
        let fraction = self.scale().map_or(0, |scale| u32::from(scale) + u32::from(scale > 0));
        match self {
            Self::Null => 0,
            Self::Str { max_chars, .. } => *max_chars,
            Self::Enum { labels, set, .. } => {
                let lengths = labels.iter().map(|label| label.chars().count() as u32);
                if *set {
                    lengths.map(|length| length + 1).sum()
                } else {
                    lengths.max().unwrap_or(0)
                }
            }
            Self::Double { .. } => 23 + fraction,
            Self::Date | Self::Time { .. } => 10 + fraction,
            Self::DateTime { .. } | Self::Timestamp { .. } => 19 + fraction,
            _ => u32::from(!self.is_unsigned()) + self.whole_digits().max(1) + fraction,
        }
    }

    /// The bytes that a value takes in one of MySQL's records, without a length or a NULL flag.
    pub fn max_bytes(&self) -> u32 {
        let packed = |digits: u8| u32::from(digits / 9 * 4 + (digits % 9).div_ceil(2));
        match self {
            Self::Null => 0,
            Self::Int { bytes, .. } => (*bytes).into(),
            Self::Year => 1,
            Self::Bit { bits } => bits.div_ceil(8).into(),
            Self::Double { single, .. } => {
                if *single {
                    4
                } else {
                    8
                }
            }
            Self::Decimal { precision, scale } => packed(precision - scale) + packed(*scale),
            Self::Date => 3,
            Self::DateTime { digits } => 5 + packed(*digits),
            Self::Timestamp { digits } => 4 + packed(*digits),
            Self::Time { digits } => 3 + packed(*digits),
            Self::Str { kind: StrKind::Text | StrKind::Json, max_chars, .. } => *max_chars,
            Self::Str { max_chars, collation, .. } => {
                max_chars.saturating_mul(collation.charset().max_char_bytes())
            }
            Self::Enum { labels, set: true, .. } => labels.len().div_ceil(8) as u32,
            Self::Enum { labels, .. } => 1 + u32::from(labels.len() > 255),
        }
    }

    /// What a NOT NULL column holds when it is given nothing.
    pub fn zero(&self) -> Value {
        match self {
            Self::Null => Value::Null,
            Self::Int { .. } | Self::Year | Self::Bit { .. } => self.integer(0),
            Self::Double { .. } => Value::Double(0.0),
            Self::Decimal { scale, .. } => Decimal::new(0, *scale).into(),
            Self::Date => Date::ZERO.into(),
            Self::DateTime { .. } | Self::Timestamp { .. } => DateTime::ZERO.into(),
            Self::Time { .. } => Time(0).into(),
            Self::Str { kind: StrKind::Char, max_chars, collation } if collation.is_binary() => {
                vec![0; *max_chars as usize].into()
            }
            Self::Enum { labels, set: false, .. } => {
                labels.first().map_or("", String::as_str).into()
            }
            Self::Str { .. } | Self::Enum { .. } => "".into(),
        }
    }

    /// Its name without lengths, as in `information_schema.columns.data_type`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Int { bytes: 1, .. } => "tinyint",
            Self::Int { bytes: 2, .. } => "smallint",
            Self::Int { bytes: 3, .. } => "mediumint",
            Self::Int { bytes: 4, .. } => "int",
            Self::Int { .. } => "bigint",
            Self::Year => "year",
            Self::Bit { .. } => "bit",
            Self::Double { single: true, .. } => "float",
            Self::Double { .. } => "double",
            Self::Decimal { .. } => "decimal",
            Self::Date => "date",
            Self::DateTime { .. } => "datetime",
            Self::Timestamp { .. } => "timestamp",
            Self::Time { .. } => "time",
            Self::Enum { set: true, .. } => "set",
            Self::Enum { .. } => "enum",
            Self::Str { kind, max_chars, collation } => {
                let (text, binary) = match (kind, max_chars) {
                    (StrKind::Char, _) => ("char", "binary"),
                    (StrKind::Varchar | StrKind::Bits, _) => ("varchar", "varbinary"),
                    (StrKind::Json, _) => ("json", "json"),
                    (StrKind::Text, 0..=0xff) => ("tinytext", "tinyblob"),
                    (StrKind::Text, 0x100..=0xffff) => ("text", "blob"),
                    (StrKind::Text, 0x1_0000..=0xff_ffff) => ("mediumtext", "mediumblob"),
                    (StrKind::Text, _) => ("longtext", "longblob"),
                };
                if collation.is_binary() { binary } else { text }
            }
        }
    }
}

/// As SHOW CREATE TABLE spells it.
impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        match self {
            Self::Int { bytes: 3, unsigned: false } => f.write_str("(9)"),
            Self::Int { unsigned: true, .. } => write!(f, "({}) unsigned", self.max_chars()),
            Self::Int { .. } | Self::Year => write!(f, "({})", self.max_chars()),
            Self::Bit { bits } => write!(f, "({bits})"),
            Self::Double { digits: Some((precision, scale)), .. }
            | Self::Decimal { precision, scale } => write!(f, "({precision},{scale})"),
            Self::DateTime { digits: digits @ 1.. }
            | Self::Timestamp { digits: digits @ 1.. }
            | Self::Time { digits: digits @ 1.. } => write!(f, "({digits})"),
            Self::Str { kind: StrKind::Char | StrKind::Varchar, max_chars, .. } => {
                write!(f, "({max_chars})")
            }
            Self::Enum { labels, .. } => {
                let quote = |label: &String| label.replace('\\', "\\\\").replace('\'', "''");
                write!(f, "('{}')", labels.iter().map(quote).collect::<Vec<_>>().join("','"))
            }
            _ => Ok(()),
        }
    }
}
