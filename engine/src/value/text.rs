//! Prints values as MariaDB does.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;

use super::{DataType, Value};

impl DataType {
    /// Appends what a client shows for the value.
    pub fn write_text(&self, value: &Value, text: &mut Vec<u8>) {
        let digits = usize::from(self.scale().unwrap_or(0));
        // Writing to a vector cannot fail.
        _ = match (self, value) {
            (_, Value::Str(bytes)) => text.write_all(bytes),
            (Self::Bit { bits }, Value::UInt(number)) => {
                text.write_all(&number.to_be_bytes()[usize::from(8 - bits.div_ceil(8))..])
            }
            (Self::Year, Value::Int(year)) => write!(text, "{year:04}"),
            (Self::Double { digits: Some(_), .. }, Value::Double(number)) => {
                text.write_all(fixed(*number, digits).as_bytes())
            }
            (Self::Double { single: true, .. }, Value::Double(number)) => {
                write!(text, "{}", Shortest(&format!("{number:.5e}")))
            }
            (_, Value::DateTime(moment)) => write!(text, "{moment:.digits$}"),
            (_, Value::Time(time)) => write!(text, "{time:.digits$}"),
            _ => write!(text, "{value}"),
        };
    }

    pub fn to_text(&self, value: &Value) -> String {
        let mut text = Vec::new();
        self.write_text(value, &mut text);
        String::from_utf8_lossy(&text).into_owned()
    }
}

impl Value {
    /// A string's bytes, or any other value's text.
    pub fn to_bytes(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Str(bytes) => Cow::Borrowed(bytes),
            other => other.to_string().into_bytes().into(),
        }
    }
}

/// The text of a value whose type is not at hand.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.write_str("NULL"),
            Self::Int(number) => write!(f, "{number}"),
            Self::UInt(number) => write!(f, "{number}"),
            Self::Double(number) => write!(f, "{}", Shortest(&format!("{:e}", number + 0.0))),
            Self::Decimal(number) => write!(f, "{number}"),
            Self::Date(date) => write!(f, "{date}"),
            Self::DateTime(moment) => write!(f, "{moment}"),
            Self::Time(time) => write!(f, "{time}"),
            Self::Str(bytes) => f.write_str(&String::from_utf8_lossy(bytes)),
        }
    }
}

/// A double with this many decimals. Digits past those that identify it print as zeros.
fn fixed(number: f64, decimals: usize) -> String {
    let shortest = (number + 0.0).to_string();
    let (whole, fraction) = shortest.split_once('.').unwrap_or((&shortest, ""));
    match decimals {
        _ if fraction.len() > decimals => format!("{number:.decimals$}"),
        0 => whole.to_owned(),
        _ => format!("{whole}.{fraction:0<decimals$}"),
    }
}

/// A number in scientific notation, which prints without an exponent unless it is far from 1.
struct Shortest<'a>(&'a str);

impl fmt::Display for Shortest<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mantissa, exponent) = self.0.split_once('e').unwrap_or((self.0, "0"));
        let exponent: i32 = exponent.parse().unwrap_or(0);
        if mantissa.starts_with('-') {
            f.write_str("-")?;
        }
        let digits: String = mantissa.chars().filter(char::is_ascii_digit).collect();
        let digits = &digits[..digits.trim_end_matches('0').len().max(1)];
        let whole = usize::try_from(exponent + 1).unwrap_or(0);
        match exponent {
            -15..0 => write!(f, "0.{}{digits}", "0".repeat((-exponent - 1) as usize)),
            0.. if whole < digits.len() => write!(f, "{}.{}", &digits[..whole], &digits[whole..]),
            0..15 => write!(f, "{digits:0<whole$}"),
            _ if digits.len() == 1 => write!(f, "{digits}e{exponent}"),
            _ => write!(f, "{}.{}e{exponent}", &digits[..1], &digits[1..]),
        }
    }
}
