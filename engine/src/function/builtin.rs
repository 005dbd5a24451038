//! How a named function is declared.

use std::fmt;

use super::{Context, Effort, calendar, date_format, encoding, json, number, pattern, string};
use crate::error::{Code, Error, Result};
use crate::query::Expr;
use crate::value::{Collation, DataType, Date, DateTime, Time, Value};

/// The longest string that a function makes: MariaDB's `max_allowed_packet`.
pub(super) const MAX_STRING_BYTES: usize = 16 << 20;

/// A function's name, signature and body.
pub(crate) struct Builtin {
    pub name: &'static str,
    parameters: &'static [Parameter],
    required: usize,
    /// How many of the last parameters may be given again and again.
    repeating: usize,
    pub returns: fn(&Shape) -> DataType,
    body: Body,
    pub(super) is_strict: bool,
    pub(super) is_volatile: bool,
    pub(super) effort: Effort,
}

type Body = fn(&mut Call) -> Result<Value>;

/// What the binder converts an argument to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Parameter {
    /// A string, in the one collation of all such arguments.
    Text,
    /// The bytes that a server would store for the string.
    Bytes,
    /// An integer, a decimal or a double.
    Number,
    /// Anything, to be read as an integer.
    Integer,
    /// A DATE or a DATETIME.
    Moment,
    /// A TIME.
    Span,
    /// The value's JSON text, which is `null` for NULL.
    JsonValue,
    Any,
}

/// The arguments of a call, for working out its type.
pub(crate) struct Shape<'a> {
    pub arguments: &'a [Expr],
    pub collation: Collation,
}

/// One call in progress.
pub(super) struct Call<'a> {
    pub arguments: &'a [&'a Value],
    pub collation: Collation,
    pub result: &'a DataType,
    pub context: &'a mut Context,
    pub name: &'static str,
}

static TABLES: &[&[Builtin]] = &[
    number::FUNCTIONS,
    string::FUNCTIONS,
    pattern::FUNCTIONS,
    encoding::FUNCTIONS,
    calendar::FUNCTIONS,
    date_format::FUNCTIONS,
    json::FUNCTIONS,
];

const SYNONYMS: &[(&str, &str)] = &[
    ("ceil", "ceiling"),
    ("character_length", "char_length"),
    ("day", "dayofmonth"),
    ("lcase", "lower"),
    ("mid", "substr"),
    ("octet_length", "length"),
    ("power", "pow"),
    ("regexp_like", "regexp"),
    ("substring", "substr"),
    ("ucase", "upper"),
];

impl Builtin {
    pub(super) const fn new(
        name: &'static str,
        parameters: &'static [Parameter],
        returns: fn(&Shape) -> DataType,
        body: Body,
    ) -> Self {
        let effort = match parameters {
            [Parameter::Text | Parameter::Bytes, ..] => Effort::Linear,
            _ => Effort::Constant,
        };
        let (required, repeating) = (parameters.len(), 0);
        Self {
            name,
            parameters,
            required,
            repeating,
            returns,
            body,
            is_strict: true,
            is_volatile: false,
            effort,
        }
    }

    /// Lets the last `count` arguments be left out.
    pub(super) const fn optional(self, count: usize) -> Self {
        Self { required: self.required - count, ..self }
    }

    pub(super) const fn repeating(self, count: usize) -> Self {
        Self { repeating: count, ..self }
    }

    /// Passes NULL arguments to the body.
    pub(super) const fn taking_nulls(self) -> Self {
        Self { is_strict: false, ..self }
    }

    pub(super) const fn volatile(self) -> Self {
        Self { is_volatile: true, ..self }
    }

    pub(super) const fn heavy(self) -> Self {
        Self { effort: Effort::Heavy, ..self }
    }

    pub fn all() -> impl Iterator<Item = &'static Self> {
        TABLES.iter().copied().flatten()
    }

    /// `name` is in lower case.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name =
            SYNONYMS.iter().find(|(synonym, _)| *synonym == name).map_or(name, |pair| pair.1);
        Self::all().find(|builtin| builtin.name == name)
    }

    /// The parameter of each of `count` arguments, or `None` if it does not take that many.
    pub fn parameters(&self, count: usize) -> Option<Vec<Parameter>> {
        let once = self.parameters.len() - self.repeating;
        let fits = match self.repeating {
            0 => count <= once,
            group => count.saturating_sub(once).is_multiple_of(group),
        };
        let all = self.parameters.iter().chain(self.parameters[once..].iter().cycle());
        (fits && count >= self.required).then(|| all.take(count).copied().collect())
    }

    pub(super) fn call(
        &self,
        arguments: &[&Value],
        collation: Collation,
        result: &DataType,
        context: &mut Context,
    ) -> Result<Value> {
        (self.body)(&mut Call { arguments, collation, result, context, name: self.name })
    }
}

