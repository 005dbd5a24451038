//! Runs a subquery, and tests its rows until the answer is known.

use super::{Pair, Strategy, Subquery, compare_rows};
use crate::error::{Code, Error, Result};
use crate::executor::expression::{Compiler, copy_slot};
use crate::query::{CompareOp, SubqueryTest};
use crate::value::Value;

pub(super) struct Rerun<'a> {
    subquery: Subquery<'a>,
    test: SubqueryTest,
    /// Its rows are the same each time, so one that is wanted whole is read once.
    is_constant: bool,
    has_run: bool,
    /// Registers for the only row, which the search for a second one may overwrite in its slots.
    kept: Vec<usize>,
    kept_pairs: Vec<Pair>,
}

impl<'a> Rerun<'a> {
    pub fn new(
        subquery: Subquery<'a>,
        test: SubqueryTest,
        is_constant: bool,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        let kept: Vec<_> =
            subquery.columns.iter().map(|_| compiler.register(Value::Null)).collect();
        let kept_pairs =
            subquery.pairs.iter().zip(&kept).map(|(&pair, &column)| Pair { column, ..pair });
        Self { kept_pairs: kept_pairs.collect(), subquery, test, is_constant, has_run: false, kept }
    }

    /// Reads the only row into `kept`, or NULLs if there is none.
    fn read_only_row(&mut self, row: &mut [Value]) -> Result<()> {
        let rows = &mut self.subquery.rows;
        rows.init(row)?;
        if !rows.next(row)? {
            self.kept.iter().for_each(|&place| row[place] = Value::Null);
            return Ok(());
        }
        for (column, &place) in self.subquery.columns.iter().zip(&self.kept) {
            copy_slot(row, column.0, place);
        }
        if rows.next(row)? {
            return Err(Error::new(Code::SubqueryRows, "Subquery returns more than 1 row"));
        }
        Ok(())
    }

    fn any(&mut self, op: CompareOp, row: &mut [Value]) -> Result<Option<bool>> {
        let Subquery { rows, pairs, .. } = &mut self.subquery;
        let can_be_true =
            op == CompareOp::NullSafeEq || pairs.iter().any(|pair| !row[pair.operand].is_null());
        let mut undecided = Some(false);
        rows.init(row)?;
        while rows.next(row)? {
            match compare_rows(op, pairs, row) {
                Some(true) => return Ok(Some(true)),
                Some(false) => {}
                None if can_be_true => undecided = None,
                None => return Ok(None),
            }
        }
        Ok(undecided)
    }
}

impl Strategy for Rerun<'_> {
    fn answer(&mut self, row: &mut [Value], place: usize) -> Result<()> {
        let is_known = std::mem::replace(&mut self.has_run, true) && self.is_constant;
        match self.test {
            SubqueryTest::Exists | SubqueryTest::Scalar if is_known => {}
            SubqueryTest::Exists => {
                self.subquery.rows.init(row)?;
                row[place] = self.subquery.rows.next(row)?.into();
            }
            SubqueryTest::Scalar => {
                self.read_only_row(row)?;
                copy_slot(row, self.kept[0], place);
            }
            SubqueryTest::Row(op) => {
                if !is_known {
                    self.read_only_row(row)?;
                }
                row[place] = compare_rows(op, &self.kept_pairs, row).into();
            }
            SubqueryTest::Any(op) => row[place] = self.any(op, row)?.into(),
        }
        Ok(())
    }
}
