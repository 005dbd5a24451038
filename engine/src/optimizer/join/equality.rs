//! Equality propagation: columns that a join's conditions make equal.
//!
//! ```text
//! a.x = b.y AND b.y = c.z     one class, so that a may be joined to c before b
//! a.x = b.y AND b.y = 5       a.x = 5 AND b.y = 5
//! ```

use std::collections::BTreeMap;

use super::set::MemberSet;
use crate::optimizer::Switch;
use crate::optimizer::conditions::equality;
use crate::optimizer::context::Context;
use crate::query::{Expr, Slot};
use crate::value::Comparison;

/// Columns of at least two members that are all equal, and none of them NULL, in every joined row.
#[derive(Debug)]
pub(super) struct Class {
    pub comparison: Comparison,
    pub columns: Vec<ClassColumn>,
    pub members: MemberSet,
}

#[derive(Debug)]
pub(super) struct ClassColumn {
    pub member: usize,
    pub slot: Slot,
    pub expr: Expr,
}

/// Takes the equalities between columns out of `conditions`. Returns the classes, and leaves in
/// their place what can be tested at a single member.
///
/// `tables` has the member of each column that an inner join reads. `is_fixed` tells whether a
/// value stays the same throughout the join.
pub(super) fn extract(
    context: &Context,
    conditions: &mut Vec<Expr>,
    tables: &BTreeMap<Slot, usize>,
    is_fixed: impl Fn(&Expr) -> bool,
) -> Vec<Class> {
    let propagates = context.is_on(Switch::EqualityPropagation);
    let mut classes: Vec<Class> = Vec::new();
    conditions.retain(|condition| match Class::of(condition, tables) {
        Some(mut class) => {
            if propagates {
                let linked: Vec<Class> =
                    classes.extract_if(.., |other| other.overlaps(&class)).collect();
                linked.into_iter().for_each(|other| class.absorb(other));
            }
            classes.push(class);
            false
        }
        None => true,
    });
    classes.retain_mut(|class| {
        class.columns.sort_by_key(|column| (column.member, column.slot));
        let fixed = conditions.iter().find_map(|c| class.fixed_by(c, &is_fixed));
        match fixed.filter(|_| propagates) {
            Some((known, value)) => {
                let others = class.columns.iter().filter(|column| column.slot != known);
                conditions.extend(
                    others.map(|c| equality(c.expr.clone(), value.clone(), class.comparison)),
                );
                false
            }
            None => {
                conditions.extend(class.within_members());
                class.members.len() > 1
            }
        }
    });
    classes
}

impl Class {
    /// Equality carries over only among columns that all compare in one way.
    fn of(condition: &Expr, tables: &BTreeMap<Slot, usize>) -> Option<Self> {
        let [(left, right, comparison), _] = condition.as_equality()?;
        let column = |expr: &Expr| {
            let slot = expr.as_slot().filter(|_| expr.data_type.comparison() == comparison)?;
            Some(ClassColumn { member: *tables.get(&slot)?, slot, expr: expr.clone() })
        };
        let (left, right) = (column(left)?, column(right)?);
        let members = MemberSet::of(left.member) | MemberSet::of(right.member);
        (left.slot != right.slot).then(|| Self { comparison, columns: vec![left, right], members })
    }

    pub fn has(&self, slot: Slot) -> bool {
        self.columns.iter().any(|column| column.slot == slot)
    }

    pub fn columns_of(&self, member: usize) -> impl Iterator<Item = &ClassColumn> {
        self.columns.iter().filter(move |column| column.member == member)
    }

    fn overlaps(&self, other: &Self) -> bool {
        other.columns.iter().any(|column| self.has(column.slot))
    }

    fn absorb(&mut self, mut other: Self) {
        other.columns.retain(|column| !self.has(column.slot));
        self.columns.append(&mut other.columns);
        self.members |= other.members;
    }

    /// The column that a condition fixes, and its value.
    fn fixed_by(&self, condition: &Expr, is_fixed: impl Fn(&Expr) -> bool) -> Option<(Slot, Expr)> {
        condition.as_equality()?.into_iter().find_map(|(column, value, comparison)| {
            let slot = column.as_slot().filter(|&slot| self.has(slot))?;
            (comparison == self.comparison && is_fixed(value)).then(|| (slot, value.clone()))
        })
    }

    fn within_members(&self) -> impl Iterator<Item = Expr> {
        let neighbours = self.columns.windows(2).filter(|pair| pair[0].member == pair[1].member);
        neighbours.map(|pair| equality(pair[0].expr.clone(), pair[1].expr.clone(), self.comparison))
    }
}
