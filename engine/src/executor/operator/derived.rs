//! Materializes a derived table, and scans it or looks rows up by its key.

use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::{Compiler, KeyEncoder};
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::executor::profile::NodeCounters;
use crate::executor::temporary::{KeyedRows, Parameters, TemporaryTable, unpack};
use crate::plan::{QueryPlan, TemporaryKey};
use crate::query::Slot;
use crate::value::Value;

pub(in crate::executor) struct Derived<'a> {
    query: BoxedIterator<'a>,
    parameters: Parameters<'a>,
    query_slots: Vec<Slot>,
    source_slots: Vec<Slot>,
    /// Over the query's slots. It is empty for a scan.
    stored_key: KeyEncoder<'a>,
    wanted_key: KeyEncoder<'a>,
    rows: KeyedRows<'a>,
    position: usize,
    counters: &'a NodeCounters,
}

impl<'a> Derived<'a> {
    pub fn new(
        query: &'a QueryPlan,
        columns: &[(Slot, Slot)],
        key: &'a [TemporaryKey],
        site: Site<'a>,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        let (query_slots, source_slots): (Vec<_>, Vec<_>) = columns.iter().copied().unzip();
        compiler.reads(&query_slots);
        compiler.fills(source_slots.iter().copied());
        let stored_part = |part: &TemporaryKey| {
            let position = source_slots.iter().position(|&slot| slot == part.column);
            let position = position.expect("a derived table's key is on its own columns");
            (compiler.slot(query_slots[position]), part.comparison)
        };
        Self {
            stored_key: KeyEncoder::new(key.iter().map(stored_part).collect()),
            wanted_key: compiler.key(key.iter().map(|part| (&part.value, part.comparison))),
            query: site.input(&query.root, compiler),
            parameters: Parameters::new(&query.parameters),
            query_slots,
            source_slots,
            rows: KeyedRows::new(TemporaryTable::new(site), site),
            position: 0,
            counters: site.counters,
        }
    }

    fn fill(&mut self, row: &mut [Value]) -> Result<()> {
        self.rows.clear();
        self.counters.fills.add(1);
        self.query.init(row)?;
        while self.query.next(row)? {
            if self.stored_key.is_empty() {
                self.rows.table.add_row(&self.query_slots, row)?;
            } else if let Some(key) = self.stored_key.key_without_nulls(row)? {
                self.rows.add(key, &self.query_slots, row)?;
            }
        }
        self.counters.stored.add(self.rows.table.rows() as u64);
        self.rows.seal()
    }
}

impl RowIterator for Derived<'_> {
    #[inline]
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        if self.parameters.changed(row) {
            self.fill(row)?;
        }
        self.position = 0;
        if self.wanted_key.is_empty() {
            return Ok(());
        }
        self.rows.seek(self.wanted_key.key_without_nulls(row)?)
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if !self.wanted_key.is_empty() {
            let record = self.rows.next_match()?;
            return Ok(record.map(|record| unpack(record, &self.source_slots, row)).is_some());
        }
        self.rows.table.scan(&mut self.position, &self.source_slots, row)
    }
}
