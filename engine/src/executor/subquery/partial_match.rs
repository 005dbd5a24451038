//! Looks for a materialized row that equals the operands wherever neither is NULL.
//!
//! Each column's distinct values are numbered, so a row is a few integers. The table scan tests
//! every row. The rowid merge lists each column's rows by value, and tests only those that the
//! most selective operand leaves: the ones with its value, and the ones with NULL.

use super::{Pair, Subquery};
use crate::error::Result;
use crate::executor::expression::{KeyEncoder, Scalar};
use crate::executor::profile::{Counter, PartialMatch};
use crate::executor::runtime::{Memory, Runtime};
use crate::executor::temporary::TemporaryTable;
use crate::value::Value;

/// Stand for NULL, and for an operand that is not among its column's values.
const NULL: u32 = u32::MAX;
const ABSENT: u32 = u32::MAX - 1;

pub(super) struct PartialMatcher<'a> {
    columns: Vec<Column<'a>>,
    /// The number of each value, row after row.
    cells: Vec<u32>,
    wanted: Vec<u32>,
    merges: bool,
    tested: &'a Counter,
    runtime: &'a Runtime<'a>,
    _memory: Memory<'a>,
}

struct Column<'a> {
    stored: KeyEncoder<'a>,
    operand: KeyEncoder<'a>,
    values: TemporaryTable<'a>,
    /// For the rowid merge: each value's number and row, sorted, and so with the NULLs last.
    rows_by_value: Vec<(u32, u32)>,
}

impl Column<'_> {
    fn rows_with(&self, value: u32) -> &[(u32, u32)] {
        let start = self.rows_by_value.partition_point(|entry| entry.0 < value);
        let end = self.rows_by_value.partition_point(|entry| entry.0 <= value);
        &self.rows_by_value[start..end]
    }
}

impl<'a> PartialMatcher<'a> {
    pub fn new(
        subquery: &Subquery<'a>,
        merges: bool,
        table: &mut TemporaryTable<'a>,
        row: &mut [Value],
    ) -> Result<Self> {
        let Subquery { site, counters, .. } = *subquery;

        let purpose = "partial matching";
        let cell_bytes = size_of::<u32>() + if merges { size_of::<(u32, u32)>() } else { 0 };
        let mut memory = Memory::new(site.runtime, purpose, &counters.partial_match_bytes);
        memory.grow(table.rows() * subquery.pairs.len() * cell_bytes)?;

        let column = |pair: &Pair| Column {
            stored: KeyEncoder::new(vec![(Scalar::at(pair.column), pair.comparison)]),
            operand: KeyEncoder::new(vec![(Scalar::at(pair.operand), pair.comparison)]),
            values: TemporaryTable::in_memory(site, purpose),
            rows_by_value: Vec::new(),
        };
        let mut matcher = Self {
            columns: subquery.pairs.iter().map(column).collect(),
            cells: Vec::new(),
            wanted: Vec::new(),
            merges,
            tested: &counters.partial_match_tests,
            runtime: site.runtime,
            _memory: memory,
        };
        for number in 0..table.rows() {
            site.runtime.check_at(number as u64)?;
            table.read_row(number, subquery.columns, row)?;
            matcher.add_row(number as u32, row)?;
        }
        matcher.columns.iter_mut().for_each(|column| column.rows_by_value.sort_unstable());
        counters.partial_match.get_or_init(|| matcher.description());
        Ok(matcher)
    }

    fn add_row(&mut self, number: u32, row: &mut [Value]) -> Result<()> {
        for column in &mut self.columns {
            let value = match column.stored.key_without_nulls(row)? {
                Some(key) => column.values.add_key(key)?.0 as u32,
                None => NULL,
            };
            self.cells.push(value);
            if self.merges {
                column.rows_by_value.push((value, number));
            }
        }
        Ok(())
    }

    fn description(&self) -> PartialMatch {
        let values =
            |column: &Column<'_>| column.rows_by_value.len() - column.rows_with(NULL).len();
        match self.merges {
            true => PartialMatch::RowidMerge(self.columns.iter().map(values).collect()),
            false => PartialMatch::TableScan,
        }
    }

    pub fn matches(&mut self, row: &mut [Value]) -> Result<bool> {
        self.wanted.clear();
        for column in &mut self.columns {
            self.wanted.push(match column.operand.key_without_nulls(row)? {
                Some(key) => column.values.find(key)?.map_or(ABSENT, |number| number as u32),
                None => NULL,
            });
        }
        let width = self.columns.len();
        let test = |number: usize| {
            self.runtime.step(self.tested)?;
            let mut cells = self.cells[number * width..].iter().zip(&self.wanted);
            Ok(cells.all(|(&cell, &wanted)| cell == wanted || cell == NULL || wanted == NULL))
        };
        if !self.merges {
            return any(0..self.cells.len() / width, test);
        }
        let known = self.columns.iter().zip(&self.wanted).filter(|(_, wanted)| **wanted != NULL);
        let lists =
            known.map(|(column, &wanted)| (column.rows_with(wanted), column.rows_with(NULL)));
        match lists.min_by_key(|(equal, null)| equal.len() + null.len()) {
            Some((equal, null)) => any(equal.iter().chain(null), |entry| test(entry.1 as usize)),
            None => Ok(true),
        }
    }
}

fn any<T>(items: impl Iterator<Item = T>, mut test: impl FnMut(T) -> Result<bool>) -> Result<bool> {
    for item in items {
        if test(item)? {
            return Ok(true);
        }
    }
    Ok(false)
}
