//! Folds a tree of iterators into query blocks.
//!
//! ```text
//! Sort                                     Block
//!   Inner hash join                          Table a
//!     Filter: b.x > 1             =>         Table b, hash join, condition b.x > 1
//!       Table scan on b                      Sort
//!     Hash
//!       Table scan on a
//! ```
//!
//! An iterator's cost and time include those of its inputs, and a step's do not.

use super::block_json::change_last_table;
use super::iterator_kinds::Kind;
use super::{gather_subqueries, iterator_access, step};
use crate::plan::{Access, Block, JoinMethod, Measured, Node, Operator, Role, SemiJoin, Table};

/// One iterator, as the tree or JSON version 2 describes it.
#[derive(Default)]
pub(super) struct Operation {
    pub text: String,
    pub cost: Option<f64>,
    pub rows: Option<f64>,
    pub actual: Option<Actual>,
    pub inputs: Vec<Operation>,
    // Only JSON gives these apart from the text.
    pub alias: Option<String>,
    pub base_name: Option<String>,
    pub index: Option<String>,
    pub key_parts: Vec<String>,
}

#[derive(Clone, Copy)]
pub(super) struct Actual {
    pub loops: f64,
    /// The average of a loop, as is `loop_ms`.
    pub rows: Option<f64>,
    pub loop_ms: Option<f64>,
}

impl Operation {
    /// Whether this or an iterator below it has fewer inputs than it must, as in a text cut short.
    pub fn lacks_inputs(&self) -> bool {
        let needed = match Kind::of(&self.text) {
            Kind::Access | Kind::Leaf => 0,
            Kind::Materialize if self.is_printed_elsewhere() => 0,
            // With nothing below it and no figures, it is more likely half a word than a new leaf.
            Kind::Unknown => usize::from(self.rows.is_none() && self.actual.is_none()),
            Kind::Join(_) | Kind::IndexMerge(_) | Kind::Append => 2,
            _ => 1,
        };
        self.inputs.len() < needed || self.inputs.iter().any(Self::lacks_inputs)
    }

    fn is_printed_elsewhere(&self) -> bool {
        self.text.contains("printed elsewhere")
    }

    /// The inputs that supply rows: all but the subqueries.
    fn sources(&self) -> impl Iterator<Item = &Self> {
        self.inputs.iter().filter(|input| !input.text.starts_with("Select #"))
    }

    /// A figure of this iterator, or of the first below it that has one.
    fn nearest<T>(&self, figure: impl Fn(&Self) -> Option<T>) -> Option<T> {
        std::iter::successors(Some(self), |above| above.sources().next()).find_map(figure)
    }

    fn total_cost(&self) -> Option<f64> {
        self.nearest(|operation| operation.cost)
    }

    fn total_ms(&self) -> Option<f64> {
        let actual = self.nearest(|operation| operation.actual)?;
        Some(actual.loop_ms? * actual.loops)
    }

    /// A node with this iterator's own figures.
    fn node(&self, operator: Operator) -> Node {
        let mut node = Node::new(operator);
        node.estimate.rows = self.rows;
        let inputs_cost: f64 = self.sources().filter_map(Self::total_cost).sum();
        node.estimate.cost = self.cost.map(|cost| (cost - inputs_cost).max(0.0));
        let inputs_ms: f64 = self.sources().filter_map(Self::total_ms).sum();
        node.measured = self.actual.map(|actual| Measured {
            loops: actual.loops,
            rows: actual.rows,
            time_ms: self.total_ms().map(|time_ms| (time_ms - inputs_ms).max(0.0)),
            ..Measured::default()
        });
        node
    }
}

pub(super) fn fold(root: Operation) -> Node {
    block(&root, Block::new(Role::Query), steps(&root))
}

/// A block with the given steps, and the figures of `top`, its outermost iterator.
fn block(top: &Operation, block: Block, steps: Vec<Node>) -> Node {
    let mut node = Node::new(Operator::Block(block));
    node.estimate.cost = top.total_cost();
    node.estimate.rows = top.nearest(|operation| operation.rows);
    node.measured = top.nearest(|operation| operation.actual).map(|actual| Measured {
        loops: actual.loops,
        rows: actual.rows,
        time_ms: top.total_ms(),
        ..Measured::default()
    });
    node.children = steps;
    gather_subqueries(&mut node);
    node
}

