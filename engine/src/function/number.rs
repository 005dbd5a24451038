//! Functions of numbers, and the operators that are not hot enough for a variant of their own.

use std::cmp::Ordering;
use std::f64::consts::PI;

use super::Parameter::{Any, Integer, Number};
use super::arithmetic::{exact, overflow, real, whole};
use super::builtin::returns::{bigint, boolean, double, int, unsigned, varchar};
use super::builtin::{Builtin, Call, Shape, ok};
use crate::error::Result;
use crate::value::{DataType, Decimal, Rounding, Value};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("-", &[Number], negated_type, |c| with_sign(c, true)),
    Builtin::new("abs", &[Number], widened, |c| with_sign(c, c.real(0) < 0.0)),
    Builtin::new("div", &[Number, Number], quotient_type, quotient),
    Builtin::new("%", &[Number, Number], remainder_type, remainder),
    Builtin::new("xor", &[Number, Number], boolean, |c| {
        ok((c.real(0) == 0.0) != (c.real(1) == 0.0))
    }),
    Builtin::new("&", &[Integer, Integer], unsigned, |c| ok(c.bits(0) & c.bits(1))),
    Builtin::new("|", &[Integer, Integer], unsigned, |c| ok(c.bits(0) | c.bits(1))),
    Builtin::new("^", &[Integer, Integer], unsigned, |c| ok(c.bits(0) ^ c.bits(1))),
    Builtin::new("~", &[Integer], unsigned, |c| ok(!c.bits(0))),
    Builtin::new("<<", &[Integer, Integer], unsigned, |c| ok(c.bits(0).unbounded_shl(shift(c)))),
    Builtin::new(">>", &[Integer, Integer], unsigned, |c| ok(c.bits(0).unbounded_shr(shift(c)))),
    Builtin::new("bit_count", &[Integer], bigint, |c| ok(i64::from(c.bits(0).count_ones()))),
    Builtin::new("sign", &[Number], int, |c| {
        ok(i64::from(c.real(0) > 0.0) - i64::from(c.real(0) < 0.0))
    }),
    Builtin::new("floor", &[Number], whole_type, |c| round(c, 0, Rounding::Floor)),
    Builtin::new("ceiling", &[Number], whole_type, |c| round(c, 0, Rounding::Ceiling)),
    Builtin::new("round", &[Number, Integer], rounded_type, |c| {
        round(c, c.integer_or(1, 0), Rounding::Nearest)
    })
    .optional(1),
    Builtin::new("truncate", &[Number, Integer], rounded_type, |c| {
        round(c, c.integer(1), Rounding::TowardZero)
    }),
    Builtin::new("format", &[Number, Integer], varchar::<100>, format),
    Builtin::new(
        "pi",
        &[],
        |_| DataType::Double { single: false, digits: Some((8, 6)) },
        |_| ok(PI),
    ),
    Builtin::new("sqrt", &[Number], double, |c| of_real(c, f64::sqrt)),
    Builtin::new("exp", &[Number], double, |c| of_real(c, f64::exp)),
    Builtin::new("pow", &[Number, Number], double, |c| {
        in_range(c, real(c.real(0).powf(c.real(1))))
    }),
    Builtin::new("ln", &[Number], double, |c| logarithm(c, f64::ln)),
    Builtin::new("log2", &[Number], double, |c| logarithm(c, |x| x.ln() / std::f64::consts::LN_2)),
    Builtin::new("log10", &[Number], double, |c| logarithm(c, f64::log10)),
    Builtin::new("log", &[Number, Number], double, log).optional(1),
    Builtin::new("sin", &[Number], double, |c| of_real(c, f64::sin)),
    Builtin::new("cos", &[Number], double, |c| of_real(c, f64::cos)),
    Builtin::new("tan", &[Number], double, |c| of_real(c, f64::tan)),
    Builtin::new("cot", &[Number], double, |c| of_real(c, |angle| 1.0 / angle.tan())),
    Builtin::new("asin", &[Number], double, |c| of_real(c, f64::asin)),
    Builtin::new("acos", &[Number], double, |c| of_real(c, f64::acos)),
    Builtin::new("atan", &[Number, Number], double, arc_tangent).optional(1),
    Builtin::new("atan2", &[Number, Number], double, arc_tangent).optional(1),
    Builtin::new("degrees", &[Number], double, |c| of_real(c, |angle| angle * (180.0 / PI))),
    Builtin::new("radians", &[Number], double, |c| of_real(c, |angle| angle * (PI / 180.0))),
    Builtin::new("least", &[Any, Any], first_type, |c| extreme(c, Ordering::Less)).repeating(1),
    Builtin::new("greatest", &[Any, Any], first_type, |c| extreme(c, Ordering::Greater))
        .repeating(1),
];

