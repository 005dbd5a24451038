//! Turns a statement's bytes into text.
//!
//! Bytes that are not UTF-8 have two sources. An editor saved the file in Latin-1: then they are
//! letters. Or a dump or a log holds a BLOB's raw bytes in a string: then they must reach the
//! server unchanged, and the string is written again in hexadecimal.

use std::fmt::Write;

use costlab_probe::sql::{TokenKind, tokens};
use costlab_probe::text::utf8_or_latin1;

/// `declares_utf8` carries a script's `SET NAMES` from one statement to the next.
pub(crate) fn statement_text(bytes: Vec<u8>, declares_utf8: &mut bool) -> String {
    let text = String::from_utf8(bytes)
        .unwrap_or_else(|error| mixed_text(error.as_bytes(), *declares_utf8));
    let mut words = tokens(&text);
    if words.next().is_some_and(|word| word.is("SET"))
        && words.next().is_some_and(|word| word.is("NAMES"))
        && let Some(charset) = words.next()
    {
        let charset = charset.text.to_ascii_lowercase();
        *declares_utf8 = charset.contains("utf8") || charset.contains("binary");
    }
    text
}

fn mixed_text(bytes: &[u8], declares_utf8: bool) -> String {
    // The same tokens at the same offsets, in a form that the tokenizer takes.
    let ascii: String =
        bytes.iter().map(|byte| if byte.is_ascii() { char::from(*byte) } else { 'x' }).collect();
    let mut text = String::with_capacity(bytes.len());
    let mut copied = 0;
    let mut marked_binary = false;
    for token in tokens(&ascii) {
        let literal = &bytes[token.start..token.end()];
        if token.kind == TokenKind::String && std::str::from_utf8(literal).is_err() {
            let has_control_bytes = literal.iter().any(|byte| matches!(byte, 0..=8 | 14..=31));
            if declares_utf8 || marked_binary || has_control_bytes {
                text.push_str(&utf8_or_latin1(&bytes[copied..token.start]));
                push_hexadecimal(literal, &mut text);
                copied = token.end();
            }
        }
        marked_binary = token.is("_binary");
    }
    text + &utf8_or_latin1(&bytes[copied..])
}

fn push_hexadecimal(literal: &[u8], text: &mut String) {
    let quote = literal[0];
    let inner = &literal[1..];
    let mut bytes = inner.strip_suffix(&[quote]).unwrap_or(inner).iter().copied();
    text.push_str(" X'");
    while let Some(byte) = bytes.next() {
        let value = match byte {
            b'\\' => bytes.next().map_or(byte, unescape),
            _ if byte == quote => bytes.next().unwrap_or(byte),
            _ => byte,
        };
        let _ = write!(text, "{value:02X}");
    }
    text.push('\'');
}

/// The byte that a backslash and `letter` stand for.
pub(crate) fn unescape(letter: u8) -> u8 {
    match letter {
        b'0' => 0,
        b'b' => 8,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'Z' => 26,
        other => other,
    }
}
