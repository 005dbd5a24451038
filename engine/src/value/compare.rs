//! Compares values, which may be of different types.

use std::cmp::Ordering;

use super::{Collation, DataType, DateTime, NumberText, Representation, Time, Value};

/// The domain in which two values are compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Int,
    Decimal,
    Double,
    Date,
    DateTime,
    Time,
    Str(Collation),
}

impl DataType {
    /// How two values of this type compare.
    pub fn comparison(&self) -> Comparison {
        match self.representation() {
            Representation::Null | Representation::Int | Representation::UInt => Comparison::Int,
            Representation::Double => Comparison::Double,
            Representation::Decimal => Comparison::Decimal,
            Representation::Date => Comparison::Date,
            Representation::DateTime => Comparison::DateTime,
            Representation::Time => Comparison::Time,
            Representation::Str => Comparison::Str(self.collation().unwrap_or(Collation::BINARY)),
        }
    }

    /// Whether `comparison` orders and tells apart this type's values just as an index does.
    pub fn is_ordered_by(&self, comparison: Comparison) -> bool {
        match (self.comparison(), comparison) {
            (Comparison::Int, Comparison::Decimal) | (Comparison::Date, Comparison::DateTime) => {
                true
            }
            // A double tells apart any two numbers of up to 15 digits.
            (Comparison::Int | Comparison::Decimal, Comparison::Double) => {
                self.whole_digits() + u32::from(self.scale().unwrap_or(0)) <= f64::DIGITS
            }
            (own, comparison) => own == comparison,
        }
    }
}

impl Comparison {
    /// Orders two values, which may be of different types. `None` if either is NULL.
    #[inline]
    pub fn compare(self, left: &Value, right: &Value) -> Option<Ordering> {
        match (self, left, right) {
            (Self::Int, Value::Int(left), Value::Int(right)) => Some(left.cmp(right)),
            (Self::Date, Value::Date(left), Value::Date(right)) => Some(left.cmp(right)),
            (Self::Decimal, Value::Decimal(left), Value::Decimal(right)) => {
                Some(left.compare(*right))
            }
            (Self::Str(collation), Value::Str(left), Value::Str(right)) => {
                Some(collation.compare(left, right))
            }
            _ => self.convert_and_compare(left, right),
        }
    }

    /// Whether all of a value that is not NULL makes sense in this domain.
    pub fn reads_whole(self, value: &Value) -> bool {
        match (self, value) {
            (Self::Str(_), _) => true,
            (Self::Int | Self::Decimal | Self::Double, Value::Str(text)) => {
                NumberText::scan(text).is_whole
            }
            (Self::Int | Self::Decimal | Self::Double, _) => true,
            (Self::Time, _) => value.parse_time().is_some_and(|read| read.is_whole),
            (_, Value::Str(text)) => {
                DateTime::parse_any_day(text).is_some_and(|read| read.is_whole)
            }
            (Self::Date | Self::DateTime, _) => value.to_datetime().is_some(),
        }
    }

    fn convert_and_compare(self, left: &Value, right: &Value) -> Option<Ordering> {
        if left.is_null() || right.is_null() {
            return None;
        }
        match self {
            Self::Int => Some(left.to_i128().cmp(&right.to_i128())),
            Self::Decimal => Some(left.to_decimal().compare(right.to_decimal())),
            Self::Double => left.to_f64().partial_cmp(&right.to_f64()),
            Self::Date | Self::DateTime => Some(moment(left).cmp(&moment(right))),
            Self::Time => Some(time(left).cmp(&time(right))),
            Self::Str(collation) => Some(collation.compare(&left.to_bytes(), &right.to_bytes())),
        }
    }
}

/// What is no date compares as the zero date.
pub(super) fn moment(value: &Value) -> DateTime {
    let moment = match value {
        Value::Str(text) => DateTime::parse_any_day(text).map(|read| read.value),
        other => other.to_datetime(),
    };
    moment.unwrap_or(DateTime::ZERO)
}

pub(super) fn time(value: &Value) -> Time {
    value.to_time().unwrap_or(Time(0))
}