fn first_type(shape: &Shape) -> DataType {
    shape.data_type(0).clone()
}

/// The argument's type, with room for any result of its representation.
fn widened(shape: &Shape) -> DataType {
    match *shape.data_type(0) {
        DataType::Double { digits, .. } => DataType::Double { single: false, digits },
        DataType::Decimal { precision, scale } => DataType::Decimal { precision, scale },
        ref integer => DataType::Int { bytes: 8, unsigned: integer.is_unsigned() },
    }
}

fn negated_type(shape: &Shape) -> DataType {
    match (widened(shape), shape.constant(0)) {
        (DataType::Int { .. }, Some(value)) if i64::try_from(-value.to_i128()).is_err() => {
            DataType::decimal(20, 0)
        }
        (DataType::Int { .. }, _) => DataType::BIGINT,
        (other, _) => other,
    }
}

fn quotient_type(shape: &Shape) -> DataType {
    DataType::Int { bytes: 8, unsigned: (0..2).any(|at| shape.data_type(at).is_unsigned()) }
}

fn remainder_type(shape: &Shape) -> DataType {
    let (left, right) = (shape.data_type(0), shape.data_type(1));
    let scale = left.scale().zip(right.scale()).map(|(left, right)| left.max(right));
    match (left, right) {
        (DataType::Double { .. }, _) | (_, DataType::Double { .. }) => {
            DataType::fixed_double(scale)
        }
        (DataType::Decimal { .. }, _) | (_, DataType::Decimal { .. }) => {
            DataType::decimal(left.whole_digits(), scale.unwrap_or(0).into())
        }
        _ => widened(shape),
    }
}

fn whole_type(shape: &Shape) -> DataType {
    match widened(shape) {
        DataType::Double { .. } => DataType::fixed_double(Some(0)),
        number @ DataType::Decimal { .. } => DataType::decimal(number.whole_digits() + 1, 0),
        integer => integer,
    }
}

fn rounded_type(shape: &Shape) -> DataType {
    let decimals = match shape.arguments.len() {
        1 => Some(0),
        _ => shape.constant(1).map(Value::to_i64),
    };
    let number = widened(shape);
    let scale = decimals.map(|decimals| decimals.clamp(0, 39) as u8).or(number.scale());
    match number {
        DataType::Double { .. } => DataType::fixed_double(scale),
        DataType::Decimal { .. } => {
            DataType::decimal(number.whole_digits() + 1, scale.unwrap_or(0).into())
        }
        _ if decimals.is_none_or(|decimals| decimals < 0) => DataType::decimal(21, 0),
        integer => integer,
    }
}

fn in_range(call: &Call, value: Option<Value>) -> Result<Value> {
    value.ok_or_else(|| {
        let arguments: Vec<_> = call.arguments.iter().map(ToString::to_string).collect();
        overflow(call.result, format_args!("{}({})", call.name, arguments.join(",")))
    })
}

/// An exact number as a value of the call's type.
fn of_exact(call: &Call, number: Option<Decimal>) -> Result<Value> {
    let value = match call.result {
        DataType::Decimal { .. } => exact(number, call.result),
        _ => whole(number.map(|number| number.to_integer(Rounding::TowardZero)), call.result),
    };
    in_range(call, value)
}

/// NULL where the function is not defined.
fn of_real(call: &Call, function: fn(f64) -> f64) -> Result<Value> {
    let number = function(call.real(0));
    if number.is_nan() { Ok(Value::Null) } else { in_range(call, real(number)) }
}

fn with_sign(call: &Call, negate: bool) -> Result<Value> {
    match call.arguments[0] {
        Value::Double(number) => ok(if negate { -number } else { *number }),
        number if negate => of_exact(call, Some(number.to_decimal().negated())),
        number => of_exact(call, Some(number.to_decimal())),
    }
}

fn shift(call: &Call) -> u32 {
    call.bits(1).min(64) as u32
}

