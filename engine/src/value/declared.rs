//! The types that column definitions declare.

use sqlparser::ast::{
    self, BinaryLength, CharacterLength, EnumMember, ExactNumberInfo, TimezoneInfo,
};

use super::{Collation, DataType, Decimal, StrKind};
use crate::error::{Code, Error, Result};

impl DataType {
    /// `collation` is the column's, and matters only if the type is text.
    pub fn from_ast(declared: &ast::DataType, collation: Collation) -> Result<Self> {
        use ast::DataType as Ast;
        let int = |bytes, unsigned| Ok(Self::Int { bytes, unsigned });
        let binary = Collation::BINARY;
        match declared {
            Ast::TinyInt(_) | Ast::Bool | Ast::Boolean => int(1, false),
            Ast::TinyIntUnsigned(_) => int(1, true),
            Ast::SmallInt(_) | Ast::Int2(_) => int(2, false),
            Ast::SmallIntUnsigned(_) | Ast::Int2Unsigned(_) => int(2, true),
            Ast::MediumInt(_) => int(3, false),
            Ast::MediumIntUnsigned(_) => int(3, true),
            Ast::Int(_) | Ast::Integer(_) | Ast::Int4(_) => int(4, false),
            Ast::IntUnsigned(_) | Ast::IntegerUnsigned(_) | Ast::Int4Unsigned(_) => int(4, true),
            Ast::BigInt(_) | Ast::Int8(_) => int(8, false),
            Ast::BigIntUnsigned(_) | Ast::Int8Unsigned(_) => int(8, true),
            Ast::Zerofill(inner) => match Self::from_ast(inner, collation)? {
                Self::Int { bytes, .. } => int(bytes, true),
                other => Ok(other),
            },
            Ast::Bit(bits) => {
                Ok(Self::Bit { bits: at_most(bits.unwrap_or(1).max(1), 64, declared)? })
            }
            Ast::Decimal(digits)
            | Ast::DecimalUnsigned(digits)
            | Ast::Dec(digits)
            | Ast::DecUnsigned(digits)
            | Ast::Numeric(digits) => decimal(digits),
            Ast::Float(digits) | Ast::FloatUnsigned(digits) => floating(true, digits),
            Ast::Double(digits) | Ast::DoubleUnsigned(digits) => floating(false, digits),
            Ast::Float4 => floating(true, &ExactNumberInfo::None),
            Ast::Real
            | Ast::RealUnsigned
            | Ast::Float8
            | Ast::DoublePrecision
            | Ast::DoublePrecisionUnsigned => Ok(Self::DOUBLE),
            Ast::Date => Ok(Self::Date),
            Ast::Datetime(digits) => {
                Ok(Self::DateTime { digits: at_most(digits.unwrap_or(0), 6, declared)? })
            }
            Ast::Timestamp(digits, TimezoneInfo::None) => {
                Ok(Self::Timestamp { digits: at_most(digits.unwrap_or(0), 6, declared)? })
            }
            Ast::Time(digits, TimezoneInfo::None) => {
                Ok(Self::Time { digits: at_most(digits.unwrap_or(0), 6, declared)? })
            }
            Ast::Char(None) | Ast::Character(None) => string(StrKind::Char, 1, collation),
            Ast::Char(Some(CharacterLength::IntegerLength { length, .. }))
            | Ast::Character(Some(CharacterLength::IntegerLength { length, .. })) => {
                string(StrKind::Char, *length, collation)
            }
            Ast::Varchar(Some(CharacterLength::IntegerLength { length, .. }))
            | Ast::Nvarchar(Some(CharacterLength::IntegerLength { length, .. }))
            | Ast::CharVarying(Some(CharacterLength::IntegerLength { length, .. }))
            | Ast::CharacterVarying(Some(CharacterLength::IntegerLength { length, .. })) => {
                string(StrKind::Varchar, *length, collation)
            }
            Ast::Binary(length) => string(StrKind::Char, length.unwrap_or(1), binary),
            Ast::Varbinary(Some(BinaryLength::IntegerLength { length })) => {
                string(StrKind::Varchar, *length, binary)
            }
            Ast::TinyText => Ok(text(0xff, collation)),
            Ast::Text => Ok(text(0xffff, collation)),
            Ast::MediumText => Ok(text(0xff_ffff, collation)),
            Ast::LongText => Ok(text(u64::MAX, collation)),
            Ast::TinyBlob => Ok(text(0xff, binary)),
            Ast::Blob(length) => Ok(text(length.unwrap_or(0xffff), binary)),
            Ast::MediumBlob => Ok(text(0xff_ffff, binary)),
            Ast::LongBlob => Ok(text(u64::MAX, binary)),
            Ast::JSON => Ok(Self::json()),
            Ast::Enum(members, None) => {
                let label = |member: &EnumMember| match member {
                    EnumMember::Name(label) => Ok(label.trim_end_matches(' ').to_owned()),
                    EnumMember::NamedValue(..) => Err(Error::unsupported("numbered ENUM labels")),
                };
                let labels = members.iter().map(label).collect::<Result<_>>()?;
                Ok(Self::Enum { labels, set: false, collation })
            }
            Ast::Set(labels) => {
                at_most(labels.len() as u64, 64, declared)?;
                if labels.iter().any(|label| label.contains(',')) {
                    return Err(Error::unsupported("a comma in the label of a SET"));
                }
                let labels = labels.iter().map(|label| label.trim_end_matches(' ').to_owned());
                Ok(Self::Enum { labels: labels.collect(), set: true, collation })
            }
            Ast::Collate(inner, name) => {
                Self::from_ast(inner, Collation::named(&name.to_string())?)
            }
            Ast::Custom(name, _) if name.to_string().eq_ignore_ascii_case("year") => Ok(Self::Year),
            _ => Err(Error::unsupported(format_args!("the type {declared}"))),
        }
    }
}

