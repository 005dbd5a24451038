//! Histograms of equal height, which also know their frequent values exactly.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::ops::Bound;
use std::sync::Arc;

use super::columns::shortened;
use super::sample::Sampler;
use crate::error::Result;
use crate::query::Slot;
use crate::storage::{ColumnRead, Handler};
use crate::value::{DataType, Value};

/// As MariaDB's `histogram_size`. A column with no more values than this gets a step for each.
const BUCKETS: usize = 254;
const SAMPLE_ROWS: u64 = 100_000;
/// Longer strings are cut, in the steps and in the bounds that are compared with them.
const KEPT_CHARS: usize = 255;

#[derive(Debug, Clone)]
pub(crate) struct Histogram {
    pub distinct_values: f64,
    pub null_fraction: f64,
    data_type: DataType,
    /// In order, from the least value to the greatest.
    steps: Arc<[Step]>,
    /// The share of all rows that have one given value which is not a step.
    rare_fraction: f64,
}

/// A value, with the shares of all rows that lie below it and that equal it.
#[derive(Debug)]
struct Step {
    value: Value,
    below: f64,
    equal: f64,
}

impl Histogram {
    /// The steps come from a sample, and the distinct values and NULLs from every row.
    pub fn collect(handler: &dyn Handler, column: usize, data_type: &DataType) -> Result<Self> {
        let mut cursor = handler.table_cursor(&[ColumnRead { column, slot: Slot(0) }]);
        let mut sampler = Sampler::new(handler.rows(), SAMPLE_ROWS);
        let (mut row, mut key) = ([Value::Null], Vec::new());
        let (mut sample, mut hashes) = (Vec::new(), Vec::new());
        cursor.rewind()?;
        while cursor.next(&mut row)? {
            let is_sampled = sampler.takes_next();
            if row[0].is_null() {
                continue;
            }
            key.clear();
            data_type.write_key(&row[0], false, &mut key);
            hashes.push(foldhash::quality::FixedState::default().hash_one(&key));
            if is_sampled {
                sample.push(shortened(data_type, &row[0], KEPT_CHARS));
            }
        }
        let valued_fraction = hashes.len() as f64 / handler.rows().max(1) as f64;
        hashes.sort_unstable();
        hashes.dedup();

        let steps = steps_of(sample, data_type, valued_fraction);
        let between_steps = valued_fraction - steps.iter().map(|step| step.equal).sum::<f64>();
        Ok(Self {
            distinct_values: hashes.len() as f64,
            null_fraction: if handler.rows() == 0 { 0.0 } else { 1.0 - valued_fraction },
            data_type: data_type.clone(),
            rare_fraction: between_steps.max(0.0)
                / hashes.len().saturating_sub(steps.len()).max(1) as f64,
            steps: steps.into(),
        })
    }

    /// The share of all rows whose value is not NULL and lies between the bounds.
    pub fn fraction(&self, low: Bound<&Value>, high: Bound<&Value>) -> f64 {
        let start = match low {
            Bound::Included(value) => self.span_of(value).0,
            Bound::Excluded(value) => self.span_of(value).1,
            Bound::Unbounded => 0.0,
        };
        let end = match high {
            Bound::Included(value) => self.span_of(value).1,
            Bound::Excluded(value) => self.span_of(value).0,
            Bound::Unbounded => self.steps.last().map_or(0.0, |last| last.below + last.equal),
        };
        (end - start).max(0.0)
    }

    /// The shares of all rows that lie below a value, and that lie at or below it.
    fn span_of(&self, value: &Value) -> (f64, f64) {
        if value.is_null() {
            return (0.0, 0.0);
        }
        let value = shortened(&self.data_type, value, KEPT_CHARS);
        let at = match self
            .steps
            .binary_search_by(|step| order(&self.data_type, &step.value, &value))
        {
            Ok(at) => return (self.steps[at].below, self.steps[at].below + self.steps[at].equal),
            Err(0) => return (0.0, 0.0),
            Err(at) => at,
        };
        let before = &self.steps[at - 1];
        let start = before.below + before.equal;
        let Some(after) = self.steps.get(at) else { return (start, start) };
        let between = (after.below - start).max(0.0);
        let equal = self.rare_fraction.min(between);
        let below =
            start + (between - equal) * self.progress([&before.value, &value, &after.value]);
        (below, below + equal)
    }

    /// How far the second of three values lies from the first to the third, from 0 to 1.
    fn progress(&self, values: [&Value; 3]) -> f64 {
        let [low, middle, high] = match self.data_type.collation() {
            Some(_) => self.string_positions(values),
            None => values.map(|value| match value {
                Value::Date(date) => date.0.into(),
                Value::DateTime(moment) => moment.0 as f64,
                Value::Time(time) => time.0 as f64,
                number => number.to_f64(),
            }),
        };
        let progress = (middle - low) / (high - low);
        if progress.is_finite() { progress.clamp(0.0, 1.0) } else { 0.5 }
    }

    /// Reads keys as fractions in base 256, from the first byte where the outer two differ.
    fn string_positions(&self, values: [&Value; 3]) -> [f64; 3] {
        let keys = values.map(|value| {
            let mut key = Vec::new();
            self.data_type.write_key(value, false, &mut key);
            key
        });
        let shared = keys[0].iter().zip(&keys[2]).take_while(|(low, high)| low == high).count();
        keys.map(|key| {
            let digits = key.iter().skip(shared).take(6).rev();
            digits.fold(0.0, |fraction, digit| (fraction + f64::from(*digit)) / 256.0)
        })
    }
}

fn order(data_type: &DataType, left: &Value, right: &Value) -> Ordering {
    data_type.comparison().compare(left, right).unwrap_or(Ordering::Equal)
}

/// A value is a step if it is the first, or if a bucket ends among its rows.
fn steps_of(mut sample: Vec<Value>, data_type: &DataType, valued_fraction: f64) -> Vec<Step> {
    sample.sort_by(|left, right| order(data_type, left, right));
    let runs: Vec<_> =
        sample.chunk_by(|left, right| order(data_type, left, right).is_eq()).collect();
    let share = |rows: usize| rows as f64 / sample.len() as f64 * valued_fraction;
    let bucket_of = |position: usize| position * BUCKETS / sample.len();
    let mut steps = Vec::new();
    let mut start = 0;
    for run in &runs {
        let end = start + run.len();
        if runs.len() <= BUCKETS || start == 0 || bucket_of(start) != bucket_of(end) {
            steps.push(Step {
                value: run[0].clone(),
                below: share(start),
                equal: share(run.len()),
            });
        }
        start = end;
    }
    steps
}
