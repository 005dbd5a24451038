//! JSON as servers print it, which a standard parser cannot read.
//!
//! MariaDB before 10.8 repeats the key `table` in one object, and every MariaDB leaves the quotes
//! inside a condition unescaped. MySQL adds `/* comments */` under `end_markers_in_json`.

use std::borrow::Cow;

use super::{MAX_DEPTH, MAX_PARTS, ReadError, line_of};

#[derive(Debug)]
pub(super) enum Json<'a> {
    Null,
    Bool(bool),
    Number(f64),
    String(Cow<'a, str>),
    Array(Vec<Json<'a>>),
    Object(Vec<(Cow<'a, str>, Json<'a>)>),
}

impl<'a> Json<'a> {
    /// An object's members in order. Other values have none.
    pub fn members(&self) -> &[(Cow<'a, str>, Json<'a>)] {
        match self {
            Self::Object(members) => members,
            _ => &[],
        }
    }

    /// An array's items. Other values have none.
    pub fn items(&self) -> &[Json<'a>] {
        match self {
            Self::Array(items) => items,
            _ => &[],
        }
    }

    pub fn get(&self, key: &str) -> Option<&Json<'a>> {
        self.members().iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::String(text) => Some(text),
            _ => None,
        }
    }

    /// MySQL prints many numbers as strings.
    pub fn as_number(&self) -> Option<f64> {
        let number = match self {
            Self::Number(number) => *number,
            other => other.as_text()?.trim().parse().ok()?,
        };
        number.is_finite().then_some(number)
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.as_text()
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.as_number()
    }

    /// Whether a member is there and not false. Servers say yes with `true`, `1` or a word.
    pub fn flag(&self, key: &str) -> bool {
        !matches!(self.get(key), None | Some(Self::Null | Self::Bool(false) | Self::Number(0.0)))
    }

    /// The items of a member that is an array.
    pub fn list(&self, key: &str) -> &[Json<'a>] {
        self.get(key).map_or(&[], Self::items)
    }

    pub fn texts(&self, key: &str) -> Vec<String> {
        self.list(key).iter().filter_map(Self::as_text).map(str::to_owned).collect()
    }

    /// Whether a member at any depth passes the test.
    pub fn any_member(&self, test: &impl Fn(&str, &Json) -> bool) -> bool {
        self.members().iter().any(|(key, value)| test(key, value) || value.any_member(test))
            || self.items().iter().any(|item| item.any_member(test))
    }
}

/// Reads the value that starts at `start`, and returns it with the offset of its end.
pub(super) fn parse(text: &str, start: usize) -> Result<(Json<'_>, usize), ReadError> {
    let attempt = |unescaped_strings| {
        let mut parser = Parser { text, at: start, values: 0, unescaped_strings };
        parser.value(0).map(|value| (value, parser.at))
    };
    attempt(false).or_else(|strict_error| {
        attempt(true).map_err(|error| match error {
            ReadError::CutShort { .. } => error,
            _ => strict_error,
        })
    })
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    values: usize,
    /// Whether a member's string runs to the last quote of its line, as in MariaDB's output.
    unescaped_strings: bool,
}