fn at_most(given: u64, most: u8, declared: &ast::DataType) -> Result<u8> {
    u8::try_from(given).ok().filter(|&given| given <= most).ok_or_else(|| {
        let message = format!("Too big precision specified for '{declared}'. Maximum is {most}");
        Error::new(Code::TooBigPrecision, message)
    })
}

fn precision_and_scale(precision: u64, scale: i64) -> Result<(u8, u8)> {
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

/// A column declared with up to MariaDB's 65 digits is accepted, and refuses values past 38.
fn decimal(digits: &ExactNumberInfo) -> Result<DataType> {
    let (precision, scale) = match *digits {
        ExactNumberInfo::None | ExactNumberInfo::Precision(0) => (10, 0),
        ExactNumberInfo::Precision(precision) => precision_and_scale(precision, 0)?,
        ExactNumberInfo::PrecisionAndScale(precision, scale) => {
            precision_and_scale(precision, scale)?
        }
    };
    at_most(precision.into(), 65, &ast::DataType::Decimal(*digits))?;
    Ok(DataType::Decimal { precision, scale })
}

fn floating(single: bool, digits: &ExactNumberInfo) -> Result<DataType> {
    Ok(match *digits {
        ExactNumberInfo::None => DataType::Double { single, digits: None },
        ExactNumberInfo::Precision(bits) => DataType::Double { single: bits <= 24, digits: None },
        ExactNumberInfo::PrecisionAndScale(precision, scale) => {
            DataType::Double { single, digits: Some(precision_and_scale(precision, scale)?) }
        }
    })
}

fn string(kind: StrKind, length: u64, collation: Collation) -> Result<DataType> {
    let most = match kind {
        StrKind::Char => 255,
        _ => 0xffff / collation.charset().max_char_bytes(),
    };
    if length > most.into() {
        let message = format!("Column length too big (max = {most}); use BLOB or TEXT instead");
        return Err(Error::new(Code::ColumnTooLong, message));
    }
    Ok(DataType::Str { kind, max_chars: length as u32, collation })
}

/// The smallest of the four sizes of TEXT that holds this many bytes.
fn text(bytes: u64, collation: Collation) -> DataType {
    let size = [0xff, 0xffff, 0xff_ffff].into_iter().find(|&size| bytes <= u64::from(size));
    DataType::Str { kind: StrKind::Text, max_chars: size.unwrap_or(u32::MAX), collation }
}
