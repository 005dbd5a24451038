//! Reads dates and times from text and numbers, in the many forms that MariaDB takes.

use super::{Clock, Date, DateTime, Decimal, MICROS_PER_DAY, Rounding, Time};

/// A moment or a time, and what its text looked like.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Parsed<T> {
    pub value: T,
    /// False for a bare date.
    pub has_time: bool,
    /// The digits written after the seconds.
    pub digits: u8,
    /// Whether nothing was left over or cut down to range.
    pub is_whole: bool,
}

/// Two-digit years run from 1970 to 2069.
pub(crate) fn full_year(year: i64) -> i64 {
    year + if year < 70 { 2000 } else { 1900 }
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn digits_ahead(&self) -> usize {
        self.0.iter().take_while(|byte| byte.is_ascii_digit()).count()
    }

    /// Reads up to `width` digits, and at least one.
    fn number(&mut self, width: usize) -> Option<i64> {
        let (digits, rest) = self.0.split_at(self.digits_ahead().min(width));
        self.0 = rest;
        let add =
            |sum: i64, digit: &u8| sum.saturating_mul(10).saturating_add((digit - b'0').into());
        (!digits.is_empty()).then(|| digits.iter().fold(0, add))
    }

    fn skip(&mut self, is_wanted: impl Fn(&u8) -> bool) -> bool {
        let skips = self.0.first().is_some_and(is_wanted);
        self.0 = &self.0[usize::from(skips)..];
        skips
    }

    /// Reads a separator and a number, or nothing.
    fn field_after(&mut self, is_separator: impl Fn(&u8) -> bool) -> Option<i64> {
        let mut ahead = Reader(self.0);
        let number = ahead.skip(is_separator).then(|| ahead.number(usize::MAX))??;
        self.0 = ahead.0;
        Some(number)
    }

    /// Reads a fraction of a second: its microseconds, and the digits that it had.
    fn fraction(&mut self) -> (i64, u8) {
        if !self.skip(|&byte| byte == b'.') {
            return (0, 0);
        }
        let digits = self.digits_ahead().min(6) as u32;
        let micro = self.number(6).unwrap_or(0) * 10i64.pow(6 - digits);
        self.number(usize::MAX);
        (micro, digits as u8)
    }
}

impl Date {
    /// Reads exactly `YYYY-MM-DD`.
    #[inline]
    pub(super) fn parse_plain(text: &[u8]) -> Option<Self> {
        let &[_, _, _, _, b'-', _, _, b'-', _, _] = text else { return None };
        let pair = |at: usize| {
            let (tens, ones) = (text[at].wrapping_sub(b'0'), text[at + 1].wrapping_sub(b'0'));
            (tens < 10 && ones < 10).then_some(i64::from(tens) * 10 + i64::from(ones))
        };
        Self::new(pair(0)? * 100 + pair(2)?, pair(5)?, pair(8)?)
    }
}

impl DateTime {
    /// Reads `2024-01-31 12:00:00.5`, `24/1/31`, `20240131120000` and the like.
    pub fn parse(text: &[u8]) -> Option<Parsed<Self>> {
        Self::parse_any_day(text).filter(|read| read.value.date().exists())
    }

    /// As [`Self::parse`], but any month has 31 days, as in `d <= '2023-02-31'`.
    pub fn parse_any_day(text: &[u8]) -> Option<Parsed<Self>> {
        let mut reader = Reader(text.trim_ascii());
        let run = reader.digits_ahead();
        let is_compact = run > 4 && matches!(reader.0.get(run), None | Some(b'.' | b'T'));
        let year_width = if !is_compact {
            run
        } else if run == 8 || run >= 14 {
            4
        } else {
            2
        };
        let mut year = reader.number(year_width)?;
        let next = |reader: &mut Reader| match is_compact {
            true => reader.number(2),
            false => reader.field_after(u8::is_ascii_punctuation),
        };
        let (month, day) = (next(&mut reader)?, next(&mut reader)?);
        let after_date = reader.0;
        if !reader.skip(|&byte| byte == b'T') && !is_compact {
            reader.skip(u8::is_ascii_punctuation);
            reader.0 = reader.0.trim_ascii_start();
        }
        let hour = reader.number(if is_compact { 2 } else { usize::MAX });
        let mut clock = Clock::default();
        let mut digits = 0;
        match hour {
            Some(hour) => {
                clock.hour = hour;
                clock.minute = next(&mut reader).unwrap_or(0);
                clock.second = next(&mut reader).unwrap_or(0);
                (clock.micro, digits) = reader.fraction();
            }
            None => reader.0 = after_date,
        }
        let time = clock.to_time().filter(|time| time.0 < MICROS_PER_DAY)?;
        if year_width == 2 && (year, month, day, time.0) != (0, 0, 0, 0) {
            year = full_year(year);
        }
        let value = Self::new(Date::any_day(year, month, day)?, time);
        Some(Parsed { value, has_time: hour.is_some(), digits, is_whole: reader.0.is_empty() })
    }

