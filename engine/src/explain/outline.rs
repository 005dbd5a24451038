//! A query block as the classic table and both JSON layouts see it: tables in join order, and then
//! the operations on the joined rows.

use crate::cost::{Constant, Cost};
use crate::plan::{
    GroupMethod, Join, JoinKind, JoinMethod, Node, Operator, QueryPlan, SubqueryPlan,
    SubqueryStrategy,
};
use crate::query::Expr;

pub(super) struct Block<'a> {
    /// `None` for a set operation.
    pub select_id: Option<u32>,
    pub root: &'a Node,
    pub body: Body<'a>,
    /// The nodes above the body, in the order in which rows pass them.
    pub stages: Vec<&'a Node>,
}

pub(super) enum Body<'a> {
    /// Why no table is read.
    Message(&'static str),
    Steps(Vec<Step<'a>>),
    SetOperation(&'a Node, &'a [QueryPlan]),
}

/// One table of a join.
pub(super) struct Step<'a> {
    pub leaf: &'a Node,
    /// The filters on this table alone, and then those on joins that end with it.
    pub filters: Vec<&'a Node>,
    /// The last of the former, or the leaf.
    pub filtered: &'a Node,
    /// The join whose inner side starts with this table.
    pub join: Option<(&'a Node, &'a Join)>,
    /// The node whose rows are those of the join up to here.
    pub prefix: &'a Node,
    /// If a semi-join ends here, the table that it goes back to after a match.
    pub first_match: Option<&'a Node>,
    /// Whether an anti-join ends here.
    pub not_exists: bool,
}

/// What a stage is to the formats. The others are part of the last table's work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Sort,
    Grouping { temporary: bool },
    Distinct,
}

impl Operation {
    pub fn of(stage: &Node) -> Option<Self> {
        match &stage.operator {
            Operator::Sort { .. } => Some(Self::Sort),
            Operator::Distinct { .. } => Some(Self::Distinct),
            Operator::Group { keys, method, .. } if !keys.is_empty() => {
                Some(Self::Grouping { temporary: *method != GroupMethod::Streaming })
            }
            _ => None,
        }
    }

    pub fn uses_temporary_table(self) -> bool {
        matches!(self, Self::Distinct | Self::Grouping { temporary: true })
    }
}

impl<'a> Block<'a> {
    pub fn of(query: &'a QueryPlan) -> Self {
        Self::at(&query.root, query.select_id)
    }

    pub fn at(root: &'a Node, select_id: Option<u32>) -> Self {
        let mut stages = Vec::new();
        let mut base = root;
        while let Some(input) = stage_input(base) {
            stages.push(base);
            base = input;
        }
        stages.reverse();
        let body = match &base.operator {
            Operator::SingleRow => Body::Message("No tables used"),
            Operator::Empty { reason } => Body::Message(reason),
            Operator::Compound { parts, .. } if parts.len() > 1 => Body::SetOperation(base, parts),
            _ => {
                let conditions =
                    stages.iter().take_while(|stage| condition(stage).is_some()).count();
                let top = stages.drain(..conditions).next_back().unwrap_or(base);
                let mut steps = Vec::new();
                flatten(top, &mut steps);
                Body::Steps(steps)
            }
        };
        Self { select_id, root, body, stages }
    }

    pub fn steps(&self) -> &[Step<'a>] {
        match &self.body {
            Body::Steps(steps) => steps,
            _ => &[],
        }
    }

    pub fn operations(&self) -> impl Iterator<Item = (Operation, &'a Node)> {
        self.stages.iter().filter_map(|&stage| Some((Operation::of(stage)?, stage)))
    }

    /// The stages that have no place of their own in the output.
    pub fn minor_stages(&self) -> impl Iterator<Item = &'a Node> {
        self.stages.iter().copied().filter(|stage| Operation::of(stage).is_none())
    }

    /// The conditions after grouping.
    pub fn having(&self) -> impl Iterator<Item = &'a Expr> {
        self.stages.iter().filter_map(|stage| condition(stage))
    }

    /// Each of its subqueries once, in the order of the text.
    pub fn subqueries(&self) -> Vec<&'a SubqueryPlan> {
        let of_stages = self.stages.iter().flat_map(|stage| &stage.subqueries);
        let mut all: Vec<_> =
            self.steps().iter().flat_map(Step::subqueries).chain(of_stages).collect();
        all.sort_by_key(|subquery| subquery.id);
        all
    }

    /// The number of its first SELECT.
    pub fn first_select_id(&self) -> u32 {
        let nested = match &self.body {
            Body::SetOperation(_, parts) => parts.first().map(Self::of),
            _ => self.steps().first().and_then(Step::filling),
        };
        self.select_id.or_else(|| Some(nested?.first_select_id())).unwrap_or(1)
    }

    /// What a step costs to read, and to evaluate. The last one also evaluates the select list.
    pub fn costs_of(&self, position: usize) -> (Cost, Cost) {
        let step = &self.steps()[position];
        let (mut read, mut eval) = (step.leaf.own_cost(), Cost::default());
        for &term in step.join.map(|(node, _)| node.own_cost()).unwrap_or_default().terms() {
            let is_test = matches!(term.constant, Constant::Where | Constant::Function);
            *if is_test { &mut eval } else { &mut read } += term;
        }
        let is_last = position + 1 == self.steps().len();
        for node in step.filters.iter().copied().chain(self.minor_stages().filter(|_| is_last)) {
            eval += &node.own_cost();
        }
        (read, eval)
    }
}

