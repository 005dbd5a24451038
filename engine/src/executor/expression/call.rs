//! Function calls, with short cuts for arithmetic.

use std::thread;
use std::time::{Duration, Instant};

use smallvec::SmallVec;

use super::{Compiler, Scalar};
use crate::function::Function;
use crate::query::Expr;
use crate::value::{DataType, Decimal, Value};

/// How long SLEEP goes without looking at the kill flag.
const NAP: Duration = Duration::from_millis(2);

impl<'a> Compiler<'a> {
    pub(super) fn call(
        &mut self,
        function: &'a Function,
        arguments: &'a [Expr],
        result: &'a DataType,
    ) -> Scalar<'a> {
        self.volatile_calls += usize::from(function.is_volatile());
        let special = match (function, arguments) {
            (Function::Sleep, [seconds]) => Some(self.sleep(seconds)),
            (Function::Add | Function::Subtract | Function::Multiply, [left, right]) => {
                self.arithmetic(Binary { function, left, right, result })
            }
            _ => None,
        };
        special.unwrap_or_else(|| self.any_call(function, arguments, result))
    }

    fn any_call(
        &mut self,
        function: &'a Function,
        arguments: &'a [Expr],
        result: &'a DataType,
    ) -> Scalar<'a> {
        let mut arguments = self.scalars(arguments);
        let context = self.functions;
        self.computed(move |row| {
            for argument in &mut arguments {
                argument.compute(row)?;
            }
            let values: SmallVec<[&Value; 4]> =
                arguments.iter().map(|argument| &row[argument.place]).collect();
            function.call(&values, result, &mut context.borrow_mut())
        })
    }

    fn arithmetic(&mut self, call: Binary<'a>) -> Option<Scalar<'a>> {
        Some(match (call.result, call.function) {
            (DataType::Int { unsigned: false, .. }, function) => match function {
                Function::Add => self.integers(call, i64::checked_add),
                Function::Subtract => self.integers(call, i64::checked_sub),
                _ => self.integers(call, i64::checked_mul),
            },
            (&DataType::Decimal { scale, .. }, function) => match function {
                Function::Add => self.decimals(call, scale, Decimal::checked_add),
                Function::Subtract => self.decimals(call, scale, Decimal::checked_sub),
                _ => self.decimals(call, scale, Decimal::checked_mul),
            },
            (DataType::Double { .. }, function) => match function {
                Function::Add => self.doubles(call, |left, right| left + right),
                Function::Subtract => self.doubles(call, |left, right| left - right),
                _ => self.doubles(call, |left, right| left * right),
            },
            _ => return None,
        })
    }

    fn integers(
        &mut self,
        call: Binary<'a>,
        operation: impl Fn(i64, i64) -> Option<i64> + 'a,
    ) -> Scalar<'a> {
        let operands = [self.scalar(call.left), self.scalar(call.right)];
        self.with_short_cut(call, operands, move |left, right| match (left, right) {
            (Value::Int(left), Value::Int(right)) => operation(*left, *right),
            _ => None,
        })
    }

    fn doubles(
        &mut self,
        call: Binary<'a>,
        operation: impl Fn(f64, f64) -> f64 + 'a,
    ) -> Scalar<'a> {
        let operands = [self.scalar(call.left), self.scalar(call.right)];
        self.with_short_cut(call, operands, move |left, right| {
            Some(operation(approximate(left)?, approximate(right)?)).filter(|it| it.is_finite())
        })
    }

    fn decimals(
        &mut self,
        call: Binary<'a>,
        scale: u8,
        operation: impl Fn(Decimal, Decimal) -> Option<Decimal> + 'a,
    ) -> Scalar<'a> {
        // The 1 of `1 - discount` takes the other side's scale once, and not for each row.
        let operands = [call.left, call.right].map(|operand| {
            let constant = operand.as_constant().filter(|_| *call.function != Function::Multiply);
            match constant.and_then(exact).and_then(|constant| constant.rescale(scale)) {
                Some(rescaled) => self.constant(rescaled.into()),
                None => self.scalar(operand),
            }
        });
        self.with_short_cut(call, operands, move |left, right| {
            operation(exact(left)?, exact(right)?).filter(|result| result.scale == scale)
        })
    }

    /// NULLs, overflows and mixed types miss the short cut, and go to the function itself.
    fn with_short_cut<T: Into<Value>>(
        &mut self,
        call: Binary<'a>,
        [mut left, mut right]: [Scalar<'a>; 2],
        short_cut: impl Fn(&Value, &Value) -> Option<T> + 'a,
    ) -> Scalar<'a> {
        let context = self.functions;
        let place = self.register(Value::Null);
        Scalar::computed(place, move |row| {
            left.compute(row)?;
            right.compute(row)?;
            let operands = [&row[left.place], &row[right.place]];
            match short_cut(operands[0], operands[1]) {
                Some(result) => row[place] = result.into(),
                None => {
                    let context = &mut context.borrow_mut();
                    row[place] = call.function.call(&operands, call.result, context)?;
                }
            }
            Ok(())
        })
    }

    fn sleep(&mut self, seconds: &'a Expr) -> Scalar<'a> {
        let Some(site) = self.site else { return self.refusal("SLEEP in this place") };
        let mut seconds = self.scalar(seconds);
        self.computed(move |row| {
            let seconds = seconds.value(row)?.to_f64().max(0.0);
            let length = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
            let started = Instant::now();
            while let Some(rest) = length.checked_sub(started.elapsed()) {
                thread::sleep(rest.min(NAP));
                site.runtime.check()?;
            }
            Ok(Value::Int(0))
        })
    }
}

#[derive(Clone, Copy)]
struct Binary<'a> {
    function: &'a Function,
    left: &'a Expr,
    right: &'a Expr,
    result: &'a DataType,
}

#[inline]
fn approximate(value: &Value) -> Option<f64> {
    match value {
        Value::Double(number) => Some(*number),
        Value::Int(number) => Some(*number as f64),
        _ => None,
    }
}

#[inline]
fn exact(value: &Value) -> Option<Decimal> {
    match value {
        Value::Decimal(number) => Some(*number),
        Value::Int(number) => Some(Decimal::new((*number).into(), 0)),
        _ => None,
    }
}
