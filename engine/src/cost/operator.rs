//! What each operator costs, given the rows that pass through it.

use std::sync::Arc;

use super::units::{cache_misses, comparisons, surprises};
use super::{
    AccessShape, AccessWork, Bill, Clause, Constant, Counts, Evaluation, Meter, Prices, Width,
};
use crate::catalog::StorageEngine;

/// An operator's cost as a function of its row counts, estimated or measured.
#[derive(Debug, Clone)]
pub(crate) struct Formula {
    pub prices: Arc<Prices>,
    pub work: Vec<Work>,
}

impl Formula {
    /// The cost at these counts, which the statement goes through `repeats` times.
    pub fn at(&self, counts: &Counts, repeats: f64) -> Bill {
        Meter::itemize(&self.prices, |meter| {
            meter.repeats = repeats;
            for work in &self.work {
                work.count(counts, meter);
            }
        })
    }

    /// The same formula, given how many rows `passed` each conjunct of its condition.
    pub fn measured(&self, counts: &Counts, passed: &[f64]) -> Self {
        let mut formula = self.clone();
        for work in &mut formula.work {
            let (clause, rows) = match work {
                Work::Filter(clause) => (clause, counts.input),
                Work::BlockNestedLoop { condition, .. } | Work::HashJoin { condition, .. } => {
                    (condition, counts.examined)
                }
                Work::Access(AccessWork { shape: AccessShape::Index(index), .. }) => {
                    let Some(fetch) = &mut index.fetch else { continue };
                    (&mut fetch.condition, counts.examined)
                }
                _ => continue,
            };
            *clause = clause.measured(rows, passed);
        }
        formula
    }
}

/// One kind of work that an operator does.
#[derive(Debug, Clone)]
pub(crate) enum Work {
    Access(AccessWork),
    /// Expressions on each input row.
    Evaluate(Evaluation),
    /// A condition on each input row.
    Filter(Clause),
    /// Sending each row's values to the client.
    Send {
        columns: f64,
    },
    NestedLoop,
    BlockNestedLoop {
        outer: Width,
        condition: Clause,
    },
    HashJoin {
        builds_outer: bool,
        build: Width,
        key: KeyWork,
        condition: Clause,
    },
    /// Adding each input row to its group's aggregates. With `held`, all groups are kept at once.
    Aggregate {
        work: AggregateWork,
        held: bool,
    },
    /// Comparing each input row's key with the one before, and keeping each group's first row.
    StreamGroups {
        key: KeyWork,
        row: Width,
    },
    /// Looking each input row up in a temporary table, which ends with the output rows.
    Deduplicate {
        key: KeyWork,
        row: Width,
    },
    /// Storing the input rows in a temporary table, `once` or at each fill.
    Store {
        key: Option<KeyWork>,
        row: Width,
        once: bool,
    },
    /// Storing the output rows under a key: the root of a materialized subquery.
    StoreResult {
        key: KeyWork,
    },
    /// Numbering the values of the input rows once, and in each loop looking for a row that matches
    /// but for NULLs. A merge lists each column's rows by value.
    PartialMatch {
        key: KeyWork,
        merges: bool,
    },
    /// Reading a temporary table of `rows` rows, by a key in each loop if there is one.
    ReadStored {
        key: Option<KeyWork>,
        row: Width,
        rows: f64,
    },
    /// Making JSON_TABLE's rows, which pass through a MEMORY table, from a document in each loop.
    ParseJson {
        row: Width,
    },
    Sort {
        key: KeyWork,
        row: Width,
        keep: Option<f64>,
    },
}

/// The aggregates of one query block.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct AggregateWork {
    pub accumulators: f64,
    /// What one row adds, in plain aggregates.
    pub additions: f64,
    pub per_row: Evaluation,
    pub per_group: Evaluation,
}

impl AggregateWork {
    /// Starting an accumulator and finishing it each take about as long as an addition.
    fn count(self, counts: &Counts, held: bool, meter: &mut Meter) {
        const ACCUMULATOR_BYTES: f64 = 64.0;
        meter.count(
            Constant::Aggregate,
            counts.input * self.additions + 2.0 * counts.output * self.accumulators,
        );
        self.per_row.count(counts.input, meter);
        self.per_group.count(counts.output, meter);
        if held {
            let bytes =
                counts.output / counts.loops.max(1.0) * self.accumulators * ACCUMULATOR_BYTES;
            meter.count(Constant::Buffer, bytes / 1024.0);
            meter.count_in(
                &meter.prices.memory,
                Constant::CacheMiss,
                counts.input * cache_misses(bytes),
            );
        }
    }
}

