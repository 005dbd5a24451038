//! Everything that is known of a join before its order is chosen.

use std::collections::BTreeMap;

use super::cardinality::{Cardinality, Factor};
use super::equality::{self, Class};
use super::graph::{Graph, Item, ItemKind};
use super::nest::Nest;
use super::read::{DerivedTable, Reader};
use super::set::MemberSet;
use crate::cost::Width;
use crate::error::{Code, Error, Result};
use crate::optimizer::access::TableReader;
use crate::optimizer::conditions::all_of;
use crate::optimizer::context::Context;
use crate::optimizer::estimate::{Load, Place, Remainder, Test};
use crate::optimizer::slots::{SlotSet, parameters, reads_of};
use crate::plan::JoinKind;
use crate::query::{Expr, ExprKind, Hint, Slot, SourceKind};

pub(in crate::optimizer) struct Problem<'a> {
    pub(super) context: &'a Context<'a>,
    /// A guess at how often the join runs.
    pub(super) runs: f64,
    pub(super) hints: Vec<Hint>,
    pub(super) members: Vec<Member<'a>>,
    /// The conditions that are not local to one table, nor part of a class.
    pub(super) conditions: Vec<Condition>,
    pub(super) classes: Vec<Class>,
    pub(super) cardinality: Cardinality,
    /// The selectivity of the conditions that read no member.
    pub(super) initial: Factor,
    pub(super) owners: BTreeMap<Slot, usize>,
}

pub(super) struct Member<'a> {
    pub reader: Reader<'a>,
    pub aliases: Vec<String>,
    pub slots: SlotSet,
    /// The members whose slots it reads.
    pub needs: MemberSet,
    /// The members that the user wants before it.
    pub follows: MemberSet,
    /// The members that share a condition with it.
    pub neighbours: MemberSet,
    /// Its columns that are read after its own conditions, which a join buffer has to keep.
    pub width: Width,
    /// Positions in [`Problem::conditions`] and [`Problem::classes`].
    pub conditions: Vec<usize>,
    pub classes: Vec<usize>,
}

pub(super) struct Condition {
    pub test: Test,
    /// It is tested as soon as all of these are joined.
    pub needs: MemberSet,
    /// The semi-join that tests it itself, unless that is read first as a table.
    pub link_of: Option<usize>,
}

