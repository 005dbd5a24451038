//! CAST, CONVERT and COLLATE.

use sqlparser::ast::{self, DataType as Ast};

use super::binder::Binder;
use super::operand::{Operand, Strength, cast};
use crate::error::{Code, Error, Result};
use crate::function::CastKind;
use crate::value::{Collation, DataType, StrKind};

/// The longest string that a cast pads a value to.
const MAX_CAST_CHARS: u64 = 16 << 20;

impl Binder<'_> {
    /// `collation` is that of a cast to CHAR.
    pub fn cast(&self, operand: Operand, target: &Ast, collation: Collation) -> Result<Operand> {
        let to = match target {
            Ast::Signed | Ast::SignedInteger | Ast::Int(None) | Ast::Integer(None) => {
                DataType::BIGINT
            }
            Ast::Unsigned | Ast::UnsignedInteger => DataType::BIGINT_UNSIGNED,
            Ast::Char(length) | Ast::Character(length) | Ast::Varchar(length) => {
                let length = length.map(|length| match length {
                    ast::CharacterLength::IntegerLength { length, .. } => length,
                    ast::CharacterLength::Max => MAX_CAST_CHARS,
                });
                string_type(&operand, length, collation)
            }
            Ast::Binary(length) => string_type(&operand, *length, Collation::BINARY),
            Ast::Decimal(digits) | Ast::Dec(digits) => {
                let (precision, scale) = sizes(digits);
                DataType::declared_decimal(precision, scale)?
            }
            Ast::Double(digits) | Ast::Float(digits) => {
                let (length, scale) = sizes(digits);
                DataType::declared_float(matches!(target, Ast::Float(_)), length, scale)?
            }
            Ast::Real => DataType::DOUBLE,
            Ast::Date => DataType::Date,
            Ast::Datetime(digits) => {
                DataType::DateTime { digits: DataType::second_digits(*digits, "datetime")? }
            }
            Ast::Time(digits, ast::TimezoneInfo::None) => {
                DataType::Time { digits: DataType::second_digits(*digits, "time")? }
            }
            Ast::JSON => DataType::json(),
            _ => return Err(Error::unsupported(format_args!("CAST to {target}"))),
        };
        Ok(self.cast_to(operand, to))
    }

    pub fn cast_to(&self, operand: Operand, to: DataType) -> Operand {
        let expr = match to {
            DataType::Str { .. } => operand.padded(),
            DataType::Time { .. } => operand.expr,
            DataType::Date | DataType::DateTime { .. } => self.dated(operand.expr),
            _ if operand.data_type().is_bit_literal() => operand.number().expr,
            _ if operand.traits.is_label => operand.plain_text().expr,
            _ => operand.json_number(),
        };
        // `name = BINARY 'x'` compares bytes, so that cast is as strong as a column.
        let is_binary = to.collation() == Some(Collation::BINARY);
        let strength = if is_binary { Strength::Column } else { Strength::Converted };
        Operand::new(cast(expr, to, CastKind::Explicit), strength)
    }
}

/// A negative scale becomes one that is too large.
fn sizes(digits: &ast::ExactNumberInfo) -> (Option<u64>, Option<u64>) {
    match *digits {
        ast::ExactNumberInfo::None => (None, None),
        ast::ExactNumberInfo::Precision(length) => (Some(length), None),
        ast::ExactNumberInfo::PrecisionAndScale(length, scale) => {
            (Some(length), Some(scale.cast_unsigned()))
        }
    }
}

fn string_type(operand: &Operand, length: Option<u64>, collation: Collation) -> DataType {
    let Some(length) = length else {
        let own = operand.data_type().collation().filter(|_| collation.is_binary());
        let char_bytes = own.map_or(1, |own| own.charset().max_char_bytes());
        return DataType::string(
            u64::from(operand.data_type().max_chars()) * u64::from(char_bytes),
            collation,
        );
    };
    DataType::Str { kind: StrKind::Char, max_chars: length.min(MAX_CAST_CHARS) as u32, collation }
}

pub(super) fn collate(operand: Operand, name: &str) -> Result<Operand> {
    let own = operand.data_type().collation().map(Collation::charset);
    let collation = match own {
        Some(own) if name.to_ascii_lowercase().starts_with("uca1400") => {
            Collation::named(&format!("{}_{name}", own.name()))?
        }
        _ => Collation::named(name)?,
    };
    if let Some(own) = own.filter(|&own| own != collation.charset()) {
        let message = format!("COLLATION '{name}' is not valid for CHARACTER SET '{}'", own.name());
        return Err(Error::new(Code::CollationCharsetMismatch, message));
    }
    if operand.data_type().collation() == Some(collation)
        && matches!(operand.data_type(), DataType::Str { .. })
    {
        return Ok(Operand::new(operand.expr, Strength::Explicit));
    }
    let to = string_type(&operand, None, collation);
    Ok(Operand::new(cast(operand.settled(), to, CastKind::Implicit), Strength::Explicit))
}
