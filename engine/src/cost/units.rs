//! The work in one row: copying it, testing it, and finding it in memory.

use std::ops::Add;

use super::{Constant, EngineCosts, Meter};

/// Structures up to this size stay in the processor's near caches.
const CACHED_BYTES: f64 = 512.0 * 1024.0;

/// The waits for memory in one random visit to a structure: one more with each doubling past the
/// near caches, as ever fewer of its levels fit in them.
pub(super) fn cache_misses(bytes: f64) -> f64 {
    if bytes > CACHED_BYTES { (bytes / CACHED_BYTES).log2() } else { 0.0 }
}

/// The comparisons that find one place among sorted items, and so sort one of them.
pub(super) fn comparisons(items: f64) -> f64 {
    items.max(2.0).log2()
}

/// The share of a branch's outcomes that the processor guesses wrong, if so many go one way at random.
pub(super) fn surprises(share: f64) -> f64 {
    let share = share.clamp(0.0, 1.0);
    2.0 * share * (1.0 - share)
}

/// The columns that are copied for one row.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Width {
    pub columns: u32,
    /// The strings among them, which take longer than numbers.
    pub strings: u32,
    pub bytes: u32,
}

impl Width {
    /// What the columns take in a buffer, where each has a slot of fixed size.
    pub fn buffered_bytes(self) -> f64 {
        const SLOT_BYTES: f64 = 16.0;
        SLOT_BYTES * f64::from(self.columns + 1) + f64::from(self.bytes)
    }

    /// `rows x (columns x column_copy + strings x string_copy + kilobytes x kilobyte_copy)`
    pub(super) fn copy(self, costs: &EngineCosts, rows: f64, meter: &mut Meter) {
        meter.count_in(costs, Constant::ColumnCopy, rows * f64::from(self.columns));
        meter.count_in(costs, Constant::StringCopy, rows * f64::from(self.strings));
        meter.count_in(costs, Constant::KilobyteCopy, rows * f64::from(self.bytes) / 1024.0);
    }
}

impl Add for Width {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            columns: self.columns + other.columns,
            strings: self.strings + other.strings,
            bytes: self.bytes.saturating_add(other.bytes),
        }
    }
}

/// The expected operations in evaluating expressions on one row.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Evaluation {
    pub comparisons: f64,
    pub functions: f64,
    pub calls: f64,
    pub strings: f64,
    /// Lookups in a subquery's cache or in its materialized rows.
    pub probes: f64,
    /// Branches that the processor guesses wrong.
    pub branches: f64,
}

impl Evaluation {
    /// Adds work that is reached with this chance.
    pub fn add(&mut self, other: Self, chance: f64) {
        self.comparisons += other.comparisons * chance;
        self.functions += other.functions * chance;
        self.calls += other.calls * chance;
        self.branches += other.branches * chance;
        self.strings += other.strings * chance;
        self.probes += other.probes * chance;
    }

    /// Prices the work on so many rows.
    pub fn count(self, rows: f64, meter: &mut Meter) {
        meter.count(Constant::Where, rows * self.comparisons);
        meter.count(Constant::Function, rows * self.functions);
        meter.count(Constant::Call, rows * self.calls);
        meter.count(Constant::Branch, rows * self.branches);
        meter.count(Constant::String, rows * self.strings);
        meter.count(Constant::HashProbe, rows * self.probes);
    }
}