impl<'a> Problem<'a> {
    /// `later` are the expressions that are evaluated on the join's rows.
    pub fn new<'e>(
        context: &'a Context<'a>,
        graph: Graph,
        runs: f64,
        later: impl IntoIterator<Item = &'e Expr>,
    ) -> Result<Self> {
        Self::keeping(context, graph, runs, &reads_of(later, context.sources))
    }

    /// The same, given the slots that are read from the join's rows.
    pub(super) fn keeping(
        context: &'a Context<'a>,
        graph: Graph,
        runs: f64,
        later: &SlotSet,
    ) -> Result<Self> {
        let Graph { items, mut conditions, hints, .. } = graph;
        let owners = owners(context, &items, |_| true);
        let tables = self::owners(context, &items, |item| !matches!(item.kind, ItemKind::Nest(..)));
        let is_fixed = |value: &Expr| {
            value.is_plain() && context.reads(value).iter().all(|slot| !owners.contains_key(slot))
        };
        let classes = equality::extract(context, &mut conditions, &tables, is_fixed);
        let mut problem = Self {
            context,
            runs,
            hints,
            members: Vec::new(),
            conditions: Vec::new(),
            classes,
            cardinality: Cardinality::default(),
            initial: Factor::default(),
            owners,
        };
        let local = problem.sort_conditions(&items, conditions)?;

        let mut kept = later.clone();
        kept.extend(problem.conditions.iter().flat_map(|c| &c.test.predicate.reads));
        kept.extend(
            problem.classes.iter().flat_map(|class| &class.columns).map(|column| column.slot),
        );
        for item in &items {
            kept.extend(item.reads(context).difference(&item.slots(context)));
        }
        for (item, local) in items.into_iter().zip(local) {
            problem.add_member(item, local, &kept)?;
        }
        problem.measure_bands()?;
        problem.connect();
        problem.trace_rows();
        Ok(problem)
    }

    /// The rows of the whole join. It can be less than one.
    pub fn rows(&self) -> f64 {
        let fanouts =
            (0..self.members.len()).map(|at| self.cardinality.fanout(MemberSet::below(at), at));
        fanouts.fold(self.initial, |rows, fanout| rows + fanout).value()
    }

    /// What its tables' own conditions leave of them.
    pub fn remainder(&self) -> Remainder {
        let mut remainder = Remainder::default();
        for member in &self.members {
            if let Reader::Table(table) = &member.reader {
                remainder.add(self.context, table.id, table.rows(), &table.local);
            }
        }
        remainder
    }

    /// Whether the conditions can be seen to reject every row.
    pub fn is_impossible(&self) -> bool {
        let is_false =
            |expr: &Expr| expr.as_constant().is_some_and(|value| value.truth() != Some(true));
        self.conditions.iter().any(|condition| is_false(condition.test.expr()))
            || self
                .members
                .iter()
                .any(|m| matches!(&m.reader, Reader::Table(t) if t.is_impossible()))
    }

    pub(super) fn all(&self) -> MemberSet {
        MemberSet::below(self.members.len())
    }

    pub(super) fn needs<'s>(&self, slots: impl IntoIterator<Item = &'s Slot>) -> MemberSet {
        slots.into_iter().filter_map(|slot| self.owners.get(slot).copied()).collect()
    }

    /// Where an expression stands that is evaluated about so often in each run.
    pub(super) fn place(&self, rows: f64) -> Place<'a> {
        Place { context: self.context, evaluations: self.runs * rows.max(1.0) }
    }

    /// Keeps the conditions between members, and returns those local to each table.
    fn sort_conditions(&mut self, items: &[Item], conditions: Vec<Expr>) -> Result<Vec<Vec<Test>>> {
        let is_table = |at: usize| !matches!(items[at].kind, ItemKind::Nest(..));
        let mut local = vec![Vec::new(); items.len()];
        for expr in conditions {
            let mut needs = match expr.may_vary() {
                true => MemberSet::below(items.len()),
                false => self.needs(&self.context.reads(&expr)),
            };
            let sources = needs.iter().flat_map(|at| items[at].sources());
            let sizes = sources.map(|id| match &self.context.sources[id.0].kind {
                SourceKind::Table(table) => table.handler.rows() as f64,
                _ => 1.0,
            });
            let place = self.place(sizes.fold(1.0, f64::max));
            if self.reruns_a_subquery(&expr) {
                needs |= self.filters_on(items, needs);
            }
            let mut test = Test::new(place, expr)?;
            if let Some(only) = needs.iter().next().filter(|&at| needs.len() == 1 && is_table(at)) {
                local[only].push(test);
                continue;
            }
            for member in needs.iter().filter(|&at| is_table(at)) {
                if let Some(implied) = self.implied_at(test.expr(), member) {
                    let implied = Test::new(place, implied)?;
                    test.fraction =
                        (test.fraction / implied.fraction.max(f64::MIN_POSITIVE)).min(1.0);
                    local[member].push(implied);
                }
            }
            self.conditions.push(Condition { test, needs, link_of: None });
        }
        Ok(local)
    }

    fn reruns_a_subquery(&self, condition: &Expr) -> bool {
        let mut found = false;
        condition.walk(&mut |part| {
            if let ExprKind::Subquery { query, .. } = &part.kind {
                found |= !self.needs(&parameters(query, self.context.sources)).is_empty();
            }
        });
        found
    }

    /// The semi-joins and anti-joins that need no more than `members`. They only remove rows, and
    /// for less than a subquery that runs again for each, so such a subquery waits for them.
    fn filters_on(&self, items: &[Item], members: MemberSet) -> MemberSet {
        let is_filter = |&at: &usize| {
            matches!(items[at].kind, ItemKind::Nest(JoinKind::Semi(_) | JoinKind::Anti(_), _))
                && self.needs(&items[at].reads(self.context)).is_subset(members | MemberSet::of(at))
        };
        (0..items.len()).filter(is_filter).collect()
    }

    /// What an OR over several members says of one: `(a.x = 1 AND b.y = 2) OR (a.x = 3 AND b.y = 4)`
    /// gives `a.x = 1 OR a.x = 3`, which can thin `a` out before it is joined.
    fn implied_at(&self, condition: &Expr, member: usize) -> Option<Expr> {
        let ExprKind::Or(branches) = &condition.kind else { return None };
        let is_local = |expr: &Expr| {
            expr.is_plain() && self.needs(&self.context.reads(expr)) == MemberSet::of(member)
        };
        let own =
            |branch: &Expr| all_of(branch.clone().into_conjuncts().into_iter().filter(is_local));
        branches
            .iter()
            .map(own)
            .collect::<Option<_>>()
            .map(|parts| Expr::condition(ExprKind::Or(parts)))
    }

    fn add_member(&mut self, item: Item, local: Vec<Test>, kept: &SlotSet) -> Result<()> {
        let context = self.context;
        let at = self.members.len();
        let (aliases, slots) = (item.aliases(context), item.slots(context));
        let needs = self.needs(&item.reads(context)).without(MemberSet::of(at));
        let earlier = needs.iter().filter_map(|at| self.members.get(at));
        let place = self.place(earlier.map(|member| member.reader.rows()).fold(1.0, f64::max));
        let reader = match item.kind {
            ItemKind::Table(id) => {
                let SourceKind::Table(table) = &context.sources[id.0].kind else {
                    return Err(Error::new(Code::Other, "Internal error: a table without storage"));
                };
                Reader::Table(TableReader::new(context, id, table, local, &self.hints)?)
            }
            ItemKind::Derived(id, query) => {
                Reader::Derived(DerivedTable::new(context, id, &query, local, self.runs)?)
            }
            ItemKind::JsonTable(source, document) => {
                Reader::Json { load: Load::of(place, [&document])?, source, document, local }
            }
            ItemKind::Nest(kind, graph) => {
                let outside = |slot: &Slot| self.owners.contains_key(slot) && !slots.contains(slot);
                let nest = Nest::new(place, self.runs, kind, graph, &outside, kept)?;
                for test in nest.scan_links() {
                    let needs = self.needs(&test.predicate.reads);
                    self.conditions.push(Condition { test, needs, link_of: Some(at) });
                }
                Reader::Nest(nest)
            }
        };
        self.members.push(Member {
            reader,
            aliases,
            width: context.width(slots.intersection(kept).copied()),
            slots,
            needs,
            follows: item.follows,
            neighbours: needs,
            conditions: Vec::new(),
            classes: Vec::new(),
        });
        Ok(())
    }

    /// Tells the members and the row estimates of the conditions among them.
    fn connect(&mut self) {
        let rows: Vec<f64> = self.members.iter().map(|member| member.reader.rows()).collect();
        self.cardinality = Cardinality::new(self.context, &rows, &self.classes);
        let all = self.all();
        for (at, Condition { test, needs, .. }) in self.conditions.iter().enumerate() {
            self.cardinality.add_condition(*needs, test.fraction);
            if needs.is_empty() {
                self.initial = self.initial + Factor::new(test.fraction);
            }
            // Whichever member comes first tests those that need none.
            for member in if needs.is_empty() { all } else { *needs }.iter() {
                self.members[member].conditions.push(at);
                self.members[member].neighbours |= *needs;
            }
        }
        for (at, class) in self.classes.iter().enumerate() {
            for member in class.members.iter() {
                self.members[member].classes.push(at);
                self.members[member].neighbours |= class.members;
            }
        }
    }
}

fn owners(
    context: &Context,
    items: &[Item],
    counts: impl Fn(&Item) -> bool,
) -> BTreeMap<Slot, usize> {
    let counted = items.iter().enumerate().filter(|(_, item)| counts(item));
    counted
        .flat_map(|(at, item)| item.slots(context).into_iter().map(move |slot| (slot, at)))
        .collect()
}
