//! Cuts text into lexemes, without copying it.
//!
//! sqlparser's own tokenizer cannot serve: it needs all of a statement in memory as owned tokens,
//! takes only UTF-8, runs every versioned comment whatever its version, and reads `a<@b` as one of
//! PostgreSQL's operators.

use std::borrow::Cow;

use super::fault::{Fault, Parsed};

/// The MariaDB release whose versioned comments are run.
const VERSION: u32 = 11_08_00;

/// MariaDB passes over comments for these versions of MySQL.
const MYSQL_ONLY: std::ops::Range<u32> = 5_07_00..10_00_00;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    /// In backticks.
    QuotedWord,
    /// `@name`, `@'name'` or `@@scope.name`.
    Variable,
    Number,
    /// In single or double quotes.
    Text,
    /// `0x1F` or `X'1F'`.
    Hex,
    /// `0b101` or `B'101'`.
    Bits,
    /// `/*+ ... */`
    Hint,
    Symbol,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Lexeme<'a> {
    pub kind: Kind,
    pub text: &'a [u8],
    pub offset: usize,
}

impl Lexeme<'_> {
    pub fn is_word(&self, word: &str) -> bool {
        self.kind == Kind::Word && self.text.eq_ignore_ascii_case(word.as_bytes())
    }

    pub fn is_symbol(&self, symbol: u8) -> bool {
        self.kind == Kind::Symbol && self.text == [symbol]
    }

    pub fn end(&self) -> usize {
        self.offset + self.text.len()
    }
}

#[derive(Debug, Clone)]
pub(super) struct Lexer<'a> {
    text: &'a [u8],
    offset: usize,
    in_versioned_comment: bool,
    /// Where the last name ended: in `t.5a` the dot starts no number, and neither does the 5.
    name_end: Option<usize>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, offset: 0, in_versioned_comment: false, name_end: None }
    }

    pub fn text(&self) -> &'a [u8] {
        self.text
    }

    pub fn peek(&self) -> Parsed<Option<Lexeme<'a>>> {
        self.clone().next()
    }

    pub fn next(&mut self) -> Parsed<Option<Lexeme<'a>>> {
        self.skip_blanks()?;
        let offset = self.offset;
        let rest = &self.text[offset..];
        let follows_name = self.name_end == Some(offset);
        let (kind, length) = match rest {
            [] => return Ok(None),
            [b',' | b'(' | b')', ..] => (Kind::Symbol, 1),
            [b'\'' | b'"', ..] => (Kind::Text, self.quoted_length(0)?),
            [b'`', ..] => (Kind::QuotedWord, self.quoted_length(0)?),
            [b'x' | b'X', b'\'', ..] => (Kind::Hex, self.quoted_length(1)?),
            [b'b' | b'B', b'\'', ..] => (Kind::Bits, self.quoted_length(1)?),
            [b'n' | b'N', b'\'', ..] => {
                self.offset += 1;
                return self.next();
            }
            [b'@', b'\'' | b'"' | b'`', ..] => (Kind::Variable, self.quoted_length(1)?),
            [b'@', ..] => (Kind::Variable, variable_length(rest)),
            [b'/', b'*', ..] => (Kind::Hint, self.comment_length()?),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] if !follows_name => number(rest),
            [first, ..] if is_name_byte(*first) => (Kind::Word, run(rest, is_name_byte)),
            _ => (Kind::Symbol, symbol_length(rest)),
        };
        self.offset += length;
        let qualifies = follows_name && rest[0] == b'.';
        self.name_end =
            (qualifies || matches!(kind, Kind::Word | Kind::QuotedWord)).then_some(self.offset);
        Ok(Some(Lexeme { kind, text: &rest[..length], offset }))
    }

    fn skip_blanks(&mut self) -> Parsed<()> {
        loop {
            let rest = &self.text[self.offset..];
            self.offset += match rest {
                [b' ' | b'\t'..=b'\r', ..] => 1,
                [b'#', ..] | [b'-', b'-'] | [b'-', b'-', ..=b' ', ..] => {
                    memchr::memchr(b'\n', rest).unwrap_or(rest.len())
                }
                [b'*', b'/', ..] if self.in_versioned_comment => {
                    self.in_versioned_comment = false;
                    2
                }
                [b'/', b'*', b'+', ..] => return Ok(()),
                [b'/', b'*', ..] => match opening_to_run(rest) {
                    Some(length) => {
                        self.in_versioned_comment = true;
                        length
                    }
                    None => self.comment_length()?,
                },
                _ => return Ok(()),
            };
        }
    }

    fn comment_length(&self) -> Parsed<usize> {
        let end = memchr::memmem::find(&self.text[self.offset + 2..], b"*/");
        end.map(|end| end + 4).ok_or_else(|| Fault::at(self.offset, "a comment is never closed"))
    }

    /// The length of a lexeme whose opening quote follows `prefix` bytes.
    fn quoted_length(&self, prefix: usize) -> Parsed<usize> {
        let rest = &self.text[self.offset..];
        let quote = rest[prefix];
        let escape = if quote == b'`' { quote } else { b'\\' };
        let mut at = prefix + 1;
        while let Some(found) = rest.get(at..).and_then(|s| memchr::memchr2(quote, escape, s)) {
            at += found;
            if rest[at] == quote && rest.get(at + 1) != Some(&quote) {
                return Ok(at + 1);
            }
            at += 2;
        }
        Err(Fault::at(self.offset, "a quote is never closed"))
    }
}

