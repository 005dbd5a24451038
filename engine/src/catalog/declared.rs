//! From the types and collations that statements name to the engine's, and back.

use sqlparser::ast::{
    self, BinaryLength, CharacterLength, EnumMember, ExactNumberInfo, TimezoneInfo,
};

use super::{Column, ColumnDefault};
use crate::error::{Code, Error, Result};
use crate::sql::parse::{ColumnDefinition, Options, TypeName};
use crate::value::{Collation, DataType, StrKind};

/// The collation that a character set and a collation come to, where either may be left out.
pub(crate) fn collation_among(
    charset: Option<&str>,
    collation: Option<&str>,
    inherited: Collation,
) -> Result<Collation> {
    let of_charset = charset.map(Collation::of_charset).transpose()?;
    let Some(named) = collation.map(Collation::named).transpose()? else {
        return Ok(of_charset.unwrap_or(inherited));
    };
    match of_charset {
        Some(other) if other.charset() != named.charset() => {
            let (collation, charset) = (named.name(), other.charset().name());
            let message =
                format!("COLLATION '{collation}' is not valid for CHARACTER SET '{charset}'");
            Err(Error::new(Code::CollationCharsetMismatch, message))
        }
        _ => Ok(named),
    }
}

pub(crate) fn with_collation(options: Options, collation: Collation) -> Options {
    let charset = Some(collation.charset().name().to_owned());
    Options { charset, collation: Some(collation.name()), ..options }
}

impl Options {
    /// The collation that they name, or else `inherited`.
    pub fn collation_or(&self, inherited: Collation) -> Result<Collation> {
        collation_among(self.charset.as_deref(), self.collation.as_deref(), inherited)
    }
}

/// `collation` is the column's, and matters only if the type is text.
pub(crate) fn data_type_of(declared: &TypeName, collation: Collation) -> Result<DataType> {
    use ast::DataType as Ast;
    let length = declared.length.map(u64::from);
    let chars = length.map(|length| CharacterLength::IntegerLength { length, unit: None });
    let digits = match (length, declared.scale) {
        (Some(length), Some(scale)) => ExactNumberInfo::PrecisionAndScale(length, scale.into()),
        (Some(length), None) => ExactNumberInfo::Precision(length),
        (None, _) => ExactNumberInfo::None,
    };
    let int = |bytes| Ok(DataType::Int { bytes, unsigned: declared.unsigned || declared.zerofill });
    let labels = declared.members.iter().cloned();
    let syntax = match declared.name.as_str() {
        "tinyint" => return int(1),
        "smallint" => return int(2),
        "mediumint" => return int(3),
        "int" => return int(4),
        "bigint" => return int(8),
        "year" => return Ok(DataType::Year),
        "text" | "blob" => {
            let collation = if declared.name == "blob" { Collation::BINARY } else { collation };
            return Ok(text_holding(length, collation));
        }
        "bit" => Ast::Bit(length),
        "decimal" => Ast::Decimal(digits),
        "float" => Ast::Float(digits),
        "double" if declared.scale.is_none() => return Ok(DataType::DOUBLE),
        "double" => Ast::Double(digits),
        "date" => Ast::Date,
        "datetime" => Ast::Datetime(length),
        "timestamp" => Ast::Timestamp(length, TimezoneInfo::None),
        "time" => Ast::Time(length, TimezoneInfo::None),
        "char" => Ast::Char(chars),
        "binary" => Ast::Binary(length),
        "varchar" | "varbinary" if length.is_none() => {
            return Err(Error::new(
                Code::Syntax,
                format!("{} needs a length", declared.name.to_uppercase()),
            ));
        }
        "varchar" => Ast::Varchar(chars),
        "varbinary" => Ast::Varbinary(length.map(|length| BinaryLength::IntegerLength { length })),
        "tinytext" => Ast::TinyText,
        "mediumtext" => Ast::MediumText,
        "longtext" => Ast::LongText,
        "tinyblob" => Ast::TinyBlob,
        "mediumblob" => Ast::MediumBlob,
        "longblob" => Ast::LongBlob,
        "json" => Ast::JSON,
        "enum" => Ast::Enum(labels.map(EnumMember::Name).collect(), None),
        "set" => Ast::Set(labels.collect()),
        _ => match declared.stand_in() {
            Some(stand_in) => return Ok(stand_in),
            None => return Err(Error::unsupported(format_args!("the type '{}'", declared.name))),
        },
    };
    DataType::from_ast(&syntax, collation)
}

