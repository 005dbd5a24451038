//! A query with its names and types resolved.
//!
//! A statement has one row of numbered [`Slot`]s. Each column of each table reference, each
//! aggregate and each output has its own, so an expression means the same wherever the optimizer
//! moves it, and a correlated subquery simply reads the outer query's slots.

mod expr;
mod hint;
mod walk;

use std::sync::Arc;

pub(crate) use expr::{CompareOp, Expr, ExprKind, SubqueryTest};
pub(crate) use hint::{Hint, HintKind, IndexHint, IndexHintKind, IndexHintScope};
pub(crate) use walk::sort_exprs;

use crate::catalog::Table;
use crate::function::AggregateFunction;
pub(crate) use crate::function::JsonTable;
use crate::value::DataType;

/// A place in the statement's row.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot(pub usize);

/// A position in [`BoundQuery::sources`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SourceId(pub usize);

/// A whole statement's query.
#[derive(Debug, Clone)]
pub(crate) struct BoundQuery {
    pub slots: Vec<SlotInfo>,
    pub sources: Vec<Source>,
    pub query: Query,
}

/// What a slot holds.
#[derive(Debug, Clone)]
pub(crate) struct SlotInfo {
    /// A column's name, or the text of an aggregate or an output.
    pub name: String,
    pub data_type: DataType,
    /// As declared: an outer join can put NULL in any column.
    pub nullable: bool,
    /// The table reference and the position of its column, if it is a column.
    pub column: Option<(SourceId, usize)>,
    /// The width to which a client sees a ZEROFILL number padded.
    pub zerofill: Option<u8>,
}

/// One reference to a table. Each use of a view or of a WITH query is bound afresh.
#[derive(Debug, Clone)]
pub(crate) struct Source {
    pub alias: String,
    pub kind: SourceKind,
    /// A slot for each column.
    pub slots: Vec<Slot>,
    /// Where UPDATE and DELETE want the row's identity, as a binary string.
    pub rowid: Option<Slot>,
    /// The positions of the columns that UPDATE sets.
    pub assigned: Vec<usize>,
    pub index_hints: Vec<IndexHint>,
}

#[derive(Debug, Clone)]
pub(crate) enum SourceKind {
    Table(Arc<Table>),
    /// Its query is in [`Relation::Derived`].
    Derived,
    /// Its document is in [`Relation::JsonTable`].
    JsonTable(Arc<JsonTable>),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Query {
    Select(Box<Select>),
    Compound(Box<Compound>),
}

/// One query block.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Select {
    /// EXPLAIN's `select_id`: from 1, in the order of the text.
    pub id: u32,
    pub from: Option<Relation>,
    pub filter: Option<Expr>,
    /// Expressions after grouping may name any column: it has the value of the group's first row.
    pub group_by: Vec<Expr>,
    pub aggregates: Vec<Aggregate>,
    pub having: Option<Expr>,
    pub outputs: Vec<Output>,
    pub distinct: bool,
    /// An alias or a position is a copy of the output's expression, here and in the clauses above.
    /// GROUP BY without ORDER BY sorts in MariaDB, so its keys are repeated here.
    pub order_by: Vec<SortKey>,
    pub limit: Option<Limit>,
    /// `SELECT STRAIGHT_JOIN`.
    pub straight_join: bool,
    pub hints: Vec<Hint>,
}

/// A chain of one set operator, evaluated from the left. `(SELECT ... LIMIT 5) ORDER BY a` is a
/// UNION ALL of one part.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Compound {
    pub operator: SetOperator,
    pub all: bool,
    /// Their outputs already have the types of `columns`.
    pub parts: Vec<Query>,
    pub columns: Vec<Slot>,
    pub order_by: Vec<SortKey>,
    pub limit: Option<Limit>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SetOperator {
    Union,
    Intersect,
    Except,
}

/// A FROM clause. RIGHT, NATURAL and USING are spelled out.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Relation {
    Table(SourceId),
    /// The query's outputs fill the source's slots, which have the same types.
    Derived {
        source: SourceId,
        query: Query,
    },
    /// The document may name tables to its left.
    JsonTable {
        source: SourceId,
        document: Expr,
    },
    Join {
        operator: JoinOperator,
        left: Box<Relation>,
        right: Box<Relation>,
        on: Option<Expr>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum JoinOperator {
    Inner,
    Straight,
    Left,
}

/// An expression and the slot that receives its value.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Output {
    pub expr: Expr,
    pub slot: Slot,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Aggregate {
    pub function: AggregateFunction,
    pub arguments: Vec<Expr>,
    pub distinct: bool,
    /// GROUP_CONCAT's own order.
    pub order_by: Vec<SortKey>,
    pub slot: Slot,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SortKey {
    pub expr: Expr,
    pub descending: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Limit {
    pub offset: u64,
    pub count: u64,
}

impl Query {
    /// The slots that hold each row of the result.
    pub fn columns(&self) -> Vec<Slot> {
        match self {
            Self::Select(select) => select.outputs.iter().map(|output| output.slot).collect(),
            Self::Compound(compound) => compound.columns.clone(),
        }
    }
}
