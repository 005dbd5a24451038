//! LIKE, which matches character by character and never pads.

use std::cmp::Ordering;

use memchr::memmem::Finder;

use crate::value::{Charset, Collation, DataType, Value};

/// No index tells strings apart by more characters than this.
const MAX_BOUND_CHARS: usize = 3072;

/// A pattern prepared for many strings.
#[derive(Debug, Clone)]
pub(crate) struct LikePattern {
    pattern: Vec<u8>,
    escape: Option<char>,
    collation: Collation,
    pieces: Option<Pieces>,
}

/// A pattern of printable ASCII whose only wildcard is `%`, in lower case if case is ignored.
#[derive(Debug, Clone)]
struct Pieces {
    start: Vec<u8>,
    middle: Vec<Finder<'static>>,
    /// `None` if there is no `%`.
    end: Option<Vec<u8>>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token<'a> {
    AnyText,
    AnyChar,
    Char(&'a [u8]),
}

/// Splits the first character off a string.
fn split_char(text: &[u8], collation: Collation) -> Option<(&[u8], &[u8])> {
    collation.chars(text).next().map(|first| text.split_at(first.len()))
}

fn split_token(
    pattern: &[u8],
    escape: Option<char>,
    collation: Collation,
) -> Option<(Token<'_>, &[u8])> {
    let (first, rest) = split_char(pattern, collation)?;
    let is_escape =
        escape.is_some_and(|escape| escape.encode_utf8(&mut [0; 4]).as_bytes() == first);
    Some(match (first, split_char(rest, collation)) {
        (b"%", _) => (Token::AnyText, rest),
        (_, Some((escaped, rest))) if is_escape => (Token::Char(escaped), rest),
        (b"_", _) => (Token::AnyChar, rest),
        _ => (Token::Char(first), rest),
    })
}

fn tokens(
    mut pattern: &[u8],
    escape: Option<char>,
    collation: Collation,
) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let token;
        (token, pattern) = split_token(pattern, escape, collation)?;
        Some(token)
    })
}

/// After a mismatch it goes back only to the last `%`, so the time is at worst text x pattern.
pub(super) fn matches(
    mut text: &[u8],
    mut pattern: &[u8],
    escape: Option<char>,
    collation: Collation,
) -> bool {
    let mut retry = None;
    loop {
        match (split_token(pattern, escape, collation), split_char(text, collation)) {
            (None, None) | (Some((Token::AnyText, [])), _) => return true,
            (Some((Token::AnyText, rest)), _) => (pattern, retry) = (rest, Some((rest, text))),
            (Some((Token::AnyChar, rest)), Some((_, after))) => (pattern, text) = (rest, after),
            (Some((Token::Char(wanted), rest)), Some((found, after)))
                if collation.is_like(wanted, found) =>
            {
                (pattern, text) = (rest, after);
            }
            _ => {
                let Some((rest, tried)) = retry else { return false };
                let Some((_, after)) = split_char(tried, collation) else { return false };
                (pattern, text, retry) = (rest, after, Some((rest, after)));
            }
        }
    }
}

impl LikePattern {
    pub fn new(pattern: &[u8], escape: Option<char>, collation: Collation) -> Self {
        let pieces = Pieces::new(tokens(pattern, escape, collation), collation.ignores_case());
        Self { pattern: pattern.to_vec(), escape, collation, pieces }
    }

    pub fn matches(&self, text: &[u8]) -> bool {
        const SHORT: usize = 128;
        match &self.pieces {
            Some(pieces) if self.collation.compares_bytes() => pieces.matches(text),
            Some(pieces) if text.is_ascii() => {
                if !self.collation.ignores_case() {
                    return pieces.matches(text);
                }
                if text.len() > SHORT {
                    return pieces.matches(&text.to_ascii_lowercase());
                }
                let mut buffer = [0; SHORT];
                buffer[..text.len()].copy_from_slice(text);
                // Whole blocks fold without a scalar tail.
                buffer[..text.len().next_multiple_of(32)].make_ascii_lowercase();
                pieces.matches(&buffer[..text.len()])
            }
            _ => matches(text, &self.pattern, self.escape, self.collation),
        }
    }
}

