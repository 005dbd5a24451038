//! The part of the Unicode collation algorithm that everyday text needs.
//!
//! Latin, Greek and Cyrillic letters and common punctuation have their true order. Any other
//! character loses its case and accents, and then sorts by its code point.

use std::iter::once;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::weights::SLOW;

/// Printable ASCII in the order of the Unicode collation algorithm.
const ASCII_ORDER: &[u8] =
    b" _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$0123456789abcdefghijklmnopqrstuvwxyz";

/// Other characters that sort straight after an ASCII one.
const FOLLOWERS: &[(char, &str)] = &[
    ('-', "‐‒–—―"),
    ('!', "¡"),
    ('?', "¿"),
    ('.', "·"),
    ('\'', "‘’‚‛‹›"),
    ('"', "“”„‟«»"),
    ('}', "§¶"),
    ('%', "‰†‡•"),
    ('`', "´˜"),
    ('^', "¯¨¸ˆ°©®"),
    ('+', "±÷×"),
    ('>', "¬"),
    ('|', "¦"),
    ('~', "¤¢"),
    ('a', "æ"),
    ('d', "đð"),
    ('f', "ƒ"),
    ('h', "ħ"),
    ('l', "ł"),
    ('o', "ø"),
    ('i', "ı"),
    ('n', "ŋ"),
    ('q', "ĸ"),
    ('t', "ŧ"),
    ('z', "þ"),
    ('$', "£¥€"),
];

/// Letters that sort as others do, though Unicode does not decompose them.
const SPELLINGS: &[(char, &str)] = &[
    ('ß', "ss"),
    ('æ', "ae"),
    ('œ', "oe"),
    ('ø', "o"),
    ('đ', "d"),
    ('ð', "d"),
    ('ħ', "h"),
    ('ł', "l"),
    ('ŀ', "l"),
    ('ς', "σ"),
    ('ґ', "г"),
    ('\u{a0}', " "),
    ('\u{ad}', ""),
    ('\u{200b}', ""),
    ('\u{200d}', ""),
    ('\u{feff}', ""),
];

/// Common accents in their order: acute, grave, breve, circumflex, caron, ring, diaeresis, double
/// acute, tilde, dot, stroke, cedilla, ogonek, macron.
const ACCENT_ORDER: &str = "\u{301}\u{300}\u{306}\u{302}\u{30c}\u{30a}\u{308}\u{30b}\u{303}\u{307}\u{338}\u{327}\u{328}\u{304}";

const CYRILLIC_ORDER: &str = "абвгдђеєжзѕиійјклљмнњопрстћуфхцчџшщъыьэюя";

/// Each of these is a small form of the next code point.
const SMALL_KANA: &str = "ぁぃぅぇぉっゃゅょゎァィゥェォッャュョヮ";

pub(super) static ASCII_WEIGHTS: [u8; 256] = ascii_weights();

/// Weights are even, which leaves the odd ones for what sorts in between.
const fn ascii_weights() -> [u8; 256] {
    let mut table = [SLOW; 256];
    let mut rank = 0;
    while rank < ASCII_ORDER.len() {
        let weight = b' ' + 2 * rank as u8;
        table[ASCII_ORDER[rank] as usize] = weight;
        table[ASCII_ORDER[rank].to_ascii_uppercase() as usize] = weight;
        rank += 1;
    }
    table
}

/// Spells a character in small letters without accents, each of which has one weight.
fn spell(character: char, is_old: bool, letters: &mut String) {
    let lower = character.to_lowercase().next().unwrap_or(character);
    match lower {
        ' '..='~' | '\t'..='\r' | 'й' => letters.push(lower),
        '\u{300}'..='\u{36f}' | '\u{3099}' | '\u{309a}' | '\u{fe00}'..='\u{fe0f}' => {}
        _ if lower.is_control() => {}
        '\u{10000}'.. if is_old => letters.push(char::REPLACEMENT_CHARACTER),
        'æ' | 'đ' | 'ð' | 'ħ' | 'ł' | 'ø' if is_old => letters.push(lower),
        _ if let Some((_, spelling)) = SPELLINGS.iter().find(|(letter, _)| *letter == lower) => {
            letters.push_str(spelling);
        }
        _ if follower(lower).is_some() => letters.push(lower),
        _ if SMALL_KANA.contains(lower) => letters.extend((lower..).nth(1)),
        _ if once(lower).nfkd().ne([lower]) => {
            once(lower).nfkd().for_each(|part| spell(part, is_old, letters))
        }
        _ => letters.push(lower),
    }
}

/// `is_old` is version 4.0 of the algorithm, which `_unicode_ci` has.
pub(super) fn spelled(text: &str, is_old: bool) -> String {
    let mut letters = String::with_capacity(text.len());
    text.chars().for_each(|character| spell(character, is_old, &mut letters));
    letters
}

/// The ASCII character that this one follows, and its place among those that do.
fn follower(letter: char) -> Option<(char, usize)> {
    FOLLOWERS
        .iter()
        .find_map(|(leader, all)| Some((*leader, all.chars().position(|known| known == letter)?)))
}

pub(super) fn write_weight(letter: char, weights: &mut Vec<u8>) {
    match letter {
        ..' ' => weights.push(letter as u8),
        ' '..='~' => weights.push(ASCII_WEIGHTS[letter as usize]),
        _ if let Some((leader, place)) = follower(letter) => {
            weigh_after(leader, place as u32, weights)
        }
        _ if let Some(place) = CYRILLIC_ORDER.chars().position(|known| known == letter) => {
            weigh_after('z', u32::from('а') + place as u32, weights);
        }
        // Katakana weigh as the hiragana that lie this far below them.
        'ァ'..='ヶ' => weigh_after('z', u32::from(letter) - 0x60, weights),
        _ if letter.is_alphanumeric() || is_combining_mark(letter) => {
            weigh_after('z', letter.into(), weights)
        }
        _ => weigh_after('~', letter.into(), weights),
    }
}

/// Writes a weight between the leader's and the next ASCII character's.
fn weigh_after(leader: char, place: u32, weights: &mut Vec<u8>) {
    weights.push(ASCII_WEIGHTS[leader as usize] + 1);
    weights.extend([14, 7, 0].map(|shift| 0x80 | (place >> shift) as u8));
}

/// Tells apart strings of the same letters: by their accents, then by their case.
pub(super) fn write_finer_levels(text: &str, case: bool, key: &mut Vec<u8>) {
    const PLAIN: u8 = b'a';
    for character in text.chars().flat_map(char::to_lowercase).nfd() {
        match ACCENT_ORDER.chars().position(|accent| accent == character) {
            Some(place) => key.push(PLAIN + 1 + place as u8),
            None if character.is_ascii() => key.push(PLAIN),
            None => key.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    if case {
        key.push(b' ');
        key.extend(text.nfd().map(|character| PLAIN + u8::from(character.is_uppercase())));
    }
}