/// The key of a hash table or of a sort.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct KeyWork {
    pub width: Width,
    pub evaluation: Evaluation,
}

impl KeyWork {
    /// Each part is evaluated and encoded, and a string is weighed by its collation.
    fn encode(self, rows: f64, meter: &mut Meter) {
        const WEIGHED_BYTES: f64 = 12.0;
        self.evaluation.count(rows, meter);
        meter.count(Constant::KeyPart, rows * f64::from(self.width.columns));
        let passes = f64::from(self.width.strings) + f64::from(self.width.bytes) / WEIGHED_BYTES;
        meter.count(Constant::String, rows * passes);
    }
}

impl Work {
    pub fn count(&self, counts: &Counts, meter: &mut Meter) {
        let memory = &meter.prices.memory;
        match *self {
            Self::Access(ref access) => access.count(counts, meter),
            Self::Evaluate(evaluation) => evaluation.count(counts.input, meter),
            Self::Filter(ref clause) => clause.count(counts.input, meter),
            Self::Send { columns } => meter.count(Constant::Send, counts.output * columns),
            Self::NestedLoop => meter.count(Constant::JoinRow, counts.input + counts.output),
            Self::BlockNestedLoop { outer, ref condition } => {
                let batch = counts.input / counts.fills.max(1.0);
                meter.count(Constant::Buffer, batch * outer.buffered_bytes() / 1024.0);
                meter.count_in(memory, Constant::RowCopy, counts.input);
                outer.copy(memory, counts.input, meter);
                match_pairs(outer, condition, counts, meter);
            }
            Self::HashJoin { builds_outer, build, key, ref condition } => {
                let (built, probes) = match builds_outer {
                    true => (counts.input, counts.inner),
                    false => (counts.inner, counts.input),
                };
                let table =
                    Temporary::join_buffer(built / counts.fills.max(1.0), build + key.width);
                meter.count(Constant::ScanSetup, counts.fills);
                table.search(key, built + probes, meter);
                table.insert(build, built, true, meter);
                guess(probes, counts.examined, meter);
                match_pairs(build, condition, counts, meter);
            }
            Self::Aggregate { work, held } => work.count(counts, held, meter),
            Self::StreamGroups { key, row } => {
                key.encode(counts.input, meter);
                guess(counts.input, counts.output, meter);
                meter.count_in(memory, Constant::RowCopy, counts.output);
                row.copy(memory, 2.0 * counts.output, meter);
            }
            Self::Deduplicate { key, row } => {
                let table = Temporary::new(counts.output / counts.loops.max(1.0), row + key.width);
                meter.count(Constant::ScanSetup, counts.loops);
                table.search(key, counts.input, meter);
                guess(counts.input, counts.output, meter);
                table.insert(row, counts.output, true, meter);
                table.read(row, counts.output, meter);
            }
            Self::Store { key, row, once: true } => {
                meter.once(|meter| store(key, row, counts.input, counts.fills, meter));
            }
            Self::Store { key, row, once: false } => {
                store(key, row, counts.input, counts.fills, meter);
            }
            Self::StoreResult { key } => {
                store(Some(key), Width::default(), counts.output, counts.loops, meter);
            }
            Self::PartialMatch { key, merges } => partial_match(key, merges, counts, meter),
            Self::ReadStored { key, row, rows } => {
                let table = Temporary::new(rows, row);
                if let Some(key) = key {
                    table.search(key, counts.loops, meter);
                }
                table.read(row, counts.output, meter);
            }
            Self::ParseJson { row } => {
                const PASSES_PER_COLUMN: f64 = 4.0;
                let table = Temporary::new(counts.output / counts.loops.max(1.0), row);
                meter.count(Constant::ScanSetup, counts.loops);
                meter.count(
                    Constant::String,
                    counts.output * f64::from(row.columns) * PASSES_PER_COLUMN,
                );
                table.insert(row, counts.output, false, meter);
                table.read(row, counts.output, meter);
            }
            Self::Sort { key, row, keep } => sort(key, row, keep, counts, meter),
        }
    }
}

/// A branch that is taken in so many of its tries, at random.
fn guess(tries: f64, taken: f64, meter: &mut Meter) {
    meter.count(Constant::Branch, tries * surprises(taken / tries.max(1.0)));
}

