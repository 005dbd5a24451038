//! Whether reading a table by an index gives the order that the block wants.

use super::problem::Problem;
use super::read::{Read, Reader};
use crate::optimizer::Switch;
use crate::optimizer::access::{TableReader, bindings};
use crate::optimizer::hints::{Objection, Policy};
use crate::query::{IndexHintScope, Slot};

/// What a join can do to save work after it. A plan meets the goal if its rows come in this order
/// and one by one, which a join that buffers its outer rows rules out.
#[derive(Debug, Clone)]
pub(in crate::optimizer) struct Goal {
    pub order: Order,
    /// The share of the join's rows that such a plan has to produce before a LIMIT stops it.
    pub completion: f64,
}

#[derive(Debug, Clone)]
pub(in crate::optimizer) struct Order {
    /// Columns, and whether each descends.
    pub sequence: Vec<(Slot, bool)>,
    /// Further columns whose equal values have to be together, in any order.
    pub then: Vec<Slot>,
    pub scope: IndexHintScope,
}

impl Goal {
    /// Any order will do, but only this share of the rows is wanted.
    pub fn first_rows(completion: f64) -> Self {
        let order =
            Order { sequence: Vec::new(), then: Vec::new(), scope: IndexHintScope::OrderBy };
        Self { order, completion }
    }
}

impl Order {
    pub fn is_empty(&self) -> bool {
        self.sequence.is_empty() && self.then.is_empty()
    }
}

/// Which way an index is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

impl Problem<'_> {
    /// The order without the columns that conditions pin to one value.
    pub(super) fn open_order(&self, order: &Order) -> Order {
        let mut order = order.clone();
        order.sequence.retain(|&(slot, _)| !self.is_pinned(slot));
        order.then.retain(|&slot| !self.is_pinned(slot));
        order
    }

    /// How to run a read so that it gives an open order, if it can.
    pub(super) fn direction(&self, member: usize, read: &Read, order: &Order) -> Option<Direction> {
        if order.is_empty() {
            return Some(Direction::Forward);
        }
        let Reader::Table(table) = &self.members[member].reader else { return None };
        let (index, fixed_parts) = read.path()?.order()?;
        let switch =
            self.context.is_on(Switch::PreferOrderingIndex) || !read.path()?.is_only_for_order();
        match table.policy(index, order.scope) {
            Policy::Banned => None,
            Policy::Allowed if !switch => None,
            _ => self.index_direction(table, index, fixed_parts, order),
        }
    }

    /// The objection to not reading in order a table that has `FORCE INDEX FOR ORDER BY`.
    pub(super) fn order_objection(&self, member: usize, read: &Read, order: &Order) -> Objection {
        let Reader::Table(table) = &self.members[member].reader else { return Objection::NONE };
        let is_forced = |index| {
            table.policy(index, order.scope) == Policy::Forced
                && table.policy(index, IndexHintScope::Join) != Policy::Forced
        };
        let used = read.path().and_then(|path| path.order()).map(|(index, _)| index);
        let ignored =
            table.indexes().any(|(index, _)| is_forced(index)) && !used.is_some_and(is_forced);
        if ignored { Objection::HINT } else { Objection::NONE }
    }

    fn index_direction(
        &self,
        table: &TableReader,
        index: usize,
        fixed: usize,
        order: &Order,
    ) -> Option<Direction> {
        let definition = &table.table().schema.indexes[index];
        let slots = &table.source().slots;
        let (mut sequence, mut then) = (order.sequence.clone(), order.then.clone());
        let (mut backward, mut is_key) = (None, definition.unique);
        for (at, part) in definition.parts.iter().enumerate() {
            let slot = slots[part.column];
            let same = |other: Slot| self.are_equal(slot, other);
            if definition.hashed || part.prefix_chars.is_some() {
                return None;
            }
            if at >= fixed && !self.is_pinned(slot) {
                match sequence.first() {
                    Some(&(wanted, descending)) if same(wanted) => {
                        let reversed = descending != part.descending;
                        (*backward.get_or_insert(reversed) == reversed).then_some(())?;
                    }
                    None if then.iter().any(|&wanted| same(wanted)) => {}
                    _ => return None,
                }
            }
            sequence.retain(|&(wanted, _)| !same(wanted));
            then.retain(|&wanted| !same(wanted));
            // Once the parts so far tell one row, the table's other columns cannot change the order.
            is_key &= !table.table().schema.columns[part.column].nullable;
            if is_key && at + 1 == definition.declared_parts {
                let own = sequence.iter().take_while(|(wanted, _)| slots.contains(wanted)).count();
                sequence.drain(..own);
                then.retain(|wanted| !slots.contains(wanted));
            }
            if sequence.is_empty() && then.is_empty() {
                return Some(if backward == Some(true) {
                    Direction::Backward
                } else {
                    Direction::Forward
                });
            }
        }
        None
    }

    fn are_equal(&self, a: Slot, b: Slot) -> bool {
        a == b || self.classes.iter().any(|class| class.has(a) && class.has(b))
    }

    /// Whether a column has one value in all of the join's rows.
    fn is_pinned(&self, slot: Slot) -> bool {
        let Some(&owner) = self.owners.get(&slot) else { return false };
        let member = &self.members[owner];
        let own: Vec<Slot> = member.slots.iter().copied().collect();
        bindings(self.context, member.reader.local(), &own)
            .iter()
            .any(|binding| binding.column == slot)
    }
}
