//! Splits LOAD DATA's input into lines and fields.

use std::io::Read;
use std::ops::Range;

use crate::error::{Code, Error, Result};
use crate::sql::parse::{LoadData, unescape};

const CHUNK_BYTES: usize = 64 << 10;
/// Reached only by a file whose terminators are not the ones that the statement names.
const MAX_LINE_BYTES: usize = 256 << 20;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// One line's fields, with escapes and enclosures resolved.
#[derive(Debug, Default)]
pub(super) struct Line {
    bytes: Vec<u8>,
    /// `None` is NULL.
    fields: Vec<Option<Range<usize>>>,
}

impl Line {
    pub fn len(&self) -> usize {
        self.fields.len()
    }

    #[inline]
    pub fn field(&self, position: usize) -> Option<&[u8]> {
        self.fields[position].clone().map(|range| &self.bytes[range])
    }
}

/// What came after a field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum End {
    Field,
    Line,
}

pub(super) struct Reader<'a> {
    input: &'a mut dyn Read,
    format: &'a LoadData,
    buffer: Vec<u8>,
    position: usize,
    is_at_end: bool,
    /// The bytes at which something other than a field's text may start.
    is_special: [bool; 256],
}

impl<'a> Reader<'a> {
    pub fn new(input: &'a mut dyn Read, format: &'a LoadData) -> Result<Self> {
        let (Some(field_end), Some(line_end)) =
            (format.fields_terminated_by.first(), format.lines_terminated_by.first())
        else {
            return Err(Error::unsupported("LOAD DATA with an empty terminator"));
        };
        let mut is_special = [false; 256];
        for byte in [Some(*field_end), Some(*line_end), format.enclosed_by, format.escaped_by]
            .into_iter()
            .flatten()
        {
            is_special[usize::from(byte)] = true;
        }
        let mut reader =
            Self { input, format, buffer: Vec::new(), position: 0, is_at_end: false, is_special };
        reader.take(BYTE_ORDER_MARK)?;
        Ok(reader)
    }

    /// Passes over a line, whatever it holds. Returns false at the end.
    pub fn skip_line(&mut self) -> Result<bool> {
        while !self.take(&self.format.lines_terminated_by)? {
            match self.next_byte()? {
                None => return Ok(false),
                byte if byte == self.format.escaped_by => drop(self.next_byte()?),
                _ => {}
            }
        }
        Ok(true)
    }

    /// Replaces `line` with the next one, or returns false at the end.
    pub fn read_line(&mut self, line: &mut Line) -> Result<bool> {
        line.bytes.clear();
        line.fields.clear();
        while !self.take(&self.format.lines_starting_by)? {
            if self.next_byte()?.is_none() {
                return Ok(false);
            }
        }
        if !self.has(1)? {
            return Ok(false);
        }
        while self.read_field(line)? == End::Field && self.has(1)? {}
        Ok(true)
    }

    #[inline]
    fn read_field(&mut self, line: &mut Line) -> Result<End> {
        let LoadData { enclosed_by, escaped_by, .. } = *self.format;
        let start = line.bytes.len();
        let quote = match enclosed_by {
            Some(quote) if self.take(&[quote])? => Some(quote),
            _ => None,
        };
        let mut has_null_mark = false;
        let end = loop {
            self.copy_plain_bytes(line)?;
            if quote.is_none()
                && let Some(end) = self.take_terminator()?
            {
                break end;
            }
            let Some(byte) = self.next_byte()? else {
                // A quote that is never closed is text.
                line.bytes.splice(start..start, quote);
                break End::Line;
            };
            if Some(byte) == quote {
                // A doubled quote is one quote, and so is a lone one in the middle of a field.
                if !self.take(&[byte])?
                    && let Some(end) = self.take_terminator()?
                {
                    break end;
                }
                line.bytes.push(byte);
            } else if Some(byte) == escaped_by && escaped_by != enclosed_by {
                let escaped = self.next_byte()?.unwrap_or(byte);
                has_null_mark |= escaped == b'N';
                line.bytes.push(unescape(escaped));
            } else {
                line.bytes.push(byte);
            }
        };
        let text = &line.bytes[start..];
        let is_null = (has_null_mark && text.len() == 1)
            || (enclosed_by.is_some() && quote.is_none() && text == b"NULL");
        line.fields.push((!is_null).then_some(start..line.bytes.len()));
        Ok(end)
    }

    /// Copies up to the next special byte, or to the end of the buffer.
    #[inline]
    fn copy_plain_bytes(&mut self, line: &mut Line) -> Result<()> {
        let rest = &self.buffer[self.position..];
        let plain =
            rest.iter().position(|byte| self.is_special[usize::from(*byte)]).unwrap_or(rest.len());
        line.bytes.extend_from_slice(&rest[..plain]);
        self.position += plain;
        if line.bytes.len() + line.fields.len() * size_of::<Option<Range<usize>>>() > MAX_LINE_BYTES
        {
            let message = format!(
                "A line of '{}' takes more than {} MB. Check LINES TERMINATED BY and ENCLOSED BY",
                self.format.path,
                MAX_LINE_BYTES >> 20
            );
            return Err(Error::new(Code::StatementTooLarge, message));
        }
        Ok(())
    }

    /// The end of the input ends a line too.
    #[inline]
    fn take_terminator(&mut self) -> Result<Option<End>> {
        if self.take(&self.format.lines_terminated_by)? {
            return Ok(Some(End::Line));
        }
        if self.take(&self.format.fields_terminated_by)? {
            return Ok(Some(End::Field));
        }
        Ok((!self.has(1)?).then_some(End::Line))
    }

    /// Passes over `expected` if it comes next.
    #[inline]
    fn take(&mut self, expected: &[u8]) -> Result<bool> {
        let is_next = self.has(expected.len())?
            && expected
                .iter()
                .zip(&self.buffer[self.position..])
                .all(|(left, right)| left == right);
        if is_next {
            self.position += expected.len();
        }
        Ok(is_next)
    }

    fn next_byte(&mut self) -> Result<Option<u8>> {
        if !self.has(1)? {
            return Ok(None);
        }
        self.position += 1;
        Ok(Some(self.buffer[self.position - 1]))
    }

    /// Whether so many bytes are left, which are then in the buffer.
    #[inline]
    fn has(&mut self, bytes: usize) -> Result<bool> {
        if self.buffer.len() - self.position < bytes {
            self.refill(bytes)?;
        }
        Ok(self.buffer.len() - self.position >= bytes)
    }

    #[cold]
    fn refill(&mut self, wanted: usize) -> Result<()> {
        self.buffer.drain(..self.position);
        self.position = 0;
        if self.is_at_end {
            return Ok(());
        }
        let limit = CHUNK_BYTES.max(wanted);
        let read =
            self.input.take(limit as u64).read_to_end(&mut self.buffer).map_err(|error| {
                Error::new(
                    Code::FileNotFound,
                    format!("Cannot read '{}': {error}", self.format.path),
                )
            })?;
        self.is_at_end = read < limit;
        Ok(())
    }
}
