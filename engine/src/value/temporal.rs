//! Dates and times. The engine's time zone is UTC.
//!
//! As in MariaDB, a date may have a zero month or day, which no calendar library can hold.

use std::fmt;

pub(crate) const MICROS_PER_SECOND: i64 = 1_000_000;
pub(crate) const MICROS_PER_DAY: i64 = 86_400 * MICROS_PER_SECOND;

/// The day number of 1970-01-01.
const UNIX_EPOCH_DAY: i64 = 719_528;

/// A date, packed as year x 512 + month x 32 + day so that integers sort as dates do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Date(pub i32);

/// A packed date times the microseconds of a day, plus the time of day.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct DateTime(pub i64);

/// A span of microseconds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time(pub i64);

/// The fields of a time, without its sign.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Clock {
    pub hour: i64,
    pub minute: i64,
    pub second: i64,
    pub micro: i64,
}

impl Date {
    pub const ZERO: Self = Self(0);

    /// `None` if there is no such day. The month and the day may be zero.
    #[inline]
    pub fn new(year: i64, month: i64, day: i64) -> Option<Self> {
        Self::any_day(year, month, day).filter(|date| date.exists())
    }

    /// Takes any month to have 31 days.
    #[inline]
    pub fn any_day(year: i64, month: i64, day: i64) -> Option<Self> {
        let fits =
            (0..=9999).contains(&year) && (0..=12).contains(&month) && (0..=31).contains(&day);
        fits.then_some(Self((year << 9 | month << 5 | day) as i32))
    }

    #[inline]
    pub fn exists(self) -> bool {
        self.day() <= Self::days_in_month(self.year(), self.month())
    }

    #[inline]
    pub fn days_in_month(year: i64, month: i64) -> i64 {
        match month {
            2 => 28 + i64::from(Self::is_leap(year)),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        }
    }

    /// Year 0 is no leap year in MariaDB's calendar.
    pub fn is_leap(year: i64) -> bool {
        year % 4 == 0 && (year % 100 != 0 || (year % 400 == 0 && year != 0))
    }

    #[inline]
    pub fn year(self) -> i64 {
        i64::from(self.0 >> 9)
    }

    pub fn month(self) -> i64 {
        i64::from(self.0 >> 5 & 15)
    }

    pub fn day(self) -> i64 {
        i64::from(self.0 & 31)
    }

    /// What TO_DAYS gives: 0000-01-01 is day 1. `None` if the month or the day is zero.
    pub fn day_number(self) -> Option<i64> {
        let (year, month, day) = (self.year(), self.month(), self.day());
        let in_year = (1..month).map(|earlier| Self::days_in_month(year, earlier)).sum::<i64>();
        (month != 0 && day != 0).then(|| Self::days_before(year) + in_year + day)
    }

    /// The day number of the eve of a year.
    pub fn days_before(year: i64) -> i64 {
        let last = (year - 1).max(0);
        365 * year + last / 4 - last / 100 + last / 400
    }

    pub fn from_day_number(number: i64) -> Option<Self> {
        if !(1..=Self::days_before(10_000)).contains(&number) {
            return None;
        }
        let mut year = number * 400 / 146_097 + 1;
        while Self::days_before(year) >= number {
            year -= 1;
        }
        let (mut month, mut day) = (1, number - Self::days_before(year));
        while day > Self::days_in_month(year, month) {
            day -= Self::days_in_month(year, month);
            month += 1;
        }
        Self::new(year, month, day)
    }

    #[inline]
    pub fn midnight(self) -> DateTime {
        DateTime(i64::from(self.0) * MICROS_PER_DAY)
    }

    /// YYYYMMDD.
    pub fn to_number(self) -> i64 {
        self.year() * 10_000 + self.month() * 100 + self.day()
    }
}

impl DateTime {
    pub const ZERO: Self = Self(0);

    /// `time` is a time of day.
    pub fn new(date: Date, time: Time) -> Self {
        Self(date.midnight().0 + time.0)
    }

