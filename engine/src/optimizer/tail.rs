//! The end of every query: ORDER BY, LIMIT, and the outputs of the rows that get through.

use super::block::Demand;
use super::estimate::{Load, Place};
use super::slots::reads_of;
use super::tree::Builder;
use crate::cost::{Counts, KeyWork, Width, Work};
use crate::error::Result;
use crate::plan::{Node, Operator};
use crate::query::{Expr, Limit, Output, Slot, SortKey, sort_exprs};

/// Expressions that are evaluated into slots.
pub(super) struct Projection {
    outputs: Vec<Output>,
    load: Load,
}

pub(super) struct Tail {
    order_by: Vec<SortKey>,
    sort_load: Load,
    sort_key: KeyWork,
    row: Width,
    limit: Option<Limit>,
    projection: Projection,
    /// Ending a row takes as long as one more value.
    sent_columns: usize,
}

impl Projection {
    pub fn new(place: Place, outputs: Vec<Output>) -> Result<Self> {
        Ok(Self { load: Load::of(place, outputs.iter().map(|output| &output.expr))?, outputs })
    }

    pub fn build_if_any(
        &self,
        builder: &mut Builder,
        input: Node,
        rows: f64,
        completion: f64,
    ) -> Node {
        if self.outputs.is_empty() {
            input
        } else {
            self.build(builder, input, rows, completion, 0)
        }
    }

    fn build(
        &self,
        builder: &mut Builder,
        input: Node,
        rows: f64,
        completion: f64,
        sent: usize,
    ) -> Node {
        let operator = Operator::Compute { input: Box::new(input), outputs: self.outputs.clone() };
        let work = [Work::Evaluate(self.load.evaluation), Work::Send { columns: sent as f64 }];
        let counts = flow(rows, rows, completion);
        let mut node = builder.node(operator, work, &counts, completion);
        builder.plan_subqueries(&mut node, &self.load, counts.input);
        node
    }
}

impl Tail {
    /// `columns` are the result's, of which `outputs` are still to be computed.
    pub fn new(
        place: Place,
        order_by: Vec<SortKey>,
        limit: Option<Limit>,
        outputs: Vec<Output>,
        columns: &[Slot],
        demand: Demand,
    ) -> Result<Self> {
        let keys: Vec<&Expr> = sort_exprs(&order_by).collect();
        let (sort_load, sort_key) = Load::of_key(place, keys.iter().copied())?;
        let mut carried =
            reads_of(outputs.iter().map(|output| &output.expr), place.context.sources);
        carried.extend(columns.iter().filter(|&&slot| outputs.iter().all(|o| o.slot != slot)));
        Ok(Self {
            sort_load,
            sort_key,
            row: place.context.width(carried),
            order_by,
            limit,
            projection: Projection::new(place, outputs)?,
            sent_columns: if demand.sends { columns.len() + 1 } else { 0 },
        })
    }

    /// `node` returns `rows` rows, which are in order if `sorted`.
    pub fn build(
        &self,
        builder: &mut Builder,
        mut node: Node,
        mut rows: f64,
        sorted: bool,
    ) -> Node {
        let keep = self.limit.map(|limit| limit.offset.saturating_add(limit.count));
        let kept = keep.map_or(rows, |keep| rows.min(keep as f64));
        if !sorted && !self.order_by.is_empty() {
            let work =
                Work::Sort { key: self.sort_key, row: self.row, keep: keep.map(|n| n as f64) };
            let (input, keys) = (Box::new(node), self.order_by.clone());
            let operator = Operator::Sort { input, keys, carried: Vec::new(), keep };
            node = builder.node(operator, [work], &flow(rows, kept, 1.0), 1.0);
            builder.plan_subqueries(&mut node, &self.sort_load, rows);
        }
        let mut completion = node.estimate.completion;
        if let Some(limit) = self.limit {
            rows = (kept - limit.offset as f64).max(kept.min(1.0));
            completion = 1.0;
            let operator = Operator::Limit { input: Box::new(node), limit };
            node = builder.node(operator, [], &flow(kept, rows, 1.0), 1.0);
        }
        self.projection.build(builder, node, rows, completion, self.sent_columns)
    }
}

/// The counts of an operator that runs once.
pub(super) fn flow(input: f64, output: f64, completion: f64) -> Counts {
    let (input, output) = (input * completion, output * completion);
    Counts { loops: 1.0, fills: 1.0, input, output, ..Counts::default() }
}
