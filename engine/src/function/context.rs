//! What functions keep between calls within one statement.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use crate::error::{Code, Error, Result};
use crate::value::Value;

const MAX_WARNINGS: usize = 64;

#[derive(Debug, Default)]
pub(crate) struct Context {
    is_strict: bool,
    warnings: Vec<Error>,
    /// By the sequence of a seeded RAND, or `None` for all without a seed.
    generators: HashMap<Option<u32>, Generator>,
    pub(super) remembered: HashMap<u32, Value>,
    pub(super) regexes: super::pattern::RegexCache,
}

impl Context {
    /// With `is_strict`, as in INSERT and UPDATE, what would be a warning is an error.
    pub fn new(is_strict: bool) -> Self {
        Self { is_strict, ..Self::default() }
    }

    pub fn take_warnings(&mut self) -> Vec<Error> {
        std::mem::take(&mut self.warnings)
    }

    /// Gives `instead` with a warning, or fails if the statement is strict.
    pub(super) fn warn(&mut self, warning: Error, instead: impl Into<Value>) -> Result<Value> {
        if self.is_strict {
            return Err(warning);
        }
        self.note(warning);
        Ok(instead.into())
    }

    /// Warns even in a strict statement.
    pub(super) fn note(&mut self, warning: Error) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(warning);
        }
    }

    pub(super) fn division_by_zero(&mut self) -> Result<Value> {
        self.warn(Error::new(Code::DivisionByZero, "Division by 0"), Value::Null)
    }

    pub(super) fn random(&mut self, seed: Option<i64>, sequence: Option<u32>) -> f64 {
        if let (Some(seed), None) = (seed, sequence) {
            return Generator::new(seed).next();
        }
        let seed = || seed.unwrap_or_else(|| RandomState::new().hash_one(0) as i64);
        self.generators.entry(sequence).or_insert_with(|| Generator::new(seed())).next()
    }
}

/// The servers' generator, so that `RAND(7)` fills a table with the same rows on every target.
#[derive(Debug)]
struct Generator(u64, u64);

impl Generator {
    const MODULUS: u64 = (1 << 30) - 1;

    fn new(seed: i64) -> Self {
        let first = (seed as u32).wrapping_mul(0x1_0001).wrapping_add(55_555_555);
        let second = (seed as u32).wrapping_mul(0x1000_0001);
        Self(u64::from(first) % Self::MODULUS, u64::from(second) % Self::MODULUS)
    }

    fn next(&mut self) -> f64 {
        self.0 = (self.0 * 3 + self.1) % Self::MODULUS;
        self.1 = (self.0 + self.1 + 33) % Self::MODULUS;
        self.0 as f64 / Self::MODULUS as f64
    }
}