    /// Reads YYMMDD, YYYYMMDD, YYMMDDHHMMSS or YYYYMMDDHHMMSS, with a fraction of a second.
    pub fn from_number(number: Decimal) -> Option<Parsed<Self>> {
        let (whole, micro) = split_micros(number).filter(|_| !number.is_negative())?;
        let has_time = whole > 99_991_231;
        let (date, time) =
            if has_time { (whole / 1_000_000, whole % 1_000_000) } else { (whole, 0) };
        let year = match date {
            0 => 0,
            101..=991_231 => full_year(date / 10_000),
            10_000_101.. => date / 10_000,
            _ if has_time => date / 10_000,
            _ => return None,
        };
        let time =
            clock_of_number(time, if has_time || whole == 0 { micro } else { 0 }).to_time()?;
        let date =
            Date::new(year, date / 100 % 100, date % 100).filter(|_| time.0 < MICROS_PER_DAY)?;
        let digits = number.scale.min(6);
        Some(Parsed { value: Self::new(date, time), has_time, digits, is_whole: true })
    }
}

impl Time {
    /// Reads `-12:30:00.5`, `2 12:30`, `123000`, or the time of a moment.
    pub fn parse(text: &[u8]) -> Option<Parsed<Self>> {
        let mut reader = Reader(text.trim_ascii());
        let is_negative = reader.skip(|&byte| byte == b'-');
        let run = reader.digits_ahead();
        let is_dated =
            |mark: &u8| *mark == b'-' || (mark.is_ascii_punctuation() && reader.0.contains(&b' '));
        let has_date =
            run >= 12 || (reader.0.get(run).is_some_and(is_dated) && reader.0.len() >= 12);
        if has_date && let Some(moment) = DateTime::parse(reader.0).filter(|read| read.has_time) {
            return Some(Self::of_moment(moment));
        }
        let first = reader.number(usize::MAX)?;
        let hours = reader.field_after(|&byte| byte == b' ');
        let minute = reader.field_after(|&byte| byte == b':');
        let second = reader.field_after(|&byte| byte == b':').unwrap_or(0);
        let (micro, digits) = reader.fraction();
        let hour = hours.map_or(first, |hours| first.saturating_mul(24).saturating_add(hours));
        let clock = match (hours, minute) {
            (None, None) => clock_of_number(first, micro),
            _ => Clock { hour, minute: minute.unwrap_or(0), second, micro },
        };
        let parsed = Self::of_clock(clock, is_negative, digits)?;
        Some(Parsed { is_whole: parsed.is_whole && reader.0.is_empty(), ..parsed })
    }

    /// Reads HHMMSS with a fraction, or the time of a moment.
    pub fn from_number(number: Decimal) -> Option<Parsed<Self>> {
        let (whole, micro) = split_micros(number).unwrap_or((i64::MAX / 10_000 * 10_000, 0));
        if (10_000_000..=99_991_231_235_959).contains(&whole) && !number.is_negative() {
            return DateTime::from_number(number).map(Self::of_moment);
        }
        Self::of_clock(clock_of_number(whole, micro), number.is_negative(), number.scale.min(6))
    }

    fn of_moment(moment: Parsed<DateTime>) -> Parsed<Self> {
        let Parsed { value, has_time, digits, is_whole } = moment;
        Parsed { value: value.time(), has_time, digits, is_whole }
    }

    fn of_clock(clock: Clock, is_negative: bool, digits: u8) -> Option<Parsed<Self>> {
        let time = clock.to_time()?;
        let value = Self::clamped((if is_negative { -time.0 } else { time.0 }).into());
        Some(Parsed { value, has_time: true, digits, is_whole: time <= Self::MAX })
    }
}

fn clock_of_number(number: i64, micro: i64) -> Clock {
    Clock { hour: number / 10_000, minute: number / 100 % 100, second: number % 100, micro }
}

/// The whole part and the millionths of a number's magnitude.
fn split_micros(number: Decimal) -> Option<(i64, i64)> {
    let micros = number.round(6, Rounding::TowardZero)?.units.abs();
    Some((i64::try_from(micros / 1_000_000).ok()?, (micros % 1_000_000) as i64))
}