/// The steps of an iterator and all below it, then the subqueries that hang on it.
fn steps(operation: &Operation) -> Vec<Node> {
    let below = || operation.sources().flat_map(steps).collect::<Vec<_>>();
    let after_inputs = |operator| {
        let mut found = below();
        found.push(operation.node(operator));
        found
    };
    let label = || operation.text.clone();
    let mut found = match Kind::of(&operation.text) {
        Kind::Access => access(operation),
        Kind::IndexMerge(_) => index_merge(operation).map_or_else(below, |table| vec![table]),
        Kind::Join(method) => join(operation, method),
        Kind::Filter => filter(operation, below()),
        Kind::Sort => after_inputs(Operator::Sort),
        Kind::Temporary => after_inputs(Operator::Temporary),
        Kind::Materialize => materialization(operation),
        Kind::Append => vec![union(operation, false)],
        Kind::Subquery => vec![subquery(operation)],
        Kind::SemiJoin(strategy) => {
            let mut found = below();
            change_last_table(&mut found, |table| table.semi_join = Some(strategy));
            found
        }
        Kind::Alternatives => operation.sources().take(1).flat_map(steps).collect(),
        Kind::Step | Kind::Leaf => after_inputs(Operator::Step { label: label() }),
        Kind::Transparent => below(),
        Kind::Unknown => after_inputs(Operator::Unknown { label: label() }),
    };
    let subqueries = operation.inputs.iter().filter(|input| input.text.starts_with("Select #"));
    found.extend(subqueries.flat_map(steps));
    found
}

fn access(operation: &Operation) -> Vec<Node> {
    let source = operation.sources().next();
    let Some(mut table) = iterator_access::table(operation) else { return Vec::new() };
    if table.has_generated_name() && table.name.ends_with("temporary>") {
        // Reading a temporary table back is part of the step that wrote it.
        let found: Vec<_> = operation.sources().flat_map(steps).collect();
        return if found.is_empty() { vec![operation.node(Operator::Temporary)] } else { found };
    }
    let is_shared = source.is_some_and(Operation::is_printed_elsewhere);
    if is_shared {
        table.notes.push(Table::SHARED_NOTE.to_owned());
    }
    let fillings = operation.sources().filter(|_| !is_shared).map(|source| {
        let role = table.filling_role(source.text.contains("invalidate on row from"));
        block(source, Block::new(role), steps(source))
    });
    let children = fillings.collect();
    let mut node = operation.node(Operator::Table(table));
    node.children = children;
    vec![node]
}

fn index_merge(operation: &Operation) -> Option<Node> {
    fn indexes(operation: &Operation) -> String {
        let Kind::IndexMerge(name) = Kind::of(&operation.text) else {
            return iterator_access::table(operation)
                .and_then(|table| table.index)
                .unwrap_or_default();
        };
        format!("{name}({})", operation.sources().map(indexes).collect::<Vec<_>>().join(","))
    }
    let scanned = operation.nearest(iterator_access::table)?;
    let mut table = Table::new(scanned.name, Access::IndexMerge);
    table.base_name = scanned.base_name;
    table.index = Some(indexes(operation));
    let whole = Operation {
        cost: operation.cost,
        rows: operation.rows,
        actual: operation.actual,
        ..Operation::default()
    };
    Some(whole.node(Operator::Table(table)))
}

