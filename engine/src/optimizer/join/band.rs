//! Measures the ranges whose bounds come from another table.
//!
//! ```text
//! a JOIN b ON b.day BETWEEN a.day - 1 AND a.day + 1
//! ```
//!
//! No rule can tell whether that matches three rows of `b` or all of them. So the bounds are worked
//! out for a sample of `a`'s rows, and `b`'s index is dived for each.

use super::problem::Problem;
use super::read::Reader;
use crate::error::Result;
use crate::function;
use crate::optimizer::access::{Band, TableReader};
use crate::optimizer::estimate::{Test, dive_fraction, share_out};
use crate::optimizer::range::{Intervals, Restriction};
use crate::query::{Expr, ExprKind};
use crate::value::Value;

impl Problem<'_> {
    /// Tells the tables of their bands, and corrects the selectivities of the bands' conditions.
    pub(super) fn measure_bands(&mut self) -> Result<()> {
        let joining: Vec<Test> = self.conditions.iter().map(|it| it.test.clone()).collect();
        for member in 0..self.members.len() {
            let Reader::Table(table) = &self.members[member].reader else { continue };
            let mut bands = table.bands(&[&joining[..], &table.local].concat());
            for band in &mut bands {
                band.widths = self.widths(member, band)?;
            }
            bands.retain(|band| !band.widths.is_empty());
            bands.iter().for_each(|band| self.correct_selectivities(band));
            if let Reader::Table(table) = &mut self.members[member].reader {
                table.measured_bands = bands;
            }
        }
        Ok(())
    }

    /// The share of the table in the band, for each sampled row of the table that bounds it.
    fn widths(&self, member: usize, band: &Band) -> Result<Vec<f64>> {
        let tables = self.needs(band.tests.iter().flat_map(|test| &test.predicate.reads));
        let others: Vec<usize> = tables.iter().filter(|&other| other != member).collect();
        let [other] = others[..] else { return Ok(Vec::new()) };
        let Reader::Table(outer) = &self.members[other].reader else { return Ok(Vec::new()) };
        let mut widths = Vec::new();
        for row in passing_sample(outer) {
            let bound = |test: &Test| {
                let mut condition = test.expr().clone();
                put_row(&mut condition, outer, row);
                Restriction::of(&condition)
            };
            let bounds: Option<Vec<Restriction>> = band.tests.iter().map(bound).collect();
            let Some(bounds) = bounds else { return Ok(Vec::new()) };
            let column = self.context.stored_column(bounds[0].column);
            let values = Intervals::common(bounds.into_iter().map(|bound| bound.values));
            if let Some((column, values)) = column.zip(values) {
                widths.extend(dive_fraction(column, &values)?);
            }
        }
        Ok(widths)
    }

    /// A bound that is a constant is the table's own condition, and has its selectivity already.
    fn correct_selectivities(&mut self, band: &Band) {
        let is_joining = |test: &&Test| self.conditions.iter().any(|it| it.test.is(test));
        let own: f64 =
            band.tests.iter().filter(|it| !is_joining(it)).map(|it| it.fraction).product();
        let mean = band.widths.iter().sum::<f64>() / band.widths.len() as f64;
        let joining = self.conditions.iter_mut().map(|condition| &mut condition.test);
        let bounding = joining.filter(|test| band.tests.iter().any(|bound| bound.is(test)));
        share_out(mean / own.max(f64::MIN_POSITIVE), bounding.collect());
    }
}

/// The table's sampled rows, less those that its own simple conditions reject.
fn passing_sample<'a>(reader: &TableReader<'a>) -> impl Iterator<Item = &'a [Value]> + use<'a> {
    let slots = &reader.source().slots;
    let restrictions: Vec<(usize, Intervals)> = (reader.local.iter())
        .filter_map(|test| Restriction::of(test.expr()))
        .filter_map(|it| Some((slots.iter().position(|&slot| slot == it.column)?, it.values)))
        .collect();
    let rows = reader.table().statistics().sample.iter().map(Vec::as_slice);
    rows.filter(move |row| restrictions.iter().all(|(at, values)| values.contains(&row[*at])))
}

/// Puts a row's values in place of the table's columns, and works out the calls on them.
fn put_row(expr: &mut Expr, table: &TableReader, row: &[Value]) {
    expr.children_mut().into_iter().for_each(|child| put_row(child, table, row));
    let value = match &expr.kind {
        ExprKind::Slot(slot) => {
            table.source().slots.iter().position(|own| own == slot).map(|at| row[at].clone())
        }
        ExprKind::Call { function, arguments } => {
            let values: Option<Vec<&Value>> = arguments.iter().map(Expr::as_constant).collect();
            let context = &mut function::Context::new(false);
            values.and_then(|values| function.call(&values, &expr.data_type, context).ok())
        }
        _ => None,
    };
    if let Some(value) = value {
        expr.kind = ExprKind::Const(value);
    }
}
