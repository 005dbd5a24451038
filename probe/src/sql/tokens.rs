//! A forgiving tokenizer for MySQL's dialect. It never fails and never allocates.

use std::borrow::Cow;

/// What a [`Token`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenKind {
    /// A keyword or a bare name.
    Word,
    /// A name in backticks.
    QuotedName,
    /// A string in single or double quotes.
    String,
    /// A decimal, hexadecimal or binary number, without its sign.
    Number,
    /// An optimizer hint: `/*+ ... */`.
    Hint,
    /// One character of punctuation.
    Symbol,
}

/// A piece of a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    /// What it is.
    pub kind: TokenKind,
    /// Its text, quotes included.
    pub text: &'a str,
    /// Its offset in the statement, in bytes.
    pub start: usize,
}

impl<'a> Token<'a> {
    /// Whether this is the given keyword, in any case, or the given symbol.
    pub fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    /// Whether this is one of the given keywords or symbols.
    pub fn is_any(&self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| self.is(keyword))
    }

    /// The name that this token spells, if it can be one.
    pub fn name(&self) -> Option<Cow<'a, str>> {
        match self.kind {
            TokenKind::Word => Some(Cow::Borrowed(self.text)),
            TokenKind::QuotedName => {
                let inner = self.text[1..].strip_suffix('`')?;
                Some(if inner.contains('`') {
                    inner.replace("``", "`").into()
                } else {
                    inner.into()
                })
            }
            _ => None,
        }
    }

    /// The offset just past the token.
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

/// The tokens of `sql`, without white space and comments.
///
/// What stands inside an executable comment (`/*!50100 ... */`) is code, whatever its version.
pub fn tokens(sql: &str) -> Tokens<'_> {
    Tokens { sql, at: 0, in_executable_comment: false }
}

/// See [`tokens`].
#[derive(Clone, Debug)]
pub struct Tokens<'a> {
    sql: &'a str,
    at: usize,
    in_executable_comment: bool,
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    #[inline]
    fn next(&mut self) -> Option<Token<'a>> {
        loop {
            let start = self.at;
            let rest = &self.sql.as_bytes()[start..];
            let (kind, length) = match rest {
                [] => return None,
                [..=b' ', ..] => (None, 1),
                [b'0'..=b'9', ..] => number_or_word(rest),
                [first, ..] if is_word_byte(*first) => (Some(TokenKind::Word), word_length(rest)),
                [b'\'' | b'"', ..] => (Some(TokenKind::String), quoted_length(rest)),
                [b'`', ..] => (Some(TokenKind::QuotedName), quoted_length(rest)),
                [b'#', ..] | [b'-', b'-'] | [b'-', b'-', ..=b' ', ..] => {
                    (None, memchr::memchr(b'\n', rest).unwrap_or(rest.len()))
                }
                [b'/', b'*', b'+', ..] => (Some(TokenKind::Hint), comment_length(rest)),
                [b'/', b'*', b'!', after @ ..] | [b'/', b'*', b'M', b'!', after @ ..] => {
                    self.in_executable_comment = true;
                    (None, rest.len() - after.len() + version_length(after))
                }
                [b'/', b'*', ..] => (None, comment_length(rest)),
                [b'*', b'/', ..] if self.in_executable_comment => {
                    self.in_executable_comment = false;
                    (None, 2)
                }
                _ => (Some(TokenKind::Symbol), 1),
            };
            self.at += length;
            if let Some(kind) = kind {
                return Some(Token { kind, text: &self.sql[start..self.at], start });
            }
        }
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' || byte >= 0x80
}

fn word_length(bytes: &[u8]) -> usize {
    bytes.iter().position(|byte| !is_word_byte(*byte)).unwrap_or(bytes.len())
}

fn digit_count(bytes: &[u8]) -> usize {
    bytes.iter().position(|byte| !byte.is_ascii_digit()).unwrap_or(bytes.len())
}

/// A version has five or six digits. Fewer are the start of the code.
fn version_length(bytes: &[u8]) -> usize {
    match digit_count(bytes) {
        ..5 => 0,
        digits => digits.min(6),
    }
}

/// A name may start with digits, as `2fa_codes` does.
fn number_or_word(bytes: &[u8]) -> (Option<TokenKind>, usize) {
    if let [b'0', b'x' | b'b', digits @ ..] = bytes {
        let length = word_length(digits);
        if length > 0 && digits[..length].iter().all(u8::is_ascii_hexdigit) {
            return (Some(TokenKind::Number), 2 + length);
        }
    }
    let mut length = digit_count(bytes);
    let has_point = bytes.get(length) == Some(&b'.');
    if has_point {
        length += 1 + digit_count(&bytes[length + 1..]);
    }
    match &bytes[length..] {
        [b'e' | b'E', b'0'..=b'9', ..] => length += 1 + digit_count(&bytes[length + 1..]),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            length += 2 + digit_count(&bytes[length + 2..]);
        }
        [next, ..] if is_word_byte(*next) && !has_point => {
            return (Some(TokenKind::Word), word_length(bytes));
        }
        _ => {}
    }
    (Some(TokenKind::Number), length)
}

/// The length of a quoted string or name. One that is never closed takes the rest.
fn quoted_length(bytes: &[u8]) -> usize {
    let quote = bytes[0];
    let escape = if quote == b'`' { quote } else { b'\\' };
    let mut at = 1;
    while let Some(found) = bytes.get(at..).and_then(|rest| memchr::memchr2(quote, escape, rest)) {
        at += found;
        if bytes[at] == quote && bytes.get(at + 1) != Some(&quote) {
            return at + 1;
        }
        at += 2;
    }
    bytes.len()
}

fn comment_length(bytes: &[u8]) -> usize {
    memchr::memmem::find(&bytes[2..], b"*/").map_or(bytes.len(), |end| end + 4)
}
