//! A FROM and a WHERE clause as a flat list of things to join, and the conditions among them.
//!
//! ```text
//! a JOIN b ON p LEFT JOIN c ON q WHERE r AND a.x IN (SELECT y FROM d WHERE s)
//!
//! items: a, b, Left(c; q), Semi(d; s, a.x = y)     conditions: p, r
//! ```

use super::set::MemberSet;
use crate::error::{Code, Error, Result};
use crate::optimizer::Switch;
use crate::optimizer::conditions::equality;
use crate::optimizer::context::Context;
use crate::optimizer::hints::{Hints, Policy, has};
use crate::optimizer::slots::{SlotSet, parameters, reads_of};
use crate::plan::JoinKind;
use crate::query::{
    CompareOp, Expr, ExprKind, Hint, HintKind, JoinOperator, Query, Relation, Select, SourceId,
    SubqueryTest,
};

#[derive(Debug, Clone, Default)]
pub(in crate::optimizer) struct Graph {
    pub(super) items: Vec<Item>,
    pub(super) conditions: Vec<Expr>,
    pub(super) hints: Vec<Hint>,
    /// How many nests are around it.
    pub(super) depth: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Item {
    pub kind: ItemKind,
    /// The items that the user wants before it.
    pub follows: MemberSet,
}

#[derive(Debug, Clone)]
pub(super) enum ItemKind {
    Table(SourceId),
    Derived(SourceId, Query),
    JsonTable(SourceId, Expr),
    /// The inside of an outer join, a semi-join or an anti-join. Its conditions decide what matches.
    Nest(JoinKind, Graph),
}

impl Graph {
    /// `None` if the block has no tables.
    pub fn of_block(context: &Context, select: &Select) -> Result<Option<Self>> {
        let Some(from) = &select.from else { return Ok(None) };
        let keeps_order = select.straight_join
            || Hints(&select.hints).of(HintKind::JoinFixedOrder).any(|hint| hint.enabled);
        let parent = Parent { context, hints: &select.hints, depth: 0, keeps_order };
        parent.graph(from, select.filter.iter().cloned()).map(Some)
    }

    /// The tables at any depth.
    pub(super) fn sources(&self) -> Vec<SourceId> {
        self.items.iter().flat_map(Item::sources).collect()
    }

    /// What its items read, which leaves out its own conditions.
    pub(super) fn item_reads(&self, context: &Context) -> SlotSet {
        self.items.iter().flat_map(|item| item.reads(context)).collect()
    }

    /// The slots that its items fill.
    pub(super) fn slots(&self, context: &Context) -> SlotSet {
        self.items.iter().flat_map(|item| item.slots(context)).collect()
    }

    fn push(&mut self, kind: ItemKind) -> Result<()> {
        if self.items.len() == MemberSet::CAPACITY {
            let most = MemberSet::CAPACITY;
            let message =
                format!("Too many tables; the embedded engine can use {most} tables in a join");
            return Err(Error::new(Code::TooManyTables, message));
        }
        self.items.push(Item { kind, follows: MemberSet::EMPTY });
        Ok(())
    }

    /// `JOIN_ORDER` puts the named tables in order, and `JOIN_PREFIX` puts them first as well.
    fn follow_order_hints(&mut self, context: &Context) {
        for hint in self.hints.iter().filter(|hint| hint.enabled) {
            if !matches!(hint.kind, HintKind::JoinOrder | HintKind::JoinPrefix) {
                continue;
            }
            let mut before = MemberSet::EMPTY;
            for name in &hint.arguments {
                let named = self.items.iter().position(|item| has(&item.aliases(context), name));
                if let Some(at) = named.filter(|&at| !before.contains(at)) {
                    self.items[at].follows |= before;
                    before |= MemberSet::of(at);
                }
            }
            if hint.kind == HintKind::JoinPrefix {
                let others = MemberSet::below(self.items.len()).without(before);
                others.iter().for_each(|at| self.items[at].follows |= before);
            }
        }
    }
}

impl Item {
    pub fn sources(&self) -> Vec<SourceId> {
        match &self.kind {
            ItemKind::Table(id) | ItemKind::Derived(id, _) | ItemKind::JsonTable(id, _) => {
                vec![*id]
            }
            ItemKind::Nest(_, graph) => graph.sources(),
        }
    }

    pub fn aliases(&self, context: &Context) -> Vec<String> {
        self.sources().into_iter().map(|id| context.sources[id.0].alias.clone()).collect()
    }

    /// The slots that it fills.
    pub fn slots(&self, context: &Context) -> SlotSet {
        let sources = self.sources().into_iter().map(|id| &context.sources[id.0]);
        sources.flat_map(|source| source.slots.iter().copied().chain(source.rowid)).collect()
    }

    /// The slots that it reads, its own among them.
    pub fn reads(&self, context: &Context) -> SlotSet {
        match &self.kind {
            ItemKind::Table(_) => SlotSet::new(),
            ItemKind::Derived(_, query) => parameters(query, context.sources),
            ItemKind::JsonTable(_, document) => context.reads(document),
            ItemKind::Nest(_, graph) => {
                let mut slots = graph.item_reads(context);
                slots.extend(reads_of(&graph.conditions, context.sources));
                slots
            }
        }
    }
}

/// What a graph takes from the block that it belongs to.
#[derive(Clone, Copy)]
struct Parent<'a> {
    context: &'a Context<'a>,
    hints: &'a [Hint],
    depth: usize,
    keeps_order: bool,
}

