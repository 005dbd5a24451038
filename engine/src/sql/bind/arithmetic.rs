//! The types of sums, products and quotients.

use super::fold;
use super::operand::{Operand, convert};
use crate::function::Function;
use crate::value::{DataType, Decimal, Representation};

/// MariaDB's `div_precision_increment`: the decimals that a quotient shows beyond its dividend's.
pub(super) const QUOTIENT_DECIMALS: u8 = 4;

/// The decimals of `dividend / divisor` before it is shown. MariaDB divides in words of nine digits.
pub(super) fn quotient_scale(dividend: u8, divisor: u8) -> u8 {
    let words = dividend.next_multiple_of(9) + divisor.next_multiple_of(9);
    words.max(dividend + divisor + QUOTIENT_DECIMALS).next_multiple_of(9)
}

/// A decimal type that has `exact` decimals if it can spare the room, and at least `shown`.
pub(super) fn carrying(whole_digits: u32, exact: u8, shown: u8) -> DataType {
    DataType::decimal(whole_digits, exact.min((shown + QUOTIENT_DECIMALS).max(18)).into())
}

/// `function` is one of the four arithmetic operators.
pub(super) fn arithmetic(function: Function, left: Operand, right: Operand) -> Operand {
    let (left, right) = (left.number(), right.number());
    let has =
        |wanted| [&left, &right].iter().any(|side| side.data_type().representation() == wanted);
    let is_quotient = function == Function::Divide;
    if has(Representation::Double) {
        let scale = left.scale().zip(right.scale()).map(|(left, right)| left.max(right));
        let data_type = DataType::fixed_double(
            scale.map(|scale| scale + QUOTIENT_DECIMALS * u8::from(is_quotient)),
        );
        let arguments = [left, right].map(|side| convert(side.expr, &data_type));
        return fold::call(function, arguments.into(), data_type).into();
    }
    if !has(Representation::Decimal) && !is_quotient {
        let unsigned = left.data_type().is_unsigned() || right.data_type().is_unsigned();
        return fold::call(
            function,
            vec![left.expr, right.expr],
            DataType::Int { bytes: 8, unsigned },
        )
        .into();
    }
    let [digits, other_digits] = [&left, &right].map(|side| side.data_type().whole_digits());
    let [exact, other_exact] = [&left, &right].map(|side| side.data_type().scale().unwrap_or(0));
    let [shown, other_shown] = [&left, &right].map(|side| side.scale().unwrap_or(0));
    let (digits, exact, shown) = match function {
        Function::Multiply => (digits + other_digits, exact + other_exact, shown + other_shown),
        Function::Divide => (
            digits + u32::from(other_shown),
            quotient_scale(exact, other_exact),
            shown + QUOTIENT_DECIMALS,
        ),
        _ => (digits.max(other_digits) + 1, exact.max(other_exact), shown.max(other_shown)),
    };
    let shown = shown.min(Decimal::MAX_DIGITS);
    let data_type = match function {
        Function::Add | Function::Subtract => DataType::decimal(digits, exact.into()),
        _ => carrying(digits, exact, shown),
    };
    // A constant term takes the sum's scale now, and not once for each row.
    let is_sum = matches!(function, Function::Add | Function::Subtract);
    let arguments = [left.expr, right.expr].map(|side| {
        if is_sum && side.as_constant().is_some() { convert(side, &data_type) } else { side }
    });
    Operand::from(fold::call(function, arguments.into(), data_type)).showing(shown)
}
