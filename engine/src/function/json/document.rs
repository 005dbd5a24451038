//! JSON documents. As in MariaDB, numbers and strings keep the spelling that they were given.

use std::borrow::Cow;
use std::fmt;

/// MariaDB's limit on nesting.
const MAX_DEPTH: usize = 31;

/// A value, and the text that it was read from.
#[derive(Debug, Clone)]
pub(super) struct Json<'a> {
    pub text: &'a str,
    pub kind: Kind<'a>,
}

#[derive(Debug, Clone)]
pub(super) enum Kind<'a> {
    Null,
    Boolean,
    Number,
    String,
    Array(Vec<Json<'a>>),
    /// Each key is a quoted string.
    Object(Vec<(Cow<'a, str>, Json<'a>)>),
}

pub(super) fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// What a quoted string stands for. `None` if it is not one.
pub(super) fn unquote(quoted: &str) -> Option<Cow<'_, str>> {
    let inside = quoted.strip_prefix('"')?.strip_suffix('"')?;
    let is_plain = !inside.contains(|c| matches!(c, '\\' | '"' | ..' '));
    if is_plain {
        Some(inside.into())
    } else {
        serde_json::from_str::<String>(quoted).ok().map(Cow::from)
    }
}

impl<'a> Json<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let mut reader = Reader { rest: str::from_utf8(bytes).ok()? };
        reader.value(0).filter(|_| reader.rest.trim_ascii().is_empty())
    }

    /// An array that was not read from any text.
    pub fn array(elements: Vec<Self>) -> Self {
        Self { text: "", kind: Kind::Array(elements) }
    }

    pub fn is_scalar(&self) -> bool {
        !matches!(self.kind, Kind::Array(_) | Kind::Object(_))
    }

    /// A string's content, or any other value's text.
    pub fn unquoted(&self) -> Cow<'a, str> {
        unquote(self.text).unwrap_or(self.text.into())
    }

    /// An array's elements, or an object's values.
    pub fn children(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Array(elements) => elements.iter().collect(),
            Kind::Object(members) => members.iter().map(|(_, value)| value).collect(),
            _ => Vec::new(),
        }
    }

    pub fn depth(&self) -> i64 {
        1 + self.children().into_iter().map(Self::depth).max().unwrap_or(0)
    }

    pub fn contains(&self, part: &Json) -> bool {
        match (&self.kind, &part.kind) {
            (Kind::Array(_), Kind::Array(wanted)) => wanted.iter().all(|one| self.contains(one)),
            (Kind::Array(elements), _) => elements.iter().any(|element| element.contains(part)),
            (Kind::Object(members), Kind::Object(wanted)) => wanted.iter().all(|(key, part)| {
                members
                    .iter()
                    .any(|(name, value)| unquote(name) == unquote(key) && value.contains(part))
            }),
            (Kind::Number, Kind::Number) => self.text.parse::<f64>() == part.text.parse::<f64>(),
            (Kind::String, Kind::String) => self.unquoted() == part.unquoted(),
            _ => self.is_scalar() && self.text == part.text,
        }
    }
}

/// With a space after each comma and colon, or without any in the alternate form.
impl fmt::Display for Json<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (comma, colon) = if f.alternate() { (",", ":") } else { (", ", ": ") };
        let (open, close) = match self.kind {
            Kind::Array(_) => ("[", "]"),
            Kind::Object(_) => ("{", "}"),
            _ => return f.write_str(self.text),
        };
        f.write_str(open)?;
        for (at, child) in self.children().into_iter().enumerate() {
            f.write_str(if at == 0 { "" } else { comma })?;
            if let Kind::Object(members) = &self.kind {
                write!(f, "{}{colon}", members[at].0)?;
            }
            child.fmt(f)?;
        }
        f.write_str(close)
    }
}

pub(super) struct Reader<'a> {
    pub rest: &'a str,
}

impl<'a> Reader<'a> {
    /// Skips spaces, and then the token if it is next.
    pub fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_ascii_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    pub fn take_while(&mut self, is_wanted: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) =
            self.rest.split_at(self.rest.find(|c| !is_wanted(c)).unwrap_or(self.rest.len()));
        taken
    }

    /// A string with its quotes.
    pub fn string(&mut self) -> Option<&'a str> {
        let start = self.rest.trim_ascii_start();
        let mut is_escaped = false;
        let end = start.strip_prefix('"')?.bytes().position(|byte| {
            let is_end = byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            is_end
        })?;
        let quoted;
        (quoted, self.rest) = start.split_at(end + 2);
        unquote(quoted).map(|_| quoted)
    }

    fn value(&mut self, depth: usize) -> Option<Json<'a>> {
        self.rest = self.rest.trim_ascii_start();
        let start = self.rest;
        let kind = match start.bytes().next()? {
            b'[' | b'{' if depth == MAX_DEPTH => return None,
            b'[' => Kind::Array(self.items("[", "]", |reader| reader.value(depth + 1))?),
            b'{' => Kind::Object(self.items("{", "}", |reader| {
                let key = reader.string().filter(|_| reader.eat(":"))?;
                Some((key.into(), reader.value(depth + 1)?))
            })?),
            b'"' => self.string().map(|_| Kind::String)?,
            _ => match self.take_while(|c| c.is_ascii_alphanumeric() || "+-.".contains(c)) {
                "null" => Kind::Null,
                "true" | "false" => Kind::Boolean,
                number
                    if number.ends_with(|c: char| c.is_ascii_digit())
                        && number.parse().is_ok_and(f64::is_infinite) =>
                {
                    Kind::Number
                }
                number => number.parse::<serde_json::Number>().ok().map(|_| Kind::Number)?,
            },
        };
        Some(Json { text: &start[..start.len() - self.rest.len()], kind })
    }

    fn items<T>(
        &mut self,
        open: &str,
        close: &str,
        item: impl Fn(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        let mut items = Vec::new();
        self.eat(open);
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(",") {
                return None;
            }
            items.push(item(self)?);
        }
        Some(items)
    }
}