/// The length of `/*!40101` or `/*M!100100`, if this comment's text is to be run.
fn opening_to_run(comment: &[u8]) -> Option<usize> {
    let (marker, for_mariadb) = match comment {
        [_, _, b'!', ..] => (3, false),
        [_, _, b'M', b'!', ..] => (4, true),
        _ => return None,
    };
    let digits = run(&comment[marker..], |byte| byte.is_ascii_digit()).min(6);
    if digits < 5 {
        return Some(marker);
    }
    let version: u32 = str::from_utf8(&comment[marker..marker + digits]).ok()?.parse().ok()?;
    (version <= VERSION && (for_mariadb || !MYSQL_ONLY.contains(&version)))
        .then_some(marker + digits)
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

fn run(text: &[u8], belongs: impl Fn(u8) -> bool) -> usize {
    text.iter().position(|&byte| !belongs(byte)).unwrap_or(text.len())
}

fn variable_length(text: &[u8]) -> usize {
    let signs = run(text, |byte| byte == b'@');
    let system = signs > 1;
    signs + run(&text[signs..], |byte| is_name_byte(byte) || byte == b'.' || system && byte == b'`')
}

/// A lexeme that starts like a number. A name may start with digits too.
fn number(text: &[u8]) -> (Kind, usize) {
    let digits_from = |start: usize| start + run(&text[start..], |byte| byte.is_ascii_digit());
    let whole = digits_from(0);
    let mut length = if text.get(whole) == Some(&b'.') { digits_from(whole + 1) } else { whole };
    match text[length..] {
        [b'e' | b'E', b'0'..=b'9', ..] => length = digits_from(length + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => length = digits_from(length + 2),
        [next, ..] if length == whole && is_name_byte(next) => {
            let word = &text[..run(text, is_name_byte)];
            let kind = match word {
                [b'0', b'x', _, ..] if word[2..].iter().all(u8::is_ascii_hexdigit) => Kind::Hex,
                [b'0', b'b', _, ..] if word[2..].iter().all(|d| b"01".contains(d)) => Kind::Bits,
                _ => Kind::Word,
            };
            return (kind, word.len());
        }
        _ => {}
    }
    (Kind::Number, length)
}

fn symbol_length(text: &[u8]) -> usize {
    const LONG: [&str; 13] =
        ["\\N", "<=>", "->>", "<=", ">=", "<>", "!=", "<<", ">>", "&&", "||", ":=", "->"];
    LONG.iter().find(|symbol| text.starts_with(symbol.as_bytes())).map_or(1, |symbol| symbol.len())
}

/// The byte that an escape character and `byte` stand for, in a string or in LOAD DATA's file.
pub fn unescape(byte: u8) -> u8 {
    match byte {
        b'0' => 0,
        b'b' => 8,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'Z' => 26,
        other => other,
    }
}

/// What stands between a lexeme's quotes, with its escapes resolved.
pub(super) fn unquote(quoted: &[u8]) -> Cow<'_, [u8]> {
    let quote = quoted[0];
    let escape = if quote == b'`' { quote } else { b'\\' };
    let mut rest = &quoted[1..quoted.len() - 1];
    let mut plain = Vec::new();
    while let Some(at) = memchr::memchr2(quote, escape, rest) {
        plain.extend_from_slice(&rest[..at]);
        match rest[at + 1] {
            // These keep their backslash, for LIKE.
            wildcard @ (b'%' | b'_') => plain.extend([b'\\', wildcard]),
            other => plain.push(unescape(other)),
        }
        rest = &rest[at + 2..];
    }
    if plain.is_empty() {
        return Cow::Borrowed(rest);
    }
    plain.extend_from_slice(rest);
    Cow::Owned(plain)
}
