//! The nodes of a plan.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Estimate, Measured, Table, is_default};

/// One step of a plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Node {
    /// What it does.
    #[serde(flatten)]
    pub operator: Operator,
    /// The condition that it tests, in the server's spelling.
    #[serde(default, skip_serializing_if = "is_default")]
    pub condition: Option<String>,
    /// What the optimizer expected.
    #[serde(default, skip_serializing_if = "is_default")]
    pub estimate: Estimate,
    /// What happened, if the query was run.
    #[serde(default, skip_serializing_if = "is_default")]
    pub measured: Option<Measured>,
    /// A block's steps, a union's members, or the query that fills a table.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub children: Vec<Node>,
}

impl Node {
    /// A node without figures or children.
    pub fn new(operator: Operator) -> Self {
        Self {
            operator,
            condition: None,
            estimate: Estimate::default(),
            measured: None,
            children: Vec::new(),
        }
    }

    /// The table that this node reads, if it reads one.
    pub fn table(&self) -> Option<&Table> {
        match &self.operator {
            Operator::Table(table) => Some(table),
            _ => None,
        }
    }

    /// The query block that this node is, if it is one.
    pub fn block(&self) -> Option<&Block> {
        match &self.operator {
            Operator::Block(block) => Some(block),
            _ => None,
        }
    }

    /// This node and all below it, parents before their children.
    pub fn descendants(&self) -> impl Iterator<Item = &Node> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.children.iter().rev());
            Some(node)
        })
    }
}

/// What a [`Node`] does.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "node", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Operator {
    /// A query block. Its children are its steps, then its subqueries.
    Block(Block),
    /// Reads a table, and joins it to the tables before it in the block.
    Table(Table),
    /// Sorts the rows of the steps before it.
    Sort,
    /// Writes the rows of the steps before it to a temporary table.
    Temporary,
    /// `UNION`, `INTERSECT` or `EXCEPT` over its children, which are blocks.
    Union {
        /// Whether the rows pass through a temporary table, as they must without `ALL`.
        temporary: bool,
    },
    /// A known step that is not shape, such as a limit, or a note such as `Impossible WHERE`.
    Step {
        /// The server's words for it.
        label: String,
    },
    /// A node that this version of costlab does not know. It counts as shape.
    Unknown {
        /// The server's words for it.
        label: String,
    },
}

/// One `SELECT` of a statement.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Block {
    /// How its rows are used: for a subquery, the strategy.
    pub role: Role,
    /// The server's number for it. Dialects differ in these.
    #[serde(default, skip_serializing_if = "is_default")]
    pub select_id: Option<u32>,
}

impl Block {
    /// A block with the given role and no number.
    pub fn new(role: Role) -> Self {
        Self { role, select_id: None }
    }
}

/// How the rows of a [`Block`] are used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Role {
    /// The statement itself, or a member of a union.
    Query,
    /// Fills a derived table, view or common table expression, once.
    Derived,
    /// Fills a derived table again for each row before it.
    LateralDerived,
    /// Fills a temporary table once, in which `IN` then looks rows up.
    Materialized,
    /// A subquery that runs again for each outer row.
    Dependent,
    /// A subquery that runs once.
    Independent,
    /// A subquery for which the plan does not say how often it runs.
    Subquery,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Query => "query",
            Self::Derived => "derived table",
            Self::LateralDerived => "lateral derived table",
            Self::Materialized => "materialized subquery",
            Self::Dependent => "dependent subquery",
            Self::Independent => "independent subquery",
            Self::Subquery => "subquery",
        })
    }
}
