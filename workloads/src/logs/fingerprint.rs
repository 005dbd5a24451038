//! What statements that differ only in their values have in common.
//!
//! ```text
//! SELECT * FROM `Orders` WHERE id IN (7, -9) AND note = 'x'  -- today
//! select * from orders where id in ( ? ) and note = ?
//! ```

use costlab_probe::sql::{Token, TokenKind, tokens};

/// Appends the fingerprint of `sql`, in which a space follows each token. Returns whether the
/// statement has real values, and no placeholders.
pub(super) fn write(sql: &str, print: &mut Vec<u8>) -> bool {
    let start = print.len();
    let mut has_values = true;
    let mut previous: Option<Token> = None;
    let mut tokens = tokens(sql);
    let mut keys = Keys::default();
    while let Some(token) = tokens.next() {
        keys.pass(&token);
        match token.kind {
            // The numbers in ORDER BY 2, 1 are columns.
            TokenKind::Number
                if keys.is_inside() && previous.is_some_and(|p| p.is_any(&["BY", ","])) =>
            {
                push(print, token.text)
            }
            TokenKind::Number => push_value(print),
            TokenKind::String => {
                // An introducer, as in X'1F' or _binary '...'.
                let is_introducer = |word: &Token| {
                    word.is_any(&["x", "b", "n"]) && word.end() == token.start
                        || word.text.starts_with('_')
                };
                if let Some(word) =
                    previous.filter(is_introducer).filter(|word| ends_with_word(print, word.text))
                {
                    print.truncate(print.len() - word.text.len() - 1);
                }
                push_value(print);
            }
            TokenKind::QuotedName => push(print, token.text.trim_matches('`')),
            TokenKind::Word
                if token.is_any(&["VALUES", "VALUE"])
                    && adds_rows(&print[start..])
                    && previous.is_some_and(|p| !p.is_any(&["(", ","])) =>
            {
                // However many rows follow, and whatever they hold, the plan is the same.
                print.extend_from_slice(b"values ");
                let mut rows = tokens.by_ref().take_while(|token| !token.is("DUPLICATE"));
                has_values &= !rows.any(|token| token.is("?"));
            }
            TokenKind::Symbol if token.text == ";" => {}
            TokenKind::Symbol => {
                let is_digest_list =
                    token.text == "." && previous.is_some_and(|previous| previous.text == ".");
                has_values &= token.text != "?" && !is_digest_list;
                push(print, token.text);
                if token.text == ")" && print.ends_with(b"( ? ) , ( ? ) ") {
                    print.truncate(print.len() - b", ( ? ) ".len());
                }
            }
            _ => push(print, token.text),
        }
        previous = Some(token);
    }
    has_values
}

/// Follows a statement into and out of the lists after BY.
#[derive(Default)]
struct Keys {
    depth: usize,
    /// The depth in parentheses of the list that is open.
    list: Option<usize>,
}

impl Keys {
    fn pass(&mut self, token: &Token) {
        match token.text {
            "(" => self.depth += 1,
            ")" => {
                self.list.take_if(|list| *list == self.depth);
                self.depth = self.depth.saturating_sub(1);
            }
            _ if token.is("BY") => self.list = Some(self.depth),
            _ if self.is_inside() && token.is_any(&["LIMIT", "SELECT", "UPDATE"]) => {
                self.list = None
            }
            _ => {}
        }
    }

    fn is_inside(&self) -> bool {
        self.list == Some(self.depth)
    }
}

fn adds_rows(print: &[u8]) -> bool {
    (print.starts_with(b"insert ") || print.starts_with(b"replace "))
        && [&b" select "[..], b" values "]
            .iter()
            .all(|word| memchr::memmem::find(print, word).is_none())
}

fn ends_with_word(print: &[u8], word: &str) -> bool {
    print.len() > word.len()
        && print[print.len() - word.len() - 1..print.len() - 1]
            .eq_ignore_ascii_case(word.as_bytes())
}

fn push(print: &mut Vec<u8>, text: &str) {
    print.extend(text.bytes().map(|byte| byte.to_ascii_lowercase()));
    print.push(b' ');
}

/// Adds a `?`, which takes in its sign, and the values before it in a list.
fn push_value(print: &mut Vec<u8>) {
    if matches!(print.as_slice(), [.., b'(' | b',' | b'=' | b'<' | b'>' | b'-', b' ', b'.', b' ']) {
        // The point of .5
        print.truncate(print.len() - 2);
    }
    let is_signed =
        matches!(print.as_slice(), [.., b'(' | b',' | b'=' | b'<' | b'>', b' ', b'-' | b'+', b' '])
            || print.ends_with(b" between - ")
            || print.ends_with(b" and - ");
    if is_signed {
        print.truncate(print.len() - 2);
    }
    if print.ends_with(b"? , ") {
        print.truncate(print.len() - 2);
    } else {
        print.extend_from_slice(b"? ");
    }
}
