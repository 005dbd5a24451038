//! Functions of dates and times.

use super::Parameter::{Any, Bytes, Integer, Moment, Number, Span};
use super::arithmetic::exact;
use super::builtin::returns::{bigint, date, int, varchar};
use super::builtin::{Builtin, Call, Shape, ok};
use crate::error::{Error, Result};
use crate::value::{
    Clock, DataType, Date, DateTime, Decimal, MICROS_PER_DAY, MICROS_PER_SECOND, Rounding, Time,
    Value, full_year,
};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("year", &[Moment], int, |c| ok(c.date(0).year())),
    Builtin::new("quarter", &[Moment], int, |c| ok((c.date(0).month() + 2) / 3)),
    Builtin::new("month", &[Moment], int, |c| ok(c.date(0).month())),
    Builtin::new("dayofmonth", &[Moment], int, |c| ok(c.date(0).day())),
    Builtin::new("dayofyear", &[Moment], int, |c| ok(day_of_year(c.date(0)))),
    Builtin::new("weekday", &[Moment], int, |c| ok(weekday(c.date(0)))),
    Builtin::new("dayofweek", &[Moment], int, |c| {
        ok(weekday(c.date(0)).map(|day| (day + 1) % 7 + 1))
    }),
    Builtin::new("dayname", &[Moment], varchar::<9>, |c| ok(day_name(c.date(0)))),
    Builtin::new("monthname", &[Moment], varchar::<9>, |c| ok(month_name(c.date(0)))),
    Builtin::new("week", &[Moment, Integer], int, |c| {
        ok(week(c.date(0), c.integer_or(1, 0)).map(|week| week.1))
    })
    .optional(1),
    Builtin::new("weekofyear", &[Moment], int, |c| ok(week(c.date(0), 3).map(|week| week.1))),
    Builtin::new("yearweek", &[Moment, Integer], int, year_week).optional(1),
    Builtin::new("hour", &[Span], int, |c| ok(c.span(0).clock().hour)),
    Builtin::new("minute", &[Span], int, |c| ok(c.span(0).clock().minute)),
    Builtin::new("second", &[Span], int, |c| ok(c.span(0).clock().second)),
    Builtin::new("microsecond", &[Span], int, |c| ok(c.span(0).clock().micro)),
    Builtin::new("last_day", &[Moment], date, last_day),
    Builtin::new("to_days", &[Moment], int, |c| ok(c.date(0).day_number())),
    Builtin::new("to_seconds", &[Moment], bigint, |c| {
        ok(c.moment(0).elapsed_micros().map(|micros| micros / MICROS_PER_SECOND))
    }),
    Builtin::new("from_days", &[Integer], date, from_days),
    Builtin::new("datediff", &[Moment, Moment], int, date_diff),
    Builtin::new("makedate", &[Integer, Integer], date, make_date),
    Builtin::new("maketime", &[Integer, Integer, Number], time_like::<2>, make_time),
    Builtin::new("time_to_sec", &[Span], seconds_type, |c| seconds(c, Some(c.span(0).0))),
    Builtin::new("sec_to_time", &[Number], time_like::<0>, |c| time(c, micros(c.arguments[0]))),
    Builtin::new("unix_timestamp", &[Moment], seconds_type, |c| {
        seconds(c, c.moment(0).unix_micros())
    }),
    Builtin::new("from_unixtime", &[Number], moment_type, from_unix_time),
    Builtin::new("timediff", &[Any, Any], |s| DataType::Time { digits: both_digits(s) }, time_diff),
    Builtin::new("addtime", &[Any, Span], shifted_type, |c| add_time(c, c.span(1).0)),
    Builtin::new("subtime", &[Any, Span], shifted_type, |c| add_time(c, -c.span(1).0)),
    Builtin::new("convert_tz", &[Moment, Bytes, Bytes], moment_type, convert_zone),
    Builtin::new("period_add", &[Integer, Integer], bigint, period_add),
    Builtin::new("period_diff", &[Integer, Integer], bigint, |c| {
        ok(period_months(c, 0) - period_months(c, 1))
    }),
];

pub(super) const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
pub(super) const DAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

fn time_like<const AT: usize>(shape: &Shape) -> DataType {
    DataType::Time { digits: shape.second_digits(AT) }
}

fn moment_type(shape: &Shape) -> DataType {
    DataType::DateTime { digits: shape.second_digits(0) }
}

fn seconds_type(shape: &Shape) -> DataType {
    match shape.second_digits(0) {
        0 => DataType::BIGINT,
        digits => DataType::decimal(10, digits.into()),
    }
}

