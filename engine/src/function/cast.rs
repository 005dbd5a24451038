//! Converts a value to another type.

use super::Context;
use super::arithmetic::overflow;
use crate::error::{Code, Error, Result};
use crate::value::{Collation, Comparison, DataType, Date, Decimal, NumberText, StrKind, Value};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Cast {
    pub from: DataType,
    pub kind: CastKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CastKind {
    /// Added by the binder. It never cuts a value down to a precision or a length.
    Implicit,
    /// CAST or CONVERT.
    Explicit,
    /// What a column of the type would hold after being assigned the value.
    Store,
}

impl Cast {
    pub(super) fn apply(
        &self,
        value: &Value,
        to: &DataType,
        context: &mut Context,
    ) -> Result<Value> {
        if self.kind == CastKind::Store {
            return Ok(to.store(value, &self.from).unwrap_or_else(|rejected| rejected.nearest));
        }
        if let Some(collation) = to.collation() {
            return self.to_string(value, to, collation, context);
        }
        if to.is_temporal() {
            let year =
                (self.from == DataType::Year).then(|| Date::new(value.to_i64(), 0, 0).into());
            return to_temporal(year.as_ref().unwrap_or(value), to, context);
        }
        match value {
            Value::Str(label) if matches!(self.from, DataType::Enum { .. }) => {
                self.to_number(&self.from.ordinal(label).into(), to, context)
            }
            Value::Str(text) if !NumberText::scan(text).is_whole => {
                let number = self.to_number(value, to, context)?;
                context.warn(truncated(to, value), number)
            }
            _ => self.to_number(value, to, context),
        }
    }

    fn to_number(&self, value: &Value, to: &DataType, context: &mut Context) -> Result<Value> {
        match *to {
            DataType::Double { digits: Some(_), .. } if self.kind == CastKind::Explicit => to
                .store(&value.to_f64().into(), &DataType::DOUBLE)
                .or_else(|rejected| context.warn(out_of_range(value, to), rejected.nearest)),
            DataType::Double { single: true, .. } => {
                Ok(f64::from((value.to_f64() as f32).clamp(f32::MIN, f32::MAX)).into())
            }
            DataType::Double { .. } => Ok(value.to_f64().into()),
            DataType::Decimal { precision, scale } => {
                let number = value.to_decimal();
                let is_implicit = self.kind == CastKind::Implicit;
                match number.rescale(scale) {
                    Some(rounded) if is_implicit || rounded.has_at_most(precision) => {
                        Ok(rounded.into())
                    }
                    _ if is_implicit || precision > Decimal::MAX_DIGITS => {
                        Err(overflow(to, format_args!("{value}")))
                    }
                    _ => {
                        let most = Decimal::greatest(precision, scale);
                        let nearest = if number.is_negative() { most.negated() } else { most };
                        context.warn(out_of_range(value, to), nearest)
                    }
                }
            }
            _ => {
                // Integers, and text, wrap around between signed and unsigned. The rest stop short.
                let (least, greatest) = match value {
                    Value::Double(_) | Value::Decimal(_) => to.integer_range().unwrap_or_default(),
                    _ => (i64::MIN.into(), u64::MAX.into()),
                };
                Ok(to.integer(value.to_i128().clamp(least, greatest)))
            }
        }
    }

    fn to_string(
        &self,
        value: &Value,
        to: &DataType,
        collation: Collation,
        context: &mut Context,
    ) -> Result<Value> {
        let converted = match (value, self.from.collation()) {
            (Value::Str(text), Some(from)) if collation.is_binary() => {
                Ok(from.charset().encode(text))
            }
            (Value::Str(text), Some(from)) if from.is_binary() => collation.charset().decode(text),
            (Value::Str(text), _) => collation.charset().admit(text).map(Into::into),
            _ => {
                let mut text = Vec::new();
                self.from.write_text(value, &mut text);
                Ok(text.into())
            }
        };
        let text = converted.or_else(|mended| {
            let message = format!("Invalid {} character string", collation.charset().name());
            let error = Error::new(Code::InvalidCharacters, message);
            if self.kind == CastKind::Implicit {
                return Err(error);
            }
            context.note(error);
            Ok(mended.into())
        })?;
        let (CastKind::Explicit, &DataType::Str { kind: StrKind::Char, max_chars, .. }) =
            (self.kind, to)
        else {
            return Ok(Value::text(text));
        };
        let mut kept = collation.prefix(&text, max_chars as usize).to_vec();
        if kept.len() < text.len() {
            return context.warn(truncated(to, value), kept);
        }
        if collation.is_binary() {
            kept.resize(max_chars as usize, 0);
        }
        Ok(kept.into())
    }
}

fn to_temporal(value: &Value, to: &DataType, context: &mut Context) -> Result<Value> {
    let digits = to.scale().unwrap_or(0);
    let read: Option<(Value, bool)> = match to {
        DataType::Time { .. } => {
            value.parse_time().map(|read| (read.value.truncated(digits).into(), read.is_whole))
        }
        DataType::Date => {
            value.parse_datetime().map(|read| (read.value.date().into(), read.is_whole))
        }
        _ => {
            value.parse_datetime().map(|read| (read.value.truncated(digits).into(), read.is_whole))
        }
    };
    match read {
        Some((converted, true)) => Ok(converted),
        Some((converted, false)) => context.warn(truncated(to, value), converted),
        None => context.warn(incorrect(to.name(), value), Value::Null),
    }
}

pub(super) fn checked(value: &Value, domain: Comparison, context: &mut Context) -> Result<Value> {
    let to = match domain {
        _ if domain.reads_whole(value) => return Ok(value.clone()),
        Comparison::Int => DataType::BIGINT,
        Comparison::Decimal => DataType::decimal(1, 0),
        Comparison::Double | Comparison::Str(_) => DataType::DOUBLE,
        Comparison::Date | Comparison::DateTime => DataType::DateTime { digits: 0 },
        Comparison::Time => DataType::Time { digits: 0 },
    };
    context.warn(truncated(&to, value), value.clone())
}

fn out_of_range(value: &Value, to: &DataType) -> Error {
    Error::new(Code::OutOfRange, format!("Out of range value {value} for {to}"))
}

fn truncated(to: &DataType, value: &Value) -> Error {
    let name = if to.is_integer() { "integer" } else { to.name() }.to_ascii_uppercase();
    let text = value.to_string();
    Error::new(Code::WrongValue, format!("Truncated incorrect {name} value: '{text:.128}'"))
}

pub(super) fn incorrect(kind: &str, value: &Value) -> Error {
    Error::new(Code::WrongValue, format!("Incorrect {kind} value: '{:.128}'", value.to_string()))
}
