//! Operators, scalar functions and aggregates: what each makes of its arguments' values.
//!
//! The binder converts arguments to what a function expects and settles the result's type, so a
//! call only computes. Most functions are a [`Builtin`]: one row in their subject's table.

mod aggregate;
mod arithmetic;
mod builtin;
mod calendar;
mod cast;
mod context;
mod date_format;
mod encoding;
mod interval;
mod json;
mod like;
mod number;
mod pattern;
mod pcre;
mod print;
mod string;

pub(crate) use aggregate::{Accumulator, AggregateFunction};
pub(crate) use builtin::{Builtin, Parameter, Shape};
pub(crate) use cast::{Cast, CastKind};
pub(crate) use context::Context;
pub(crate) use encoding::from_hex;
pub(crate) use interval::Unit;
pub(crate) use json::{Fallback, JsonColumn, JsonPath, JsonTable, is_json};
pub(crate) use like::{LikePattern, like_bounds};

use crate::error::Result;
use crate::value::{Collation, Comparison, DataType, Rounding, Value};

/// A scalar function or operator that needs all of its arguments.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Function {
    /// The operands of the arithmetic operators are numbers.
    Add,
    Subtract,
    Multiply,
    Divide,
    /// To the type of the result.
    Cast(Box<Cast>),
    /// Gives its argument, with a warning if not all of it makes sense in this domain.
    Checked(Comparison),
    /// Rounds a time or a moment to the digits of the result.
    RoundTime(Rounding),
    /// The text and the pattern.
    Like {
        escape: Option<char>,
        collation: Collation,
    },
    /// A moment or a time, and an amount of the unit.
    AddInterval {
        unit: Unit,
        subtract: bool,
    },
    Extract(Unit),
    TimestampDiff(Unit),
    /// `RAND()` or `RAND(seed)`. Each call with a constant seed has a `sequence` of its own.
    Random {
        sequence: Option<u32>,
    },
    /// `SLEEP(seconds)`, which gives 0. The executor does the waiting, so that it can be killed.
    Sleep,
    /// Gives its argument, and keeps it for `Recall`. So BETWEEN and CASE evaluate RAND() once.
    Remember(u32),
    Recall(u32),
    /// With the collation of its text arguments.
    Builtin(&'static Builtin, Collation),
}

/// How much work one call is, for the cost model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// A few instructions, as arithmetic is.
    Constant,
    /// A pass over its string arguments.
    Linear,
    /// Several passes, as a digest, a regular expression or JSON is.
    Heavy,
}

impl Function {
    /// Whether two calls with the same arguments may differ.
    pub fn is_volatile(&self) -> bool {
        match self {
            Self::Builtin(builtin, _) => builtin.is_volatile,
            Self::Random { .. } | Self::Sleep | Self::Remember(_) | Self::Recall(_) => true,
            _ => false,
        }
    }

    /// Whether any NULL argument makes the result NULL.
    #[inline]
    pub fn is_strict(&self) -> bool {
        match self {
            Self::Builtin(builtin, _) => builtin.is_strict,
            Self::Random { .. } | Self::Sleep | Self::Remember(_) | Self::Recall(_) => false,
            _ => true,
        }
    }

    pub fn effort(&self) -> Effort {
        match self {
            Self::Builtin(builtin, _) => builtin.effort,
            Self::Like { .. } => Effort::Linear,
            Self::Cast(cast) if cast.from.collation().is_some() => Effort::Linear,
            _ => Effort::Constant,
        }
    }

    /// `result` is the type of the call's expression.
    pub fn call(
        &self,
        arguments: &[&Value],
        result: &DataType,
        context: &mut Context,
    ) -> Result<Value> {
        if arguments.iter().any(|argument| argument.is_null()) && self.is_strict() {
            return Ok(Value::Null);
        }
        let value = self.compute(arguments, result, context)?;
        debug_assert!(result.represents(&value), "{self:?} gave {value:?} for {result}");
        Ok(value)
    }

    #[inline]
    fn compute(
        &self,
        arguments: &[&Value],
        result: &DataType,
        context: &mut Context,
    ) -> Result<Value> {
        match self {
            Self::Add => arithmetic::add(arguments[0], arguments[1], result),
            Self::Subtract => arithmetic::subtract(arguments[0], arguments[1], result),
            Self::Multiply => arithmetic::multiply(arguments[0], arguments[1], result),
            Self::Divide => arithmetic::divide(arguments[0], arguments[1], result, context),
            Self::Cast(cast) => cast.apply(arguments[0], result, context),
            Self::Like { escape, collation } => {
                let (text, pattern) = (arguments[0].bytes(), arguments[1].bytes());
                Ok(like::matches(text, pattern, *escape, *collation).into())
            }
            Self::AddInterval { unit, subtract } => {
                unit.add(arguments[0], arguments[1], *subtract, result, context)
            }
            Self::Checked(domain) => cast::checked(arguments[0], *domain, context),
            Self::RoundTime(rounding) => Ok(calendar::round(arguments[0], *rounding, result)),
            Self::Extract(unit) => Ok(unit.extract(arguments[0]).into()),
            Self::TimestampDiff(unit) => Ok(unit.between(arguments[0], arguments[1]).into()),
            Self::Random { sequence } => {
                Ok(context.random(arguments.first().map(|seed| seed.to_i64()), *sequence).into())
            }
            Self::Sleep => Ok(Value::Int(0)),
            Self::Remember(place) => {
                context.remembered.insert(*place, arguments[0].clone());
                Ok(arguments[0].clone())
            }
            Self::Recall(place) => Ok(context.remembered.get(place).cloned().into()),
            Self::Builtin(builtin, collation) => {
                builtin.call(arguments, *collation, result, context)
            }
        }
    }
}
