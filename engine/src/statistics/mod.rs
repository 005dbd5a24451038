//! What the optimizer knows of a table's data. The same rows always give the same statistics.

mod columns;
mod histogram;
mod indexes;
mod sample;

pub(crate) use histogram::Histogram;

use crate::catalog::TableSchema;
use crate::error::Result;
use crate::storage::{Handler, Store, map_jobs};
use crate::value::Value;

#[derive(Debug, Clone, Default)]
pub(crate) struct Statistics {
    pub columns: Vec<ColumnStatistics>,
    pub indexes: Vec<IndexStatistics>,
    /// A few rows from all over the table, with long strings cut short.
    pub sample: Vec<Vec<Value>>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct ColumnStatistics {
    pub average_bytes: f64,
    /// Estimated from a sample, without NULL. At least 1.
    pub distinct_values: f64,
    /// From the same sample.
    pub null_fraction: f64,
    /// How far the values are from sorted in storage order: 0 if sorted, 1 if shuffled.
    pub scatter: f64,
    /// How far neighbours' values are apart, over how far any two rows' are. Unlike `scatter`, it
    /// tells shuffled from sorted in a column of two values too.
    pub disorder: f64,
    /// Only after `ANALYZE TABLE ... PERSISTENT` or `UPDATE HISTOGRAM`.
    pub histogram: Option<Histogram>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct IndexStatistics {
    /// For each prefix of [`Index::parts`](crate::catalog::Index::parts), the mean number of
    /// entries with one value, leaving out entries with a NULL in that prefix. At least 1.
    pub rows_per_key: Vec<f64>,
    /// The share of entries whose first part is NULL.
    pub null_fraction: f64,
    /// The share of entries whose row is on another page than the previous entry's.
    pub scatter: f64,
}

impl Statistics {
    /// Reads every index whole, and a fixed sample of the rows. It makes no histograms.
    pub fn collect(schema: &TableSchema, store: &Store) -> Result<Self> {
        let of_index = |index: usize| indexes::collect(schema, store, index);
        let indexes = map_jobs((0..schema.indexes.len()).collect(), store.rows(), of_index);
        let indexes = indexes.into_iter().collect::<Result<_>>()?;
        let (columns, sample) = columns::collect(schema, store)?;
        Ok(Self { columns, indexes, sample })
    }

    /// Those of a table whose values all differ and are in order, as a sequence's are.
    pub fn assumed(schema: &TableSchema, rows: u64) -> Self {
        let columns = schema.columns.iter().map(|column| ColumnStatistics {
            average_bytes: columns::bytes_without_data(&column.data_type),
            distinct_values: rows.max(1) as f64,
            ..ColumnStatistics::default()
        });
        let indexes = schema.indexes.iter().map(|index| IndexStatistics {
            rows_per_key: vec![1.0; index.parts.len()],
            ..IndexStatistics::default()
        });
        Self { columns: columns.collect(), indexes: indexes.collect(), sample: Vec::new() }
    }
}
