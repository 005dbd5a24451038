//! The expression evaluator.
//!
//! An expression is compiled once. Its value always ends up in a known place of the row: a
//! column's own slot, or a register after the slots. So operands are read where they lie, and
//! nothing is cloned to be looked at. What values mean is left to `value` and `function`.

mod call;
mod condition;
mod evaluator;
mod key;
mod scalar;

use std::cell::RefCell;

pub(super) use condition::Conjunction;
pub(crate) use evaluator::evaluate;
pub(super) use key::{Key, KeyEncoder, SortKeyEncoder};
pub(super) use scalar::{Scalar, copy_slot};

use super::build::Site;
use crate::function;
use crate::query::Slot;
use crate::value::Value;

/// Compiles a statement's expressions, and lays out its row.
pub(super) struct Compiler<'a> {
    row: Vec<Value>,
    functions: &'a RefCell<function::Context>,
    /// The node whose expressions are being compiled, which holds their subqueries' plans.
    pub site: Option<Site<'a>>,
    reads: Vec<Slot>,
    writes: Vec<Slot>,
    volatile_calls: usize,
}

/// A point in the compilation, to ask what has been compiled since.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    reads: usize,
    writes: usize,
    volatile_calls: usize,
}

impl<'a> Compiler<'a> {
    pub fn new(slots: usize, functions: &'a RefCell<function::Context>) -> Self {
        let row = vec![Value::Null; slots];
        let (reads, writes) = (Vec::new(), Vec::new());
        Self { row, functions, site: None, reads, writes, volatile_calls: 0 }
    }

    /// The row to run on, with its constants in place.
    pub fn into_row(self) -> Vec<Value> {
        self.row
    }

    /// Adds a register, which comes after every slot and register so far.
    pub fn register(&mut self, value: Value) -> usize {
        self.row.push(value);
        self.row.len() - 1
    }

    /// Notes the slots that the iterator being built fills.
    pub fn fills(&mut self, slots: impl IntoIterator<Item = Slot>) {
        self.writes.extend(slots);
    }

    /// Notes the slots that it reads other than through an expression.
    pub fn reads(&mut self, slots: &[Slot]) {
        self.reads.extend(slots);
    }

    pub fn mark(&self) -> Mark {
        let (reads, writes) = (self.reads.len(), self.writes.len());
        Mark { reads, writes, volatile_calls: self.volatile_calls }
    }

    pub fn reads_since(&self, mark: Mark) -> &[Slot] {
        &self.reads[mark.reads..]
    }

    pub fn is_volatile_since(&self, mark: Mark) -> bool {
        self.volatile_calls > mark.volatile_calls
    }

    /// Whether what was built since the mark gives the same rows each time: it reads only the
    /// slots that it fills.
    pub fn is_repeatable_since(&self, mark: Mark) -> bool {
        let mut filled = self.writes[mark.writes..].to_vec();
        filled.sort_unstable();
        let is_own = |slot| filled.binary_search(slot).is_ok();
        !self.is_volatile_since(mark) && self.reads_since(mark).iter().all(is_own)
    }
}
