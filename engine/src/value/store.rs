//! Converts values for storing in a column, as MariaDB's strict mode does.

use super::weights::trim_spaces;
use super::{
    Collation, DataType, Date, DateTime, Decimal, NumberText, Parsed, Rounding, StrKind, Value,
    full_year,
};
use crate::error::{Code, Error};

type Stored<T = Value> = Result<T, Rejected>;

/// A value that a column cannot hold.
#[derive(Debug)]
pub(crate) struct Rejected {
    /// What IGNORE stores in its place.
    pub nearest: Value,
    problem: Problem,
}

#[derive(Debug)]
enum Problem {
    OutOfRange,
    Truncated,
    TooLong,
    Incorrect { code: Code, kind: &'static str, text: Box<str> },
}

impl Rejected {
    /// What is said when the nearest value is stored. `row` counts from 1.
    pub fn warning(&self, column: &str, row: u64) -> Error {
        match self.problem {
            Problem::TooLong | Problem::Incorrect { code: Code::WrongValue, .. } => {
                Self { nearest: Value::Null, problem: Problem::Truncated }.error(column, row)
            }
            _ => self.error(column, row),
        }
    }

    /// Whether it is a date such as February 31.
    pub fn is_missing_day(&self) -> bool {
        matches!(&self.problem, Problem::Incorrect { code: Code::WrongValue, text, .. } if DateTime::parse_any_day(text.as_bytes()).is_some_and(|read| !read.value.date().exists()))
    }

    /// `row` counts from 1.
    pub fn error(&self, column: &str, row: u64) -> Error {
        let (code, what) = match &self.problem {
            Problem::OutOfRange => (Code::OutOfRange, "Out of range value".to_owned()),
            Problem::Truncated => (Code::Truncated, "Data truncated".to_owned()),
            Problem::TooLong => (Code::DataTooLong, "Data too long".to_owned()),
            Problem::Incorrect { code, kind, text } => {
                (*code, format!("Incorrect {kind} value: '{text}'"))
            }
        };
        Error::new(code, format!("{what} for column '{column}' at row {row}"))
    }
}

fn reject<T>(problem: Problem, nearest: impl Into<Value>) -> Stored<T> {
    Err(Rejected { nearest: nearest.into(), problem })
}

fn incorrect(code: Code, kind: &'static str, text: &[u8]) -> Problem {
    let text = text[..text.len().min(64)].escape_ascii().to_string().into();
    Problem::Incorrect { code, kind, text }
}

/// Reads `-123.45` with up to 18 digits, which is nearly every number that is ever loaded.
#[inline]
fn plain_number(text: &[u8]) -> Option<Decimal> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    if !(1..=18).contains(&digits.len()) {
        return None;
    }
    let (mut units, mut scale) = (0i64, 0);
    for (at, &byte) in digits.iter().enumerate() {
        match byte {
            b'0'..=b'9' => units = units * 10 + i64::from(byte - b'0'),
            b'.' if scale == 0 && at + 1 < digits.len() => scale = digits.len() - at - 1,
            _ => return None,
        }
    }
    Some(Decimal::new((if digits.len() < text.len() { -units } else { units }).into(), scale as u8))
}

/// Any number past 64 bits is 2^64, which no integer column holds.
fn bits_as_number(bytes: &[u8]) -> Decimal {
    Decimal::new(
        bytes.iter().fold(0, |sum: i128, &byte| (sum << 8 | i128::from(byte)).min(1 << 64)),
        0,
    )
}

impl DataType {
    /// Converts a value of type `from` for a column of this type. NULL stays NULL.
    pub fn store(&self, value: &Value, from: &DataType) -> Stored {
        let mut stored = Value::Null;
        match (self, value) {
            (_, Value::Null) | (Self::Null, _) => {}
            (_, Value::Str(text)) => match (self.collation(), from.collation()) {
                (None, _) if matches!(from, Self::Enum { .. }) && !self.is_temporal() => {
                    return self.store_number(&from.ordinal(text).into());
                }
                (None, _) if from.is_bit_literal() && !self.is_temporal() => {
                    return self.store_number(&bits_as_number(text).into());
                }
                (Some(to), Some(from)) if to.is_binary() => {
                    self.store_text(&from.charset().encode(text), &mut stored)?;
                }
                (Some(to), Some(from)) if from.is_binary() => {
                    let decoded = to.charset().decode(text).unwrap_or_else(|_| text[..].into());
                    self.store_text(&decoded, &mut stored)?;
                }
                _ => self.store_text(text, &mut stored)?,
            },
            (&Self::Str { max_chars, .. }, &Value::Double(number))
                if from.scale().is_none() && from.to_text(value).len() > max_chars as usize =>
            {
                self.store_text(shortened(number, max_chars as usize).as_bytes(), &mut stored)?;
            }
            (Self::Str { .. }, _) => {
                let mut text = Vec::new();
                from.write_text(value, &mut text);
                self.store_text(&text, &mut stored)?;
            }
            (Self::Int { unsigned: true, .. }, Value::Decimal(number)) if number.is_negative() => {
                return reject(Problem::OutOfRange, self.zero());
            }
            _ if self.is_temporal() => return self.store_temporal(value),
            _ => return self.store_number(value),
        }
        Ok(stored)
    }