fn join(operation: &Operation, method: JoinMethod) -> Vec<Node> {
    let mut sides: Vec<_> = operation.sources().collect();
    // An inner hash join builds from the earlier tables, yet prints its probe side first.
    // The embedded engine can also build from the later table, and then says so.
    if operation.text.starts_with("Inner hash join")
        && !operation.text.contains(", keeping the outer order")
        && sides.first().is_some_and(|side| side.text != "Hash")
    {
        sides.reverse();
    }
    let Some((outer, inner)) = sides.split_first() else { return vec![step(&operation.text)] };
    let mut found = steps(outer);
    let mut joined: Vec<_> = inner.iter().copied().flat_map(steps).collect();
    if operation.text.contains("with duplicate removal") {
        change_last_table(&mut found, |table| table.semi_join = Some(SemiJoin::LooseScan));
    }
    if operation.text.split('(').next().is_some_and(|words| words.contains("semijoin")) {
        change_last_table(&mut joined, |table| table.semi_join = Some(SemiJoin::FirstMatch));
    }

    let mut tables: Vec<_> = joined.iter_mut().filter(|node| node.table().is_some()).collect();
    if let Some(Node { operator: Operator::Table(first), estimate, .. }) = tables.first_mut() {
        first.join = method;
        if method == JoinMethod::NestedLoop {
            estimate.loops = outer.nearest(|operation| operation.rows);
        }
    }
    if let Some(last) = tables.last_mut() {
        last.estimate.rows_produced = operation.rows;
    }
    // What the join adds to its outer side is the price of its one inner table.
    if let [only] = tables.as_mut_slice() {
        let added = |total: Option<f64>, outer: Option<f64>| Some((total? - outer?).max(0.0));
        only.estimate.cost = added(operation.cost, outer.total_cost());
        if let Some(measured) = &mut only.measured
            && only.children.is_empty()
        {
            measured.time_ms = added(operation.total_ms(), outer.total_ms()).or(measured.time_ms);
        }
    }
    found.extend(joined);
    found
}

/// A filter straight above a table is that table's condition. Any other is a step.
fn filter(operation: &Operation, mut found: Vec<Node>) -> Vec<Node> {
    let condition = operation.text.trim_start_matches("Filter: ");
    let mut rest = found.iter_mut().filter(|node| node.block().is_none());
    let (Some(node @ Node { operator: Operator::Table(_), .. }), None) = (rest.next(), rest.next())
    else {
        let mut step = operation.node(Operator::Step { label: "Filter".to_owned() });
        step.condition = Some(condition.to_owned());
        found.push(step);
        return found;
    };
    let earlier = node.condition.take();
    node.condition =
        Some(earlier.map_or(condition.to_owned(), |earlier| format!("{earlier} and {condition}")));
    let percent = |passed: Option<f64>, read: Option<f64>| {
        Some((100.0 * passed? / read.filter(|read| *read > 0.0)?).min(100.0))
    };
    node.estimate.filtered_percent = percent(operation.rows, node.estimate.rows);
    if let Some(measured) = &mut node.measured {
        measured.filtered_percent =
            percent(operation.actual.and_then(|actual| actual.rows), measured.rows);
    }
    if node.children.is_empty() {
        node.estimate.cost = operation.cost.or(node.estimate.cost);
    }
    found
}

/// The steps that fill a table: those of one query, or a union of several.
fn materialization(operation: &Operation) -> Vec<Node> {
    if operation.sources().count() < 2 {
        return operation.sources().flat_map(steps).collect();
    }
    let is_set_operation =
        operation.text.starts_with("Intersect") || operation.text.starts_with("Except");
    vec![union(operation, is_set_operation || operation.text.contains("with deduplication"))]
}

fn union(operation: &Operation, temporary: bool) -> Node {
    let member = |top: &Operation| {
        let mut found = steps(top);
        // Members stream their rows into the union, which takes no table.
        if top.text == "Stream results"
            && let Some(stream) =
                found.iter().rposition(|node| node.operator == Operator::Temporary)
        {
            found.remove(stream);
        }
        block(top, Block::new(Role::Query), found)
    };
    let mut node = operation.node(Operator::Union { temporary });
    node.children = operation.sources().map(member).collect();
    node
}

/// `Select #2 (subquery in condition; dependent)`
fn subquery(operation: &Operation) -> Node {
    let number = operation.text.trim_start_matches("Select #").split(' ').next();
    let select_id = number.and_then(|number| number.parse().ok());
    let mut found: Vec<_> = operation.sources().flat_map(steps).collect();
    let is_lookup = |node: &&mut Node| {
        node.table().is_some_and(|table| table.name == "<materialized_subquery>")
    };
    if let Some(mut filling) =
        found.iter_mut().find(is_lookup).and_then(|table| table.children.pop())
    {
        filling.operator = Operator::Block(Block { role: Role::Materialized, select_id });
        return filling;
    }
    let role =
        if operation.text.contains("; dependent") { Role::Dependent } else { Role::Independent };
    block(operation, Block { role, select_id }, found)
}
