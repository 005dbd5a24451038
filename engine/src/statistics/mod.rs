//! What the optimizer knows of a table's data. The same rows always give the same statistics.

use std::ops::Bound;

use crate::value::Value;

#[derive(Debug, Clone, Default)]
pub(crate) struct Statistics {
    pub columns: Vec<ColumnStatistics>,
    pub indexes: Vec<IndexStatistics>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct ColumnStatistics {
    pub average_bytes: f64,
    /// How far the values are from sorted in storage order: 0 if sorted, 1 if shuffled.
    pub scatter: f64,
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
    /// The share of entries whose row is not on or just after the page of the previous entry's.
    pub scatter: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Histogram {
    pub distinct_values: f64,
    pub null_fraction: f64,
}

impl Histogram {
    /// The share of all rows whose value is not NULL and lies between the bounds.
    pub fn fraction(&self, _low: Bound<&Value>, _high: Bound<&Value>) -> f64 {
        todo!()
    }
}
