//! Compares two results without keeping either.

use std::hash::{DefaultHasher, Hash, Hasher};

use costlab_probe::Row;
use deunicode::deunicode;

use crate::Both;

/// A number with this many digits is taken for a DOUBLE, whose last digits depend on the order
/// in which a plan adds up.
const FLOAT_DIGITS: usize = 15;
const FLOAT_TOLERANCE: f64 = 1e-11;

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
    /// Of the rows in any order, without their numbers.
    without_numbers: u64,
    /// Each column's numbers, weighted by the rest of their rows, and the same without signs.
    sums: Vec<(f64, f64)>,
    has_floats: bool,
}

impl Digest {
    pub fn add(&mut self, row: &Row) {
        let (mut exact, mut rest) = (DefaultHasher::new(), DefaultHasher::new());
        let mut numbers = Vec::new();
        for (column, value) in row.values.iter().enumerate() {
            if let Some((text, number)) = row.text(column).and_then(number) {
                text.hash(&mut exact);
                numbers.push((column, number));
                let digits = text.bytes().filter(u8::is_ascii_digit).count();
                self.has_floats |= text.contains('.') && digits >= FLOAT_DIGITS;
            } else {
                value.hash(&mut exact);
                (column, value).hash(&mut rest);
            }
        }
        let (exact, rest) = (exact.finish(), rest.finish());
        self.count += 1;
        self.exact = self.exact.wrapping_add(exact);
        self.sequence = self.sequence.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(exact);
        self.without_numbers = self.without_numbers.wrapping_add(rest);

        let weight = 1.0 + rest as f64 / u64::MAX as f64;
        self.sums.resize(row.values.len(), (0.0, 0.0));
        for (column, number) in numbers {
            self.sums[column].0 += weight * number;
            self.sums[column].1 += weight * number.abs();
        }
    }

    pub fn difference(base: &Self, head: &Self) -> Option<Difference> {
        if base.count != head.count {
            return Some(Difference::Count(Both { base: base.count, head: head.count }));
        }
        if base.exact == head.exact {
            return (base.sequence != head.sequence).then_some(Difference::Order);
        }
        let are_close = |(base, head): (&(f64, f64), &(f64, f64))| {
            (base.0 - head.0).abs() <= FLOAT_TOLERANCE * base.1
        };
        let differ_in_rounding = (base.has_floats || head.has_floats)
            && base.without_numbers == head.without_numbers
            && base.sums.iter().zip(&head.sums).all(are_close);
        (!differ_in_rounding).then_some(Difference::Values)
    }
}

/// The row as the common collations see it, without case, accents and trailing spaces.
pub(crate) fn without_spelling(row: &Row) -> Row {
    let fold = |(column, value): (usize, &Option<Vec<u8>>)| match row.text(column) {
        Some(text) => Some(deunicode(text).trim_end_matches(' ').to_lowercase().into_bytes()),
        None => value.clone(),
    };
    Row { values: row.values.iter().enumerate().map(fold).collect() }
}

/// A number's value, and its text without the trailing zeros in which servers differ.
fn number(text: &str) -> Option<(&str, f64)> {
    let value = text.parse::<f64>().ok().filter(|value| value.is_finite())?;
    let is_decimal = text.contains('.') && !text.contains(['e', 'E']);
    Some((if is_decimal { text.trim_end_matches('0').trim_end_matches('.') } else { text }, value))
}
