//! `+`, `-`, `*` and `/`, in the domain of the result's type.

use super::Context;
use crate::error::{Code, Error, Result};
use crate::value::{DataType, Decimal, Value};

#[inline]
pub(super) fn add(left: &Value, right: &Value, result: &DataType) -> Result<Value> {
    match result {
        DataType::Decimal { .. } => {
            exact(left.to_decimal().checked_add(right.to_decimal()), result)
        }
        DataType::Double { .. } => real(left.to_f64() + right.to_f64()),
        _ => whole(left.to_i128().checked_add(right.to_i128()), result),
    }
    .ok_or_else(|| overflow(result, format_args!("{left} + {right}")))
}

#[inline]
pub(super) fn subtract(left: &Value, right: &Value, result: &DataType) -> Result<Value> {
    match result {
        DataType::Decimal { .. } => {
            exact(left.to_decimal().checked_sub(right.to_decimal()), result)
        }
        DataType::Double { .. } => real(left.to_f64() - right.to_f64()),
        _ => whole(left.to_i128().checked_sub(right.to_i128()), result),
    }
    .ok_or_else(|| overflow(result, format_args!("{left} - {right}")))
}

#[inline]
pub(super) fn multiply(left: &Value, right: &Value, result: &DataType) -> Result<Value> {
    match result {
        DataType::Decimal { scale, .. } => {
            left.to_decimal().mul_to_scale(right.to_decimal(), *scale).map(Value::Decimal)
        }
        DataType::Double { .. } => real(left.to_f64() * right.to_f64()),
        _ => whole(left.to_i128().checked_mul(right.to_i128()), result),
    }
    .ok_or_else(|| overflow(result, format_args!("{left} * {right}")))
}

pub(super) fn divide(
    left: &Value,
    right: &Value,
    result: &DataType,
    context: &mut Context,
) -> Result<Value> {
    match result {
        _ if right.truth() == Some(false) => return context.division_by_zero(),
        DataType::Decimal { scale, .. } => {
            left.to_decimal().div_to_scale(right.to_decimal(), *scale).map(Value::Decimal)
        }
        _ => real(left.to_f64() / right.to_f64()),
    }
    .ok_or_else(|| overflow(result, format_args!("{left} / {right}")))
}

/// The number as a value of an integer type, if it is in range.
#[inline]
pub(super) fn whole(number: Option<i128>, result: &DataType) -> Option<Value> {
    match result {
        &DataType::BIGINT_UNSIGNED => u64::try_from(number?).ok().map(Value::UInt),
        _ => i64::try_from(number?).ok().map(Value::Int),
    }
}

/// The number as a value of a decimal type, if it is in range.
#[inline]
pub(super) fn exact(number: Option<Decimal>, result: &DataType) -> Option<Value> {
    number?.rescale(result.scale()?).map(Value::Decimal)
}

#[inline]
pub(super) fn real(number: f64) -> Option<Value> {
    number.is_finite().then_some(Value::Double(number))
}

#[cold]
pub(super) fn overflow(result: &DataType, operation: std::fmt::Arguments) -> Error {
    let (name, remark) = match result {
        DataType::Decimal { .. } => ("DECIMAL", "; the embedded engine's decimals have 38 digits"),
        DataType::Double { .. } => ("DOUBLE", ""),
        _ if result.is_unsigned() => ("BIGINT UNSIGNED", ""),
        _ => ("BIGINT", ""),
    };
    Error::new(
        Code::ValueOutOfRange,
        format!("{name} value is out of range in '{operation}'{remark}"),
    )
}