fn both_digits(shape: &Shape) -> u8 {
    let digits = |at| match shape.constant(at) {
        Some(text @ Value::Str(_)) => text.parse_time().map_or(0, |read| read.digits),
        _ => shape.second_digits(at),
    };
    digits(0).max(digits(1))
}

fn shifted_type(shape: &Shape) -> DataType {
    match shape.data_type(0) {
        DataType::Time { .. } => DataType::Time { digits: both_digits(shape) },
        start if start.is_temporal() => DataType::DateTime { digits: both_digits(shape) },
        _ => DataType::varchar(26),
    }
}

pub(super) fn day_of_year(date: Date) -> Option<i64> {
    Some(date.day_number()? - Date::days_before(date.year()))
}

/// Monday is 0.
pub(super) fn weekday(date: Date) -> Option<i64> {
    date.day_number().map(|number| (number + 5) % 7)
}

pub(super) fn day_name(date: Date) -> Option<&'static str> {
    weekday(date).map(|day| DAYS[day as usize])
}

pub(super) fn month_name(date: Date) -> Option<&'static str> {
    MONTHS.get((date.month() as usize).checked_sub(1)?).copied()
}

/// The year that a date's week belongs to, and the week's number, in one of WEEK's eight modes.
pub(super) fn week(date: Date, mode: i64) -> Option<(i64, i64)> {
    let (starts_on_monday, has_no_week_zero) = (mode & 1 != 0, mode & 2 != 0);
    let needs_four_days = starts_on_monday != (mode & 4 != 0);
    let first_week_start = |year: i64| {
        let new_year = if year < 0 { -364 } else { Date::days_before(year) + 1 };
        let into_week = (new_year + if starts_on_monday { 5 } else { 6 }).rem_euclid(7);
        let is_first_week = if needs_four_days { into_week < 4 } else { into_week == 0 };
        new_year - into_week + if is_first_week { 0 } else { 7 }
    };
    let (day, mut year) = (date.day_number()?, date.year());
    if has_no_week_zero {
        year +=
            i64::from(day >= first_week_start(year + 1)) - i64::from(day < first_week_start(year));
    }
    Some((year, (day - first_week_start(year)).div_euclid(7) + 1))
}

fn year_week(call: &mut Call) -> Result<Value> {
    ok(week(call.date(0), call.integer_or(1, 0) | 2).map(|(year, week)| year * 100 + week))
}

fn last_day(call: &mut Call) -> Result<Value> {
    let (year, month) = (call.date(0).year(), call.date(0).month());
    ok(Date::new(year, month, Date::days_in_month(year, month)).filter(|_| month != 0))
}

fn from_days(call: &mut Call) -> Result<Value> {
    ok(Date::from_day_number(call.integer(0)).filter(|date| date.year() > 0).unwrap_or(Date::ZERO))
}

fn date_diff(call: &mut Call) -> Result<Value> {
    ok(call.date(0).day_number().zip(call.date(1).day_number()).map(|(late, early)| late - early))
}

fn make_date(call: &mut Call) -> Result<Value> {
    let (year @ 0..=9999, day @ 1..) = (call.integer(0), call.integer(1)) else {
        return Ok(Value::Null);
    };
    let year = if year < 100 { full_year(year) } else { year };
    ok(Date::from_day_number(Date::days_before(year).saturating_add(day)))
}

fn micros(seconds: &Value) -> i128 {
    let seconds = seconds.to_decimal();
    let beyond = if seconds.is_negative() { i64::MIN } else { i64::MAX };
    seconds.round(6, Rounding::TowardZero).map_or(beyond.into(), |seconds| seconds.units)
}

fn time(call: &Call, micros: i128) -> Result<Value> {
    ok(Time::clamped(micros).truncated(call.result.scale().unwrap_or(0)))
}

fn seconds(call: &Call, micros: Option<i64>) -> Result<Value> {
    match call.result {
        DataType::Decimal { .. } => {
            ok(exact(micros.map(|micros| Decimal::new(micros.into(), 6)), call.result))
        }
        _ => ok(micros.map(|micros| micros / MICROS_PER_SECOND)),
    }
}

fn make_time(call: &mut Call) -> Result<Value> {
    let (hour, minute, seconds) = (call.integer(0), call.integer(1), micros(call.arguments[2]));
    let start = Clock { hour: hour.saturating_abs(), minute, ..Clock::default() }.to_time();
    match start.filter(|_| (0..60_000_000).contains(&seconds)) {
        Some(start) => time(call, (i128::from(start.0) + seconds) * if hour < 0 { -1 } else { 1 }),
        None => Ok(Value::Null),
    }
}

