//! Writes and reads dates and times under a format such as `%Y-%m-%d`.

use super::Parameter::{Bytes, Moment, Span};
use super::builtin::{Builtin, Call, Shape, ok};
use super::calendar::{DAYS, MONTHS, day_name, day_of_year, month_name, week, weekday};
use super::cast::incorrect;
use crate::error::{Code, Error, Result};
use crate::value::{Clock, Collation, DataType, Date, DateTime, Time, Value, full_year};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("date_format", &[Moment, Bytes], formatted_type, |c| {
        format(c, Some(c.date(0)), c.moment(0).time())
    })
    .heavy(),
    Builtin::new("time_format", &[Span, Bytes], formatted_type, |c| format(c, None, c.span(0)))
        .heavy(),
    // DATE_FORMAT of a TIME.
    Builtin::new("format time", &[Span, Bytes], formatted_type, |c| {
        format(c, Some(Date::ZERO), c.span(0))
    })
    .heavy(),
    Builtin::new("str_to_date", &[Bytes, Bytes], parsed_type, str_to_date).heavy(),
];

#[derive(Clone, Copy)]
enum Piece {
    Literal(char),
    /// The letter after a `%`.
    Field(char),
}

/// The format's pieces, with `%T` and `%r` spelled out.
fn pieces(format: &str) -> Vec<Piece> {
    let (mut all, mut characters) = (Vec::new(), format.chars());
    while let Some(character) = characters.next() {
        match (character == '%').then(|| characters.next()).flatten() {
            Some('T') => all.extend(pieces("%H:%i:%s")),
            Some('r') => all.extend(pieces("%h:%i:%s %p")),
            Some(letter) => all.push(Piece::Field(letter)),
            None => all.push(Piece::Literal(character)),
        }
    }
    all
}

fn formatted_type(shape: &Shape) -> DataType {
    DataType::string(shape.chars(1) * 6, Collation::DEFAULT)
}

fn parsed_type(shape: &Shape) -> DataType {
    let Some(format) = shape.constant(1) else { return DataType::DateTime { digits: 6 } };
    let pieces = pieces(&format.to_string());
    let has = |letters: &str| {
        pieces
            .iter()
            .any(|piece| matches!(piece, Piece::Field(letter) if letters.contains(*letter)))
    };
    let digits = if has("f") { 6 } else { 0 };
    match (has("MVUXYWabcjmvuxyw"), has("HISfhiklps")) {
        (true, true) => DataType::DateTime { digits },
        (false, true) => DataType::Time { digits },
        (_, false) => DataType::Date,
    }
}

fn format(call: &Call, date: Option<Date>, time: Time) -> Result<Value> {
    let spell = |piece| match piece {
        Piece::Literal(character) => Some(character.to_string()),
        Piece::Field(letter) => {
            time_field(letter, time.clock()).or_else(|| date_field(letter, date))
        }
    };
    let text: Option<String> = pieces(&call.text(1)).into_iter().map(spell).collect();
    let sign = if time.0 < 0 { "-" } else { "" };
    ok(text.filter(|_| !call.bytes(1).is_empty()).map(|text| format!("{sign}{text}")))
}

fn time_field(letter: char, Clock { hour, minute, second, micro }: Clock) -> Option<String> {
    Some(match letter {
        'H' => format!("{hour:02}"),
        'k' => hour.to_string(),
        'h' | 'I' => format!("{:02}", (hour + 11) % 12 + 1),
        'l' => ((hour + 11) % 12 + 1).to_string(),
        'i' => format!("{minute:02}"),
        's' | 'S' => format!("{second:02}"),
        'f' => format!("{micro:06}"),
        'p' => if hour % 24 < 12 { "AM" } else { "PM" }.to_owned(),
        _ => return None,
    })
}

/// `None` if the field needs a date, or a whole one, and there is none.
fn date_field(letter: char, date: Option<Date>) -> Option<String> {
    Some(match letter {
        'Y' => format!("{:04}", date?.year()),
        'y' => format!("{:02}", date?.year() % 100),
        'm' => format!("{:02}", date?.month()),
        'c' => date?.month().to_string(),
        'M' => month_name(date?)?.to_owned(),
        'b' => month_name(date?)?[..3].to_owned(),
        'd' => format!("{:02}", date?.day()),
        'e' => date?.day().to_string(),
        'D' => match date?.day() {
            day @ (1 | 21 | 31) => format!("{day}st"),
            day @ (2 | 22) => format!("{day}nd"),
            day @ (3 | 23) => format!("{day}rd"),
            day => format!("{day}th"),
        },
        'j' => format!("{:03}", day_of_year(date?)?),
        'W' => day_name(date?)?.to_owned(),
        'a' => day_name(date?)?[..3].to_owned(),
        'w' => ((weekday(date?)? + 1) % 7).to_string(),
        'U' => format!("{:02}", week(date?, 0)?.1),
        'u' => format!("{:02}", week(date?, 1)?.1),
        'V' => format!("{:02}", week(date?, 2)?.1),
        'v' => format!("{:02}", week(date?, 3)?.1),
        'X' => format!("{:04}", week(date?, 2)?.0),
        'x' => format!("{:04}", week(date?, 3)?.0),
        'z' => "+0000".to_owned(),
        'Z' => "UTC".to_owned(),
        other => other.to_string(),
    })
}