    /// Converts UTF-8 text, such as a field of LOAD DATA, into `slot`.
    #[inline]
    pub fn store_text(&self, text: &[u8], slot: &mut Value) -> Stored<()> {
        *slot = match self {
            Self::Str { kind, max_chars, collation } => {
                return store_string(text, *kind, *max_chars as usize, *collation, slot);
            }
            Self::Int { .. } | Self::Decimal { .. } => match plain_number(text) {
                Some(number) => self.store_exact(number)?,
                None => self.store_number_text(text)?,
            },
            Self::Date if let Some(date) = Date::parse_plain(text) => date.into(),
            Self::Year if matches!(text, b"0" | b"00") => Value::Int(2000),
            Self::Year | Self::Double { .. } => self.store_number_text(text)?,
            Self::Bit { .. } => self.store_exact(bits_as_number(text))?,
            Self::Enum { .. } => self.store_label(text)?,
            _ => self.store_temporal(&text.into())?,
        };
        Ok(())
    }

    fn store_number_text(&self, text: &[u8]) -> Stored {
        let number = NumberText::scan(text);
        if number.is_empty() {
            let kind = if self.is_integer() { "integer" } else { self.name() };
            return reject(incorrect(Code::WrongValueForColumn, kind, text), self.zero());
        }
        let stored = match (self, number.to_decimal()) {
            (Self::Double { .. }, _) | (_, None) => self.store_number(&number.to_f64().into())?,
            (_, Some(exact)) => self.store_number(&exact.into())?,
        };
        if number.is_whole { Ok(stored) } else { reject(Problem::Truncated, stored) }
    }

    fn store_number(&self, value: &Value) -> Stored {
        match *self {
            Self::Double { single, digits } => store_double(value.to_f64(), single, digits),
            Self::Decimal { .. } => self.store_exact(value.to_decimal()),
            Self::Year => match value.to_i128() {
                year @ (0 | 1901..=2155) => Ok(Value::Int(year as i64)),
                year @ 1..=99 => Ok(Value::Int(full_year(year as i64))),
                _ => reject(Problem::OutOfRange, self.zero()),
            },
            Self::Enum { .. } => match self.labelled(value.to_i128()) {
                Some(text) => Ok(text.into()),
                None => reject(Problem::Truncated, ""),
            },
            _ => self.store_integer(value.to_i128()),
        }
    }

    #[inline]
    fn store_exact(&self, number: Decimal) -> Stored {
        let &Self::Decimal { precision, scale } = self else {
            let whole =
                if number.scale == 0 { number.units } else { number.to_integer(Rounding::Nearest) };
            return self.store_integer(whole);
        };
        match number.rescale(scale) {
            Some(rounded) if rounded.has_at_most(precision) => Ok(rounded.into()),
            _ => {
                let greatest = Decimal::greatest(precision, scale);
                reject(
                    Problem::OutOfRange,
                    if number.is_negative() { greatest.negated() } else { greatest },
                )
            }
        }
    }

    #[inline]
    fn store_integer(&self, number: i128) -> Stored {
        let (least, greatest) = self.integer_range().unwrap_or_default();
        if (least..=greatest).contains(&number) {
            return Ok(self.integer(number));
        }
        let is_bit = matches!(self, Self::Bit { .. });
        let problem = if is_bit { Problem::TooLong } else { Problem::OutOfRange };
        reject(problem, self.integer(number.clamp(least, greatest)))
    }

    fn store_temporal(&self, value: &Value) -> Stored {
        let digits = self.scale().unwrap_or(0);
        let read = match self {
            Self::Time { .. } => value
                .parse_time()
                .map(|Parsed { value, is_whole, .. }| (value.truncated(digits).into(), is_whole)),
            _ => value.parse_datetime().and_then(|Parsed { value, is_whole, .. }| match self {
                _ if !value.date().exists() => None,
                Self::Date => Some((value.date().into(), is_whole)),
                Self::Timestamp { .. } if value.0 != 0 && value.unix_micros().is_none() => None,
                _ => Some((value.truncated(digits).into(), is_whole)),
            }),
        };
        match read {
            Some((stored, true)) => Ok(stored),
            _ => {
                let kind = if let Self::Timestamp { .. } = self { "datetime" } else { self.name() };
                let nearest = read.map_or_else(|| self.zero(), |(nearest, _)| nearest);
                reject(incorrect(Code::WrongValue, kind, &value.to_bytes()), nearest)
            }
        }
    }

