//! Reads any value as a number, a moment or a time, as leniently as MariaDB's expressions do.

use super::{DateTime, Decimal, Parsed, Rounding, Time, Value};

/// The number that a string starts with.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NumberText<'a> {
    /// All of it, from the sign to the exponent. Empty if there is no number.
    text: &'a [u8],
    whole: &'a [u8],
    fraction: &'a [u8],
    exponent: i64,
    /// Whether there is a number, with nothing but spaces around it.
    pub is_whole: bool,
}

fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

fn without_sign(text: &[u8]) -> &[u8] {
    if matches!(text.first(), Some(b'-' | b'+')) { &text[1..] } else { text }
}

impl<'a> NumberText<'a> {
    pub fn scan(text: &'a [u8]) -> Self {
        let text = text.trim_ascii();
        let (whole, mut rest) = split_digits(without_sign(text));
        let mut fraction: &[u8] = &[];
        if let Some(after_point) = rest.strip_prefix(b".") {
            (fraction, rest) = split_digits(after_point);
        }
        if whole.is_empty() && fraction.is_empty() {
            return Self { text: &[], whole, fraction, exponent: 0, is_whole: false };
        }
        let mut exponent = 0;
        if let [b'e' | b'E', signed @ ..] = rest
            && let (digits @ [_, ..], after) = split_digits(without_sign(signed))
        {
            let add = |sum: i64, digit: &u8| (sum * 10 + i64::from(digit - b'0')).min(1 << 20);
            exponent = digits.iter().fold(0, add) * if signed[0] == b'-' { -1 } else { 1 };
            rest = after;
        }
        let text = &text[..text.len() - rest.len()];
        Self { text, whole, fraction, exponent, is_whole: rest.is_empty() }
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    fn is_negative(&self) -> bool {
        self.text.starts_with(b"-")
    }

    pub fn to_f64(self) -> f64 {
        let number = str::from_utf8(self.text).ok().and_then(|text| text.parse::<f64>().ok());
        number.unwrap_or(0.0).clamp(f64::MIN, f64::MAX)
    }

    /// The digits before any point or exponent, as CAST to an integer reads them.
    pub fn leading_integer(self) -> i128 {
        Self { fraction: &[], exponent: 0, ..self }.to_saturated_decimal().units
    }

    /// Rounds away what does not fit of the fraction. `None` if the whole part is too long.
    pub fn to_decimal(self) -> Option<Decimal> {
        let most = i64::from(Decimal::MAX_DIGITS);
        let digits = self.whole.iter().chain(self.fraction).skip_while(|&&digit| digit == b'0');
        let count = digits.clone().count() as i64;
        let written_scale = self.fraction.len() as i64 - self.exponent;
        let whole_digits = if count == 0 { 0 } else { count - written_scale };
        if whole_digits > most {
            return None;
        }
        let scale = written_scale.clamp(0, most - whole_digits.max(0));
        let mut digits = digits.map(|digit| i128::from(digit - b'0')).chain(std::iter::repeat(0));
        let kept = whole_digits + scale;
        let mut units = digits.by_ref().take(kept.max(0) as usize).fold(0, |sum, d| sum * 10 + d);
        units += i128::from(kept >= 0 && digits.next() >= Some(5));
        let number = Decimal::new(if self.is_negative() { -units } else { units }, scale as u8);
        if number.has_at_most(Decimal::MAX_DIGITS) {
            return Some(number);
        }
        Some(Decimal::new(number.units / 10, number.scale.checked_sub(1)?))
    }

    fn to_saturated_decimal(self) -> Decimal {
        let greatest = Decimal::greatest(Decimal::MAX_DIGITS, 0);
        self.to_decimal().unwrap_or(if self.is_negative() { greatest.negated() } else { greatest })
    }
}

impl Value {
    /// The number that it stands for, with 0 for NULL and for text that starts with none.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match self {
            Self::Double(number) => *number,
            Self::Int(number) => *number as f64,
            Self::Str(text) => NumberText::scan(text).to_f64(),
            other => other.to_decimal().to_f64(),
        }
    }

    /// As [`Self::to_f64`]. A number too large for 38 digits becomes the nearest that fits.
    #[inline]
    pub fn to_decimal(&self) -> Decimal {
        match self {
            Self::Decimal(number) => *number,
            Self::Int(number) => (*number).into(),
            other => other.convert_to_decimal(),
        }
    }

    fn convert_to_decimal(&self) -> Decimal {
        match self {
            Self::Null => Decimal::default(),
            Self::Int(number) => (*number).into(),
            Self::UInt(number) => Decimal::new((*number).into(), 0),
            Self::Decimal(number) => *number,
            Self::Double(number) => {
                NumberText::scan(format!("{number:e}").as_bytes()).to_saturated_decimal()
            }
            Self::Str(text) => NumberText::scan(text).to_saturated_decimal(),
            Self::Date(date) => date.to_number().into(),
            Self::DateTime(moment) => {
                let date = i128::from(moment.date().to_number()) * Decimal::power(12);
                Decimal::new(date + i128::from(moment.time().to_micro_number()), 6).normalized()
            }
            Self::Time(time) => Decimal::new(time.to_micro_number().into(), 6).normalized(),
        }
    }

    /// The nearest integer. Text is cut at its first character that is no digit.
    #[inline]
    pub fn to_i128(&self) -> i128 {
        match self {
            Self::Int(number) => (*number).into(),
            Self::UInt(number) => (*number).into(),
            Self::Double(number) => number.round_ties_even() as i128,
            Self::Decimal(number) => number.to_integer(Rounding::Nearest),
            Self::Str(text) => NumberText::scan(text).leading_integer(),
            other => other.to_decimal().to_integer(Rounding::TowardZero),
        }
    }

    /// As [`Self::to_i128`], cut down to range.
    #[inline]
    pub fn to_i64(&self) -> i64 {
        match self {
            Self::Int(number) => *number,
            other => other.to_i128().clamp(i64::MIN.into(), i64::MAX.into()) as i64,
        }
    }

    /// `None` for NULL, a time, and what is no date.
    #[inline]
    pub fn to_datetime(&self) -> Option<DateTime> {
        match self {
            Self::Date(date) => Some(date.midnight()),
            Self::DateTime(moment) => Some(*moment),
            other => other.parse_datetime().map(|parsed| parsed.value),
        }
    }

    pub fn parse_datetime(&self) -> Option<Parsed<DateTime>> {
        let exact = |value: DateTime, has_time| {
            Some(Parsed { value, has_time, digits: value.time().digits(), is_whole: true })
        };
        match self {
            Self::Null | Self::Time(_) => None,
            Self::Date(date) => exact(date.midnight(), false),
            Self::DateTime(moment) => exact(*moment, true),
            Self::Str(text) => DateTime::parse(text),
            number => DateTime::from_number(number.to_decimal()),
        }
    }

    /// Whether it is text such as `10:10:10.5`, which a reader of dates would take for 2010-10-10.
    pub fn looks_like_time(&self) -> bool {
        let text = self.bytes().trim_ascii();
        text.iter().find(|byte| !byte.is_ascii_digit()) == Some(&b':')
            && !text.iter().any(|byte| b" T".contains(byte))
    }

    pub fn to_time(&self) -> Option<Time> {
        self.parse_time().map(|parsed| parsed.value)
    }

    pub fn parse_time(&self) -> Option<Parsed<Time>> {
        let exact = |value: Time| {
            Some(Parsed { value, has_time: true, digits: value.digits(), is_whole: true })
        };
        match self {
            Self::Null => None,
            Self::Date(_) => exact(Time(0)),
            Self::DateTime(moment) => exact(moment.time()),
            Self::Time(time) => exact(*time),
            Self::Str(text) => Time::parse(text),
            number => Time::from_number(number.to_decimal()),
        }
    }
}
