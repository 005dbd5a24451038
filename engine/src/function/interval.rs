//! The units of INTERVAL, EXTRACT and TIMESTAMPDIFF.

use super::Context;
use super::calendar::{time_or_moment, week};
use super::cast::incorrect;
use crate::error::{Code, Error, Result};
use crate::value::{
    DataType, Date, DateTime, MICROS_PER_DAY, MICROS_PER_SECOND, Rounding, Time, Value,
};

/// A run of fields, such as DAY, or HOUR_SECOND.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Unit {
    first: usize,
    last: usize,
}

/// A field's name, and its length in months or in microseconds.
const FIELDS: [(&str, i64); 9] = [
    ("quarter", 3),
    ("year", 12),
    ("month", 1),
    ("week", 7 * MICROS_PER_DAY),
    ("day", MICROS_PER_DAY),
    ("hour", 3600 * MICROS_PER_SECOND),
    ("minute", 60 * MICROS_PER_SECOND),
    ("second", MICROS_PER_SECOND),
    ("microsecond", 1),
];
const QUARTER: usize = 0;
const YEAR: usize = 1;
const MONTH: usize = 2;
const WEEK: usize = 3;
const DAY: usize = 4;
const HOUR: usize = 5;
const MINUTE: usize = 6;
const SECOND: usize = 7;
const MICROSECOND: usize = 8;