/// The fields read so far, and the text that is left.
#[derive(Default)]
struct Reading<'a> {
    rest: &'a str,
    year: i64,
    month: i64,
    day: i64,
    day_of_year: i64,
    clock: Clock,
    has_twelve_hours: bool,
    is_afternoon: bool,
}

fn str_to_date(call: &mut Call) -> Result<Value> {
    let (text, pieces) = (call.text(0), pieces(&call.text(1)));
    if pieces.iter().any(|piece| matches!(piece, Piece::Field('U' | 'u' | 'V' | 'v' | 'X' | 'x'))) {
        return Err(Error::unsupported("week numbers in STR_TO_DATE"));
    }
    let mut reading = Reading { rest: &text, ..Reading::default() };
    let read = pieces.into_iter().try_for_each(|piece| reading.read(piece));
    match read.and_then(|()| reading.value(call.result)) {
        Some(value) if reading.rest.trim().is_empty() => Ok(value),
        None => {
            let message =
                format!("Incorrect datetime value: '{text:.128}' for function str_to_date");
            call.context.warn(Error::new(Code::WrongValueForFunction, message), Value::Null)
        }
        nearest => call.context.warn(incorrect("datetime", call.arguments[0]), nearest),
    }
}

impl Reading<'_> {
    fn read(&mut self, piece: Piece) -> Option<()> {
        self.rest = self.rest.trim_start();
        let letter = match piece {
            _ if self.rest.is_empty() => return Some(()),
            Piece::Literal(space) if space.is_whitespace() => return Some(()),
            Piece::Literal(character) => {
                return self.rest.strip_prefix(character).map(|rest| self.rest = rest);
            }
            Piece::Field(letter) => letter,
        };
        match letter {
            'Y' => {
                self.year = self
                    .number(4)
                    .map(|(year, digits)| if digits <= 2 { full_year(year) } else { year })?
            }
            'y' => self.year = full_year(self.number(2)?.0),
            'm' | 'c' => self.month = self.number(2)?.0,
            'M' => self.month = self.name(&MONTHS)? + 1,
            'b' => self.month = self.name(&MONTHS.map(|name| &name[..3]))? + 1,
            'd' | 'e' => self.day = self.number(2)?.0,
            'D' => (self.day, self.rest) = (self.number(2)?.0, self.rest.get(2..).unwrap_or("")),
            'j' => self.day_of_year = self.number(3)?.0,
            'H' | 'k' => self.clock.hour = self.number(2)?.0,
            'h' | 'I' | 'l' => (self.clock.hour, self.has_twelve_hours) = (self.number(2)?.0, true),
            'i' => self.clock.minute = self.number(2)?.0,
            's' | 'S' => self.clock.second = self.number(2)?.0,
            'f' => {
                self.clock.micro =
                    self.number(6).map(|(number, digits)| number * 10i64.pow(6 - digits))?
            }
            'p' if self.has_twelve_hours => {
                self.is_afternoon = self
                    .rest
                    .get(1..2)
                    .filter(|m| m.eq_ignore_ascii_case("M"))
                    .and(self.name(&["AM", "PM"]))?
                    == 1
            }
            'W' => _ = self.name(&DAYS)?,
            'a' => _ = self.name(&DAYS.map(|name| &name[..3]))?,
            'w' => _ = self.number(1)?,
            '.' => self.rest = self.rest.trim_start_matches(|c: char| c.is_ascii_punctuation()),
            '@' => self.rest = self.rest.trim_start_matches(char::is_alphabetic),
            '#' => self.rest = self.rest.trim_start_matches(|c: char| c.is_ascii_digit()),
            _ => return None,
        }
        Some(())
    }

    /// A number of up to `width` digits, and how many it had.
    fn number(&mut self, width: usize) -> Option<(i64, u32)> {
        let length = self.rest.bytes().take(width).take_while(u8::is_ascii_digit).count();
        let digits;
        (digits, self.rest) = self.rest.split_at(length);
        Some((digits.parse().ok()?, length as u32))
    }

    fn name(&mut self, names: &[&str]) -> Option<i64> {
        let word;
        (word, self.rest) =
            self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_alphabetic).count());
        // Any start of a name will do, if it is the start of only one.
        let starts = |name: &&str| {
            name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        let at = names.iter().position(starts)?;
        (!names[at + 1..].iter().any(starts)).then_some(at as i64)
    }

    fn value(&self, result: &DataType) -> Option<Value> {
        let hour = match self.clock.hour {
            hour @ 1..=12 if self.has_twelve_hours => hour % 12 + 12 * i64::from(self.is_afternoon),
            hour @ 0..24 if !self.has_twelve_hours => hour,
            _ => return None,
        };
        let time = Clock { hour, ..self.clock }.to_time()?;
        let date = match self.day_of_year {
            0 => Date::any_day(self.year, self.month, self.day)?,
            day => Date::from_day_number(Date::days_before(self.year) + day)?,
        };
        Some(match result {
            DataType::Date => date.into(),
            DataType::Time { .. } => {
                Clock { hour: hour + 24 * self.day, ..self.clock }.to_time()?.into()
            }
            _ => DateTime::new(date, time).into(),
        })
    }
}
