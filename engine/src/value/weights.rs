//! The order of strings under each collation.
//!
//! A collation turns a string into *weights*: bytes that sort as the string does. In all of them a
//! space weighs `b' '`, so that padding is the same for all, and an ASCII character weighs at most
//! one byte, found in a table, so that most strings are compared without building anything.

use std::cmp::Ordering;

use super::collation::{Charset, Collation, Rules};
use super::table::{SLOW, Table};

static NO_TABLE: [u8; 256] = [SLOW; 256];
static SAME: [u8; 256] = {
    let mut table = [SLOW; 256];
    let mut byte = b' ';
    while byte.is_ascii() {
        table[byte as usize] = byte;
        byte += 1;
    }
    table
};

impl Collation {
    /// The weight of each byte that is a printable character with one weight, and 0 for the rest.
    #[inline]
    fn byte_weights(self) -> &'static [u8; 256] {
        match self.rules {
            Rules::Bytes => &SAME,
            Rules::Weights(table, 1) => table.ascii_weights(),
            Rules::Weights(..) => &NO_TABLE,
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
        let same = pairs.take_while(|(a, b)| a == b).map(|(a, _)| a.len()).sum::<usize>();
        let shared = self.settled_start(&left[..same]).len();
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
        let mut is_slow = matches!(self.rules, Rules::Weights(_, 2..));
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
        let Rules::Weights(table, levels) = self.rules else {
            return escape(&self.charset().encode(text), self.pads, key);
        };
        let text = String::from_utf8_lossy(text);
        self.write_letters(table, &table.weights().of(&text, 0), key);
        for level in 1..usize::from(levels) {
            // These two bytes sort where the key's end does, without ending it.
            key.extend(if self.pads { [ESCAPE + 2, b' '] } else { [ESCAPE, 0] });
            let mut weights = table.weights().of(&text, level);
            // A space has the lowest weight of these levels, so padding is as good as nothing.
            let space = table.weights().of(" ", level);
            while self.pads && weights.last() == space.last() {
                weights.pop();
            }
            key.extend(
                weights
                    .iter()
                    .flat_map(|weight| [7, 0].map(|shift| 0x80 | (weight >> shift) as u8)),
            );
        }
    }

    fn write_letters(self, table: Table, letters: &[u16], key: &mut Vec<u8>) {
        let mut weights = Vec::with_capacity(letters.len());
        letters.iter().for_each(|&letter| table.weights().write_letter(letter, &mut weights));
        escape(if self.pads { trim_spaces(&weights) } else { &weights }, self.pads, key);
    }

    /// The text without any last characters whose weight depends on what follows them.
    pub fn settled_start(self, mut text: &[u8]) -> &[u8] {
        let Rules::Weights(table @ Table::Uca1400, _) = self.rules else { return text };
        // A contraction has up to three characters. Of ASCII only L starts one, with a middle dot.
        let starts_one = |(back, character): (usize, &[u8])| match character {
            [ascii] => back == 0 && ascii.eq_ignore_ascii_case(&b'l'),
            _ => {
                String::from_utf8_lossy(character).chars().any(|c| table.weights().may_contract(c))
            }
        };
        while let Some(last) = self.chars(text).next_back()
            && self.chars(text).rev().take(2).enumerate().any(starts_one)
        {
            text = &text[..text.len() - last.len()];
        }
        text
    }

    /// The key of a string in a prefix index. It counts letters' weights and not characters, since
    /// equal strings such as 'ß' and 'ss' have to keep equal prefixes.
    pub(super) fn write_prefix_key(self, text: &[u8], chars: usize, key: &mut Vec<u8>) {
        let start = self.prefix(text, chars);
        let is_plain = start.iter().all(|&byte| self.byte_weights()[usize::from(byte)] != SLOW);
        let table = match self.rules {
            Rules::Weights(table, levels) if table.is_unicode() && (levels > 1 || !is_plain) => {
                table
            }
            _ => return self.write_key(start, key),
        };
        let letters = table.weights().of(&String::from_utf8_lossy(text), 0);
        let mut end = 0;
        for _ in 0..chars.min(letters.len()) {
            // An ideograph has two weights, of which this is the first.
            end += if matches!(letters.get(end), Some(0xfb00..0xfc00)) { 2 } else { 1 };
        }
        self.write_letters(table, &letters[..end.min(letters.len())], key);
        key.push(self.key_end());
    }

    /// Whether UPPER and LOWER turn these letters into each other, which older tables may not know.
    pub fn pairs(self, letter: char, other: char) -> bool {
        let table = match self.rules {
            _ if letter.is_ascii() || self.charset() < Charset::Utf8mb3 => return true,
            Rules::Weights(table @ (Table::Uca1400 | Table::Uca520), _) => table,
            _ if letter.len_utf8() == 4 => return false,
            _ => Table::General,
        };
        let weigh = |letter: char| table.weights().of(letter.encode_utf8(&mut [0; 4]), 0);
        other.is_ascii() || weigh(letter) == weigh(other)
    }

    /// Whether two characters are the same to LIKE.
    pub fn is_like(self, left: &[u8], right: &[u8]) -> bool {
        match self.rules {
            // This table has one weight for all four-byte characters, which LIKE does not use.
            Rules::Weights(Table::Uca400, _) if left.len() == 4 || right.len() == 4 => {
                left == right
            }
            _ => self.equals_unpadded(left, right),
        }
    }

    /// Whether two strings are the same to LOCATE and FIND_IN_SET, which never pad.
    pub fn equals_unpadded(self, left: &[u8], right: &[u8]) -> bool {
        left == right || Self { pads: false, ..self }.compare(left, right).is_eq()
    }

    /// How every string that starts with `left` compares with every one that starts with `right`,
    /// if that is always the same.
    pub fn divergence(self, left: &[u8], right: &[u8]) -> Option<Ordering> {
        let rules = match self.rules {
            Rules::Weights(table, _) => Rules::Weights(table, 1),
            Rules::Bytes => Rules::Bytes,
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
