//! Operators, scalar functions and aggregates.

use crate::value::{DataType, Value};

/// A scalar function or operator that needs all of its arguments.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Function {
    Add,
    Subtract,
    Multiply,
    Cast,
    /// The text and the pattern.
    Like {
        escape: Option<char>,
        collation: crate::value::Collation,
    },
}

/// How much work one call is, for the cost model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// A few instructions, as arithmetic is.
    Constant,
    /// A pass over its string arguments.
    Linear,
    /// Several passes, as a digest, a regular expression or JSON is.
    Heavy,
}

impl Function {
    /// Whether two calls with the same arguments may differ.
    pub fn is_volatile(&self) -> bool {
        todo!()
    }

    /// Whether any NULL argument makes the result NULL.
    pub fn is_strict(&self) -> bool {
        todo!()
    }

    pub fn effort(&self) -> Effort {
        todo!()
    }
}

/// What an aggregate computes.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum AggregateFunction {
    /// `COUNT(*)` has no arguments.
    Count,
    Sum,
    Avg,
    Min,
    Max,
}

/// Bounds that hold every string matching a LIKE pattern: the first included, the second excluded.
/// `None` if the pattern starts with a wildcard.
pub(crate) fn like_bounds(
    _pattern: &Value,
    _escape: Option<char>,
    _column: &DataType,
) -> Option<(Value, Option<Value>)> {
    todo!()
}