impl Pieces {
    fn new<'a>(tokens: impl Iterator<Item = Token<'a>>, ignores_case: bool) -> Option<Self> {
        let mut pieces = vec![Vec::new()];
        for token in tokens {
            match token {
                Token::AnyText => pieces.push(Vec::new()),
                Token::Char(&[byte @ b' '..=b'~']) => {
                    pieces.last_mut()?.push(if ignores_case {
                        byte.to_ascii_lowercase()
                    } else {
                        byte
                    });
                }
                _ => return None,
            }
        }
        let (start, end) = (pieces.remove(0), pieces.pop());
        let middle = pieces.iter().map(|piece| Finder::new(piece).into_owned()).collect();
        Some(Self { start, middle, end })
    }

    fn matches(&self, text: &[u8]) -> bool {
        let Some(end) = &self.end else { return text == self.start };
        let is_empty_or =
            |piece: &[u8], holds: fn(&[u8], &[u8]) -> bool| piece.is_empty() || holds(text, piece);
        if text.len() < self.start.len() + end.len()
            || !is_empty_or(&self.start, <[u8]>::starts_with)
            || !is_empty_or(end, <[u8]>::ends_with)
        {
            return false;
        }
        let inside = &text[self.start.len()..text.len() - end.len()];
        let find = |rest: &'_ [u8], piece: &Finder| Some(piece.find(rest)? + piece.needle().len());
        self.middle.iter().try_fold(0, |at, piece| Some(at + find(&inside[at..], piece)?)).is_some()
    }
}

/// Bounds that hold every string matching a LIKE pattern: the first included, the second excluded.
/// `None` if the pattern starts with a wildcard.
pub(crate) fn like_bounds(
    pattern: &Value,
    escape: Option<char>,
    column: &DataType,
) -> Option<(Value, Option<Value>)> {
    let collation = column.collation()?;
    let literal = |token| if let Token::Char(character) = token { Some(character) } else { None };
    let literals = tokens(pattern.bytes(), escape, collation).map_while(literal);
    let start = literals.take(MAX_BOUND_CHARS).collect::<Vec<_>>().concat();
    // An L keeps its letter whatever follows it.
    let start = if start.is_ascii() { &start } else { collation.settled_start(&start) };
    let prefix: Vec<&[u8]> = collation.chars(start).collect();
    let high = neighbour(&prefix, Ordering::Greater, collation).map(Value::from);
    if !collation.pads() {
        return (!prefix.is_empty()).then(|| (prefix.concat().into(), high));
    }
    // With padding, 'ab\t' sorts before 'ab'. So the range starts late among the strings with 'aa'.
    let mut low = neighbour(&prefix, Ordering::Less, collation)?;
    low.extend(if collation.charset() == Charset::Latin1 { "ÿ" } else { "龥" }.as_bytes());
    Some((low.into(), high))
}

/// A near string that is on this side of every string that starts with `prefix`.
fn neighbour(prefix: &[&[u8]], side: Ordering, collation: Collation) -> Option<Vec<u8>> {
    (0..prefix.len()).rev().find_map(|at| {
        // Up to two characters on either side can form a contraction with this one.
        let before = prefix[at.saturating_sub(2)..at].concat();
        let context = if before.is_ascii() && prefix[at].is_ascii() { &[][..] } else { &before };
        let own = [context, &prefix[at..prefix.len().min(at + 3)].concat()].concat();
        let nearest = near_chars(prefix[at], collation)
            .into_iter()
            .filter(|other| collation.divergence(&[context, other].concat(), &own) == Some(side))
            .reduce(
                |best, other| if collation.compare(&best, &other) == side { other } else { best },
            )?;
        Some([prefix[..at].concat(), nearest].concat())
    })
}

fn near_chars(character: &[u8], collation: Collation) -> Vec<Vec<u8>> {
    let code = match String::from_utf8_lossy(character).chars().next() {
        Some(first) if !collation.is_binary() => u32::from(first),
        _ => return character[0].checked_add(1).map(|next| vec![next]).into_iter().collect(),
    };
    let near = (code.saturating_sub(2)..=code + 2).filter_map(char::from_u32);
    let candidates =
        ('!'..='~').chain(near.filter(|c| c.is_alphanumeric() && collation.charset().holds(*c)));
    candidates.map(|candidate| candidate.to_string().into_bytes()).collect()
}
