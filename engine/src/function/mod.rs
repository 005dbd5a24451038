//! Operators, scalar functions and aggregates.

use crate::error::{Error, Result};
use crate::value::{Collation, DataType, Value};

/// A scalar function or operator that needs all of its arguments.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Function {
    Add,
    Subtract,
    Multiply,
    /// `SLEEP(seconds)`, which gives 0. The executor does the waiting, so that it can be killed.
    Sleep,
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

#[derive(Debug, Default)]
pub(crate) struct Context {}

impl Context {
    pub fn new(_strict: bool) -> Self {
        Self {}
    }

    pub fn take_warnings(&mut self) -> Vec<Error> {
        Vec::new()
    }
}

impl Function {
    pub fn call(
        &self,
        _arguments: &[&Value],
        _result: &DataType,
        _context: &mut Context,
    ) -> Result<Value> {
        todo!()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct LikePattern {}

impl LikePattern {
    pub fn new(_pattern: &[u8], _escape: Option<char>, _collation: Collation) -> Self {
        todo!()
    }

    pub fn matches(&self, _text: &[u8]) -> bool {
        todo!()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Accumulator {}

impl Accumulator {
    pub fn new(_aggregate: &crate::query::Aggregate, _result: &DataType) -> Self {
        todo!()
    }

    pub fn add(&mut self, _arguments: &[&Value]) -> Result<()> {
        todo!()
    }

    pub fn finish(&self, _result: &DataType) -> Result<Value> {
        todo!()
    }
}

impl crate::query::JsonTable {
    pub fn rows(&self, _document: &Value, _context: &mut Context) -> Result<Vec<Vec<Value>>> {
        todo!()
    }
}

impl crate::query::Expr {
    pub fn to_sql(&self, _name: &dyn Fn(crate::query::Slot) -> String) -> String {
        todo!()
    }
}

impl crate::query::Aggregate {
    pub fn to_sql(&self, _name: &dyn Fn(crate::query::Slot) -> String) -> String {
        todo!()
    }
}
