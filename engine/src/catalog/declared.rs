//! From the types and collations that statements name to the engine's, and back.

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

impl ColumnDefinition {
    /// Its type, whose collation is `inherited` unless it names one.
    pub fn data_type(&self, inherited: Collation) -> Result<DataType> {
        let named = collation_among(self.charset.as_deref(), self.collation.as_deref(), inherited)?;
        let is_binary = self.type_name.binary;
        self.type_name.data_type(if is_binary { named.charset().bin_collation() } else { named })
    }
}

impl TypeName {
    /// `collation` is the column's, and matters only if the type is text.
    pub fn data_type(&self, collation: Collation) -> Result<DataType> {
        let (length, scale) = (self.length.map(u64::from), self.scale.map(u64::from));
        let int = |bytes| Ok(DataType::Int { bytes, unsigned: self.unsigned || self.zerofill });
        let collation = match self.name.as_str() {
            "binary" | "varbinary" | "tinyblob" | "blob" | "mediumblob" | "longblob" => {
                Collation::BINARY
            }
            _ => collation,
        };
        let text = |bytes| Ok(DataType::text_of(bytes, collation));
        let second_digits = || DataType::second_digits(length, &self.name);
        match (self.name.as_str(), length) {
            ("tinyint", _) => int(1),
            ("smallint", _) => int(2),
            ("mediumint", _) => int(3),
            ("int", _) => int(4),
            ("bigint", _) => int(8),
            ("bit", _) => DataType::declared_bit(length),
            ("decimal", _) => DataType::declared_decimal(length, scale),
            ("double", _) if scale.is_none() => Ok(DataType::DOUBLE),
            ("float" | "double", _) => {
                DataType::declared_float(self.name == "float", length, scale)
            }
            ("year", _) => Ok(DataType::Year),
            ("date", _) => Ok(DataType::Date),
            ("datetime", _) => Ok(DataType::DateTime { digits: second_digits()? }),
            ("timestamp", _) => Ok(DataType::Timestamp { digits: second_digits()? }),
            ("time", _) => Ok(DataType::Time { digits: second_digits()? }),
            ("char" | "binary", _) => {
                DataType::declared_string(StrKind::Char, length.unwrap_or(1), collation)
            }
            ("varchar" | "varbinary", Some(length)) => {
                DataType::declared_string(StrKind::Varchar, length, collation)
            }
            ("varchar" | "varbinary", None) => {
                let message = format!("{} needs a length", self.name.to_uppercase());
                Err(Error::new(Code::Syntax, message))
            }
            ("tinytext" | "tinyblob", _) => text(0xff),
            ("text" | "blob", None | Some(0)) => text(0xffff),
            ("text" | "blob", Some(chars)) => {
                text(chars * u64::from(collation.charset().max_char_bytes()))
            }
            ("mediumtext" | "mediumblob", _) => text(0xff_ffff),
            ("longtext" | "longblob", _) => text(u64::MAX),
            ("json", _) => Ok(DataType::json()),
            ("enum" | "set", _) => {
                DataType::declared_labels(&self.members, self.name == "set", collation)
            }
            (name, _) => {
                self.stand_in().ok_or_else(|| Error::unsupported(format_args!("the type '{name}'")))
            }
        }
    }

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