fn from_unix_time(call: &mut Call) -> Result<Value> {
    let micros = i64::try_from(micros(call.arguments[0])).ok();
    ok(micros.map(DateTime::from_unix_micros).filter(|moment| moment.unix_micros().is_some()))
}

/// A value that would pass the greatest of its type is cut instead.
pub(super) fn round(value: &Value, rounding: Rounding, result: &DataType) -> Value {
    let digits = result.scale().unwrap_or(0);
    let rounded = |time: Time| {
        let seconds = Decimal::new(time.0.into(), 6).round(digits, rounding);
        seconds.and_then(|seconds| seconds.rescale(6)).map_or(time.0, |micros| micros.units as i64)
    };
    match *value {
        Value::Time(time) => Time::clamped(rounded(time).into()).truncated(digits).into(),
        Value::DateTime(moment) => match rounded(moment.time()) {
            time @ ..MICROS_PER_DAY => DateTime::new(moment.date(), Time(time)).into(),
            _ if moment.elapsed_micros().is_none() => Value::Null,
            day => {
                moment.date().midnight().plus_micros(day).unwrap_or(moment.truncated(digits)).into()
            }
        },
        _ => Value::Null,
    }
}

fn is_too_long_for_time(number: &Value) -> bool {
    !matches!(number, Value::Str(_)) && number.to_i64() > 8_385_959
}

/// The value as the time or the moment that it looks like.
pub(super) fn time_or_moment(value: &Value) -> Option<Value> {
    match value {
        Value::Time(_) | Value::Date(_) | Value::DateTime(_) => Some(value.clone()),
        _ if value.looks_like_time() => value.to_time().map(Value::from),
        _ => {
            match value.parse_datetime().filter(|read| read.has_time || is_too_long_for_time(value))
            {
                Some(read) => Some(read.value.into()),
                None => value.to_time().map(Value::from),
            }
        }
    }
}

fn time_diff(call: &mut Call) -> Result<Value> {
    let [left, right] = [0, 1].map(|at| time_or_moment(call.arguments[at]));
    let elapsed = |moment: Option<Value>| moment?.to_datetime()?.elapsed_micros();
    let difference = match (&left, &right) {
        (Some(Value::Time(left)), Some(Value::Time(right))) => Some(left.0 - right.0),
        (Some(Value::Date(_)), Some(Value::DateTime(_)))
        | (Some(Value::DateTime(_)), Some(Value::Date(_))) => None,
        _ => elapsed(left).zip(elapsed(right)).map(|(left, right)| left - right),
    };
    difference.map_or(Ok(Value::Null), |difference| time(call, difference.into()))
}

fn add_time(call: &mut Call, micros: i64) -> Result<Value> {
    let digits = call.result.scale().unwrap_or(6);
    let sum: Option<Value> = time_or_moment(call.arguments[0]).and_then(|start| match start {
        Value::Time(start) => {
            Some(Time::clamped((start.0 + micros).into()).truncated(digits).into())
        }
        _ => {
            let sum = start.to_datetime()?.plus_micros(micros)?;
            (sum.elapsed_micros()? >= 366 * MICROS_PER_DAY).then(|| sum.into())
        }
    });
    ok(if call.result.is_temporal() { sum } else { sum.map(|sum| sum.to_string().into()) })
}

/// A moment outside a TIMESTAMP's range stays as it is.
fn convert_zone(call: &mut Call) -> Result<Value> {
    let offset = |at| match &*call.text(at) {
        "UTC" | "SYSTEM" => Ok(0),
        zone => Time::parse(zone.trim_start_matches('+').as_bytes())
            .filter(|read| read.is_whole && zone.starts_with(['+', '-']) && zone.contains(':'))
            .map(|read| read.value.0)
            .ok_or_else(|| {
                Error::unsupported(format_args!(
                    "the time zone '{zone:.64}'; write its offset, such as '+01:00'"
                ))
            }),
    };
    let (moment, from, to) = (call.moment(0), offset(1)?, offset(2)?);
    ok(moment
        .plus_micros(-from)
        .and_then(|utc| utc.unix_micros().map_or(Some(moment), |_| utc.plus_micros(to))))
}

/// The months since year 0 of a period written YYMM or YYYYMM.
fn period_months(call: &Call, at: usize) -> i64 {
    match call.integer(at).clamp(0, u32::MAX.into()) {
        0 => 0,
        period @ ..10_000 => full_year(period / 100) * 12 + period % 100 - 1,
        period => period / 100 * 12 + period % 100 - 1,
    }
}

fn period_add(call: &mut Call) -> Result<Value> {
    let months = period_months(call, 0) + i64::from(call.integer(1) as i32);
    ok(if call.integer(0) == 0 { 0 } else { months / 12 * 100 + months % 12 + 1 })
}
