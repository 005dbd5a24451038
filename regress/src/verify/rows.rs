//! Compares two results without keeping either.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use costlab_probe::Row;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::Both;

/// A number with this many digits is taken for a DOUBLE, whose last digits depend on the order
/// in which a plan adds up. So is one with a digit less, if it has more decimals than money has.
const FLOAT_DIGITS: usize = 16;
const MONEY_DECIMALS: usize = 6;
const RELATIVE_TOLERANCE: f64 = 1e-11;
/// What is left of a sum whose terms cancel.
const ABSOLUTE_TOLERANCE: f64 = 1e-9;

/// How two results differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Difference {
    Count(Both<u64>),
    Values,
    Order,
}

/// A result, reduced to a few sums.
#[derive(Clone, Debug, Default)]
pub(crate) struct Digest {
    pub count: u64,
    /// Of the rows in any order.
    exact: u64,
    /// Of the rows in their order.
    sequence: u64,
    /// The columns in which it has seen a DOUBLE.
    floats: BTreeSet<usize>,
    /// The columns that are summed instead of hashed.
    sums: Vec<Sum>,
}

/// A column's numbers, each weighted by the rest of its row.
#[derive(Clone, Debug)]
struct Sum {
    column: usize,
    signed: f64,
    unsigned: f64,
}

impl Digest {
    /// An empty digest that allows for rounding in the columns where earlier `results` had DOUBLEs.
    pub fn allowing_for_rounding(results: &Both<Self>) -> Self {
        let floats = results.base.floats.union(&results.head.floats);
        let sums = floats.map(|&column| Sum { column, signed: 0.0, unsigned: 0.0 }).collect();
        Self { sums, ..Self::default() }
    }

    pub fn add(&mut self, row: &Row) {
        let mut hasher = DefaultHasher::new();
        for (column, value) in row.values.iter().enumerate() {
            match row.text(column).filter(|text| number(text).is_some()) {
                Some(_) if self.sums.iter().any(|sum| sum.column == column) => {}
                Some(text) => {
                    self.floats.extend(is_float(text).then_some(column));
                    (column, without_trailing_zeros(text)).hash(&mut hasher);
                }
                None => (column, value).hash(&mut hasher),
            }
        }
        let hash = hasher.finish();
        self.count += 1;
        self.exact = self.exact.wrapping_add(hash);
        self.sequence = self.sequence.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(hash);

        let weight = 1.0 + hash as f64 / u64::MAX as f64;
        for sum in &mut self.sums {
            let weighted = weight * row.text(sum.column).and_then(number).unwrap_or(0.0);
            sum.signed += weighted;
            sum.unsigned += weighted.abs();
        }
    }

    pub fn difference(base: &Self, head: &Self) -> Option<Difference> {
        if base.count != head.count {
            return Some(Difference::Count(Both { base: base.count, head: head.count }));
        }
        let are_close = |(base, head): (&Sum, &Sum)| {
            (base.signed - head.signed).abs()
                <= RELATIVE_TOLERANCE * base.unsigned + ABSOLUTE_TOLERANCE
        };
        if base.exact != head.exact || !base.sums.iter().zip(&head.sums).all(are_close) {
            return Some(Difference::Values);
        }
        (base.sequence != head.sequence).then_some(Difference::Order)
    }
}

/// The row as the common collations see it, without case, accents and padding.
pub(crate) fn without_spelling(row: &Row) -> Row {
    let folded = |text: &str| {
        let letters = text.nfkd().filter(|c| *c != ' ' && !is_combining_mark(*c));
        // The `general` collations have one weight for all emoji.
        let letters = letters.map(|c| if c > '\u{ffff}' { char::REPLACEMENT_CHARACTER } else { c });
        letters.flat_map(char::to_uppercase).collect::<String>().into_bytes()
    };
    let values = row.values.iter().enumerate();
    let values = values.map(|(column, value)| row.text(column).map(folded).or(value.clone()));
    Row { values: values.collect() }
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

fn is_float(number: &str) -> bool {
    let digits = number.bytes().filter(u8::is_ascii_digit).count();
    number.split_once('.').is_some_and(|(_, decimals)| {
        digits + usize::from(decimals.len() > MONEY_DECIMALS) >= FLOAT_DIGITS
    })
}

/// Servers differ in them.
fn without_trailing_zeros(number: &str) -> &str {
    let is_decimal = number.contains('.') && !number.contains(['e', 'E']);
    if is_decimal { number.trim_end_matches('0').trim_end_matches('.') } else { number }
}
