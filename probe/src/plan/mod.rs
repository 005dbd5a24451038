//! One tree for the plans of every dialect.
//!
//! A plan is a query [`Block`] whose children are its steps in the order that rows pass them:
//! the tables in join order, then temporary tables, sorts and so on, and last its subqueries,
//! each a block again. A table that a query fills (a derived table, a materialized semi-join)
//! has that query's block as its child.
//!
//! ```text
//! Block (query)
//!   Table orders: range on by_date
//!   Table <derived2>: ref on key0
//!     Block (derived)
//!       Table lineitem: ALL
//!       Temporary
//!   Sort
//!   Block (dependent subquery)
//!     Table customer: eq_ref on PRIMARY
//! ```
//!
//! MySQL's iterator trees are folded into this form: a join becomes the [`JoinMethod`] of its
//! second table, and a filter becomes the condition of the table below it.

mod figures;
mod misestimate;
mod node;
mod shape;
mod table;

use serde::{Deserialize, Serialize};

pub use figures::{CostTerm, CostUnit, Estimate, Measured};
pub use misestimate::Misestimate;
pub use node::{Block, Node, Operator, Role};
pub use table::{Access, JoinMethod, SemiJoin, Table};

use crate::ReadError;

/// A query plan, estimated or measured.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The format that it was read from.
    pub dialect: Dialect,
    /// The unit of every cost in it, or `None` if it has no costs, as on MariaDB 10.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<CostUnit>,
    /// The time that the optimizer took, where the server measures it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub optimization_ms: Option<f64>,
    /// The outermost query block.
    pub root: Node,
}

impl Plan {
    /// A plan with the given parts.
    pub fn new(dialect: Dialect, unit: Option<CostUnit>, root: Node) -> Self {
        Self { dialect, unit, optimization_ms: None, root }
    }

    /// Reads a plan of any [`Dialect`], as a server printed it or as someone pasted it.
    pub fn parse(text: &str) -> Result<Self, ReadError> {
        crate::read::plan(text)
    }

    /// The estimated cost of the whole query, in [`Self::unit`].
    pub fn cost(&self) -> Option<f64> {
        self.root.estimate.cost
    }

    /// The server's own time for running the query, if the plan was measured.
    pub fn time_ms(&self) -> Option<f64> {
        self.root.measured.as_ref()?.time_ms
    }

    /// Every node, parents before their children.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.root.descendants()
    }

    /// Every table access, subqueries' too, in the order of [`Self::nodes`].
    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        self.nodes().filter_map(Node::table)
    }

    /// The tree with only what counts as shape: no estimates, measurements, conditions, select
    /// numbers, generated names or [`Operator::Step`]s. Within a block, the temporary tables and
    /// then the sorts follow all tables.
    pub fn shape(&self) -> Node {
        shape::of(&self.root)
    }

    /// The plan as a snapshot keeps it: its [`shape`](Self::shape), with each node's estimate and
    /// with [`Table::SHARED_NOTE`], which [`same_shape`](Self::same_shape) needs.
    pub fn shape_with_estimates(&self) -> Self {
        Self::new(self.dialect, self.unit, shape::with_estimates(&self.root))
    }

    /// Whether two plans have one shape. What only one dialect states, such as key parts or
    /// constant tables, is not held against the other, so this forgives more than `==` on shapes.
    pub fn same_shape(&self, other: &Self) -> bool {
        shape::agree(self, other)
    }
}

/// A format in which servers print plans.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Dialect {
    /// MariaDB's `EXPLAIN FORMAT=JSON` and `ANALYZE FORMAT=JSON`.
    MariadbJson,
    /// MySQL's `EXPLAIN FORMAT=JSON`, by query block.
    MysqlJsonV1,
    /// MySQL's `EXPLAIN [ANALYZE] FORMAT=JSON` under `explain_json_format_version=2`.
    MysqlJsonV2,
    /// MySQL's `EXPLAIN FORMAT=TREE` and `EXPLAIN ANALYZE`.
    MysqlTree,
}

impl Dialect {
    /// The name that it has in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::MariadbJson => "mariadb-json",
            Self::MysqlJsonV1 => "mysql-json-v1",
            Self::MysqlJsonV2 => "mysql-json-v2",
            Self::MysqlTree => "mysql-tree",
        }
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
