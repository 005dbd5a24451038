//! One version of a table.

use std::sync::{Arc, Mutex, OnceLock};

use super::{Column, Index, KeyPart, PRIMARY, StorageEngine, TableSchema, locked};
use crate::cost::EngineCosts;
use crate::error::{Code, Error, Result};
use crate::statistics::{Histogram, Statistics};
use crate::storage::{BufferPool, Handler, Sequence, Store, Writer};
use crate::value::{DataType, Value};

/// A table as one statement sees it. It does not change while the statement holds it.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    pub schema: Arc<TableSchema>,
    pub handler: Arc<dyn Handler>,
    /// The value that the AUTO_INCREMENT column gets next.
    pub next_auto_increment: u64,
    /// Shared with later versions, until enough rows have changed.
    statistics: Arc<OnceLock<Statistics>>,
    rows_changed_since_statistics: u64,
    /// For each column, or empty. Only ANALYZE TABLE renews them.
    histograms: Arc<[Option<Histogram>]>,
    /// Shared with every later version.
    costs: Arc<Mutex<Option<EngineCosts>>>,
}

impl Table {
    pub fn new(schema: TableSchema, handler: impl Handler + 'static) -> Self {
        Self {
            schema: Arc::new(schema),
            handler: Arc::new(handler),
            next_auto_increment: 1,
            statistics: Arc::default(),
            rows_changed_since_statistics: 0,
            histograms: Arc::default(),
            costs: Arc::default(),
        }
    }

    /// A MEMORY table outside the catalog, such as one of information_schema. Each value is
    /// converted to its column's type.
    pub fn from_rows(
        database: &str,
        name: &str,
        columns: Vec<Column>,
        rows: impl IntoIterator<Item = Vec<Value>>,
    ) -> Result<Self> {
        let schema = TableSchema::built_in(database, name, StorageEngine::Memory, columns);
        let mut writer = Writer::new(Store::new(&schema, None));
        for mut row in rows {
            row.resize(schema.columns.len(), Value::Null);
            for (value, column) in row.iter_mut().zip(&schema.columns) {
                *value = column.nearest_to(value);
            }
            writer.insert(&row);
            writer.flush_if_due()?;
        }
        Ok(Self::new(schema, writer.finish()?))
    }

    /// The table that a name such as `seq_1_to_10` stands for.
    pub(super) fn sequence(database: &str, name: &str) -> Option<Self> {
        let sequence = Sequence::named(name)?;
        let columns = vec![Column::new("seq", DataType::BIGINT_UNSIGNED, false)];
        let mut schema = TableSchema::built_in(database, name, StorageEngine::Sequence, columns);
        schema.indexes.push(Index {
            name: PRIMARY.to_owned(),
            unique: true,
            hashed: false,
            ignored: false,
            implicit: false,
            parts: vec![KeyPart::whole(0)],
            declared_parts: 1,
        });
        Some(Self::new(schema, sequence))
    }

    /// Collected on first use, and again after ANALYZE TABLE or once a tenth of the rows changed.
    pub fn statistics(&self) -> &Statistics {
        // A page that cannot be read here fails the query that needs it.
        let assumed = |_| Statistics::assumed(&self.schema, self.handler.rows());
        self.statistics.get_or_init(|| self.collect_statistics().unwrap_or_else(assumed))
    }

    /// The constants of this table: its engine's when it was first used since FLUSH TABLES, which
    /// `current` supplies, as adjusted by the handler.
    pub fn costs(&self, current: impl FnOnce() -> EngineCosts) -> EngineCosts {
        let mut costs = *locked(&self.costs).get_or_insert_with(current);
        if let Some(pool) = self.handler.store().and_then(Store::pool)
            && !costs.disk_read_ratio_is_set
        {
            costs.disk_read_ratio = pool.miss_ratio();
        }
        costs
    }

    pub(super) fn forget_costs(&self) {
        *locked(&self.costs) = None;
    }

    /// Its pages, which every table that a statement may change has.
    pub fn store(&self) -> Result<&Store> {
        let read_only =
            || Error::new(Code::NotUpdatable, format!("Table '{}' is read only", self.schema.name));
        self.handler
            .store()
            .filter(|_| self.schema.version != super::SchemaVersion::BUILT_IN)
            .ok_or_else(read_only)
    }

    /// The memory that its pages take, outside the buffer pool.
    pub fn memory_bytes(&self) -> u64 {
        self.handler.store().filter(|store| store.pool().is_none()).map_or(0, Store::bytes)
    }

    /// The next version, after a statement changed some rows.
    pub fn with_rows(&self, store: Store, rows_changed: u64) -> Self {
        let mut next = Self { handler: Arc::new(store), ..self.clone() };
        next.rows_changed_since_statistics += rows_changed;
        if next.statistics.get().is_none()
            || next.rows_changed_since_statistics > next.handler.rows() / 10
        {
            (next.statistics, next.rows_changed_since_statistics) = (Arc::default(), 0);
        }
        next
    }

    /// The same rows under a definition that differs only in names.
    pub fn with_schema(&self, schema: TableSchema) -> Self {
        Self { schema: Arc::new(schema), ..self.clone() }
    }

    pub fn histogram(&self, column: usize) -> Option<&Histogram> {
        self.histograms.get(column)?.as_ref()
    }

    /// The next version, with a histogram or none for each column.
    pub fn with_histograms(&self, histograms: Vec<Option<Histogram>>) -> Self {
        Self {
            histograms: histograms.into(),
            statistics: Arc::default(),
            rows_changed_since_statistics: 0,
            ..self.clone()
        }
    }

    /// Collects the statistics now, so that no query has to.
    pub fn analyze(&self) -> Result<()> {
        let statistics = self.collect_statistics()?;
        self.statistics.get_or_init(|| statistics);
        Ok(())
    }

    pub(super) fn moved_to(&self, pool: Option<&Arc<BufferPool>>) -> Result<Self> {
        Ok(Self { handler: Arc::new(self.store()?.moved_to(pool)?), ..self.clone() })
    }

    fn collect_statistics(&self) -> Result<Statistics> {
        let Some(store) = self.handler.store() else {
            return Ok(Statistics::assumed(&self.schema, self.handler.rows()));
        };
        let mut statistics = Statistics::collect(&self.schema, store)?;
        for (column, histogram) in statistics.columns.iter_mut().zip(self.histograms.iter()) {
            column.histogram.clone_from(histogram);
        }
        Ok(statistics)
    }
}

impl Column {
    /// The nearest value that it can hold, to one whose type is not known.
    fn nearest_to(&self, value: &Value) -> Value {
        let mut stored = Value::Null;
        let result = match value {
            Value::Null if self.nullable => Ok(()),
            Value::Null => return self.data_type.zero(),
            Value::Str(text) => self.data_type.store_text(text, &mut stored),
            other => self.data_type.store_text(other.to_string().as_bytes(), &mut stored),
        };
        result.map_or_else(|rejected| rejected.nearest, |()| stored)
    }
}