fn quotient(call: &mut Call) -> Result<Value> {
    match (call.arguments[0], call.arguments[1]) {
        (_, divisor) if divisor.truth() == Some(false) => call.context.division_by_zero(),
        (Value::Int(left @ 0..), Value::Int(right @ 1..)) => {
            Ok(call.result.integer((left / right).into()))
        }
        (_, divisor) if divisor.to_decimal().is_zero() => in_range(call, None),
        // No decimal holds it.
        (Value::Double(left), _) if left.abs() >= 1e38 => in_range(call, None),
        (left, right) => of_exact(call, left.to_decimal().div_to_scale(right.to_decimal(), 0)),
    }
}

fn remainder(call: &mut Call) -> Result<Value> {
    let (left, right) = (call.arguments[0], call.arguments[1]);
    match call.result {
        _ if right.truth() == Some(false) => call.context.division_by_zero(),
        DataType::Double { .. } => ok(left.to_f64() % right.to_f64()),
        DataType::Decimal { .. } => {
            of_exact(call, left.to_decimal().checked_rem(right.to_decimal()))
        }
        _ => Ok(call.result.integer(left.to_i128() % right.to_i128())),
    }
}

fn round(call: &Call, decimals: i64, rounding: Rounding) -> Result<Value> {
    match call.arguments[0] {
        Value::Double(number) => in_range(call, real(round_real(*number, decimals, rounding))),
        number => of_exact(call, round_exact(number.to_decimal(), decimals, rounding)),
    }
}

fn round_exact(number: Decimal, decimals: i64, rounding: Rounding) -> Option<Decimal> {
    if decimals >= 0 {
        return number.round(decimals.min(number.scale.into()) as u8, rounding);
    }
    let Ok(zeros @ ..=Decimal::MAX_DIGITS) = u8::try_from(decimals.unsigned_abs()) else {
        return Some(Decimal::default());
    };
    let shifted = Decimal::new(number.to_integer(Rounding::TowardZero), zeros);
    shifted.round(0, rounding)?.checked_mul(Decimal::new(Decimal::power(zeros), 0))
}

/// Doubles round halves to even.
fn round_real(number: f64, decimals: i64, rounding: Rounding) -> f64 {
    let to_whole = match rounding {
        Rounding::Nearest => f64::round_ties_even,
        Rounding::TowardZero => f64::trunc,
        Rounding::Floor => f64::floor,
        Rounding::Ceiling => f64::ceil,
    };
    let power = 10f64.powf(decimals.unsigned_abs() as f64);
    match decimals {
        ..0 if power.is_infinite() => 0.0,
        ..0 => to_whole(number / power) * power,
        _ if (number * power).is_finite() => to_whole(number * power) / power,
        _ => number,
    }
}

/// The number with commas between its thousands.
fn format(call: &mut Call) -> Result<Value> {
    let decimals = call.integer(1).clamp(0, Decimal::MAX_DIGITS.into());
    let text = match call.arguments[0] {
        Value::Double(number) => DataType::fixed_double(Some(decimals as u8))
            .to_text(&round_real(*number, decimals, Rounding::Nearest).into()),
        number => round_exact(number.to_decimal(), decimals, Rounding::Nearest)
            .unwrap_or_default()
            .to_string(),
    };
    let (sign, digits) = text.split_at(usize::from(text.starts_with('-')));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let thousands: Vec<_> =
        whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    let (point, width) = (if decimals > 0 { "." } else { "" }, decimals as usize);
    ok(format!("{sign}{}{point}{fraction:0<width$}", thousands.join(",")))
}

fn logarithm(call: &mut Call, function: fn(f64) -> f64) -> Result<Value> {
    if call.real(0) > 0.0 { of_real(call, function) } else { call.context.division_by_zero() }
}

fn log(call: &mut Call) -> Result<Value> {
    let &[base, number] = call.arguments else { return logarithm(call, f64::ln) };
    let (base, number) = (base.to_f64(), number.to_f64());
    if base <= 0.0 || base == 1.0 || number <= 0.0 {
        return call.context.division_by_zero();
    }
    ok(number.ln() / base.ln())
}

fn arc_tangent(call: &mut Call) -> Result<Value> {
    match call.arguments {
        [y, x] => ok(y.to_f64().atan2(x.to_f64())),
        _ => of_real(call, f64::atan),
    }
}

/// The binder has given all of the arguments the type of the result.
fn extreme(call: &Call, wanted: Ordering) -> Result<Value> {
    let comparison = call.result.comparison();
    let better =
        |best, next| if comparison.compare(next, best) == Some(wanted) { next } else { best };
    Ok(call.arguments.iter().copied().reduce(better).cloned().unwrap_or_default())
}
