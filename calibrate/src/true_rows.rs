//! Prices a plan again at the rows that it really read. Pure: nothing here runs a query.
//!
//! A fit to estimated rows would bend the constants to make up for bad statistics. The formulas
//! are the target's secret, but each table's cost is near enough proportional to its rows times
//! its loops, and what a block adds to its tables (sorting, grouping) to the rows that they put out.

use costlab_probe::Plan;
use costlab_probe::plan::{CostTerm, CostUnit, JoinMethod, Measured, Node, Operator, Table};

/// The whole query's terms at the rows that it really read, if the target prints them, as the
/// embedded engine does. They are exact, where [`Weights`] approximate.
pub(crate) fn counted_terms(analyzed: &Plan) -> Option<&[CostTerm]> {
    let terms = &analyzed.root.measured.as_ref()?.cost_terms;
    (!terms.is_empty()).then_some(terms)
}

/// For each of a plan's nodes, how often its printed cost counts towards the whole query's.
///
/// The weights apply to anything that is linear in the costs, such as a constant's slopes. A
/// table's cost is also inside its block's, so a table's weight can be zero or negative.
pub(crate) struct Weights(Vec<f64>);

impl Weights {
    /// The weights at the rows of `analyzed`, or at the estimated rows without it.
    ///
    /// `root_has_all` says that the outermost block's cost includes its subqueries'. On servers it
    /// does not, and they are added.
    pub fn new(plan: &Plan, analyzed: Option<&Plan>, root_has_all: bool) -> Self {
        let nodes: Vec<&Node> = plan.nodes().collect();
        let mut weigher = Weigher {
            measured: nodes.iter().map(|node| counterpart(node, plan, analyzed?)).collect(),
            weights: vec![0.0; nodes.len()],
            prices_hash_join_by_pairs: plan.unit == Some(CostUnit::Arbitrary),
            nodes: &nodes,
        };
        let priced_blocks =
            nodes.iter().filter(|it| it.block().is_some() && it.estimate.cost.is_some());
        for block in priced_blocks.take(if root_has_all { 1 } else { usize::MAX }) {
            weigher.weigh_block(block);
        }
        Self(weigher.weights)
    }

    /// The whole query's cost.
    pub fn cost(&self, plan: &Plan) -> f64 {
        self.sum(plan.nodes().map(|node| node.estimate.cost.unwrap_or(0.0)))
    }

    /// The whole query's amount of something of which each node has `amounts`.
    pub fn sum(&self, amounts: impl Iterator<Item = f64>) -> f64 {
        self.0.iter().zip(amounts).map(|(weight, amount)| weight * amount).sum()
    }
}

/// What happened at a table. MySQL prints measured plans in another dialect, so go by name.
fn counterpart<'a>(node: &Node, plan: &Plan, analyzed: &'a Plan) -> Option<&'a Measured> {
    let name = &node.table()?.name;
    let is_namesake = |other: &&Node| other.table().is_some_and(|table| table.name == *name);
    let position = plan.nodes().filter(is_namesake).position(|other| std::ptr::eq(other, node))?;
    analyzed.nodes().filter(is_namesake).nth(position)?.measured.as_ref()
}

struct Weigher<'a> {
    nodes: &'a [&'a Node],
    measured: Vec<Option<&'a Measured>>,
    weights: Vec<f64>,
    prices_hash_join_by_pairs: bool,
}

/// The rows that a join has put out so far, over all runs of its block.
#[derive(Clone, Copy)]
struct Flow {
    estimated: f64,
    actual: f64,
}

impl Flow {
    fn ratio(self) -> f64 {
        self.actual / self.estimated.max(1.0)
    }
}

impl Weigher<'_> {
    fn position(&self, node: &Node) -> usize {
        let position = self.nodes.iter().position(|other| std::ptr::eq(*other, node));
        position.expect("the node is one of the plan's")
    }

    /// A block's true cost is `Σ table × its factor + (block − Σ table) × the output's factor`.
    fn weigh_block(&mut self, block: &Node) {
        let is_table = |node: &&Node| matches!(node.operator, Operator::Table(_));
        let mut flow = Flow { estimated: 1.0, actual: 1.0 };
        let mut factors = Vec::new();
        for table in block.children.iter().filter(is_table) {
            let position = self.position(table);
            factors.push((position, self.follow(table, self.measured[position], &mut flow)));
        }
        for (position, factor) in factors {
            self.weights[position] = factor - flow.ratio();
        }
        let position = self.position(block);
        self.weights[position] = flow.ratio();
    }

    /// The factor by which a table's cost was misjudged. Moves `flow` past the table.
    fn follow(&self, node: &Node, measured: Option<&Measured>, flow: &mut Flow) -> f64 {
        let (Some(table), Some(measured)) = (node.table(), measured) else {
            return flow.ratio();
        };
        let is_buffered = table.join != JoinMethod::NestedLoop;
        let loops = Flow {
            estimated: node.estimate.loops.unwrap_or(flow.estimated).max(1.0),
            actual: if is_buffered { flow.actual } else { measured.loops },
        };
        // A lookup that finds nothing costs about what one that finds a row does.
        let rows = node.estimate.rows.unwrap_or(1.0).max(1.0);
        let actual_rows = measured.rows.unwrap_or(0.0).max(1.0);
        // Estimates are printed without their fraction, and a rowid filter hides what it read.
        let is_as_estimated = (actual_rows - rows).abs() <= 1.0 || table.rowid_filter.is_some();
        let search = search_in_rows(table);
        let rows_factor =
            if is_as_estimated { 1.0 } else { (actual_rows + search) / (rows + search) };

        let share = |percent: Option<f64>| percent.unwrap_or(100.0) / 100.0;
        let passing = rows * share(node.estimate.filtered_percent);
        let estimated = node.estimate.rows_produced.unwrap_or(loops.estimated * passing);
        let actual = match is_buffered {
            true => estimated * loops.ratio(),
            false => measured.total_rows() * share(measured.filtered_percent),
        };
        *flow = Flow { estimated, actual };

        if table.join == JoinMethod::Hash && !self.prices_hash_join_by_pairs {
            return (actual_rows + loops.actual) / (rows + loops.estimated);
        }
        loops.ratio() * rows_factor
    }
}

/// About how many rows can be read for the price of finding the first. That part of a lookup's
/// cost stays the same however many rows it finds.
fn search_in_rows(table: &Table) -> f64 {
    let fetches_rows = !table.covering && table.index.as_deref() != Some("PRIMARY");
    if fetches_rows { 1.0 } else { 5.0 }
}