impl PartialEq for Builtin {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Debug for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl<'a> Call<'a> {
    pub fn bytes(&self, at: usize) -> &'a [u8] {
        self.arguments[at].bytes()
    }

    pub fn text(&self, at: usize) -> std::borrow::Cow<'a, str> {
        String::from_utf8_lossy(self.bytes(at))
    }

    pub fn integer(&self, at: usize) -> i64 {
        self.arguments[at].to_i64()
    }

    pub fn integer_or(&self, at: usize, default: i64) -> i64 {
        self.arguments.get(at).map_or(default, |value| value.to_i64())
    }

    /// An integer as a length: 0 if it is negative.
    pub fn count(&self, at: usize) -> usize {
        usize::try_from(self.integer(at)).unwrap_or(0)
    }

    /// An integer's 64 bits.
    pub fn bits(&self, at: usize) -> u64 {
        self.arguments[at].to_i128().clamp(i64::MIN.into(), u64::MAX.into()) as u64
    }

    pub fn real(&self, at: usize) -> f64 {
        self.arguments[at].to_f64()
    }

    pub fn moment(&self, at: usize) -> DateTime {
        self.arguments[at].to_datetime().unwrap_or(DateTime::ZERO)
    }

    pub fn date(&self, at: usize) -> Date {
        self.moment(at).date()
    }

    pub fn span(&self, at: usize) -> Time {
        self.arguments[at].to_time().unwrap_or(Time(0))
    }

    /// Builds a string of about `bytes`, unless that is too long.
    pub fn build(&mut self, bytes: usize, build: impl FnOnce() -> Vec<u8>) -> Result<Value> {
        if bytes <= MAX_STRING_BYTES {
            return Ok(build().into());
        }
        let message = format!(
            "Result of {}() was larger than max_allowed_packet ({MAX_STRING_BYTES}) - truncated",
            self.name
        );
        self.context.warn(Error::new(Code::ResultTooLarge, message), Value::Null)
    }
}

impl Shape<'_> {
    pub(super) fn data_type(&self, at: usize) -> &DataType {
        &self.arguments[at].data_type
    }

    pub(super) fn constant(&self, at: usize) -> Option<&Value> {
        self.arguments.get(at)?.as_constant()
    }

    pub(super) fn chars(&self, at: usize) -> u64 {
        self.data_type(at).max_chars().into()
    }

    /// The digits of a second's fraction that a time made from this argument has.
    pub(super) fn second_digits(&self, at: usize) -> u8 {
        self.data_type(at).scale().unwrap_or(6).min(6)
    }
}

pub(super) fn ok(value: impl Into<Value>) -> Result<Value> {
    Ok(value.into())
}

/// The result types that many functions share.
pub(super) mod returns {
    use super::{DataType, Shape};

    pub fn boolean(_: &Shape) -> DataType {
        DataType::BOOLEAN
    }

    pub fn int(_: &Shape) -> DataType {
        DataType::INT
    }

    pub fn bigint(_: &Shape) -> DataType {
        DataType::BIGINT
    }

    pub fn unsigned(_: &Shape) -> DataType {
        DataType::BIGINT_UNSIGNED
    }

    pub fn double(_: &Shape) -> DataType {
        DataType::DOUBLE
    }

    pub fn date(_: &Shape) -> DataType {
        DataType::Date
    }

    /// Text that takes no collation from the arguments.
    pub fn varchar<const CHARS: u32>(_: &Shape) -> DataType {
        DataType::varchar(CHARS)
    }

    /// Text that is no longer than the first argument.
    pub fn part(shape: &Shape) -> DataType {
        DataType::string(shape.chars(0), shape.collation)
    }

    /// Text that is no longer than all of the arguments together.
    pub fn joined(shape: &Shape) -> DataType {
        let chars = (0..shape.arguments.len()).map(|at| shape.chars(at)).sum();
        DataType::string(chars, shape.collation)
    }

    pub fn long_text(shape: &Shape) -> DataType {
        DataType::string(u32::MAX.into(), shape.collation)
    }
}