    fn store_label(&self, text: &[u8]) -> Stored {
        let is_set = matches!(self, Self::Enum { set: true, .. });
        let text = trim_spaces(text);
        let is_known = match is_set {
            true => text.is_empty() || text.split(|&b| b == b',').all(|one| self.ordinal(one) != 0),
            false => self.ordinal(text) != 0,
        };
        let known = self.labelled(self.ordinal(text).into()).unwrap_or_default();
        match plain_number(text) {
            _ if is_known => Ok(known.into()),
            Some(number) => self.store_number(&number.into()),
            None => reject(Problem::Truncated, known),
        }
    }

    /// The number of an ENUM's label from 1, or the bits of a SET's labels. 0 if unknown.
    pub fn ordinal(&self, text: &[u8]) -> u64 {
        let Self::Enum { labels, set, collation } = self else { return 0 };
        let position = |wanted: &[u8]| {
            labels.iter().position(|label| collation.compare(label.as_bytes(), wanted).is_eq())
        };
        if !set {
            return position(text).map_or(0, |at| at as u64 + 1);
        }
        text.split(|&byte| byte == b',').filter_map(position).fold(0, |bits, at| bits | 1 << at)
    }

    /// The inverse of [`Self::ordinal`].
    fn labelled(&self, ordinal: i128) -> Option<String> {
        let Self::Enum { labels, set, .. } = self else { return None };
        if !set {
            return labels.get(usize::try_from(ordinal).ok()?.checked_sub(1)?).cloned();
        }
        let chosen = labels.iter().enumerate().filter(|(at, _)| ordinal >> at & 1 == 1);
        let chosen: Vec<_> = chosen.map(|(_, label)| label.as_str()).collect();
        (ordinal >> labels.len() == 0).then(|| chosen.join(","))
    }
}

/// A double with as much of its fraction as fits in `chars`. It is longer if its whole part is.
fn shortened(number: f64, chars: usize) -> String {
    let roundings =
        (0..17).rev().filter_map(|decimals| format!("{number:.decimals$e}").parse::<f64>().ok());
    roundings
        .filter(|rounded| (rounded - number).abs() < 1.0)
        .flat_map(|rounded| [Value::from(rounded).to_string(), format!("{rounded:e}")])
        .find(|text| text.len() <= chars)
        .unwrap_or_else(|| number.to_string())
}

fn store_double(mut number: f64, single: bool, digits: Option<(u8, u8)>) -> Stored {
    let mut greatest = if single { f32::MAX.into() } else { f64::MAX };
    if let Some((precision, scale)) = digits {
        let one = 10f64.powi(scale.into());
        number = number.floor() + ((number - number.floor()) * one).round_ties_even() / one;
        greatest = greatest.min(10f64.powi((precision - scale).into()) - 1.0 / one);
    }
    let kept = number.clamp(-greatest, greatest);
    let stored = if single { f64::from(kept as f32) } else { kept };
    if kept == number { Ok(stored.into()) } else { reject(Problem::OutOfRange, stored) }
}

#[inline]
fn store_string(
    text: &[u8],
    kind: StrKind,
    limit: usize,
    collation: Collation,
    slot: &mut Value,
) -> Stored<()> {
    if let Err(mended) = collation.charset().admit(text) {
        let problem = incorrect(Code::WrongValueForColumn, "string", text);
        return reject(problem, collation.prefix(&mended, limit));
    }
    let mut kept = collation.prefix(text, limit);
    if kind == StrKind::Text && collation.charset().max_char_bytes() > 1 && kept.len() > limit {
        kept = kept[..limit].utf8_chunks().next().map_or(&[], |chunk| chunk.valid().as_bytes());
    }
    let lost = &text[kept.len()..];
    match kind {
        StrKind::Char if !collation.is_binary() => slot.set_str(trim_spaces(kept)),
        StrKind::Char if kept.len() < limit => {
            *slot = [kept, &vec![0; limit - kept.len()]].concat().into()
        }
        _ => slot.set_str(kept),
    }
    if lost.is_empty() || (!collation.is_binary() && trim_spaces(lost).is_empty()) {
        return Ok(());
    }
    reject(Problem::TooLong, slot.clone())
}
