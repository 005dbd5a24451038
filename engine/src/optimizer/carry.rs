//! Tells each operator that stores rows which slots to keep: those that its input fills and that
//! something after it reads.

use super::slots::{SlotSet, reads_of};
use crate::plan::{AccessMethod, JoinMethod, Node, Operator};
use crate::query::{Expr, Slot, Source, sort_exprs};

/// Fills in a block's nodes. `later` is what is read after `node`.
pub(super) fn assign(node: &mut Node, later: &SlotSet, sources: &[Source]) {
    let mut needed = own_reads(node, sources);
    needed.extend(later);
    let kept = |input: &Node, needed: &SlotSet| -> Vec<Slot> {
        filled(input, sources).intersection(needed).copied().collect()
    };
    match &mut node.operator {
        Operator::Join(join) => {
            let mut after_match = later.clone();
            after_match.extend(reads_of(&join.condition, sources));
            join.outer_slots = kept(&join.outer, &after_match);
            join.inner_slots = kept(&join.inner, &after_match);
            assign(&mut join.inner, &needed, sources);
            needed.extend(all_reads(&join.inner, sources));
            return assign(&mut join.outer, &needed, sources);
        }
        Operator::Group { input, carried, .. }
        | Operator::Sort { input, carried, .. }
        | Operator::SemiJoinScan { input, carried, .. } => *carried = kept(input, later),
        _ => {}
    }
    for input in node.inputs_mut() {
        assign(input, &needed, sources);
    }
}

/// The slots that a subtree reads and does not fill.
pub(super) fn parameters(node: &Node, sources: &[Source]) -> Vec<Slot> {
    all_reads(node, sources).difference(&filled(node, sources)).copied().collect()
}

fn all_reads(node: &Node, sources: &[Source]) -> SlotSet {
    let mut slots = own_reads(node, sources);
    slots.extend(node.inputs().into_iter().flat_map(|input| all_reads(input, sources)));
    slots
}

fn filled(node: &Node, sources: &[Source]) -> SlotSet {
    let mut slots: SlotSet = match &node.operator {
        Operator::Table(access) => {
            access.columns.iter().map(|c| c.slot).chain(access.rowid).collect()
        }
        Operator::Derived { columns, .. } => columns.iter().map(|&(_, slot)| slot).collect(),
        Operator::JsonTable { source, .. } => sources[source.0].slots.iter().copied().collect(),
        Operator::Group { aggregates, .. } => aggregates.iter().map(|a| a.slot).collect(),
        Operator::Compute { outputs, .. } => outputs.iter().map(|output| output.slot).collect(),
        Operator::Compound { columns, .. } => columns.iter().copied().collect(),
        _ => SlotSet::new(),
    };
    slots.extend(node.inputs().into_iter().flat_map(|input| filled(input, sources)));
    slots
}

fn own_reads(node: &Node, sources: &[Source]) -> SlotSet {
    let mut slots = reads_of(own_exprs(&node.operator), sources);
    match &node.operator {
        Operator::Derived { query, .. } => slots.extend(&query.parameters),
        Operator::Compound { parts, .. } => slots.extend(parts.iter().flat_map(|p| &p.parameters)),
        _ => {}
    }
    slots
}

fn own_exprs(operator: &Operator) -> Vec<&Expr> {
    match operator {
        Operator::Table(access) => access_exprs(&access.method),
        Operator::Derived { key, .. } => key.iter().map(|part| &part.value).collect(),
        Operator::JsonTable { document: expr, .. } | Operator::Filter { condition: expr, .. } => {
            vec![expr]
        }
        Operator::SemiJoinScan { keys, .. } | Operator::Distinct { keys, .. } => {
            keys.iter().collect()
        }
        Operator::Join(join) => {
            let keys = match &join.method {
                JoinMethod::Hash { keys, .. } => keys.as_slice(),
                JoinMethod::NestedLoop | JoinMethod::BlockNestedLoop { .. } => &[],
            };
            keys.iter().flat_map(|key| [&key.outer, &key.inner]).chain(&join.condition).collect()
        }
        Operator::Group { keys, aggregates, .. } => {
            let arguments =
                aggregates.iter().flat_map(|a| a.arguments.iter().chain(sort_exprs(&a.order_by)));
            keys.iter().chain(arguments).collect()
        }
        Operator::Sort { keys, .. } => sort_exprs(keys).collect(),
        Operator::Compute { outputs, .. } => outputs.iter().map(|output| &output.expr).collect(),
        Operator::SingleRow
        | Operator::Empty { .. }
        | Operator::Limit { .. }
        | Operator::Compound { .. } => Vec::new(),
    }
}

fn access_exprs(method: &AccessMethod) -> Vec<&Expr> {
    use std::ops::Bound::{Excluded, Included, Unbounded};
    match method {
        AccessMethod::TableScan => Vec::new(),
        AccessMethod::IndexMerge(merge) => {
            merge.scans.iter().filter_map(|scan| Some(&scan.lookup.as_ref()?.value)).collect()
        }
        AccessMethod::IndexScan(read) | AccessMethod::Range { read, .. } => {
            read.index_condition.iter().collect()
        }
        AccessMethod::Lookup { read, key, .. } => {
            key.iter().map(|part| &part.value).chain(&read.index_condition).collect()
        }
        AccessMethod::RangeChecked(candidates) => {
            let bounds = candidates.iter().flat_map(|range| [&range.low, &range.high]);
            let exprs = bounds.filter_map(|bound| match bound {
                Included((expr, _)) | Excluded((expr, _)) => Some(expr),
                Unbounded => None,
            });
            exprs.collect()
        }
    }
}