impl Unit {
    pub const DAY: Self = Self { first: DAY, last: DAY };

    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let name = name.trim_start_matches("sql_tsi_");
        let field = |name| FIELDS.iter().position(|(known, _)| *known == name);
        let Some((first, last)) = name.split_once('_') else {
            return field(name).map(|only| Self { first: only, last: only });
        };
        let (first, last) = (field(first)?, field(last)?);
        ((first, last) == (YEAR, MONTH) || (DAY..last).contains(&first))
            .then_some(Self { first, last })
    }

    pub fn name(self) -> String {
        match self.is_single() {
            true => FIELDS[self.first].0.to_owned(),
            false => format!("{}_{}", FIELDS[self.first].0, FIELDS[self.last].0),
        }
    }

    pub fn is_single(self) -> bool {
        self.first == self.last
    }

    /// Whether it is made of whole days.
    pub fn is_of_dates(self) -> bool {
        self.last <= DAY
    }

    /// The digits of a second's fraction that an amount of this type can have.
    pub fn second_digits(self, amount: &DataType) -> u8 {
        match self.last {
            MICROSECOND => 6,
            SECOND if self.is_single() => amount.scale().unwrap_or(6).min(6),
            _ => 0,
        }
    }

    fn is_of_months(self) -> bool {
        self.last <= MONTH
    }

    /// The amount in months or in microseconds.
    fn length(self, amount: &Value) -> Option<i64> {
        match self.last {
            SECOND if self.is_single() => {
                amount.to_decimal().round(6, Rounding::TowardZero)?.units.try_into().ok()
            }
            field if self.is_single() => amount.to_i64().checked_mul(FIELDS[field].1),
            _ => self.length_of_text(amount.to_string().trim_start()),
        }
    }

    /// Reads `1 12:30` and the like. Fields that are left out are the leading ones.
    fn length_of_text(self, text: &str) -> Option<i64> {
        let numbers: Vec<_> =
            text.split(|c: char| !c.is_ascii_digit()).filter(|n| !n.is_empty()).collect();
        let first =
            (self.last + 1).checked_sub(numbers.len()).filter(|&first| first >= self.first)?;
        let mut length = 0i64;
        for (field, digits) in (first..).zip(numbers) {
            let digits =
                if field == MICROSECOND { format!("{digits:0<6.6}") } else { digits.to_owned() };
            length =
                length.checked_add(digits.parse::<i64>().ok()?.checked_mul(FIELDS[field].1)?)?;
        }
        Some(if text.starts_with('-') { -length } else { length })
    }

    /// Text stays text, and has a time of day only if it had one or the unit gives it one.
    pub(super) fn add(
        self,
        start: &Value,
        amount: &Value,
        subtract: bool,
        result: &DataType,
        context: &mut Context,
    ) -> Result<Value> {
        let sign = if subtract { -1 } else { 1 };
        let length = self.length(amount).and_then(|length| length.checked_mul(sign));
        let sum = if let Value::Time(time) = start {
            let sum = length
                .filter(|_| !self.is_of_months())
                .and_then(|length| time.0.checked_add(length));
            sum.filter(|sum| sum.unsigned_abs() <= Time::MAX.0 as u64).map(|sum| Time(sum).into())
        } else {
            let Some(read) = start.parse_datetime().filter(|read| {
                read.value.date().exists() && read.value.date().day_number().is_some()
            }) else {
                return context.warn(incorrect("datetime", start), Value::Null);
            };
            length.and_then(|length| self.shift(read.value, length)).map(|sum| match result {
                DataType::Date => sum.date().into(),
                DataType::Str { .. } if !read.has_time && self.is_of_dates() => {
                    sum.date().to_string().into()
                }
                // The type's length says whether there is a fraction.
                DataType::Str { max_chars, .. } => {
                    format!("{sum:.0$}", max_chars.saturating_sub(20) as usize).into()
                }
                _ => sum.into(),
            })
        };
        let overflow =
            || Error::new(Code::DatetimeOverflow, "Datetime function: datetime field overflow");
        sum.map_or_else(|| context.warn(overflow(), Value::Null), Ok)
    }

    fn shift(self, start: DateTime, length: i64) -> Option<DateTime> {
        if !self.is_of_months() {
            return start.plus_micros(length);
        }
        let months = months(start.date()).checked_add(length)?;
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12) + 1);
        let day = start.date().day().min(Date::days_in_month(year, month));
        Some(DateTime::new(Date::new(year, month, day)?, start.time()))
    }

    /// The fields' digits, side by side. The hours of a time run on into days.
    pub(super) fn extract(self, value: &Value) -> Option<i64> {
        let is_date = self.is_of_dates() || value.bytes().iter().skip(1).any(|&byte| byte == b'-');
        let (date, time) = match if is_date { value.clone() } else { time_or_moment(value)? } {
            Value::Time(time) => (Date::ZERO, time),
            other => other.to_datetime().map(|moment| (moment.date(), moment.time()))?,
        };
        let clock = time.clock();
        let append = |number: i64, field| {
            Some(match field {
                QUARTER => (date.month() + 2) / 3,
                YEAR => date.year(),
                MONTH => number * 100 + date.month(),
                WEEK => week(date, 0)?.1,
                DAY => date.day() + clock.hour / 24,
                HOUR => number * 100 + clock.hour % 24,
                MINUTE => number * 100 + clock.minute,
                SECOND => number * 100 + clock.second,
                _ => number * MICROS_PER_SECOND + clock.micro,
            })
        };
        (self.first..=self.last)
            .try_fold(0, append)
            .map(|number| if time.0 < 0 { -number } else { number })
    }

    /// The whole units from one moment to another.
    pub(super) fn between(self, from: &Value, to: &Value) -> Option<i64> {
        let (from, to) = (from.to_datetime()?, to.to_datetime()?);
        let micros = to.elapsed_micros()? - from.elapsed_micros()?;
        if !self.is_of_months() {
            return Some(micros / FIELDS[self.last].1);
        }
        let (early, late) = (from.min(to), from.max(to));
        let within_month = |moment: DateTime| (moment.date().day(), moment.time());
        let whole = months(late.date())
            - months(early.date())
            - i64::from(within_month(late) < within_month(early));
        Some(whole * micros.signum() / FIELDS[self.last].1)
    }
}

fn months(date: Date) -> i64 {
    date.year() * 12 + date.month() - 1
}
