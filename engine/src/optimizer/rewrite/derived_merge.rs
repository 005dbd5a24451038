//! Merges a derived table or a view into the block that uses it.
//!
//! ```text
//! SELECT * FROM (SELECT a + 1 AS x, b FROM t WHERE c > 0) d WHERE b = 5
//! SELECT a + 1, b FROM t WHERE b = 5 AND c > 0
//! ```

use std::collections::BTreeMap;

use super::{Rewrite, Rewriter};
use crate::optimizer::Switch;
use crate::optimizer::conditions::add_to;
use crate::optimizer::hints::{Hints, Policy};
use crate::optimizer::slots::{SlotSet, reads_of, relation_slots, substitute};
use crate::query::{Expr, HintKind, JoinOperator, Query, Relation, Select, Slot, SortKey, Source};

/// Each use of an output copies it, so views on views of large expressions could grow without end.
const MAX_OUTPUT_NODES: usize = 256;

pub(super) fn merge(select: &mut Select, rewriter: &mut Rewriter) {
    let sources = rewriter.sources;
    let on_no_rows = match select.group_by.is_empty() && select.is_grouped() {
        true => reads_of(select.late_exprs(), sources),
        false => SlotSet::new(),
    };
    let keeps_order = select.order_by.is_empty() && !select.is_grouped() && !select.distinct;
    let Some(from) = &mut select.from else { return };
    let alone = matches!(from, Relation::Derived { .. });
    let mut merger = Merger {
        sources,
        rewriter,
        hints: Hints(&select.hints),
        on_no_rows,
        replacements: BTreeMap::new(),
        order: Vec::new(),
    };
    let filter = merger.merge_into(from, false);
    let Merger { replacements, order, .. } = merger;
    add_to(&mut select.filter, filter);
    // As in MariaDB, a view's order shows only through a query that leaves its rows alone.
    if alone && keeps_order {
        select.order_by = order;
    }
    if !replacements.is_empty() {
        select.exprs_mut().into_iter().for_each(|expr| substitute(expr, &replacements));
    }
}

struct Merger<'a, 'r> {
    sources: &'a [Source],
    rewriter: &'a mut Rewriter<'r>,
    hints: Hints<'a>,
    /// The slots that must read NULL when an aggregate has no input.
    on_no_rows: SlotSet,
    replacements: BTreeMap<Slot, Expr>,
    order: Vec<SortKey>,
}

impl Merger<'_, '_> {
    /// Returns the merged queries' WHERE conditions that no ON clause took.
    fn merge_into(&mut self, relation: &mut Relation, outer_joined: bool) -> Vec<Expr> {
        match relation {
            Relation::Join { operator, left, right, on } => {
                let is_outer = *operator == JoinOperator::Left;
                let filters = self.merge_into(left, outer_joined);
                add_to(on, self.merge_into(right, outer_joined || is_outer));
                filters
            }
            Relation::Derived { source: id, query: Query::Select(inner) } => {
                let source = &self.sources[id.0];
                if !self.may_merge(source, inner) {
                    return Vec::new();
                }
                merge(inner, self.rewriter);
                let becomes_null =
                    outer_joined || source.slots.iter().any(|slot| self.on_no_rows.contains(slot));
                if !self.outputs_can_move(inner, becomes_null)
                    || !self.rewriter.makes(Rewrite::Merge(*id))
                {
                    return Vec::new();
                }
                let Select { from, filter, outputs, order_by, .. } = std::mem::take(&mut **inner);
                let exprs = outputs.into_iter().map(|output| output.expr);
                self.replacements.extend(source.slots.iter().copied().zip(exprs));
                self.order = order_by;
                if let Some(from) = from {
                    *relation = from;
                }
                filter.into_iter().collect()
            }
            _ => Vec::new(),
        }
    }

    fn may_merge(&self, source: &Source, inner: &Select) -> bool {
        let switch = self.rewriter.settings.switches.is_on(Switch::DerivedMerge);
        self.hints.for_table(HintKind::Merge, &source.alias, switch) != Policy::Banned
            && inner.is_plain_join()
            && !inner.distinct
            && !inner.straight_join
            && inner.hints.is_empty()
            && !inner.filter.as_ref().is_some_and(Expr::may_vary)
    }

    /// Where the table's row can be replaced by NULLs, only its tables' own columns turn NULL too.
    fn outputs_can_move(&self, inner: &Select, becomes_null: bool) -> bool {
        let own = inner.from.as_ref().map(|from| relation_slots(from, self.sources));
        let is_own = |slot| own.as_ref().is_some_and(|own| own.contains(&slot));
        inner.outputs.iter().all(|output| {
            let mut nodes = 0;
            output.expr.walk(&mut |_| nodes += 1);
            let turns_null = output.expr.as_slot().is_some_and(is_own);
            nodes <= MAX_OUTPUT_NODES && output.expr.is_plain() && (turns_null || !becomes_null)
        })
    }
}
