//! The tables that give characters their weights.
//!
//! The three `uca` tables are the Default Unicode Collation Element Table in versions 14.0, 5.2 and
//! 4.0, © Unicode, Inc., under the Unicode License (<https://www.unicode.org/license.txt>). The
//! collation crates have only the newest version, and do not give out a character's weights.
//! `examples/record_weights.rs` records every table as MariaDB applies it.
//!
//! A file in `weights/` is compressed text, unpacked when a string first needs more than ASCII. A
//! line is `characters;count step;weights[;accent weights;case weights]`, all in hexadecimal. It
//! covers `count` code points, whose last weight rises by `step` from each to the next. A line with
//! several characters is a contraction: they weigh so only when they stand together.

use std::io::Read;
use std::sync::OnceLock;

use flate2::read::GzDecoder;
use smallvec::SmallVec;

/// In [`Table::ascii_weights`]: this byte needs the whole table.
pub(super) const SLOW: u8 = 0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Table {
    Uca1400,
    Uca520,
    Uca400,
    General,
    Latin1General,
    Latin1Swedish,
}

/// What a string is compared by: first its letters, then their accents, then their case.
pub(super) const LEVELS: usize = 3;

static UCA1400_ASCII: [u8; 256] =
    in_order(b" _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$0123456789abcdefghijklmnopqrstuvwxyz");
static OLDER_UCA_ASCII: [u8; 256] =
    in_order(b" `^_-,;:!?.'\"()[]{}@*/\\&#%+<=>|~$0123456789abcdefghijklmnopqrstuvwxyz");
static PLAIN_ASCII: [u8; 256] =
    in_order(b" !\"#$%&'()*+,-./0123456789:;<=>?@abcdefghijklmnopqrstuvwxyz[\\]^_`{|}~");

/// Weights are even, which leaves the odd ones for what sorts in between.
const fn in_order(characters: &[u8]) -> [u8; 256] {
    let mut table = [SLOW; 256];
    let mut rank = 0;
    while rank < characters.len() {
        let weight = b' ' + 2 * rank as u8;
        table[characters[rank] as usize] = weight;
        table[characters[rank].to_ascii_uppercase() as usize] = weight;
        rank += 1;
    }
    table
}

impl Table {
    /// One byte for each printable ASCII character, which sorts as its weight does.
    #[inline]
    pub fn ascii_weights(self) -> &'static [u8; 256] {
        match self {
            Self::Uca1400 => &UCA1400_ASCII,
            Self::Uca520 | Self::Uca400 => &OLDER_UCA_ASCII,
            Self::General | Self::Latin1General | Self::Latin1Swedish => &PLAIN_ASCII,
        }
    }

    pub fn is_unicode(self) -> bool {
        matches!(self, Self::Uca1400 | Self::Uca520 | Self::Uca400)
    }

    pub fn weights(self) -> &'static Weights {
        static UNPACKED: [OnceLock<Weights>; 6] = [const { OnceLock::new() }; 6];
        let packed: &[u8] = match self {
            Self::Uca1400 => include_bytes!("weights/uca1400.gz"),
            Self::Uca520 => include_bytes!("weights/uca520.gz"),
            Self::Uca400 => include_bytes!("weights/uca400.gz"),
            Self::General => include_bytes!("weights/general.gz"),
            Self::Latin1General => include_bytes!("weights/latin1_general.gz"),
            Self::Latin1Swedish => include_bytes!("weights/latin1_swedish.gz"),
        };
        UNPACKED[self as usize].get_or_init(|| Weights::unpack(packed, self.ascii_weights()))
    }
}

/// One line of a table.
struct Run {
    first: u32,
    step: u16,
    levels: [SmallVec<[u16; 4]>; LEVELS],
}

/// A table in memory.
pub(super) struct Weights {
    /// By their first code points.
    runs: Vec<Run>,
    /// By their first code points, and then the longest first.
    contractions: Vec<(String, Run)>,
    /// The weight of each printable ASCII character, with its byte, in their order.
    ascii: Vec<(u16, u8)>,
}

impl Weights {
    fn unpack(packed: &[u8], ascii_weights: &[u8; 256]) -> Self {
        let mut text = String::new();
        GzDecoder::new(packed).read_to_string(&mut text).expect("the tables are compressed text");
        let mut table = Self { runs: Vec::new(), contractions: Vec::new(), ascii: Vec::new() };
        text.lines().for_each(|line| table.add(line));
        table.runs.sort_by_key(|run| run.first);
        table.contractions.sort_by_key(|(text, run)| (run.first, std::cmp::Reverse(text.len())));
        for byte in b' '..=b'~' {
            let weight = table.of(char::from(byte).encode_utf8(&mut [0; 4]), 0)[0];
            table.ascii.push((weight, ascii_weights[usize::from(byte)]));
        }
        table.ascii.sort_unstable();
        table
    }

    fn add(&mut self, line: &str) {
        let mut fields = line.split(';').map(|field| {
            field.split(' ').filter_map(|number| u32::from_str_radix(number, 16).ok()).collect()
        });
        let mut next = || -> SmallVec<[u32; 4]> { fields.next().unwrap_or_default() };
        let (codes, extent) = (next(), next());
        let levels = std::array::from_fn(|_| next().iter().map(|&weight| weight as u16).collect());
        let run = Run { first: codes[0], step: extent[1] as u16, levels };
        match codes.len() {
            1 => self.runs.push(run),
            _ => self
                .contractions
                .push((codes.into_iter().filter_map(char::from_u32).collect(), run)),
        }
    }

    fn contractions_from(&self, first: char) -> impl Iterator<Item = &(String, Run)> {
        let start = self.contractions.partition_point(|(_, run)| run.first < first.into());
        self.contractions[start..].iter().take_while(move |(_, run)| run.first == u32::from(first))
    }

    /// Whether what follows a character can change its weight.
    pub fn may_contract(&self, character: char) -> bool {
        self.contractions_from(character).next().is_some()
    }

    /// A string's weights at one level.
    pub fn of(&self, mut text: &str, level: usize) -> SmallVec<[u16; 32]> {
        let mut weights = SmallVec::new();
        while let Some(first) = text.chars().next() {
            let contraction = self.contractions_from(first).find(|(all, _)| text.starts_with(all));
            let (length, run) = match contraction {
                Some((all, run)) => (all.len(), run),
                None => {
                    let after = self.runs.partition_point(|run| run.first <= first.into());
                    (first.len_utf8(), &self.runs[after - 1])
                }
            };
            weights.extend_from_slice(&run.levels[level]);
            if let (0, Some(last)) = (level, weights.last_mut()) {
                let offset = (u32::from(first) - run.first) as u16;
                *last = offset.wrapping_mul(run.step).wrapping_add(*last);
            }
            text = &text[length..];
        }
        weights
    }

    /// Appends bytes that sort as a letter's weight does, among those of [`Table::ascii_weights`].
    pub fn write_letter(&self, weight: u16, bytes: &mut Vec<u8>) {
        let after = self.ascii.partition_point(|&(known, _)| known <= weight);
        match after.checked_sub(1).map(|at| self.ascii[at]) {
            // Only control codes sort before the space, and these bits tell them apart.
            None => bytes.push(weight as u8 & 0x1f),
            Some((known, byte)) if known == weight => bytes.push(byte),
            Some((_, byte)) => {
                bytes.push(byte + 1);
                bytes.extend([14, 7, 0].map(|shift| 0x80 | (weight >> shift) as u8));
            }
        }
    }
}