/// TEXT, or with a length the smallest of its sizes that holds so many characters.
fn text_holding(chars: Option<u64>, collation: Collation) -> DataType {
    let char_bytes = u64::from(collation.charset().max_char_bytes());
    let bytes = chars.filter(|chars| *chars > 0).map_or(0xffff, |chars| chars * char_bytes);
    let size = [0xff, 0xffff, 0xff_ffff].into_iter().find(|size| bytes <= u64::from(*size));
    DataType::Str { kind: StrKind::Text, max_chars: size.unwrap_or(u32::MAX), collation }
}

impl TypeName {
    /// For a type that the engine lacks, the string type that keeps its values as dumps give them.
    pub fn stand_in(&self) -> Option<DataType> {
        match self.name.as_str() {
            "geometry" | "point" | "linestring" | "polygon" | "multipoint" | "multilinestring"
            | "multipolygon" | "geometrycollection" | "geomcollection" | "vector" => {
                Some(DataType::string(u32::MAX.into(), Collation::BINARY))
            }
            "uuid" | "inet4" | "inet6" => Some(DataType::varchar(45)),
            _ => None,
        }
    }

    fn of(data_type: &DataType) -> Self {
        let (length, scale) = match *data_type {
            DataType::Null => {
                return Self { name: "binary".to_owned(), length: Some(0), ..Self::default() };
            }
            DataType::Bit { bits } => (Some(bits.into()), None),
            DataType::Double { digits: Some((precision, scale)), .. }
            | DataType::Decimal { precision, scale } => {
                (Some(precision.into()), Some(scale.into()))
            }
            DataType::DateTime { digits }
            | DataType::Timestamp { digits }
            | DataType::Time { digits } => (Some(digits.into()), None),
            DataType::Str { kind: StrKind::Char | StrKind::Varchar, max_chars, .. } => {
                (Some(max_chars), None)
            }
            _ => (None, None),
        };
        Self {
            name: data_type.name().to_owned(),
            length,
            scale,
            unsigned: matches!(data_type, DataType::Int { unsigned: true, .. }),
            members: match data_type {
                DataType::Enum { labels, .. } => labels.to_vec(),
                _ => Vec::new(),
            },
            ..Self::default()
        }
    }
}

impl Column {
    /// The characters that its values are padded to, if it is ZEROFILL.
    pub fn zerofill_width(&self) -> Option<u8> {
        let declared = &self.definition.type_name;
        let width = match self.data_type {
            _ if !declared.zerofill => return None,
            DataType::Int { .. } => declared.length.unwrap_or(self.data_type.max_chars()),
            DataType::Decimal { precision, scale } => u32::from(precision) + u32::from(scale > 0),
            DataType::Double { digits: Some((precision, _)), .. } => precision.into(),
            DataType::Double { single: true, .. } => 12,
            DataType::Double { .. } => 22,
            _ => return None,
        };
        Some(width.min(255) as u8)
    }

    /// A column without a default, declared with the type that holds `data_type`.
    pub fn new(name: &str, data_type: DataType, nullable: bool) -> Self {
        let definition = ColumnDefinition {
            name: name.to_owned(),
            type_name: TypeName::of(&data_type),
            collation: data_type.collation().map(Collation::name),
            nullable: Some(nullable),
            ..ColumnDefinition::default()
        };
        Self {
            name: name.to_owned(),
            data_type,
            nullable,
            definition,
            default: ColumnDefault::Missing,
        }
    }
}
