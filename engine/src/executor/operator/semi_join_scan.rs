//! Materializes the distinct rows of a semi-join's subquery, and scans them.

use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::{Compiler, KeyEncoder};
use crate::executor::iterator::{BoxedIterator, RowIterator};
use crate::executor::profile::NodeCounters;
use crate::executor::temporary::{Parameters, TemporaryTable};
use crate::plan::Node;
use crate::query::{Expr, Slot};
use crate::value::Value;

pub(in crate::executor) struct SemiJoinScan<'a> {
    input: BoxedIterator<'a>,
    key: KeyEncoder<'a>,
    carried: &'a [Slot],
    parameters: Parameters<'a>,
    table: TemporaryTable<'a>,
    position: usize,
    counters: &'a NodeCounters,
}

impl<'a> SemiJoinScan<'a> {
    pub fn new(
        input: &'a Node,
        keys: &'a [Expr],
        carried: &'a [Slot],
        parameters: &'a [Slot],
        site: Site<'a>,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        Self {
            input: site.input(input, compiler),
            key: compiler.own_key(keys),
            carried,
            parameters: Parameters::new(parameters),
            table: TemporaryTable::new(site),
            position: 0,
            counters: site.counters,
        }
    }
}

impl RowIterator for SemiJoinScan<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.position = 0;
        if !self.parameters.changed(row) {
            return Ok(());
        }
        self.table.clear();
        self.counters.fills.add(1);
        self.input.init(row)?;
        while self.input.next(row)? {
            let (_, is_new) = self.table.add_key(self.key.key(row)?)?;
            if is_new {
                self.table.add_row(self.carried, row)?;
            }
        }
        self.counters.stored.add(self.table.rows() as u64);
        Ok(())
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        self.table.scan(&mut self.position, self.carried, row)
    }
}