impl Parent<'_> {
    fn graph(self, from: &Relation, conditions: impl IntoIterator<Item = Expr>) -> Result<Graph> {
        let mut graph = Graph { hints: self.hints.to_vec(), depth: self.depth, ..Graph::default() };
        self.add(&mut graph, from)?;
        graph.conditions.extend(conditions.into_iter().flat_map(Expr::into_conjuncts));
        if self.keeps_order {
            for (at, item) in graph.items.iter_mut().enumerate() {
                item.follows = MemberSet::below(at);
            }
        } else {
            self.make_semi_joins(&mut graph)?;
        }
        graph.follow_order_hints(self.context);
        Ok(graph)
    }

    fn add(self, graph: &mut Graph, relation: &Relation) -> Result<()> {
        match relation {
            Relation::Table(id) => graph.push(ItemKind::Table(*id)),
            Relation::Derived { source, query } => {
                graph.push(ItemKind::Derived(*source, query.clone()))
            }
            Relation::JsonTable { source, document } => {
                graph.push(ItemKind::JsonTable(*source, document.clone()))
            }
            Relation::Join { operator: JoinOperator::Left, left, right, on } => {
                self.add(graph, left)?;
                let inside = Self { depth: self.depth + 1, ..self }.graph(right, on.clone())?;
                graph.push(ItemKind::Nest(JoinKind::Left, inside))
            }
            Relation::Join { operator, left, right, on } => {
                let start = graph.items.len();
                self.add(graph, left)?;
                let middle = graph.items.len();
                self.add(graph, right)?;
                if *operator == JoinOperator::Straight {
                    let left = MemberSet::below(middle).without(MemberSet::below(start));
                    graph.items[middle..].iter_mut().for_each(|item| item.follows |= left);
                }
                graph.conditions.extend(on.iter().cloned().flat_map(Expr::into_conjuncts));
                Ok(())
            }
        }
    }

    fn make_semi_joins(self, graph: &mut Graph) -> Result<()> {
        let own = graph.slots(self.context);
        for condition in std::mem::take(&mut graph.conditions) {
            let has_room = graph.items.len() < MemberSet::CAPACITY;
            match self.semi_join(&condition, &own)?.filter(|_| has_room) {
                Some(nest) => graph.push(nest)?,
                None => graph.conditions.push(condition),
            }
        }
        Ok(())
    }

    /// IN, EXISTS and NOT EXISTS can join the search if they depend on the tables `own`. NOT IN
    /// cannot, because a NULL on either side makes it unknown.
    fn semi_join(self, condition: &Expr, own: &SlotSet) -> Result<Option<ItemKind>> {
        let (subquery, negated) = match &condition.kind {
            ExprKind::Not(inner) => (&**inner, true),
            _ => (condition, false),
        };
        let ExprKind::Subquery { id, test, operands, query } = &subquery.kind else {
            return Ok(None);
        };
        let Query::Select(select) = &**query else { return Ok(None) };
        let switch = match test {
            SubqueryTest::Exists => self.context.is_on(Switch::ExistsToIn),
            SubqueryTest::Any(CompareOp::Eq) if !negated => true,
            _ => return Ok(None),
        };
        let outputs = select.outputs.iter().map(|output| &output.expr);
        let can_join = select.is_plain_join()
            && !condition.may_vary()
            && operands
                .iter()
                .map(|(operand, _)| operand)
                .chain(outputs.clone())
                .all(Expr::is_plain)
            && !self.context.reads(condition).is_disjoint(own);
        let Some(from) =
            select.from.as_ref().filter(|_| can_join && self.wants_semi_join(select, switch))
        else {
            return Ok(None);
        };
        let pairs = operands.iter().zip(outputs);
        let equal =
            pairs.map(|((outer, domain), inner)| equality(inner.clone(), outer.clone(), *domain));
        let of_tables = self.hints.iter().filter(|hint| hint.kind != HintKind::Semijoin);
        let hints: Vec<Hint> = select.hints.iter().chain(of_tables).cloned().collect();
        let inner = Parent {
            hints: &hints,
            depth: self.depth + 1,
            keeps_order: select.straight_join,
            ..self
        };
        let kind = if negated { JoinKind::Anti(*id) } else { JoinKind::Semi(*id) };
        Ok(Some(ItemKind::Nest(
            kind,
            inner.graph(from, select.filter.iter().cloned().chain(equal))?,
        )))
    }

    fn wants_semi_join(self, subquery: &Select, switch: bool) -> bool {
        let hints = Hints(&subquery.hints);
        let on = switch && self.context.is_on(Switch::Semijoin);
        let allows = |strategy, own_switch| {
            let on = on && self.context.is_on(own_switch);
            hints.for_strategy(HintKind::Semijoin, strategy, on) != Policy::Banned
        };
        hints.of(HintKind::Subquery).next().is_none()
            && (allows("FIRSTMATCH", Switch::FirstMatch)
                || allows("MATERIALIZATION", Switch::Materialization))
    }
}
