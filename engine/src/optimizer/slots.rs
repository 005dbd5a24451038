//! Which slots expressions and queries read, and putting expressions in their place.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::query::{Expr, ExprKind, Query, Relation, Slot, Source};

pub(super) type SlotSet = BTreeSet<Slot>;

/// The slots that an expression reads, those that its subqueries take from outside included.
pub(super) fn reads(expr: &Expr, sources: &[Source]) -> SlotSet {
    let mut slots = SlotSet::new();
    add_reads(expr, sources, &mut slots);
    slots
}

/// As [`reads`], of several expressions.
pub(super) fn reads_of<'a>(
    exprs: impl IntoIterator<Item = &'a Expr>,
    sources: &[Source],
) -> SlotSet {
    let mut slots = SlotSet::new();
    for expr in exprs {
        add_reads(expr, sources, &mut slots);
    }
    slots
}

fn add_reads(expr: &Expr, sources: &[Source], slots: &mut SlotSet) {
    expr.walk(&mut |part| match &part.kind {
        ExprKind::Slot(slot) => drop(slots.insert(*slot)),
        ExprKind::Subquery { query, .. } => slots.extend(parameters(query, sources)),
        _ => {}
    });
}

/// The slots that a query takes from the queries around it.
pub(super) fn parameters(query: &Query, sources: &[Source]) -> SlotSet {
    let mut slots = reads_of(query.exprs(), sources);
    for nested in query.nested() {
        slots.extend(parameters(nested, sources));
    }
    let mut own = query.columns();
    if let Query::Select(select) = query {
        own.extend(select.aggregates.iter().map(|aggregate| aggregate.slot));
        own.extend(select.from.iter().flat_map(|from| relation_slots(from, sources)));
    }
    for slot in own {
        slots.remove(&slot);
    }
    slots
}

/// The slots that the tables of a FROM clause fill.
pub(super) fn relation_slots(relation: &Relation, sources: &[Source]) -> SlotSet {
    let tables = relation.sources().into_iter().map(|id| &sources[id.0]);
    tables.flat_map(|source| source.slots.iter().copied().chain(source.rowid)).collect()
}

/// Every slot that is read anywhere in a query.
pub(super) fn all_reads(query: &Query) -> SlotSet {
    let mut slots = SlotSet::new();
    query.walk(&mut |expr| slots.extend(expr.as_slot()));
    slots
}

/// Replaces slots in an expression and inside its subqueries.
pub(super) fn substitute(expr: &mut Expr, replacements: &BTreeMap<Slot, Expr>) {
    if let Some(replacement) = expr.as_slot().and_then(|slot| replacements.get(&slot)) {
        *expr = replacement.clone();
        return;
    }
    if let ExprKind::Subquery { query, .. } = &mut expr.kind {
        substitute_in(Arc::make_mut(query), replacements);
    }
    for child in expr.children_mut() {
        substitute(child, replacements);
    }
}

fn substitute_in(query: &mut Query, replacements: &BTreeMap<Slot, Expr>) {
    for expr in query.exprs_mut() {
        substitute(expr, replacements);
    }
    for nested in query.nested_mut() {
        substitute_in(nested, replacements);
    }
}
