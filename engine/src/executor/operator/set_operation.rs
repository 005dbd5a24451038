//! INTERSECT and EXCEPT, by counting the copies of each row of the first part.

use super::Append;
use super::append::Part;
use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::KeyEncoder;
use crate::executor::iterator::RowIterator;
use crate::executor::profile::NodeCounters;
use crate::executor::runtime::Memory;
use crate::executor::temporary::TemporaryTable;
use crate::query::{SetOperator, Slot};
use crate::value::Value;

pub(in crate::executor) struct SetOperation<'a> {
    parts: Vec<Part<'a>>,
    operator: SetOperator,
    all: bool,
    key: KeyEncoder<'a>,
    columns: &'a [Slot],
    table: TemporaryTable<'a>,
    copies: Vec<Copies>,
    position: usize,
    memory: Memory<'a>,
    counters: &'a NodeCounters,
}

#[derive(Clone, Copy, Default)]
struct Copies {
    /// In the result so far.
    kept: u64,
    /// In the part being read.
    seen: u64,
}

impl<'a> SetOperation<'a> {
    pub fn new(
        operands: Append<'a>,
        operator: SetOperator,
        all: bool,
        key: KeyEncoder<'a>,
        columns: &'a [Slot],
        site: Site<'a>,
    ) -> Self {
        Self {
            parts: operands.parts,
            operator,
            all,
            key,
            columns,
            table: TemporaryTable::new(site),
            copies: Vec::new(),
            position: 0,
            memory: site.memory("a set operation"),
            counters: site.counters,
        }
    }

    fn store_first_part(&mut self, row: &mut [Value]) -> Result<()> {
        self.parts[0].init(row)?;
        while self.parts[0].next(row)? {
            let (number, is_new) = self.table.add_key(self.key.key(row)?)?;
            if is_new {
                self.table.add_row(self.columns, row)?;
                self.memory.grow(size_of::<Copies>())?;
                self.copies.push(Copies::default());
            }
            self.copies[number].kept += u64::from(is_new || self.all);
        }
        Ok(())
    }

    fn apply_part(&mut self, position: usize, row: &mut [Value]) -> Result<()> {
        self.parts[position].init(row)?;
        while self.parts[position].next(row)? {
            if let Some(number) = self.table.find(self.key.key(row)?)? {
                self.copies[number].seen += 1;
            }
        }
        for copies in &mut self.copies {
            let seen = std::mem::take(&mut copies.seen);
            copies.kept = match self.operator {
                SetOperator::Intersect => copies.kept.min(seen),
                _ => copies.kept.saturating_sub(seen),
            };
        }
        Ok(())
    }
}

impl RowIterator for SetOperation<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.table.clear();
        self.copies.clear();
        self.memory.clear();
        self.position = 0;
        self.counters.fills.add(1);
        self.store_first_part(row)?;
        (1..self.parts.len()).try_for_each(|position| self.apply_part(position, row))
    }

    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        while let Some(copies) = self.copies.get_mut(self.position) {
            if copies.kept > 0 {
                copies.kept -= 1;
                self.table.read_row(self.position, self.columns, row)?;
                return Ok(true);
            }
            self.position += 1;
        }
        Ok(false)
    }
}
