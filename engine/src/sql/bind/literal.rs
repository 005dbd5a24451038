//! Literals and variables.

use sqlparser::ast;

use super::binder::Binder;
use super::operand::{Operand, Strength, convert};
use super::{Constant, fold};
use crate::error::{Code, Error, Result};
use crate::function::from_hex;
use crate::query::Expr;
use crate::value::{Collation, DataType, DateTime, NumberText, StrKind, Time, Value};

pub(super) fn literal(literal: &ast::Value) -> Result<Operand> {
    match literal {
        ast::Value::Null => Ok(Operand::null()),
        ast::Value::Boolean(truth) => Ok(fold::truth(Some(*truth)).into()),
        ast::Value::Number(text, _) if let Some(digits) = text.strip_prefix("0x") => {
            bits(from_hex(digits.as_bytes()), literal)
        }
        ast::Value::Number(text, _) => number(text),
        ast::Value::SingleQuotedString(text) => Ok(Operand::text(text)),
        ast::Value::HexStringLiteral(digits) => {
            let bytes = from_hex(digits.as_bytes()).unwrap_or_default();
            let data_type = DataType::varbinary(bytes.len() as u32);
            Ok(Operand::constant(bytes, data_type))
        }
        ast::Value::SingleQuotedByteStringLiteral(digits) => {
            let byte = |digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 2).ok();
            bits(digits.as_bytes().rchunks(8).rev().map(byte).collect(), literal)
        }
        _ => Err(Error::unsupported(format_args!("the literal {literal}"))),
    }
}

fn number(text: &str) -> Result<Operand> {
    if let Ok(number) = text.parse::<i64>() {
        let bytes = if i32::try_from(number).is_ok() { 4 } else { 8 };
        return Ok(Operand::constant(number, DataType::Int { bytes, unsigned: false }));
    }
    if let Ok(number) = text.parse::<u64>() {
        return Ok(Operand::constant(number, DataType::BIGINT_UNSIGNED));
    }
    if text.contains(['e', 'E']) {
        let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
        let illegal = || {
            Error::new(
                Code::IllegalDouble,
                format!("Illegal double '{text:.64}' value found during parsing"),
            )
        };
        return Ok(Operand::constant(number.ok_or_else(illegal)?, DataType::DOUBLE));
    }
    let decimals =
        text.split_once('.').map_or(0, |(_, fraction)| fraction.trim_end_matches('0').len());
    match NumberText::scan(text.as_bytes()).to_decimal() {
        Some(number) if usize::from(number.scale) >= decimals => {
            let data_type = DataType::Decimal { precision: number.digits(), scale: number.scale };
            Ok(Operand::constant(number, data_type))
        }
        _ => Err(Error::unsupported(format_args!(
            "decimals of more than 38 digits, such as {text:.80}"
        ))),
    }
}

fn bits(bytes: Option<Vec<u8>>, literal: &ast::Value) -> Result<Operand> {
    let bytes =
        bytes.ok_or_else(|| Error::new(Code::Syntax, format!("Invalid digit in {literal}")))?;
    let (max_chars, collation) = (bytes.len() as u32, Collation::BINARY);
    Ok(Operand::constant(bytes, DataType::Str { kind: StrKind::Bits, max_chars, collation }))
}

/// `_latin1'text'`: the literal's bytes, read in that character set.
pub(super) fn introduced(introducer: &str, literal: &Operand) -> Result<Operand> {
    let collation = Collation::of_charset(introducer.trim_start_matches('_'))?;
    let bytes = literal.expr.as_constant().map_or(&[][..], Value::bytes);
    let text = collation.charset().decode(bytes).map_err(|_| {
        Error::new(
            Code::InvalidCharacters,
            format!("Invalid {} character string", collation.charset().name()),
        )
    })?;
    Ok(Operand::constant(&*text, DataType::string(collation.char_count(&text) as u64, collation)))
}

/// `DATE'2024-01-31'` and its kin.
pub(super) fn typed(literal: &ast::TypedString) -> Result<Operand> {
    let text = literal.value.clone().into_string().unwrap_or_default();
    let moment = DateTime::parse(text.as_bytes()).filter(|read| read.is_whole);
    let (name, operand) = match literal.data_type {
        ast::DataType::Date => {
            let date = moment.filter(|read| !read.has_time).map(|read| read.value.date());
            ("DATE", date.map(|date| Operand::constant(date, DataType::Date)))
        }
        ast::DataType::Time(..) => {
            let time = Time::parse(text.as_bytes()).filter(|read| read.is_whole);
            (
                "TIME",
                time.map(|read| {
                    Operand::constant(read.value, DataType::Time { digits: read.digits })
                }),
            )
        }
        _ => {
            let moment = moment.filter(|read| read.has_time);
            (
                "DATETIME",
                moment.map(|read| {
                    Operand::constant(read.value, DataType::DateTime { digits: read.digits })
                }),
            )
        }
    };
    operand.ok_or_else(|| {
        Error::new(Code::WrongLiteral, format!("Incorrect {name} value: '{text:.128}'"))
    })
}

impl From<Constant> for Operand {
    fn from(constant: Constant) -> Self {
        Self::new(Expr::constant(constant.value, constant.data_type), Strength::Converted)
    }
}

impl Binder<'_> {
    /// `text` is a placeholder's.
    pub fn parameter(&self, text: &str) -> Result<Operand> {
        let value = text[1..].parse().ok().and_then(|offset| self.environment.parameter(offset));
        let missing =
            || Error::new(Code::Syntax, "'?' is only for prepared statements; write its value");
        let Constant { value, data_type } = value.ok_or_else(missing)?;
        Ok(Operand::constant(value, data_type))
    }

    /// Gives the connection's collation to text that has none of its own.
    pub fn in_connection(&self, operand: Operand) -> Result<Operand> {
        let has_none = operand.traits.strength == Strength::Literal
            && matches!(
                operand.data_type(),
                DataType::Str {
                    kind: StrKind::Varchar | StrKind::Text,
                    collation: Collation::DEFAULT,
                    ..
                }
            );
        if !has_none {
            return Ok(operand);
        }
        let collation = self.collation.clone()?;
        let text = operand.expr.as_constant().map_or(&[][..], Value::bytes);
        if collation == Collation::DEFAULT || collation.charset().admit(text).is_err() {
            return Ok(operand);
        }
        let to = DataType::string(
            text.len().max(operand.data_type().max_chars() as usize) as u64,
            collation,
        );
        Ok(convert(operand.expr, &to).into())
    }

    /// The value of `@name` or `@@name`, or `None` if this is a column's name.
    pub fn variable(&self, path: &[ast::Ident]) -> Option<Result<Operand>> {
        path.first().filter(|first| first.quote_style.is_none() && first.value.starts_with('@'))?;
        let name = path.iter().map(|part| part.value.as_str()).collect::<Vec<_>>().join(".");
        Some(match name.strip_prefix("@@") {
            Some(name) => self.environment.system_variable(name).map(Operand::from),
            None => Ok(kept_in_variable(self.environment.user_variable(&name[1..]).into())),
        })
    }
}

/// A user variable holds only numbers and plain strings.
fn kept_in_variable(mut operand: Operand) -> Operand {
    if operand.data_type().is_bit_literal() {
        operand.expr.data_type = DataType::varbinary(operand.data_type().max_chars());
    }
    match operand.data_type().is_temporal() {
        true => Operand::new(operand.string(Collation::DEFAULT), Strength::Converted),
        false => operand.plain_text(),
    }
}
