//! The kinds of value that variables take.

use crate::error::{Code, Error, Result};
use crate::value::{Decimal, Value};

/// The fewest decimals that a real number shows, as in MariaDB.
const MIN_DECIMALS: usize = 6;
const MAX_DECIMALS: usize = 28;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Flag,
    /// A value outside the range moves to its nearer end, with a warning, as on a server.
    Count {
        min: u64,
        max: u64,
    },
    /// From 0. A value outside the range is refused: a cost that is silently another misleads.
    Real {
        max: f64,
    },
    Text,
}

impl Kind {
    pub const ANY_COUNT: Self = Self::Count { min: 0, max: u64::MAX };

    /// The value in the form that a variable of this kind keeps, and a warning if it was changed.
    pub fn admit(self, name: &str, value: &Value) -> Result<(Value, Option<Error>)> {
        let is_number =
            matches!(value, Value::Int(_) | Value::UInt(_) | Value::Double(_) | Value::Decimal(_));
        let admitted = match self {
            Self::Text if value.is_null() => Value::Null,
            Self::Text => Value::text(value.to_string()),
            Self::Flag => match value.to_string().to_ascii_uppercase().as_str() {
                "1" | "ON" | "TRUE" => Value::from(true),
                "0" | "OFF" | "FALSE" => Value::from(false),
                _ => return Err(wrong_value(name, value, "use ON or OFF")),
            },
            Self::Real { max } if is_number => match value.to_f64() {
                number if (0.0..=max).contains(&number) => Value::from(number.abs()),
                _ => return Err(wrong_value(name, value, &format!("its range is 0 to {max}"))),
            },
            Self::Count { min, max } if is_number && value.to_f64().fract() == 0.0 => {
                let count = value.to_i128().clamp(min.into(), max.into());
                let warning = (count != value.to_i128()).then(|| {
                    let message =
                        format!("Truncated incorrect {name} value: '{value}'; it is {count}");
                    Error::new(Code::WrongValue, message)
                });
                return Ok((Value::from(count as u64), warning));
            }
            Self::Real { .. } => return Err(wrong_type(name, "a number")),
            Self::Count { .. } => return Err(wrong_type(name, "a whole number")),
        };
        Ok((admitted, None))
    }

    /// A value as SHOW VARIABLES spells it.
    pub fn spell(self, value: &Value) -> String {
        match (self, value.is_null()) {
            (_, true) => String::new(),
            (Self::Flag, _) => if value.truth() == Some(true) { "ON" } else { "OFF" }.to_owned(),
            _ => value.to_string(),
        }
    }
}

pub(super) fn wrong_value(name: &str, value: &Value, advice: &str) -> Error {
    let message = format!("Variable '{name}' can't be set to the value of '{value}'; {advice}");
    Error::new(Code::WrongVariableValue, message)
}

fn wrong_type(name: &str, wanted: &str) -> Error {
    let message = format!("Incorrect argument type to variable '{name}'; it takes {wanted}");
    Error::new(Code::WrongVariableType, message)
}

/// A number with six decimals, or as many more as it takes to give it back unchanged.
pub(in crate::session) fn exact_decimal(number: f64) -> Decimal {
    let shortest = number.to_string();
    let (whole, fraction) = shortest.split_once('.').unwrap_or((&shortest, ""));
    let scale = fraction.len().clamp(MIN_DECIMALS, MAX_DECIMALS);
    let units = format!("{whole}{fraction:0<scale$.scale$}").parse().unwrap_or_default();
    Decimal::new(units, scale as u8)
}
