//! Rewrites MariaDB's regular expressions, which are PCRE's, where the regex crate would read the
//! same text in another way.

use crate::error::{Error, Result};

/// In text, PCRE's POSIX classes take in all of Unicode, and the regex crate's only ASCII.
const UNICODE_CLASSES: &[(&str, &str)] = &[
    ("[:alpha:]", r"\p{L}"),
    ("[:alnum:]", r"\p{L}\p{N}"),
    ("[:digit:]", r"\p{Nd}"),
    ("[:lower:]", r"\p{Ll}"),
    ("[:upper:]", r"\p{Lu}"),
    ("[:punct:]", r"\p{P}[:punct:]"),
    ("[:space:]", r"\s"),
    ("[:word:]", r"\w"),
];

/// Outside a class.
const SPELLINGS: &[(&str, &str)] = &[
    ("[[:<:]]", r"\b{start}"),
    ("[[:>:]]", r"\b{end}"),
    ("$", r"(?:$|\n\z)"),
    (r"\Z", r"(?:\n?\z)"),
    ("(?", "(?"),
];

pub(super) fn translate(pattern: &str, is_text: bool) -> Result<String> {
    let mut translator = Translator { rest: pattern, output: String::new(), is_text };
    while !translator.rest.is_empty() {
        translator.item()?;
    }
    Ok(translator.output)
}

struct Translator<'a> {
    rest: &'a str,
    output: String,
    is_text: bool,
}

impl<'a> Translator<'a> {
    fn take(&mut self, bytes: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(bytes);
        taken
    }

    fn copy(&mut self, bytes: usize) {
        let taken = self.take(bytes);
        self.output += taken;
    }

    fn next_bytes(&self) -> usize {
        self.rest.chars().next().map_or(0, char::len_utf8)
    }

    fn quote_next(&mut self) {
        let taken = self.take(self.next_bytes());
        self.output += &regex::escape(taken);
    }

    /// Rewrites whichever of these comes next, and says whether one did.
    fn replace(&mut self, spellings: &[(&str, &str)]) -> bool {
        let found = spellings.iter().find(|(old, _)| self.rest.starts_with(old));
        if let Some((old, new)) = found {
            self.take(old.len());
            self.output += new;
        }
        found.is_some()
    }

    fn item(&mut self) -> Result<()> {
        if self.replace(SPELLINGS) {
            return Ok(());
        }
        match self.rest.as_bytes()[0] {
            b'\\' => self.escape(),
            b'[' => {
                let (text, start) = (self.rest, self.output.len());
                self.class();
                // These two mind the case even where all else ignores it.
                let class = &text[..text.len() - self.rest.len()];
                if class.contains("[:upper:]") || class.contains("[:lower:]") {
                    self.output.insert_str(start, "(?-i:");
                    self.output.push(')');
                }
            }
            b'*' | b'+' | b'?' => return self.quantifier(1),
            b'{' if let Some(bytes) = self.count_bytes() => {
                let replaced = if self.replace(&[("{,", "{0,")]) { 2 } else { 0 };
                return self.quantifier(bytes - replaced);
            }
            b'{' | b'}' => self.quote_next(),
            _ => self.copy(self.next_bytes()),
        }
        Ok(())
    }

    /// The length of `{2,5}` or the like. Any other brace stands for itself.
    fn count_bytes(&self) -> Option<usize> {
        let length = self.rest[1..].find(|c: char| !c.is_ascii_digit() && c != ',')?;
        let inside = &self.rest[1..=length];
        let is_count = inside.matches(',').count() < inside.len().min(2);
        (is_count && self.rest[length + 1..].starts_with('}')).then_some(length + 2)
    }

    fn quantifier(&mut self, bytes: usize) -> Result<()> {
        self.copy(bytes);
        match self.rest.starts_with('+') {
            true => Err(Error::unsupported("possessive quantifiers in regular expressions")),
            false => Ok(()),
        }
    }

    fn escape(&mut self) {
        match self.rest.as_bytes()[1..] {
            [b'p' | b'P' | b'x', b'{', ..] => {
                self.copy(self.rest.find('}').map_or(2, |end| end + 1))
            }
            [b'v', ..] => _ = self.replace(&[(r"\v", r"[\n-\r]")]),
            [next, ..] if next.is_ascii_alphanumeric() => self.copy(2),
            [] => self.copy(1),
            _ => {
                self.take(1);
                self.quote_next();
            }
        }
    }

    /// The regex crate has classes inside classes, and operators between them.
    fn class(&mut self) {
        self.copy(if self.rest.starts_with("[^") { 2 } else { 1 });
        if self.rest.starts_with(']') {
            self.quote_next();
        }
        while let Some(&next) = self.rest.as_bytes().first() {
            match next {
                b']' => return self.copy(1),
                b'\\' => self.escape(),
                b'[' if self.is_text && self.replace(UNICODE_CLASSES) => {}
                b'[' if self.rest.starts_with("[:")
                    && let Some(end) = self.rest.find(":]") =>
                {
                    self.copy(end + 2)
                }
                b'-' if self.output.ends_with('-') => self.quote_next(),
                b'[' | b'&' | b'~' => self.quote_next(),
                _ => self.copy(self.next_bytes()),
            }
        }
    }
}
