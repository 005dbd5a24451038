//! Typed scalar expressions.

use std::cmp::Ordering;
use std::sync::Arc;

use super::{Query, Slot};
use crate::function::Function;
use crate::value::{Comparison, DataType, Value};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub data_type: DataType,
}

/// Calls on constants are already folded. BETWEEN is two comparisons, and row comparisons are
/// spelled out. A column is never wrapped in a cast just to be compared, so that indexes apply.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum ExprKind {
    Const(Value),
    Slot(Slot),
    Compare {
        op: CompareOp,
        comparison: Comparison,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    /// Flat, however long the chain was in the text.
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Not(Box<Expr>),
    IsNull(Box<Expr>),
    /// IN over constants. `values` is sorted and distinct under `comparison`, and holds no NULL.
    /// Any other list is an OR of comparisons.
    InList {
        needle: Box<Expr>,
        comparison: Comparison,
        values: Arc<[Value]>,
        has_null: bool,
    },
    /// Each result already has the type of the whole.
    Case {
        branches: Vec<(Expr, Expr)>,
        otherwise: Box<Expr>,
    },
    Coalesce(Vec<Expr>),
    Call {
        function: Function,
        arguments: Vec<Expr>,
    },
    /// `id` is the `select_id` of the query's first block. `operands` are the left side of the
    /// test, each with the domain in which it is compared with the query's column.
    Subquery {
        id: u32,
        test: SubqueryTest,
        operands: Vec<(Expr, Comparison)>,
        query: Arc<Query>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CompareOp {
    Eq,
    NotEq,
    Less,
    LessEq,
    Greater,
    GreaterEq,
    /// `<=>`
    NullSafeEq,
}

/// What an expression asks of a subquery.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SubqueryTest {
    /// Its one value, or NULL.
    Scalar,
    Exists,
    /// IN is `Any(Eq)`, and NOT IN is its negation. `x op ALL` is `NOT (x negated-op ANY)`.
    Any(CompareOp),
    /// `(a, b) op (SELECT ...)`, of at most one row.
    Row(CompareOp),
}

impl CompareOp {
    /// Whether it holds between two values that are not NULL and compare in this way.
    #[inline]
    pub fn holds(self, ordering: Ordering) -> bool {
        match self {
            Self::Eq | Self::NullSafeEq => ordering.is_eq(),
            Self::NotEq => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::LessEq => ordering.is_le(),
            Self::Greater => ordering.is_gt(),
            Self::GreaterEq => ordering.is_ge(),
        }
    }

    /// The operator that holds when this one is false. `<=>` has none.
    pub fn negated(self) -> Option<Self> {
        match self {
            Self::Eq => Some(Self::NotEq),
            Self::NotEq => Some(Self::Eq),
            Self::Less => Some(Self::GreaterEq),
            Self::LessEq => Some(Self::Greater),
            Self::Greater => Some(Self::LessEq),
            Self::GreaterEq => Some(Self::Less),
            Self::NullSafeEq => None,
        }
    }

    /// The operator that says the same with its sides exchanged.
    pub fn flipped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessEq => Self::GreaterEq,
            Self::Greater => Self::Less,
            Self::GreaterEq => Self::LessEq,
            symmetric => symmetric,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Eq => "=",
            Self::NotEq => "<>",
            Self::Less => "<",
            Self::LessEq => "<=",
            Self::Greater => ">",
            Self::GreaterEq => ">=",
            Self::NullSafeEq => "<=>",
        }
    }
}

impl Expr {
    pub fn constant(value: Value, data_type: DataType) -> Self {
        Self { kind: ExprKind::Const(value), data_type }
    }

    pub fn slot(slot: Slot, data_type: DataType) -> Self {
        Self { kind: ExprKind::Slot(slot), data_type }
    }

    /// An expression whose value is true, false or unknown.
    pub fn condition(kind: ExprKind) -> Self {
        Self { kind, data_type: DataType::BOOLEAN }
    }

    pub fn compare(op: CompareOp, comparison: Comparison, left: Self, right: Self) -> Self {
        Self::condition(ExprKind::Compare {
            op,
            comparison,
            left: left.into(),
            right: right.into(),
        })
    }

    pub fn as_constant(&self) -> Option<&Value> {
        match &self.kind {
            ExprKind::Const(value) => Some(value),
            _ => None,
        }
    }

    /// The direct subexpressions. A subquery gives its operands, and not its inside.
    pub fn children(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Const(_) | ExprKind::Slot(_) => Vec::new(),
            ExprKind::Compare { left, right, .. } => vec![left, right],
            ExprKind::Not(inner) | ExprKind::IsNull(inner) => vec![inner],
            ExprKind::InList { needle, .. } => vec![needle],
            ExprKind::And(list)
            | ExprKind::Or(list)
            | ExprKind::Coalesce(list)
            | ExprKind::Call { arguments: list, .. } => list.iter().collect(),
            ExprKind::Case { branches, otherwise } => branches
                .iter()
                .flat_map(|(when, then)| [when, then])
                .chain([&**otherwise])
                .collect(),
            ExprKind::Subquery { operands, .. } => operands.iter().map(|(expr, _)| expr).collect(),
        }
    }

    /// As [`Self::children`], for rewriting.
    pub fn children_mut(&mut self) -> Vec<&mut Expr> {
        match &mut self.kind {
            ExprKind::Const(_) | ExprKind::Slot(_) => Vec::new(),
            ExprKind::Compare { left, right, .. } => vec![left, right],
            ExprKind::Not(inner) | ExprKind::IsNull(inner) => vec![inner],
            ExprKind::InList { needle, .. } => vec![needle],
            ExprKind::And(list)
            | ExprKind::Or(list)
            | ExprKind::Coalesce(list)
            | ExprKind::Call { arguments: list, .. } => list.iter_mut().collect(),
            ExprKind::Case { branches, otherwise } => branches
                .iter_mut()
                .flat_map(|(when, then)| [when, then])
                .chain([&mut **otherwise])
                .collect(),
            ExprKind::Subquery { operands, .. } => {
                operands.iter_mut().map(|(expr, _)| expr).collect()
            }
        }
    }
}
