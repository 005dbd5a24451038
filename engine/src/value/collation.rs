//! Character sets and collations, by name.

use std::borrow::Cow;

use super::table::Table;
use crate::error::{Error, Result};

/// Which characters a string may hold, and the bytes that LENGTH, HEX and digests see.
/// The order is by repertoire: each can hold the text of those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Charset {
    Ascii,
    Latin1,
    Utf8mb3,
    Utf8mb4,
    Binary,
}

/// How strings compare.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Collation {
    pub(super) charset: Charset,
    pub(super) rules: Rules,
    /// PAD SPACE: the shorter string is taken to go on with spaces.
    pub(super) pads: bool,
    /// Its place in `FAMILIES`, since several names share their rules.
    pub(super) family: u8,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Rules {
    /// By the bytes of the character set.
    Bytes,
    /// By a table's weights, at this many levels: letters, then accents, then case.
    Weights(Table, u8),
}

const UNICODE: Rules = Rules::Weights(Table::Uca1400, 1);
const ACCENTED: Rules = Rules::Weights(Table::Uca1400, 2);
const CASED: Rules = Rules::Weights(Table::Uca1400, 3);
const GENERAL: Rules = Rules::Weights(Table::General, 1);
const SWEDISH: Rules = Rules::Weights(Table::Latin1Swedish, 1);

/// What follows the character set in a collation's name, its rules, and whether it pads.
const FAMILIES: &[(&str, Rules, bool)] = &[
    ("binary", Rules::Bytes, false),
    ("uca1400_ai_ci", UNICODE, true),
    ("general_ci", GENERAL, true),
    ("swedish_ci", SWEDISH, true),
    ("bin", Rules::Bytes, true),
    ("nopad_bin", Rules::Bytes, false),
    ("0900_bin", Rules::Bytes, false),
    ("general_nopad_ci", GENERAL, false),
    ("swedish_nopad_ci", SWEDISH, false),
    ("unicode_ci", Rules::Weights(Table::Uca400, 1), true),
    ("unicode_nopad_ci", Rules::Weights(Table::Uca400, 1), false),
    ("unicode_520_ci", Rules::Weights(Table::Uca520, 1), true),
    ("unicode_520_nopad_ci", Rules::Weights(Table::Uca520, 1), false),
    ("uca1400_nopad_ai_ci", UNICODE, false),
    ("uca1400_as_ci", ACCENTED, true),
    ("uca1400_nopad_as_ci", ACCENTED, false),
    ("uca1400_as_cs", CASED, true),
    ("uca1400_nopad_as_cs", CASED, false),
    ("0900_ai_ci", UNICODE, false),
    ("0900_as_ci", ACCENTED, false),
    ("0900_as_cs", CASED, false),
];

/// MariaDB's latin1 is Windows-1252, which has these where ISO 8859-1 has control codes.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

impl Charset {
    pub const ALL: [Self; 5] =
        [Self::Ascii, Self::Binary, Self::Latin1, Self::Utf8mb3, Self::Utf8mb4];

    pub fn named(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().as_str() {
            "ascii" => Ok(Self::Ascii),
            "latin1" => Ok(Self::Latin1),
            "utf8" | "utf8mb3" => Ok(Self::Utf8mb3),
            "utf8mb4" => Ok(Self::Utf8mb4),
            "binary" => Ok(Self::Binary),
            _ => Err(Error::unsupported(format_args!("the character set '{name}'"))),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Ascii => "ascii",
            Self::Latin1 => "latin1",
            Self::Utf8mb3 => "utf8mb3",
            Self::Utf8mb4 => "utf8mb4",
            Self::Binary => "binary",
        }
    }

    pub fn max_char_bytes(self) -> u32 {
        match self {
            Self::Ascii | Self::Latin1 | Self::Binary => 1,
            Self::Utf8mb3 => 3,
            Self::Utf8mb4 => 4,
        }
    }

    pub fn default_collation(self) -> Collation {
        match self {
            Self::Binary => Collation::BINARY,
            Self::Utf8mb3 | Self::Utf8mb4 => Collation::new(self, 1),
            Self::Ascii => Collation::new(self, 2),
            Self::Latin1 => Collation::new(self, 3),
        }
    }

    /// Its `_bin` collation.
    pub fn bin_collation(self) -> Collation {
        if self == Self::Binary { Collation::BINARY } else { Collation::new(self, 4) }
    }

    pub fn holds(self, character: char) -> bool {
        match self {
            Self::Ascii => character.is_ascii(),
            Self::Latin1 => latin1_byte(character).is_some(),
            Self::Utf8mb3 => character.len_utf8() < 4,
            Self::Utf8mb4 | Self::Binary => true,
        }
    }

