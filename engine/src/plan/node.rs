//! The operators of a plan.

use super::{QueryPlan, TableAccess};
use crate::cost::{Cost, Counts, Formula};
use crate::query::{Aggregate, Expr, Limit, Output, SetOperator, Slot, SortKey, SourceId};
use crate::value::Comparison;

#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub operator: Operator,
    pub estimate: Estimate,
    pub formula: Formula,
    /// A plan for each subquery in this node's own expressions.
    pub subqueries: Vec<SubqueryPlan>,
}

/// What the optimizer expects of one node in one run of its query block.
///
/// The costs leave out the node's inputs. They take in its subqueries, derived tables and set
/// operands, so a block's cost is the sum over its own nodes.
#[derive(Debug, Clone, Default)]
pub(crate) struct Estimate {
    /// How often the node is started.
    pub loops: f64,
    /// The rows that it returns in each loop.
    pub rows: f64,
    /// The share of its rows that are asked for before a LIMIT or a first match ends the loop.
    /// `rows` is before that cut, and `running` after it.
    pub completion: f64,
    /// Work done once in the statement, however often the block runs.
    pub startup: Cost,
    /// Work done in all of the loops.
    pub running: Cost,
}

#[derive(Debug, Clone)]
pub(crate) enum Operator {
    /// One row, for a query without tables.
    SingleRow,
    /// No rows. The reason is EXPLAIN's, such as "Impossible WHERE".
    Empty {
        reason: &'static str,
    },
    Table(Box<TableAccess>),
    /// Reads a derived table, which is filled once, or at each start if its query has parameters
    /// and their values changed. `columns` pairs the query's slots with the source's.
    Derived {
        source: SourceId,
        query: Box<QueryPlan>,
        columns: Vec<(Slot, Slot)>,
        /// Empty for a scan.
        key: Vec<TemporaryKey>,
    },
    JsonTable {
        source: SourceId,
        document: Expr,
    },
    /// The distinct rows of a semi-join's subquery, filled once unless `parameters` change, and
    /// scanned as `<subqueryN>`.
    SemiJoinScan {
        select_id: u32,
        input: Box<Node>,
        keys: Vec<Expr>,
        carried: Vec<Slot>,
        parameters: Vec<Slot>,
    },
    /// The conjuncts are tested in their order.
    Filter {
        input: Box<Node>,
        condition: Expr,
        selectivity: Selectivity,
    },
    Join(Box<Join>),
    /// Without keys it returns one row, even of no input, when the carried slots are NULL.
    Group {
        input: Box<Node>,
        keys: Vec<Expr>,
        aggregates: Vec<Aggregate>,
        carried: Vec<Slot>,
        method: GroupMethod,
    },
    /// Passes on the first row with each key as it arrives.
    Distinct {
        input: Box<Node>,
        keys: Vec<Expr>,
    },
    /// With `keep`, only that many rows are wanted, which a priority queue can hold.
    Sort {
        input: Box<Node>,
        keys: Vec<SortKey>,
        carried: Vec<Slot>,
        keep: Option<u64>,
    },
    Limit {
        input: Box<Node>,
        limit: Limit,
    },
    /// Evaluates expressions into slots. EXPLAIN does not show it.
    Compute {
        input: Box<Node>,
        outputs: Vec<Output>,
    },
    /// UNION ALL streams, and the others go through a temporary table.
    Compound {
        operator: SetOperator,
        all: bool,
        parts: Vec<QueryPlan>,
        columns: Vec<Slot>,
    },
}

/// The estimated share of rows that pass a condition, and the same for the arguments of its AND,
/// OR or NOT.
#[derive(Debug, Clone, Default)]
pub(crate) struct Selectivity {
    pub fraction: f64,
    pub arguments: Vec<Selectivity>,
}