    #[inline]
    pub fn date(self) -> Date {
        Date((self.0 / MICROS_PER_DAY) as i32)
    }

    pub fn time(self) -> Time {
        Time(self.0 % MICROS_PER_DAY)
    }

    /// Microseconds since day 0 began, in which moments can be subtracted.
    pub fn elapsed_micros(self) -> Option<i64> {
        Some(self.date().day_number()? * MICROS_PER_DAY + self.time().0)
    }

    pub fn from_elapsed_micros(micros: i64) -> Option<Self> {
        let date = Date::from_day_number(micros.div_euclid(MICROS_PER_DAY))?;
        Some(Self::new(date, Time(micros.rem_euclid(MICROS_PER_DAY))))
    }

    pub fn plus_micros(self, micros: i64) -> Option<Self> {
        Self::from_elapsed_micros(self.elapsed_micros()?.checked_add(micros)?)
    }

    /// The zero date if the moment is outside years 0 to 9999.
    pub fn from_unix_micros(micros: i64) -> Self {
        Self::from_elapsed_micros(micros.saturating_add(UNIX_EPOCH_DAY * MICROS_PER_DAY))
            .unwrap_or(Self::ZERO)
    }

    /// `None` outside a TIMESTAMP's range.
    pub fn unix_micros(self) -> Option<i64> {
        let micros = self.elapsed_micros()? - UNIX_EPOCH_DAY * MICROS_PER_DAY;
        (1..MICROS_PER_SECOND << 32).contains(&micros).then_some(micros)
    }

    /// Cuts the fraction of a second down to this many digits.
    pub fn truncated(self, digits: u8) -> Self {
        Self(Time(self.0).truncated(digits).0)
    }
}

impl Time {
    /// 838:59:59.999999.
    pub const MAX: Self = Self(839 * 3600 * MICROS_PER_SECOND - 1);

    pub fn clock(self) -> Clock {
        let (seconds, micro) = (self.0.abs() / MICROS_PER_SECOND, self.0.abs() % MICROS_PER_SECOND);
        Clock { hour: seconds / 3600, minute: seconds / 60 % 60, second: seconds % 60, micro }
    }

    pub fn clamped(micros: i128) -> Self {
        Self(micros.clamp((-Self::MAX.0).into(), Self::MAX.0.into()) as i64)
    }

    pub fn truncated(self, digits: u8) -> Self {
        Self(self.0 - self.0 % 10i64.pow(6 - u32::from(digits)))
    }

    /// HHMMSSffffff, with its sign.
    pub fn to_micro_number(self) -> i64 {
        let Clock { hour, minute, second, micro } = self.clock();
        ((hour * 10_000 + minute * 100 + second) * MICROS_PER_SECOND + micro) * self.0.signum()
    }

    /// The digits that its fraction of a second needs.
    pub fn digits(self) -> u8 {
        (0..6).find(|&digits| self.truncated(digits) == self).unwrap_or(6)
    }
}

impl Clock {
    /// `None` if the minute or the second is over 59.
    pub fn to_time(self) -> Option<Time> {
        let Self { hour, minute: minute @ 0..60, second: second @ 0..60, micro } = self else {
            return None;
        };
        Some(Time(((hour.min(1 << 24) * 60 + minute) * 60 + second) * MICROS_PER_SECOND + micro))
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}-{:02}", self.year(), self.month(), self.day())
    }
}

/// The formatter's precision gives the digits of the fraction, which are otherwise 0 or 6.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Clock { hour, minute, second, micro } = self.clock();
        let sign = if self.0 < 0 { "-" } else { "" };
        write!(f, "{sign}{hour:02}:{minute:02}:{second:02}")?;
        match f.precision().unwrap_or(if micro == 0 { 0 } else { 6 }) {
            0 => Ok(()),
            digits => write!(f, ".{:0digits$}", micro / 10i64.pow(6 - digits as u32)),
        }
    }
}

impl fmt::Display for DateTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ", self.date())?;
        self.time().fmt(f)
    }
}
