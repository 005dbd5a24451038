//! Cuts a script into statements, as the `mysql` client does.
//!
//! It works a line at a time, so a dump of any size streams through it and a prompt can answer
//! each statement as it is typed.

mod stream;

pub use stream::{Statements, statements};

use crate::encoding::Encoding;

/// The longest statement that is taken: the most that a server's `max_allowed_packet` can be.
const MAX_STATEMENT_BYTES: usize = 1 << 30;

/// One statement of a script.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statement {
    /// Its text, without the comments before it and the delimiter after it. One of the client's
    /// backslash commands, such as `\q`, is a statement of its own.
    pub sql: String,
    /// The line on which it starts, from 1.
    pub line: u64,
    /// The name that a `-- name: x` comment before it gave it.
    pub name: Option<String>,
    /// Whether it ended with `\G`, which asks for one line for each column.
    pub vertical: bool,
}

/// Why a script could not be split. The message does not repeat the line.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct SplitError {
    /// The line at fault, from 1.
    pub line: u64,
    /// What is wrong there.
    pub message: String,
}

/// Splits lines as they come. [`statements`] does so for a whole stream.
#[derive(Debug)]
pub struct Splitter {
    delimiter: Vec<u8>,
    inside: Inside,
    /// The line on which the open quote or comment began.
    opened_on: u64,
    line: u64,
    /// The statement so far. Empty until its first token.
    text: Vec<u8>,
    started_on: u64,
    name: Option<String>,
    encoding: Encoding,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Inside {
    Code,
    Quote(u8),
    Comment,
}

impl Default for Splitter {
    fn default() -> Self {
        Self {
            delimiter: b";".to_vec(),
            inside: Inside::Code,
            opened_on: 0,
            line: 0,
            text: Vec::new(),
            started_on: 0,
            name: None,
            encoding: Encoding::default(),
        }
    }
}

impl Splitter {
    /// Takes the next line, with or without its line end, and returns the statements that it ends.
    pub fn push_line(&mut self, line: &[u8]) -> Result<Vec<Statement>, SplitError> {
        self.line += 1;
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let mut rest = line.strip_suffix(b"\r").unwrap_or(line);
        if self.text.len() + rest.len() > MAX_STATEMENT_BYTES {
            let line = if self.text.is_empty() { self.line } else { self.started_on };
            let message = "the statement is longer than the limit of 1 GB".to_owned();
            return Err(SplitError { line, message });
        }
        if self.is_idle() {
            // Joining two files leaves the second one's byte-order mark at the start of a line.
            rest = rest.strip_prefix("\u{feff}".as_bytes()).unwrap_or(rest);
        }
        let mut ended = Vec::new();
        if self.is_idle() && self.set_delimiter(rest)? {
            return Ok(ended);
        }
        if self.is_idle() && is_line_command(rest, &self.delimiter) {
            self.keep(rest.trim_ascii_start());
            return Ok(self.end_statement(false)?.into_iter().collect());
        }
        while !rest.is_empty() {
            let taken = match self.inside {
                Inside::Code => self.take_code(rest, &mut ended)?,
                Inside::Quote(quote) => self.take_quoted(rest, quote),
                Inside::Comment => self.take_comment(rest),
            };
            rest = &rest[taken..];
        }
        self.keep_if_started(b"\n");
        Ok(ended)
    }

    /// Whether no statement or comment is under way.
    pub fn is_idle(&self) -> bool {
        self.text.is_empty() && self.inside == Inside::Code
    }

    /// Forgets the statement under way.
    pub fn clear(&mut self) {
        self.text.clear();
        self.inside = Inside::Code;
    }

    /// Ends the script, and returns its last statement if that had no delimiter.
    pub fn finish(&mut self) -> Result<Option<Statement>, SplitError> {
        let open = match self.inside {
            Inside::Code => return self.end_statement(false),
            Inside::Quote(quote) => format!("the quote {}", char::from(quote)),
            Inside::Comment => "the comment".to_owned(),
        };
        self.clear();
        Err(SplitError { line: self.opened_on, message: format!("{open} is never closed") })
    }

    /// Obeys a `DELIMITER x` line, and says whether this was one.
    fn set_delimiter(&mut self, line: &[u8]) -> Result<bool, SplitError> {
        let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        if !words.next().is_some_and(|word| word.eq_ignore_ascii_case(b"delimiter")) {
            return Ok(false);
        }
        self.delimiter = match words.next() {
            Some([b'\'', inner @ .., b'\''] | [b'"', inner @ .., b'"']) if !inner.is_empty() => {
                inner.to_vec()
            }
            Some(word) => word.to_vec(),
            None => {
                let message = "DELIMITER needs a delimiter after it, such as //".to_owned();
                return Err(SplitError { line: self.line, message });
            }
        };
        Ok(true)
    }