/// Each pair has its buffered row copied back, and is tested.
fn match_pairs(buffered: Width, condition: &Clause, counts: &Counts, meter: &mut Meter) {
    meter.count(Constant::JoinRow, counts.examined);
    buffered.copy(&meter.prices.memory, counts.examined, meter);
    condition.count(counts.examined, meter);
}

fn store(key: Option<KeyWork>, row: Width, rows: f64, fills: f64, meter: &mut Meter) {
    let width = row + key.unwrap_or_default().width;
    let table = Temporary::new(rows / fills.max(1.0), width);
    meter.count(Constant::ScanSetup, fills);
    if let Some(key) = key {
        table.search(key, rows, meter);
    }
    table.insert(row, rows, key.is_some(), meter);
}

fn partial_match(key: KeyWork, merges: bool, counts: &Counts, meter: &mut Meter) {
    let columns = f64::from(key.width.columns);
    let rows = counts.input / counts.fills.max(f64::MIN_POSITIVE);
    let list_steps = if merges { columns * comparisons(rows) } else { 0.0 };
    meter.once(|meter| {
        key.encode(counts.input, meter);
        meter.count(Constant::HashProbe, counts.input * columns);
        meter.count(Constant::HashBuild, counts.input * columns);
        meter.count(Constant::SortCompare, counts.input * list_steps);
    });
    key.encode(counts.loops, meter);
    meter.count(Constant::HashProbe, counts.loops * columns);
    meter.count(Constant::SortCompare, counts.loops * 2.0 * list_steps);
    meter.count(Constant::Where, counts.examined);
}

/// A whole sort compares each row `log2(rows)` times. Under a LIMIT each row is compared with the
/// worst one kept, and in random order about `keep x (1 + ln(rows / keep))` of them get in.
fn sort(key: KeyWork, row: Width, keep: Option<f64>, counts: &Counts, meter: &mut Meter) {
    let memory = &meter.prices.memory;
    let rows = (counts.input / counts.loops.max(1.0)).max(1.0);
    let held = keep.map_or(rows, |keep| keep.clamp(1.0, rows));
    let stored = counts.input / rows * held * (1.0 + (rows / held).ln());
    let bytes = held * (row + key.width).buffered_bytes();
    meter.count(Constant::ScanSetup, counts.loops);
    key.encode(counts.input, meter);
    meter.count(Constant::SortRow, stored);
    meter.count(Constant::SortCompare, counts.input - stored + stored * comparisons(held));
    meter.count(Constant::Buffer, bytes / 1024.0);
    meter.count_in(memory, Constant::CacheMiss, counts.output * cache_misses(bytes));
    row.copy(memory, stored + counts.output, meter);
}

/// A temporary table: a hash table at MEMORY's prices, or a B+tree at Aria's once it is too large.
struct Temporary {
    rows: f64,
    bytes: f64,
    may_spill: bool,
}

impl Temporary {
    fn new(rows: f64, row: Width) -> Self {
        Self { rows, bytes: rows * row.buffered_bytes(), may_spill: true }
    }

    fn join_buffer(rows: f64, row: Width) -> Self {
        Self { may_spill: false, ..Self::new(rows, row) }
    }

    fn costs<'a>(&self, meter: &Meter<'a>) -> &'a super::EngineCosts {
        meter.prices.temporary(if self.may_spill { self.bytes } else { 0.0 })
    }

    fn search(&self, key: KeyWork, searches: f64, meter: &mut Meter) {
        let costs = self.costs(meter);
        key.encode(searches, meter);
        meter.count_in(costs, Constant::CacheMiss, searches * cache_misses(self.bytes));
        if costs.engine == StorageEngine::Memory {
            meter.count(Constant::HashProbe, searches);
        } else {
            meter.count_in(costs, Constant::KeyLookup, searches);
            meter.count_in(costs, Constant::KeyCompare, searches * comparisons(self.rows));
            meter.count_in(costs, Constant::DiskRead, searches * costs.disk_read_ratio);
        }
    }

    fn insert(&self, row: Width, rows: f64, keyed: bool, meter: &mut Meter) {
        let costs = self.costs(meter);
        if keyed {
            meter.count(Constant::HashBuild, rows);
        }
        meter.count(Constant::Buffer, self.bytes / 1024.0 * (rows / self.rows.max(1.0)).min(1.0));
        meter.count_in(costs, Constant::RowCopy, rows);
        row.copy(costs, rows, meter);
    }

    fn read(&self, row: Width, rows: f64, meter: &mut Meter) {
        let costs = self.costs(meter);
        meter.count_in(costs, Constant::RowNextFind, rows);
        row.copy(costs, rows, meter);
    }
}