impl<'a> Step<'a> {
    /// The query whose rows this table holds.
    pub fn filling(&self) -> Option<Block<'a>> {
        filling(self.leaf)
    }

    pub fn conditions(&self) -> impl Iterator<Item = &'a Expr> {
        self.filters.iter().filter_map(|filter| condition(filter))
    }

    pub fn subqueries(&self) -> impl Iterator<Item = &'a SubqueryPlan> {
        let nodes = [self.leaf].into_iter().chain(self.join.map(|(node, _)| node));
        nodes.chain(self.filters.iter().copied()).flat_map(|node| &node.subqueries)
    }

    /// The join that reaches this table through a buffer.
    pub fn buffer(&self) -> Option<(&'a Node, &'a Join)> {
        self.join.filter(|(_, join)| !matches!(join.method, JoinMethod::NestedLoop))
    }

    /// The share of pairs that this table's buffered inner join keeps, by some measure of a node's
    /// rows in all of its loops. `None` for any other join.
    pub fn pair_share(
        &self,
        rows: impl Fn(&Node) -> f64,
        loops: impl Fn(&Node) -> f64,
    ) -> Option<f64> {
        let (node, join) = self.buffer()?;
        let is_alone = std::ptr::eq(&join.inner, self.filtered);
        let pairs = rows(&join.outer) * rows(&join.inner) / loops(&join.inner);
        (is_alone && join.kind == JoinKind::Inner && pairs > 0.0).then(|| rows(node) / pairs)
    }
}

/// The rows that a node is expected to return in one run of its block.
pub(super) fn expected_rows(node: &Node) -> f64 {
    node.estimate.loops * node.estimate.rows
}

pub(super) fn filling(leaf: &Node) -> Option<Block<'_>> {
    match &leaf.operator {
        Operator::Derived { query, .. } => Some(Block::of(query)),
        Operator::SemiJoinScan { select_id, input, .. } => Some(Block::at(input, Some(*select_id))),
        // A query in parentheses with an ORDER BY of its own reads as a derived table.
        Operator::Compound { parts, .. } => parts.first().map(Block::of),
        _ => None,
    }
}

/// Whether a temporary table is filled again for other values of an outer query.
pub(super) fn is_lateral(leaf: &Node) -> bool {
    match &leaf.operator {
        Operator::Derived { query, .. } => !query.parameters.is_empty(),
        Operator::SemiJoinScan { parameters, .. } => !parameters.is_empty(),
        _ => false,
    }
}

/// How a subquery is run, in the terms that all formats share.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SubqueryKind {
    Materialized,
    Dependent,
    Independent,
}

impl SubqueryKind {
    pub fn of(subquery: &SubqueryPlan) -> Self {
        match subquery.strategy {
            SubqueryStrategy::Materialize { .. } => Self::Materialized,
            SubqueryStrategy::Once => Self::Independent,
            SubqueryStrategy::Rerun { .. } | SubqueryStrategy::InToExists { .. } => Self::Dependent,
        }
    }
}

fn condition(node: &Node) -> Option<&Expr> {
    match &node.operator {
        Operator::Filter { condition, .. } => Some(condition),
        _ => None,
    }
}

fn stage_input(node: &Node) -> Option<&Node> {
    match &node.operator {
        Operator::SemiJoinScan { .. } | Operator::Join(_) => None,
        _ => node.inputs().pop(),
    }
}

/// Lists the tables under a node. Inside a join, the only stages are filters.
fn flatten<'a>(node: &'a Node, steps: &mut Vec<Step<'a>>) {
    if let Operator::Join(join) = &node.operator {
        flatten(&join.outer, steps);
        let first = steps.len();
        flatten(&join.inner, steps);
        let (last, before) = (steps.len() - 1, steps[first - 1].leaf);
        steps[first].join = Some((node, join));
        steps[last].prefix = node;
        match join.kind {
            JoinKind::Semi(_) => steps[last].first_match = Some(before),
            JoinKind::Anti(_) => steps[last].not_exists = true,
            JoinKind::Inner | JoinKind::Left => {}
        }
    } else if let Some(input) = stage_input(node) {
        flatten(input, steps);
        let Some(last) = steps.last_mut() else { return };
        if std::ptr::eq(last.filtered, input) {
            last.filtered = node;
        }
        last.filters.push(node);
        last.prefix = node;
    } else {
        steps.push(Step {
            leaf: node,
            filters: Vec::new(),
            filtered: node,
            join: None,
            prefix: node,
            first_match: None,
            not_exists: false,
        });
    }
}