    /// Each `take_` function consumes at least one byte of `rest`, and returns how many.
    fn take_code(&mut self, rest: &[u8], ended: &mut Vec<Statement>) -> Result<usize, SplitError> {
        if rest.starts_with(&self.delimiter) {
            ended.extend(self.end_statement(false)?);
            return Ok(self.delimiter.len());
        }
        Ok(match rest {
            [b'#', comment @ ..] | [b'-', b'-', comment @ ..] if self.opens_comment(rest) => {
                self.read_name(comment);
                self.keep_if_started(rest);
                rest.len()
            }
            // Executable comments are code.
            [b'/', b'*', b'!', ..] | [b'/', b'*', b'M', b'!', ..] => self.keep(&rest[..2]),
            [b'/', b'*', ..] => {
                self.open(Inside::Comment);
                self.keep_if_started(&rest[..2])
            }
            [quote @ (b'\'' | b'"' | b'`'), ..] => {
                self.open(Inside::Quote(*quote));
                self.keep(&rest[..1])
            }
            [b'\\', letter, ..] if *letter != b'N' => {
                self.obey(*letter, ended)?;
                2
            }
            [..=b' ', ..] => self.keep_if_started(&rest[..1]),
            _ => {
                let special = |byte: &u8| b"#-/'\"`\\".contains(byte) || *byte == self.delimiter[0];
                let plain = rest[1..].iter().position(special).map_or(rest.len(), |at| at + 1);
                self.keep(&rest[..plain])
            }
        })
    }

    /// Inside a statement `--` needs a space after it, because `1--1` is arithmetic.
    fn opens_comment(&self, rest: &[u8]) -> bool {
        self.text.is_empty() || matches!(rest, [b'#', ..] | [_, _] | [_, _, ..=b' ', ..])
    }

    fn take_quoted(&mut self, rest: &[u8], quote: u8) -> usize {
        let escape = if quote == b'`' { quote } else { b'\\' };
        let length = match memchr::memchr2(quote, escape, rest) {
            Some(at) if rest[at] == quote => {
                self.inside = Inside::Code;
                at + 1
            }
            Some(at) => rest.len().min(at + 2),
            None => rest.len(),
        };
        self.keep(&rest[..length])
    }

    fn take_comment(&mut self, rest: &[u8]) -> usize {
        let end = memchr::memmem::find(rest, b"*/");
        self.read_name(&rest[..end.unwrap_or(rest.len())]);
        if end.is_some() {
            self.inside = Inside::Code;
        }
        self.keep_if_started(&rest[..end.map_or(rest.len(), |end| end + 2)])
    }

    /// Handles one of the client's backslash commands.
    fn obey(&mut self, letter: u8, ended: &mut Vec<Statement>) -> Result<(), SplitError> {
        match letter {
            b'g' | b'G' => ended.extend(self.end_statement(letter == b'G')?),
            b'c' => self.clear(),
            // mariadb-dump opens with /*M!999999\- enable the sandbox mode */.
            b'-' if !self.text.is_empty() => {
                self.text.clear();
                self.open(Inside::Comment);
            }
            _ if self.text.is_empty() => {
                self.keep(&[b'\\', letter]);
                ended.extend(self.end_statement(false)?);
            }
            _ => self.text.extend([b'\\', letter]),
        }
        Ok(())
    }

    fn read_name(&mut self, comment: &[u8]) {
        if !self.text.is_empty() {
            return;
        }
        let comment = costlab_probe::text::utf8_or_latin1(comment);
        if let Some((key, name)) = comment.split_once(':')
            && key.trim().eq_ignore_ascii_case("name")
            && !name.trim().is_empty()
        {
            self.name = Some(name.trim().to_owned());
        }
    }

    fn open(&mut self, inside: Inside) {
        self.inside = inside;
        self.opened_on = self.line;
    }

    fn keep(&mut self, bytes: &[u8]) -> usize {
        if self.text.is_empty() {
            self.started_on = self.line;
        }
        self.text.extend_from_slice(bytes);
        bytes.len()
    }

    fn keep_if_started(&mut self, bytes: &[u8]) -> usize {
        if self.text.is_empty() { bytes.len() } else { self.keep(bytes) }
    }

    fn end_statement(&mut self, vertical: bool) -> Result<Option<Statement>, SplitError> {
        if self.text.is_empty() {
            return Ok(None);
        }
        let mut text = std::mem::take(&mut self.text);
        text.truncate(text.trim_ascii_end().len());
        let (line, name) = (self.started_on, self.name.take());
        let sql = self.encoding.statement(text).ok_or_else(|| SplitError {
            line,
            message: "the statement is in neither UTF-8 nor Latin-1; save the file as UTF-8"
                .to_owned(),
        })?;
        Ok(Some(Statement { sql, line, name, vertical }))
    }
}

/// Whether the line is a `SOURCE` or a `USE` without a delimiter, which these two do not need.
fn is_line_command(line: &[u8], delimiter: &[u8]) -> bool {
    let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    words.next().is_some_and(|word| {
        word.eq_ignore_ascii_case(b"source") || word.eq_ignore_ascii_case(b"use")
    }) && words.next().is_some()
        && memchr::memmem::find(line, delimiter).is_none()
}