/// One part of the key that the optimizer put on a derived table. NULL matches nothing.
#[derive(Debug, Clone)]
pub(crate) struct TemporaryKey {
    /// The source's slot.
    pub column: Slot,
    pub value: Expr,
    pub comparison: Comparison,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum GroupMethod {
    /// The input has each group's rows together, or there are no keys.
    Streaming,
    /// A temporary table. Groups come out in any order.
    Temporary,
}

/// Joins the tables so far, `outer`, with the next one, `inner`.
#[derive(Debug, Clone)]
pub(crate) struct Join {
    pub kind: JoinKind,
    pub method: JoinMethod,
    pub outer: Node,
    /// A table under its filter, or a whole join if it is the inside of an outer join or subquery.
    pub inner: Node,
    /// What else a buffered pair of rows must satisfy to match. A nested loop has it in `inner`.
    pub condition: Option<Expr>,
    /// The slots of `outer` that the condition or anything later reads.
    pub outer_slots: Vec<Slot>,
    /// The same for `inner`. A left join sets them to NULL for a row without a match.
    pub inner_slots: Vec<Slot>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum JoinKind {
    Inner,
    Left,
    /// Each outer row that has a match, once. It carries the subquery's `select_id`.
    Semi(u32),
    /// Each outer row that has none.
    Anti(u32),
}

#[derive(Debug, Clone)]
pub(crate) enum JoinMethod {
    /// Starts `inner` again for each outer row.
    NestedLoop,
    /// Buffers this many outer rows at a time, and reads `inner` once for each batch.
    BlockNestedLoop { buffer_rows: u64 },
    /// Hashes all rows of one side and probes with the other's. NULL keys match nothing. Only an
    /// inner join builds on the outer side. Building on the inner side keeps the outer order.
    Hash { build: Side, keys: Vec<HashKey> },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Outer,
    Inner,
}

#[derive(Debug, Clone)]
pub(crate) struct HashKey {
    pub outer: Expr,
    pub inner: Expr,
    pub comparison: Comparison,
    /// For `<=>`.
    pub matches_null: bool,
}

/// How to answer the [`Subquery`](crate::query::ExprKind::Subquery) with the same `id`.
#[derive(Debug, Clone)]
pub(crate) struct SubqueryPlan {
    pub id: u32,
    pub strategy: SubqueryStrategy,
    pub query: QueryPlan,
    /// How often the expression is expected to be evaluated in one run of the outer block.
    pub evaluations: f64,
    /// For an EXISTS that is answered as an IN: the values to look for.
    pub operands: Vec<(Expr, Comparison)>,
    /// For a materialized result of several columns, if NULL has to be told from false.
    pub partial_search: Option<PartialSearch>,
}

/// How a row that matches but for NULLs is looked for.
#[derive(Debug, Clone)]
pub(crate) struct PartialSearch {
    /// By lists of each column's rows, and not by a scan.
    pub merges: bool,
    pub formula: Formula,
}

#[derive(Debug, Clone)]
pub(crate) enum SubqueryStrategy {
    /// Runs a scalar, row or EXISTS query without parameters once, and keeps the answer.
    Once,
    /// Runs the query and tests its rows until the answer is known. With `cached`, answers are
    /// kept by the values of the parameters and operands.
    Rerun { cached: bool },
    /// IN as EXISTS. The operands go into `probes`, and the query returns only the rows in which
    /// each column equals its probe or, where NULL and false differ, either is NULL. The rows are
    /// then tested as for `Rerun`.
    InToExists { probes: Vec<Slot>, cached: bool },
    /// Stores the distinct rows of a query without parameters once. IN looks its operands up, and
    /// if that fails and `partial_match` is set, looks for a row that matches but for NULLs, on
    /// either side, to tell NULL from false. Other comparisons use the least and greatest value.
    Materialize { partial_match: bool },
}

impl Node {
    /// The nodes of the same block that feed this one.
    pub fn inputs(&self) -> Vec<&Node> {
        match &self.operator {
            Operator::SemiJoinScan { input, .. }
            | Operator::Filter { input, .. }
            | Operator::Group { input, .. }
            | Operator::Distinct { input, .. }
            | Operator::Sort { input, .. }
            | Operator::Limit { input, .. }
            | Operator::Compute { input, .. } => vec![input],
            Operator::Join(join) => vec![&join.outer, &join.inner],
            _ => Vec::new(),
        }
    }

    /// The nodes that run within its time: its inputs, and the roots of the blocks that it starts.
    pub fn nested(&self) -> Vec<&Node> {
        let mut nested = self.inputs();
        match &self.operator {
            Operator::Derived { query, .. } => nested.push(&query.root),
            Operator::Compound { parts, .. } => nested.extend(parts.iter().map(|part| &part.root)),
            _ => {}
        }
        nested.extend(self.subqueries.iter().map(|subquery| &subquery.query.root));
        nested
    }

    /// Itself and every node below it, in any block, each before those that it starts.
    pub fn descendants(&self) -> Vec<&Node> {
        let mut nodes = vec![self];
        let mut visited = 0;
        while let Some(&node) = nodes.get(visited) {
            nodes.extend(node.nested());
            visited += 1;
        }
        nodes
    }

    /// As [`Self::inputs`], for rewriting.
    pub fn inputs_mut(&mut self) -> Vec<&mut Node> {
        match &mut self.operator {
            Operator::SemiJoinScan { input, .. }
            | Operator::Filter { input, .. }
            | Operator::Group { input, .. }
            | Operator::Distinct { input, .. }
            | Operator::Sort { input, .. }
            | Operator::Limit { input, .. }
            | Operator::Compute { input, .. } => vec![input],
            Operator::Join(join) => vec![&mut join.outer, &mut join.inner],
            _ => Vec::new(),
        }
    }

    /// This node's own cost in one run of its block.
    pub fn own_cost(&self) -> Cost {
        self.estimate.startup.clone() + &self.estimate.running
    }

    /// Prices this node's work again at measured counts, and at the rows that `passed` each of its
    /// conjuncts. Unlike the estimate, it leaves out nested blocks, whose nodes have their own.
    pub fn cost_at(&self, counts: &Counts, passed: &[f64]) -> Cost {
        self.formula.measured(counts, passed).at(counts, 1.0).once().startup
    }

    /// The cost of this node and of all that feed it.
    pub fn total_cost(&self) -> Cost {
        self.inputs().into_iter().fold(self.own_cost(), |sum, input| sum + &input.total_cost())
    }
}
