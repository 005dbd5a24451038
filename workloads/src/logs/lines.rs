//! A log's lines, in bounded memory.

use std::io::{self, BufRead, Read};

use costlab_probe::interrupt;

/// A longer statement is counted and left out.
pub(super) const MAX_STATEMENT_BYTES: usize = 8 << 20;

pub(super) struct Lines<R> {
    source: R,
    line_end: u8,
    line: Vec<u8>,
    number: u64,
}

impl<R: BufRead> Lines<R> {
    pub fn new(source: R, line_end: u8) -> Self {
        Self { source, line_end, line: Vec::new(), number: 0 }
    }

    /// The next line that the server did not write on opening the file, with its number and
    /// without its line end. Of a very long one, enough to show that it is past the limit.
    pub fn next(&mut self) -> io::Result<Option<(u64, &[u8])>> {
        loop {
            self.number += 1;
            if self.number.is_multiple_of(1 << 16) {
                interrupt::check().map_err(io::Error::other)?;
            }
            self.line.clear();
            let limit = MAX_STATEMENT_BYTES as u64 + 3;
            if self.source.by_ref().take(limit).read_until(self.line_end, &mut self.line)? == 0 {
                return Ok(None);
            }
            if self.line.pop_if(|last| *last == self.line_end).is_none() {
                self.source.skip_until(self.line_end)?;
            }
            self.line.pop_if(|last| *last == b'\r');
            if !is_banner(&self.line) {
                return Ok(Some((self.number, &self.line)));
            }
        }
    }
}

/// Whether this is one of the three lines that a server writes each time it opens a log.
pub(super) fn is_banner(line: &[u8]) -> bool {
    line.ends_with(b"started with:")
        || line.starts_with(b"Tcp port:")
        || line.starts_with(b"TCP Port:")
        || (line.starts_with(b"Time") && line.ends_with(b"Argument"))
}

/// Adds a line to a statement, until that is past the limit.
pub(super) fn append(statement: &mut Vec<u8>, line: &[u8]) {
    if statement.len() <= MAX_STATEMENT_BYTES {
        statement.extend_from_slice(line);
        statement.push(b'\n');
    }
}

/// The database of a `USE` statement.
pub(super) fn used_database(statement: &[u8]) -> Option<&[u8]> {
    let (verb, rest) = statement.split_at_checked(4)?;
    let name = rest.trim_ascii();
    let name = name.strip_suffix(b";").unwrap_or(name);
    let unquoted = name.strip_prefix(b"`").and_then(|name| name.strip_suffix(b"`"));
    verb.eq_ignore_ascii_case(b"use ").then_some(unquoted.unwrap_or(name))
}