    /// The bytes that a server would store for this text.
    pub fn encode(self, text: &[u8]) -> Cow<'_, [u8]> {
        if self != Self::Latin1 || text.is_ascii() {
            return text.into();
        }
        String::from_utf8_lossy(text).chars().map(|c| latin1_byte(c).unwrap_or(b'?')).collect()
    }

    /// The text that these bytes stand for. `Err` has it with `?` for each byte that is not valid.
    pub fn decode(self, bytes: &[u8]) -> std::result::Result<Cow<'_, [u8]>, Vec<u8>> {
        if self != Self::Latin1 || bytes.is_ascii() {
            return self.admit(bytes).map(Cow::from);
        }
        let character = |&byte: &u8| match byte {
            0x80..0xa0 => WINDOWS_1252[usize::from(byte - 0x80)],
            _ => char::from(byte),
        };
        Ok(bytes.iter().map(character).collect::<String>().into_bytes().into())
    }

    /// Checks that it holds this UTF-8 text. `Err` has the text with `?` for what it does not.
    pub fn admit(self, text: &[u8]) -> std::result::Result<&[u8], Vec<u8>> {
        if self == Self::Binary
            || text.is_ascii()
            || str::from_utf8(text).is_ok_and(|text| text.chars().all(|c| self.holds(c)))
        {
            return Ok(text);
        }
        let mut mended = String::new();
        for chunk in text.utf8_chunks() {
            mended.extend(chunk.valid().chars().map(|c| if self.holds(c) { c } else { '?' }));
            mended.extend(chunk.invalid().iter().map(|_| '?'));
        }
        Err(mended.into_bytes())
    }
}

fn latin1_byte(character: char) -> Option<u8> {
    match u8::try_from(character) {
        Ok(byte) if !(0x80..0xa0).contains(&byte) => Some(byte),
        _ => WINDOWS_1252.iter().position(|&known| known == character).map(|at| 0x80 + at as u8),
    }
}

impl Collation {
    /// `utf8mb4_uca1400_ai_ci`, as in MariaDB 11.8.
    pub const DEFAULT: Self = Self::new(Charset::Utf8mb4, 1);
    pub const BINARY: Self = Self::new(Charset::Binary, 0);

    const fn new(charset: Charset, family: usize) -> Self {
        let (_, mut rules, pads) = FAMILIES[family];
        if matches!((charset, rules), (Charset::Latin1, Rules::Weights(Table::General, _))) {
            rules = Rules::Weights(Table::Latin1General, 1);
        }
        Self { charset, rules, pads, family: family as u8 }
    }

    pub fn named(name: &str) -> Result<Self> {
        let lower = name.to_ascii_lowercase();
        let (charset, family) = match lower.split_once('_') {
            None if lower == "binary" => return Ok(Self::BINARY),
            Some(("uca1400", _)) => (Some(Charset::Utf8mb4), lower.as_str()),
            Some((charset, family)) => (Charset::named(charset).ok(), family),
            None => (None, ""),
        };
        let family = FAMILIES.iter().position(|known| known.0 == family);
        let found = charset.zip(family).map(|(charset, family)| Self::new(charset, family));
        found
            .filter(|collation| collation.is_implemented())
            .ok_or_else(|| Error::unsupported(format_args!("the collation '{name}'")))
    }

    fn is_implemented(self) -> bool {
        let is_unicode = matches!(self.charset, Charset::Utf8mb3 | Charset::Utf8mb4);
        match self.rules {
            _ if self.family_name().starts_with("0900") => self.charset == Charset::Utf8mb4,
            Rules::Bytes => self.charset != Charset::Binary && self.family_name().ends_with("bin"),
            Rules::Weights(Table::General, _) => self.charset != Charset::Binary,
            Rules::Weights(Table::Latin1General, _) => self.pads,
            Rules::Weights(table, _) if table.is_unicode() => is_unicode,
            Rules::Weights(..) => self.charset == Charset::Latin1,
        }
    }

    /// The default collation of the character set with this name.
    pub fn of_charset(name: &str) -> Result<Self> {
        Charset::named(name).map(Charset::default_collation)
    }

    /// Every one that the engine has, by character set.
    pub fn all() -> impl Iterator<Item = Self> {
        let families = |charset| (1..FAMILIES.len()).map(move |family| Self::new(charset, family));
        let of_text = Charset::ALL.into_iter().flat_map(families);
        of_text.filter(|collation| collation.is_implemented()).chain([Self::BINARY])
    }

    pub fn name(self) -> String {
        match self.charset {
            Charset::Binary => "binary".to_owned(),
            charset => format!("{}_{}", charset.name(), self.family_name()),
        }
    }

    fn family_name(self) -> &'static str {
        FAMILIES[usize::from(self.family)].0
    }

    pub fn charset(self) -> Charset {
        self.charset
    }

    /// Whether its strings are bytes and not text.
    #[inline]
    pub fn is_binary(self) -> bool {
        self.charset == Charset::Binary
    }

    /// Whether it compares bytes, as `binary` and the `_bin` collations do.
    pub fn compares_bytes(self) -> bool {
        self.rules == Rules::Bytes
    }

    pub fn pads(self) -> bool {
        self.pads
    }

    pub fn ignores_case(self) -> bool {
        !matches!(self.rules, Rules::Bytes | Rules::Weights(_, 3))
    }

    pub fn char_count(self, text: &[u8]) -> usize {
        if self.is_binary() { text.len() } else { text.iter().filter(|&&b| starts_char(b)).count() }
    }

    /// The first `chars` characters.
    #[inline]
    pub fn prefix(self, text: &[u8], chars: usize) -> &[u8] {
        if text.len() <= chars {
            return text;
        }
        if self.is_binary() || text[..chars].is_ascii() {
            return &text[..chars];
        }
        let mut starts = text.iter().enumerate().filter(|&(_, &byte)| starts_char(byte));
        starts.nth(chars).map_or(text, |(end, _)| &text[..end])
    }

    /// The bytes of each character.
    pub fn chars(self, text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
        text.chunk_by(move |_, &next| !self.is_binary() && !starts_char(next))
    }
}

#[inline]
fn starts_char(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}
