//! The sizes that a column or a cast may declare.

use super::{Collation, DataType, Decimal, StrKind};
use crate::error::{Code, Error, Result};

impl DataType {
    pub fn declared_bit(bits: Option<u64>) -> Result<Self> {
        Ok(Self::Bit { bits: at_most(bits.unwrap_or(1).max(1), 64, "bit")? })
    }

    /// A column declared with up to MariaDB's 65 digits is accepted, and refuses values past 38.
    pub fn declared_decimal(precision: Option<u64>, scale: Option<u64>) -> Result<Self> {
        let (precision, scale) = match (precision.unwrap_or(0), scale.unwrap_or(0)) {
            (0, 0) => (10, 0),
            (precision, scale) => precision_and_scale(precision, scale)?,
        };
        Ok(Self::Decimal { precision: at_most(precision.into(), 65, "decimal")?, scale })
    }

    /// A length without a scale counts bits, and chooses between FLOAT and DOUBLE.
    pub fn declared_float(single: bool, length: Option<u64>, scale: Option<u64>) -> Result<Self> {
        Ok(match (length, scale) {
            (None, _) => Self::Double { single, digits: None },
            (Some(bits), None) => Self::Double { single: bits <= 24, digits: None },
            (Some(precision), Some(scale)) => {
                Self::Double { single, digits: Some(precision_and_scale(precision, scale)?) }
            }
        })
    }

    /// The decimals of a second in the type that has this name.
    pub fn second_digits(digits: Option<u64>, name: &str) -> Result<u8> {
        at_most(digits.unwrap_or(0), 6, name)
    }

    pub fn declared_string(kind: StrKind, length: u64, collation: Collation) -> Result<Self> {
        let most = match kind {
            StrKind::Char => 255,
            _ => 0xffff / collation.charset().max_char_bytes(),
        };
        if length > most.into() {
            let message = format!("Column length too big (max = {most}); use BLOB or TEXT instead");
            return Err(Error::new(Code::ColumnTooLong, message));
        }
        Ok(Self::Str { kind, max_chars: length as u32, collation })
    }

    /// The smallest of the four sizes of TEXT that holds this many bytes.
    pub fn text_of(bytes: u64, collation: Collation) -> Self {
        let size = [0xff, 0xffff, 0xff_ffff].into_iter().find(|&size| bytes <= u64::from(size));
        Self::Str { kind: StrKind::Text, max_chars: size.unwrap_or(u32::MAX), collation }
    }

    /// An ENUM, or a SET.
    pub fn declared_labels(labels: &[String], set: bool, collation: Collation) -> Result<Self> {
        if set {
            at_most(labels.len() as u64, 64, "set")?;
            if labels.iter().any(|label| label.contains(',')) {
                return Err(Error::unsupported("a comma in the label of a SET"));
            }
        }
        let labels = labels.iter().map(|label| label.trim_end_matches(' ').to_owned());
        Ok(Self::Enum { labels: labels.collect(), set, collation })
    }
}

fn at_most(given: u64, most: u8, type_name: &str) -> Result<u8> {
    u8::try_from(given).ok().filter(|&given| given <= most).ok_or_else(|| {
        let declared = format!("{}({given})", type_name.to_uppercase());
        let message = format!("Too big precision specified for '{declared}'. Maximum is {most}");
        Error::new(Code::TooBigPrecision, message)
    })
}

fn precision_and_scale(precision: u64, scale: u64) -> Result<(u8, u8)> {
    match (u8::try_from(precision), u8::try_from(scale)) {
        (Ok(precision), Ok(scale)) if scale <= precision.min(Decimal::MAX_DIGITS) => {
            Ok((precision, scale))
        }
        _ => Err(Error::new(
            Code::ScaleAbovePrecision,
            "For float(M,D), double(M,D) or decimal(M,D), M must be >= D, and D at most 38",
        )),
    }
}
