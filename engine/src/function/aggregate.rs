//! Aggregates, and the state that each keeps for a group.

use std::cmp::Ordering;

use super::arithmetic::{overflow, real};
use crate::error::Result;
use crate::query::Aggregate;
use crate::value::{Comparison, DataType, Decimal, Value};

/// What an aggregate computes.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum AggregateFunction {
    /// `COUNT(*)` has no arguments.
    Count,
    Sum,
    Avg,
    Min,
    Max,
    /// Its arguments are strings. `max_bytes` is `group_concat_max_len`.
    GroupConcat {
        separator: Vec<u8>,
        max_bytes: u32,
    },
    /// With `root`, the standard deviation.
    Variance {
        sample: bool,
        root: bool,
    },
    BitAnd,
    BitOr,
    BitXor,
}

/// One aggregate's state for one group. DISTINCT and ORDER BY are applied before it.
#[derive(Debug, Clone)]
pub(crate) struct Accumulator {
    /// The rows so far without a NULL argument.
    rows: u64,
    state: State,
}

#[derive(Debug, Clone)]
enum State {
    Count,
    ExactSum {
        sum: Decimal,
        is_mean: bool,
    },
    RealSum {
        sum: f64,
        is_mean: bool,
    },
    Extreme {
        best: Value,
        wanted: Ordering,
        comparison: Comparison,
    },
    Concat {
        text: Vec<u8>,
        separator: Box<[u8]>,
        max_bytes: u32,
    },
    /// Welford's running mean and sum of squared deviations.
    Variance {
        mean: f64,
        squares: f64,
        sample: bool,
        root: bool,
    },
    Bits {
        bits: u64,
        combine: fn(u64, u64) -> u64,
    },
}

impl Accumulator {
    /// `result` is the type of the aggregate's slot.
    pub fn new(aggregate: &Aggregate, result: &DataType) -> Self {
        let is_mean = aggregate.function == AggregateFunction::Avg;
        let extreme =
            |wanted| State::Extreme { best: Value::Null, wanted, comparison: result.comparison() };
        let state = match &aggregate.function {
            AggregateFunction::Count => State::Count,
            AggregateFunction::Sum | AggregateFunction::Avg => match result {
                DataType::Decimal { .. } => State::ExactSum { sum: Decimal::default(), is_mean },
                _ => State::RealSum { sum: 0.0, is_mean },
            },
            AggregateFunction::Min => extreme(Ordering::Less),
            AggregateFunction::Max => extreme(Ordering::Greater),
            &AggregateFunction::GroupConcat { ref separator, max_bytes } => State::Concat {
                text: Vec::new(),
                separator: separator.as_slice().into(),
                max_bytes,
            },
            &AggregateFunction::Variance { sample, root } => {
                State::Variance { mean: 0.0, squares: 0.0, sample, root }
            }
            AggregateFunction::BitAnd => State::Bits { bits: u64::MAX, combine: |a, b| a & b },
            AggregateFunction::BitOr => State::Bits { bits: 0, combine: |a, b| a | b },
            AggregateFunction::BitXor => State::Bits { bits: 0, combine: |a, b| a ^ b },
        };
        Self { rows: 0, state }
    }

    /// Takes in one row, unless it has a NULL argument.
    #[inline]
    pub fn add(&mut self, arguments: &[&Value]) -> Result<()> {
        if arguments.iter().any(|argument| argument.is_null()) {
            return Ok(());
        }
        self.rows += 1;
        match &mut self.state {
            State::Count => {}
            State::ExactSum { sum, .. } => match sum.checked_add(arguments[0].to_decimal()) {
                Some(total) => *sum = total,
                None => return Err(overflow(&DataType::decimal(38, 0), format_args!("sum()"))),
            },
            _ => self.add_to_others(arguments),
        }
        Ok(())
    }

    fn add_to_others(&mut self, arguments: &[&Value]) {
        let value = arguments[0];
        match &mut self.state {
            State::Count | State::ExactSum { .. } => {}
            State::RealSum { sum, .. } => *sum += value.to_f64(),
            State::Extreme { best, wanted, comparison } => {
                if comparison.compare(value, best).is_none_or(|order| order == *wanted) {
                    best.clone_from(value);
                }
            }
            State::Concat { text, separator, max_bytes } if text.len() <= *max_bytes as usize => {
                if self.rows > 1 {
                    text.extend_from_slice(separator);
                }
                arguments.iter().for_each(|part| text.extend_from_slice(part.bytes()));
            }
            State::Concat { .. } => {}
            State::Variance { mean, squares, .. } => {
                let deviation = value.to_f64() - *mean;
                *mean += deviation / self.rows as f64;
                *squares += deviation * (value.to_f64() - *mean);
            }
            State::Bits { bits, combine } => {
                // Unlike the operators, MariaDB's aggregates read a double as a signed integer.
                let is_double = matches!(value, Value::Double(_));
                let most = if is_double { i64::MAX.into() } else { u64::MAX.into() };
                *bits = combine(*bits, value.to_i128().clamp(i64::MIN.into(), most) as u64);
            }
        }
    }

    pub fn finish(&self, result: &DataType) -> Result<Value> {
        let scale = result.scale().unwrap_or(0);
        let value = match self.state {
            State::Count => Some(Value::Int(self.rows as i64)),
            State::Bits { bits, .. } => Some(bits.into()),
            _ if self.rows == 0 => Some(Value::Null),
            State::ExactSum { sum, is_mean: false } => sum.rescale(scale).map(Value::from),
            State::ExactSum { sum, .. } => {
                sum.div_to_scale((self.rows as i64).into(), scale).map(Value::from)
            }
            State::RealSum { sum, is_mean } => {
                real(if is_mean { sum / self.rows as f64 } else { sum })
            }
            State::Extreme { ref best, .. } => Some(best.clone()),
            State::Concat { ref text, max_bytes, .. } => Some(cut(text, max_bytes, result).into()),
            State::Variance { sample: true, .. } if self.rows == 1 => Some(Value::Null),
            State::Variance { squares, sample, root, .. } => {
                let variance = squares / (self.rows - u64::from(sample)) as f64;
                real(if root { variance.sqrt() } else { variance })
            }
        };
        value.ok_or_else(|| overflow(result, format_args!("an aggregate")))
    }
}

/// Keeps the whole characters that fit.
fn cut<'a>(text: &'a [u8], max_bytes: u32, result: &DataType) -> &'a [u8] {
    match (text.get(..=max_bytes as usize), result.collation()) {
        (Some(over), Some(collation)) => collation.prefix(over, collation.char_count(over) - 1),
        _ => text,
    }
}
