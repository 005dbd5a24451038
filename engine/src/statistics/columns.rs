//! The widths, distinct values and order of columns, from a sample of neighbouring rows.

use super::ColumnStatistics;
use super::sample::Sampler;
use crate::catalog::TableSchema;
use crate::error::Result;
use crate::storage::{ColumnRead, Handler, Store};
use crate::value::{DataType, Value};

const SAMPLE_ROWS: u64 = 1024;
/// So many of those are kept.
const KEPT_ROWS: u64 = 32;

/// Strings are told apart by this many characters, so that a sample of BLOBs stays small.
const COMPARED_CHARS: usize = 64;

/// One column's values in the sampled rows, and in the row after each.
#[derive(Debug, Clone, Default)]
struct Sample {
    keys: Vec<Vec<u8>>,
    following_keys: Vec<Vec<u8>>,
    string_bytes: usize,
    nulls: usize,
}

/// Each column's statistics, and the rows that are kept.
pub(super) fn collect(
    schema: &TableSchema,
    store: &Store,
) -> Result<(Vec<ColumnStatistics>, Vec<Vec<Value>>)> {
    let reads = ColumnRead::in_place(0..schema.columns.len());
    let (mut positions, mut rows) = (store.table_cursor(&[]), store.table_cursor(&reads));
    let mut row = vec![Value::Null; reads.len()];
    let mut samples = vec![Sample::default(); reads.len()];
    let mut sampler = Sampler::new(store.rows(), SAMPLE_ROWS);
    let (mut keeper, mut kept) =
        (Sampler::new(store.rows().min(SAMPLE_ROWS), KEPT_ROWS), Vec::new());
    let mut follows_sampled = false;
    positions.rewind()?;
    while positions.next(&mut [])? {
        let is_sampled = sampler.takes_next();
        if is_sampled || follows_sampled {
            rows.fetch(positions.rowid(), &mut row)?;
            for ((sample, value), column) in samples.iter_mut().zip(&row).zip(&schema.columns) {
                let key = short_key(&column.data_type, value);
                if follows_sampled {
                    sample.following_keys.push(key.clone());
                }
                if is_sampled {
                    sample.keys.push(key);
                    sample.string_bytes += value.bytes().len();
                    sample.nulls += usize::from(value.is_null());
                }
            }
        }
        if is_sampled && keeper.takes_next() {
            let values = row.iter().zip(&schema.columns);
            kept.push(
                values.map(|(it, of)| shortened(&of.data_type, it, COMPARED_CHARS)).collect(),
            );
        }
        follows_sampled = is_sampled;
    }
    let summaries = samples.iter().zip(&schema.columns).map(|(sample, column)| {
        let sorted = sample.sorted();
        ColumnStatistics {
            average_bytes: match column.data_type.collation() {
                Some(_) if !sample.keys.is_empty() => {
                    sample.string_bytes as f64 / sample.keys.len() as f64
                }
                _ => bytes_without_data(&column.data_type),
            },
            distinct_values: sample.distinct_values(&sorted, &column.data_type, store.rows()),
            null_fraction: sample.nulls as f64 / sample.keys.len().max(1) as f64,
            scatter: sample.scatter(&sorted),
            disorder: sample.disorder(&sorted),
            histogram: None,
        }
    });
    Ok((summaries.collect(), kept))
}

pub(super) fn bytes_without_data(data_type: &DataType) -> f64 {
    data_type.max_bytes().min(COMPARED_CHARS as u32).into()
}

/// The start of a string, and any other value whole.
pub(super) fn shortened(data_type: &DataType, value: &Value, chars: usize) -> Value {
    match (data_type.collation(), value) {
        (Some(collation), Value::Str(text)) => collation.prefix(text, chars).into(),
        _ => value.clone(),
    }
}

fn short_key(data_type: &DataType, value: &Value) -> Vec<u8> {
    let mut key = Vec::new();
    data_type.write_key(&shortened(data_type, value, COMPARED_CHARS), false, &mut key);
    key
}

impl Sample {
    /// Haas and Stokes' estimator: d / (1 - (1 - q) f1 / n), where a share q of the rows gave n
    /// values, of which d are distinct and f1 were seen once.
    ///
    /// It errs high where equal values lie in short runs, as a sample spread evenly meets each run
    /// at most once. So the number of runs, which the neighbouring rows tell, caps it.
    fn distinct_values(&self, sorted: &[&Vec<u8>], data_type: &DataType, rows: u64) -> f64 {
        let null = short_key(data_type, &Value::Null);
        let values: Vec<_> = sorted.iter().filter(|key| ***key != null).collect();
        let distinct = values.chunk_by(PartialEq::eq).count() as f64;
        let seen_once = values.chunk_by(PartialEq::eq).filter(|run| run.len() == 1).count() as f64;
        let sampled_share = self.keys.len() as f64 / rows.max(1) as f64;
        let estimate =
            distinct / (1.0 - (1.0 - sampled_share) * seen_once / values.len().max(1) as f64);

        let pairs = self.keys.iter().zip(&self.following_keys);
        let run_ends = pairs.filter(|(first, second)| first != second && **first != null).count();
        let runs = (run_ends + 1) as f64 / sampled_share;
        estimate.min(runs).max(distinct).max(1.0)
    }

    /// Distances are counted in sampled values.
    fn disorder(&self, sorted: &[&Vec<u8>]) -> f64 {
        let rank = |key: &Vec<u8>| sorted.partition_point(|other| *other < key) as f64;
        let pairs = self.keys.iter().zip(&self.following_keys);
        let neighbours: f64 = pairs.map(|(first, second)| (rank(first) - rank(second)).abs()).sum();
        // Among n sorted ranks, the one at i is the greater of i pairs and the less of n - 1 - i.
        let count = sorted.len() as f64;
        let net = |(at, key): (usize, &&Vec<u8>)| rank(key) * (2.0 * at as f64 + 1.0 - count);
        let any_two = 2.0 * sorted.iter().enumerate().map(net).sum::<f64>() / count.max(1.0);
        (neighbours / any_two.max(1.0)).min(1.0)
    }

    fn sorted(&self) -> Vec<&Vec<u8>> {
        let mut sorted: Vec<_> = self.keys.iter().collect();
        sorted.sort_unstable();
        sorted
    }

    /// The share of neighbours with another sampled value between theirs. A lookup for the second
    /// of such a pair lands far from the first's.
    fn scatter(&self, sorted: &[&Vec<u8>]) -> f64 {
        let is_far = |(first, second): &(&Vec<u8>, &Vec<u8>)| {
            let (low, high) = (first.min(second), first.max(second));
            sorted.get(sorted.partition_point(|key| key <= low)).is_some_and(|above| above < high)
        };
        let far_pairs = self.keys.iter().zip(&self.following_keys).filter(is_far).count();
        far_pairs as f64 / self.following_keys.len().max(1) as f64
    }
}
