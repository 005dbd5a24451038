//! Turns a statement's bytes into text.
//!
//! Bytes that are not UTF-8 have two sources. An editor saved the file in Latin-1: then they are
//! letters. Or a dump or a log holds a BLOB's raw bytes in a string: then they must reach the
//! server unchanged, and the string is written again in hexadecimal. Where a value of an INSERT
//! could be either, it becomes `_latin1 X'..'`, which is letters to a text column and bytes to a BLOB.

use costlab_probe::sql::{Token, TokenKind, tokens, unquote};
use costlab_probe::text::utf8_or_latin1;

/// A script's encoding, as far as its statements have shown it.
#[derive(Debug, Default)]
pub(crate) struct Encoding {
    /// Whether it has said `SET NAMES utf8...`, so that other bytes are binary data.
    declares_utf8: bool,
    keeps_foreign_bytes: bool,
    /// Whether its statements are only explained, so that no value reaches a column.
    stores_nothing: bool,
}

impl Encoding {
    /// A log has whatever each client sent, and nobody can save it anew. A string that is not
    /// Latin-1 is most likely a binary key.
    pub fn of_log() -> Self {
        Self { keeps_foreign_bytes: true, ..Self::of_queries() }
    }

    pub fn of_queries() -> Self {
        Self { stores_nothing: true, ..Self::default() }
    }

    /// `None` if the statement is in a code page that we would misread.
    pub fn statement(&mut self, bytes: Vec<u8>) -> Option<String> {
        let text = match String::from_utf8(bytes) {
            Ok(text) => text,
            Err(error) => self.mixed(error.as_bytes())?,
        };
        let mut words = tokens(&text);
        if words.next().is_some_and(|word| word.is("SET"))
            && words.next().is_some_and(|word| word.is("NAMES"))
            && let Some(charset) = words.next()
        {
            let charset = charset.text.to_ascii_lowercase();
            self.declares_utf8 = charset.contains("utf8") || charset.contains("binary");
        }
        Some(text)
    }

    fn mixed(&self, bytes: &[u8]) -> Option<String> {
        // The same tokens at the same offsets, in a form that the tokenizer takes.
        let ascii: String = bytes
            .iter()
            .map(|byte| if byte.is_ascii() { char::from(*byte) } else { 'x' })
            .collect();
        let mut text = String::with_capacity(bytes.len());
        let mut copied = 0;
        let mut tokens = tokens(&ascii).peekable();
        let stores = !self.stores_nothing
            && tokens.peek().is_some_and(|verb| verb.is_any(&["INSERT", "REPLACE"]));
        let mut previous: Option<Token> = None;
        while let Some(token) = tokens.next() {
            let before = previous.replace(token);
            let raw = &bytes[token.start..token.end()];
            if std::str::from_utf8(raw).is_ok() {
                continue;
            }
            let follows = |words: &[&str]| before.is_some_and(|before| before.is_any(words));
            let has_control_bytes = raw.iter().any(|byte| matches!(byte, 0..=8 | 14..=31));
            let is_binary = self.declares_utf8 || follows(&["_binary"]) || has_control_bytes;
            let is_foreign = is_in_other_code_page(raw);
            let is_value = stores
                && follows(&["(", ","])
                && tokens.peek().is_some_and(|next| next.is_any(&[",", ")"]));
            let introducer = match token.kind {
                TokenKind::String if is_binary || (is_foreign && self.keeps_foreign_bytes) => "",
                _ if is_foreign => return None,
                TokenKind::String if is_value => "_latin1",
                _ => continue,
            };
            text.push_str(&utf8_or_latin1(&bytes[copied..token.start]));
            text.push_str(&format!("{introducer} X'{}'", hex::encode_upper(unquote(raw))));
            copied = token.end();
        }
        Some(text + &utf8_or_latin1(&bytes[copied..]))
    }
}

/// Western words have an accent here and there. Cyrillic, Greek and East Asian ones are all accents
/// when read as Latin-1.
fn is_in_other_code_page(word: &[u8]) -> bool {
    word.split(u8::is_ascii).any(|run| run.len() >= 4 && std::str::from_utf8(run).is_err())
}
