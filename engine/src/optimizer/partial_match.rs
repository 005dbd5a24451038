//! Prices the search for a materialized row that equals the operands but for NULLs, and chooses
//! between its two methods. The columns are taken to be independent.

use super::Switch;
use super::context::Context;
use super::estimate::{distinct_values, null_share};
use crate::cost::{Bill, Counts, Formula, KeyWork, Work};
use crate::plan::PartialSearch;
use crate::query::{Expr, Query};

#[derive(Debug)]
pub(super) struct PartialMatching {
    columns: Vec<Column>,
    /// The methods that are allowed. The merge is first, as it is the safer of two that tie.
    methods: Vec<(bool, Formula)>,
}

#[derive(Debug)]
struct Column {
    operand_nulls: f64,
    stored_nulls: f64,
    values: Option<f64>,
}

impl PartialMatching {
    /// `None` if both methods are switched off.
    pub fn new<'e>(
        context: &Context,
        operands: impl Iterator<Item = &'e Expr>,
        query: &Query,
        key: KeyWork,
    ) -> Option<Self> {
        let column = |(at, operand): (usize, _)| {
            let stored = match query {
                Query::Select(select) => select.outputs.get(at).map(|output| &output.expr),
                Query::Compound(_) => None,
            };
            Column {
                operand_nulls: null_share(context, operand),
                stored_nulls: stored.map_or(0.0, |expr| null_share(context, expr)),
                values: stored.and_then(|expr| distinct_values(context, expr.as_slot()?)),
            }
        };
        let columns = operands.enumerate().map(column).collect();
        let methods: Vec<_> =
            [(true, Switch::PartialMatchRowidMerge), (false, Switch::PartialMatchTableScan)]
                .into_iter()
                .filter(|(_, switch)| context.is_on(*switch))
                .map(|(merges, _)| (merges, context.formula([Work::PartialMatch { key, merges }])))
                .collect();
        (!methods.is_empty()).then_some(Self { columns, methods })
    }

    /// The cheaper method among so many stored `rows`, and its cost for so many `evaluations` in
    /// each of so many `runs`.
    pub fn best(&self, rows: f64, evaluations: f64, runs: f64) -> Option<(PartialSearch, Bill)> {
        let priced = self.methods.iter().map(|(merges, formula)| {
            let bill = formula.at(&self.counts(*merges, rows.max(1.0), evaluations, runs), 1.0);
            (PartialSearch { merges: *merges, formula: formula.clone() }, bill)
        });
        priced.min_by(|left, right| left.1.ms(runs).total_cmp(&right.1.ms(runs)))
    }

    /// It errs high by the evaluations that find an equal row, and so need no search.
    fn counts(&self, merges: bool, rows: f64, evaluations: f64, runs: f64) -> Counts {
        let each =
            |share: fn(&Column, f64) -> f64| self.columns.iter().map(move |it| share(it, rows));
        let stores_null = (rows * each(|it, _| it.stored_nulls).sum::<f64>()).min(1.0);
        let lacks_null: f64 = each(|it, _| 1.0 - it.operand_nulls).product();
        let searches = evaluations * (1.0 - lacks_null * (1.0 - stores_null));

        // A search ends at the first row that matches.
        let matches = rows * each(Column::match_share).product::<f64>();
        let listed = if merges { each(Column::listed_share).fold(1.0, f64::min) } else { 1.0 };
        let examined = searches * rows * listed / matches.max(1.0);
        let fills = (searches * runs).min(1.0);
        Counts { loops: searches, fills, input: fills * rows, examined, ..Counts::default() }
    }
}

impl Column {
    /// The share of the stored rows that have a given value or NULL.
    fn listed_share(&self, rows: f64) -> f64 {
        let values = self.values.unwrap_or(rows).clamp(1.0, rows);
        self.stored_nulls + (1.0 - self.stored_nulls) / values
    }

    fn match_share(&self, rows: f64) -> f64 {
        self.operand_nulls + (1.0 - self.operand_nulls) * self.listed_share(rows)
    }
}
