//! The order of strings under each collation.
//!
//! A collation turns a string into *weights*: bytes that sort as the string does. In all of them a
//! space weighs `b' '`, so that padding is the same for all, and an ASCII character weighs at most
//! one byte, found in a table, so that most strings are compared without building anything.

use std::borrow::Cow;
use std::cmp::Ordering;

use unicode_normalization::char::decompose_canonical;

use super::collation::{Charset, Collation, Rules, latin1_byte};
use super::unicode;

/// In a table of weights: this byte needs the slow path.
pub(super) const SLOW: u8 = 0;

/// The weights of latin1's capitals from À on. Small letters weigh the same.
const SWEDISH: &[u8; 31] = b"AAAA\\[\\CEEEEIIIIDNOOOO]\xd7\xd8UUUYY\xde";

static SAME: [u8; 256] = ascii_table(false);
static CAPITALS: [u8; 256] = ascii_table(true);
static NO_TABLE: [u8; 256] = [SLOW; 256];

const fn ascii_table(capitals: bool) -> [u8; 256] {
    let mut table = [SLOW; 256];
    let mut byte = b' ';
    while byte.is_ascii() {
        table[byte as usize] = if capitals { byte.to_ascii_uppercase() } else { byte };
        byte += 1;
    }
    table
}

impl Collation {
    /// The weight of each byte that is a printable character with one weight, and 0 for the rest.
    #[inline]
    fn byte_weights(self) -> &'static [u8; 256] {
        match self.rules {
            Rules::Bytes => &SAME,
            Rules::General | Rules::Swedish => &CAPITALS,
            Rules::Unicode { accents: false, .. } => &unicode::ASCII_WEIGHTS,
            Rules::Unicode { .. } => &NO_TABLE,
        }
    }

    #[inline]
    pub fn compare(self, left: &[u8], right: &[u8]) -> Ordering {
        if self.is_binary() {
            return left.cmp(right);
        }
        let table = self.byte_weights();
        let shared = left.len().min(right.len());
        for at in 0..shared {
            let (a, b) = (table[usize::from(left[at])], table[usize::from(right[at])]);
            if a == SLOW || b == SLOW {
                return self.compare_weights(left, right);
            }
            if a != b {
                return a.cmp(&b);
            }
        }
        match left.get(shared).or(right.get(shared)) {
            None => Ordering::Equal,
            Some(&next) if table[usize::from(next)] > b' ' => left.len().cmp(&right.len()),
            Some(_) => self.compare_weights(left, right),
        }
    }

    #[cold]
    fn compare_weights(self, left: &[u8], right: &[u8]) -> Ordering {
        // The characters that both start with cannot decide, and are dear to weigh.
        let pairs = self.chars(left).zip(self.chars(right));
        let shared = pairs.take_while(|(a, b)| a == b).map(|(a, _)| a.len()).sum::<usize>();
        if shared > 0 {
            return self.compare(&left[shared..], &right[shared..]);
        }
        let (mut left_key, mut right_key) = (Vec::new(), Vec::new());
        self.write_key(left, &mut left_key);
        self.write_key(right, &mut right_key);
        left_key.cmp(&right_key)
    }

    /// Appends bytes that sort as the string does. No key is a prefix of another.
    #[inline]
    pub(super) fn write_key(self, text: &[u8], key: &mut Vec<u8>) {
        let (start, table) = (key.len(), self.byte_weights());
        let trimmed = if self.pads { trim_spaces(text) } else { text };
        let mut is_slow = matches!(self.rules, Rules::Unicode { accents: true, .. });
        key.extend(trimmed.iter().map(|&byte| {
            let weight = table[usize::from(byte)];
            is_slow |= weight == SLOW;
            weight
        }));
        if is_slow {
            key.truncate(start);
            self.write_slow_key(trimmed, key);
        }
        key.push(self.key_end());
    }

    /// The last byte of a key. It sorts as nothing does, or as endless spaces do.
    fn key_end(self) -> u8 {
        if self.pads { 2 } else { 0 }
    }

    /// The length of the key that `bytes` starts with.
    pub(super) fn key_length(self, bytes: impl Iterator<Item = u8>) -> usize {
        let (mut length, mut is_escaped) = (0, false);
        for byte in bytes {
            length += 1;
            if !is_escaped && byte == self.key_end() {
                break;
            }
            is_escaped = !is_escaped && byte == ESCAPE;
        }
        length
    }

    fn write_slow_key(self, text: &[u8], key: &mut Vec<u8>) {
        if self.is_binary() {
            return escape(text, false, key);
        }
        let text = String::from_utf8_lossy(text);
        let mut weights = Vec::with_capacity(text.len());
        match self.rules {
            Rules::Bytes => weights.extend_from_slice(&self.charset().encode(text.as_bytes())),
            Rules::Swedish => weights.extend(text.chars().map(swedish_weight)),
            Rules::General => text.chars().for_each(|c| self.general_weight(c, &mut weights)),
            Rules::Unicode { .. } => {
                self.spelled(&text).chars().for_each(|c| unicode::write_weight(c, &mut weights))
            }
        }
        escape(if self.pads { trim_spaces(&weights) } else { &weights }, self.pads, key);
        if let Rules::Unicode { accents: true, case } = self.rules {
            // These two bytes sort where the key's end does, without ending it.
            key.extend(if self.pads { [ESCAPE + 2, b' '] } else { [ESCAPE, 0] });
            unicode::write_finer_levels(&text, case, key);
        }
    }

    fn spelled(self, text: &str) -> String {
        unicode::spelled(text, matches!(self.family_name(), "unicode_ci" | "unicode_nopad_ci"))
    }

    fn general_weight(self, character: char, weights: &mut Vec<u8>) {
        let mut base = None;
        let keeps_accents = self.charset() == Charset::Latin1 || matches!(character, 'й' | 'Й');
        if !keeps_accents && character < '\u{2000}' {
            decompose_canonical(character, |part| _ = base.get_or_insert(part));
        }
        let weight = match base.unwrap_or(character) {
            'ß' if keeps_accents => 'ß',
            '\u{10000}'.. => char::REPLACEMENT_CHARACTER,
            letter => letter.to_uppercase().next().unwrap_or(letter),
        };
        weights.extend_from_slice(weight.encode_utf8(&mut [0; 4]).as_bytes());
    }

    /// What a prefix index keeps of a string. It counts weights and not characters, since equal
    /// strings such as 'ß' and 'ss' have to keep equal prefixes.
    pub fn key_prefix(self, text: &[u8], chars: usize) -> Cow<'_, [u8]> {
        let (start, table) = (self.prefix(text, chars), self.byte_weights());
        if !matches!(self.rules, Rules::Unicode { .. })
            || start.iter().all(|&byte| table[usize::from(byte)] != SLOW)
        {
            return start.into();
        }
        self.prefix(self.spelled(&String::from_utf8_lossy(text)).as_bytes(), chars).to_vec().into()
    }

    /// Whether two strings are the same to LIKE and LOCATE, which never pad.
    pub fn equals_unpadded(self, left: &[u8], right: &[u8]) -> bool {
        left == right || Self { pads: false, ..self }.compare(left, right).is_eq()
    }

    /// How every string that starts with `left` compares with every one that starts with `right`,
    /// if that is always the same.
    pub fn divergence(self, left: &[u8], right: &[u8]) -> Option<Ordering> {
        let rules = match self.rules {
            Rules::Unicode { .. } => Rules::Unicode { accents: false, case: false },
            other => other,
        };
        let [left, right] = [left, right].map(|text| {
            let mut key = Vec::new();
            Self { rules, pads: false, ..self }.write_key(text, &mut key);
            key.pop();
            key
        });
        left.iter().zip(&right).map(|(a, b)| a.cmp(b)).find(|order| order.is_ne())
    }
}

/// Stands before a weight that is lower than a space's.
const ESCAPE: u8 = 1;

/// Writes weights so that the key's end can sort among them. With padding, the end is above a low
/// weight, and above spaces that lead to one, but below any other space.
fn escape(weights: &[u8], pads: bool, key: &mut Vec<u8>) {
    for run in weights.split_inclusive(|&weight| weight != b' ') {
        let is_low = run.last().is_some_and(|&last| last < b' ');
        for &weight in run {
            if weight < b' ' || (is_low && pads) {
                key.push(ESCAPE);
            }
            key.push(weight);
        }
    }
}

#[inline]
pub(super) fn trim_spaces(text: &[u8]) -> &[u8] {
    let end = text.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1);
    &text[..end]
}

fn swedish_weight(character: char) -> u8 {
    match latin1_byte(character).unwrap_or(b'?') {
        kept @ (0xdf | 0xf7 | 0xff) => kept,
        letter @ 0xc0.. => SWEDISH[usize::from(letter & 0x1f)],
        other => other.to_ascii_uppercase(),
    }
}
