//! The rows of a join of any set of members.
//!
//! The estimate depends on the set alone and never on the order, so that two plans for one set can
//! be compared by cost. It is a product of factors: each member's rows, each condition's
//! selectivity, and for equal columns one over the distinct values of all but the one with fewest.

use std::ops::Add;

use super::equality::Class;
use super::set::MemberSet;
use crate::optimizer::context::{Context, StoredColumn};
use crate::optimizer::estimate::{UNKNOWN_SELECTIVITY, distinct_values, key_rows, null_fraction};
use crate::query::Slot;

/// Keeps every cost finite.
const MAX_ROWS: f64 = 1e100;

/// A factor's logarithm in fixed point. Unlike products of floats, sums of these do not depend on
/// their order, so equal plans tie exactly.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Factor(i64);

impl Factor {
    const UNIT: f64 = (1u64 << 44) as f64;

    pub fn new(factor: f64) -> Self {
        Self((factor.clamp(1e-12, MAX_ROWS).log2() * Self::UNIT).round() as i64)
    }

    pub fn value(self) -> f64 {
        let value = (self.0 as f64 / Self::UNIT).exp2().min(MAX_ROWS);
        // Whole numbers of rows should come back whole.
        if (value - value.round()).abs() < value * 1e-11 { value.round() } else { value }
    }

    fn inverse(self) -> Self {
        Self(-self.0)
    }
}

impl Add for Factor {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

#[derive(Debug, Default)]
pub(super) struct Cardinality {
    /// For each member, the factors that apply once some other members are there too.
    conditional: Vec<Vec<(MemberSet, Factor)>>,
    /// For each member, the factors that apply if any of some others came first.
    repeated: Vec<Vec<(MemberSet, Factor)>>,
    classes: Vec<(MemberSet, Vec<Values>)>,
}

/// One member's column in a class.
#[derive(Debug, Clone, Copy)]
struct Values {
    member: usize,
    slot: Slot,
    distinct: f64,
    one_value: Factor,
    not_null: Factor,
}

impl Cardinality {
    pub fn new(context: &Context, rows: &[f64], classes: &[Class]) -> Self {
        let own = |&rows| vec![(MemberSet::EMPTY, Factor::new(rows))];
        let values = |class: &Class| {
            let columns = class.members.iter().filter_map(|member| class.columns_of(member).next());
            let values = columns.map(|column| {
                let distinct =
                    distinct_values(context, column.slot).unwrap_or(1.0 / UNKNOWN_SELECTIVITY);
                Values {
                    member: column.member,
                    slot: column.slot,
                    distinct,
                    one_value: Factor::new(distinct).inverse(),
                    not_null: Factor::new(1.0 - null_fraction(context, column.slot)),
                }
            });
            (class.members, values.collect())
        };
        let mut cardinality = Self {
            conditional: rows.iter().map(own).collect(),
            repeated: vec![Vec::new(); rows.len()],
            classes: classes.iter().map(values).collect(),
        };
        cardinality.correct_composite_keys(context);
        cardinality
    }

    /// Records a condition that applies once all of `needs` are joined.
    pub fn add_condition(&mut self, needs: MemberSet, fraction: f64) {
        for member in needs.iter() {
            let others = needs.without(MemberSet::of(member));
            self.conditional[member].push((others, Factor::new(fraction)));
        }
    }

    /// What joining one more member multiplies the rows by.
    pub fn fanout(&self, before: MemberSet, member: usize) -> Factor {
        let conditional =
            self.conditional[member].iter().filter(|(needs, _)| needs.is_subset(before));
        let repeated = self.repeated[member].iter().filter(|(any, _)| any.intersects(before));
        let mut fanout =
            conditional.chain(repeated).fold(Factor::default(), |sum, (_, f)| sum + *f);
        for (members, columns) in &self.classes {
            if !members.contains(member) || !members.intersects(before) {
                continue;
            }
            let earlier = columns.iter().filter(|column| before.contains(column.member));
            let fewest = earlier.min_by(|a, b| a.distinct.total_cmp(&b.distinct));
            let own = columns.iter().find(|column| column.member == member);
            if let Some((own, fewest)) = own.zip(fewest) {
                let more = if own.distinct > fewest.distinct { own } else { fewest };
                fanout = fanout + more.one_value + own.not_null;
                if (*members & before).len() == 1 {
                    fanout = fanout + fewest.not_null;
                }
            }
        }
        fanout
    }

    /// Two members that are joined on several columns match far more often than independent
    /// columns would, since the columns together have no more values than a table has rows.
    fn correct_composite_keys(&mut self, context: &Context) {
        let count = self.repeated.len();
        let mut seen: Vec<Vec<usize>> = Vec::new();
        for (a, b) in (0..count).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let pair = MemberSet::of(a) | MemberSet::of(b);
            let shared = (0..self.classes.len()).filter(|&at| pair.is_subset(self.classes[at].0));
            let shared: Vec<usize> = shared.collect();
            if shared.len() < 2 || seen.contains(&shared) {
                continue;
            }
            let key = |member| -> Vec<Values> {
                let columns = shared.iter().flat_map(|&at| &self.classes[at].1);
                columns.filter(|column| column.member == member).copied().collect()
            };
            let (a, b) = (key(a), key(b));
            let apart: f64 = a.iter().zip(&b).map(|(a, b)| a.distinct.max(b.distinct)).product();
            let together = key_values(context, [&a, &b]);
            let holders =
                shared.iter().fold(MemberSet::below(count), |all, &at| all & self.classes[at].0);
            for member in holders.iter() {
                self.repeated[member].push((holders, Factor::new((apart / together).max(1.0))));
            }
            seen.push(shared);
        }
    }
}

/// The distinct values of the key on which two members are joined. An index on it knows them.
/// Without one, the side that can have fewer is taken to hold the keys that the other refers to.
fn key_values(context: &Context, sides: [&[Values]; 2]) -> f64 {
    let indexed = sides.iter().filter_map(|columns| indexed_values(context, columns));
    let most = |columns: &[Values]| {
        let stored = columns.first().and_then(|column| context.stored_column(column.slot));
        let distinct = columns.iter().map(|column| column.distinct);
        match stored {
            Some(stored) => distinct.product::<f64>().min(stored.table.handler.rows() as f64),
            None => distinct.fold(1.0, f64::max),
        }
    };
    indexed.reduce(f64::max).unwrap_or_else(|| most(sides[0]).min(most(sides[1]))).max(1.0)
}

fn indexed_values(context: &Context, columns: &[Values]) -> Option<f64> {
    let StoredColumn { table, source, .. } = context.stored_column(columns.first()?.slot)?;
    let is_one = |position: usize| columns.iter().any(|c| c.slot == source.slots[position]);
    let index = table.schema.indexes.iter().position(|index| {
        index.parts.get(..columns.len()).is_some_and(|parts| parts.iter().all(|p| is_one(p.column)))
    })?;
    Some(table.handler.rows() as f64 / key_rows(table, index, columns.len()))
}