impl<'a> Parser<'a> {
    fn value(&mut self, depth: usize) -> Result<Json<'a>, ReadError> {
        if depth > MAX_DEPTH {
            return Err(ReadError::TooDeep);
        }
        match self.peek() {
            Some(b'{') => self.sequence(b'}', |parser| parser.member(depth)).map(Json::Object),
            Some(b'[') => self.sequence(b']', |parser| parser.item(depth)).map(Json::Array),
            Some(b'"') => self.string().map(Json::String),
            _ => self.word(),
        }
    }

    fn sequence<T>(
        &mut self,
        close: u8,
        item: impl Fn(&mut Self) -> Result<T, ReadError>,
    ) -> Result<Vec<T>, ReadError> {
        self.at += 1;
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(b',') {
                return Err(self.error("a comma or a closing bracket"));
            }
            self.values += 1;
            if self.values > MAX_PARTS {
                return Err(ReadError::TooLarge);
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn member(&mut self, depth: usize) -> Result<(Cow<'a, str>, Json<'a>), ReadError> {
        if self.peek() != Some(b'"') {
            return Err(self.error("a name in quotes"));
        }
        let key = self.string()?;
        if !self.eat(b':') {
            return Err(self.error("a colon"));
        }
        match self.unescaped_string() {
            Some(text) => Ok((key, Json::String(text.into()))),
            None => Ok((key, self.value(depth + 1)?)),
        }
    }

    /// MariaDB lists the names of indexes and columns unescaped too, several on a line.
    fn item(&mut self, depth: usize) -> Result<Json<'a>, ReadError> {
        if self.unescaped_strings && self.peek() == Some(b'"') {
            let rest = &self.rest()[1..];
            let ends_name = |end: &usize| rest[end + 1..].starts_with([',', ']', '\n']);
            if let Some(end) = memchr::memchr_iter(b'"', rest.as_bytes()).take(64).find(ends_name) {
                self.at += end + 2;
                return Ok(Json::String(rest[..end].into()));
            }
        }
        self.value(depth + 1)
    }

    fn unescaped_string(&mut self) -> Option<&'a str> {
        if !self.unescaped_strings || self.peek() != Some(b'"') {
            return None;
        }
        let line = self.rest()[1..].lines().next()?.trim_end();
        let Some(text) = line.strip_suffix(',').unwrap_or(line).strip_suffix('"') else {
            // Not MariaDB's layout. Looking at so long a line again would take quadratic time.
            self.unescaped_strings = line.len() < 1000;
            return None;
        };
        self.at += text.len() + 2;
        Some(text)
    }

    fn string(&mut self) -> Result<Cow<'a, str>, ReadError> {
        let quoted = self.rest();
        let mut end = 1;
        let mut has_escapes = false;
        loop {
            let rest = quoted.as_bytes().get(end..).unwrap_or_default();
            let Some(found) = memchr::memchr2(b'"', b'\\', rest) else {
                return Err(self.cut_short());
            };
            end += found + 1;
            if rest[found] == b'"' {
                break;
            }
            has_escapes = true;
            end += 1;
        }
        self.at += end;
        let unescaped = has_escapes.then(|| serde_json::from_str(&quoted[..end]).ok()).flatten();
        Ok(unescaped.map_or(Cow::Borrowed(&quoted[1..end - 1]), Cow::Owned))
    }

    fn word(&mut self) -> Result<Json<'a>, ReadError> {
        let rest = self.rest();
        let is_word = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
        let word = &rest[..rest.find(|c| !is_word(c)).ok_or_else(|| self.cut_short())?];
        let value = match word {
            "null" => Json::Null,
            "true" => Json::Bool(true),
            "false" => Json::Bool(false),
            _ => Json::Number(word.parse().map_err(|_| self.error("a value"))?),
        };
        self.at += word.len();
        Ok(value)
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The next byte past white space and comments.
    fn peek(&mut self) -> Option<u8> {
        loop {
            let rest = self.rest().trim_ascii_start();
            self.at = self.text.len() - rest.len();
            let Some(comment) = rest.strip_prefix("/*") else { return rest.bytes().next() };
            self.at += comment.find("*/").map_or(rest.len(), |end| end + 4);
        }
    }

    fn eat(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    /// Without a closing brace after the fault, the plan was cut, and what follows is a trailer.
    fn error(&self, expected: &'static str) -> ReadError {
        if self.rest().contains('}') {
            ReadError::Damaged { line: line_of(self.text, self.at), expected }
        } else {
            self.cut_short()
        }
    }

    fn cut_short(&self) -> ReadError {
        ReadError::CutShort { line: line_of(self.text, self.at.min(self.text.trim_end().len())) }
    }
}
