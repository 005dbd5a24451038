//! How large and how deep a statement may be, and the stack that it then needs.

use super::fault::{Fault, Parsed};
use crate::error::{Code, Error, Result};

/// `max_allowed_packet`.
pub(crate) const MAX_STATEMENT_BYTES: usize = 1 << 30;

/// The rows of an INSERT do not count.
const MAX_TOKENS: usize = 2_000_000;

/// Parentheses, operators and joins above one another. A chain of AND or OR is kept flat.
const MAX_DEPTH: usize = 20_000;

/// A table keeps these trees, and drops them on whatever stack it is dropped on.
const MAX_STORED_DEPTH: usize = 500;

/// Each change of operator in a chain of set operations nests all that came before it.
const MAX_SET_OPERATOR_CHANGES: usize = 256;

/// As in MariaDB.
const MAX_QUERY_DEPTH: usize = 64;

/// What the deepest stage, from binder to executor, uses for one level of a tree, with room to
/// spare. Pages that a statement does not reach are never backed by memory.
const STACK_BYTES_PER_LEVEL: usize = if cfg!(debug_assertions) { 32 << 10 } else { 6 << 10 };

const SHALLOW_LEVELS: usize = 32;

/// Runs `work` on a stack that holds any tree which `text_bytes` of SQL can spell.
pub(crate) fn with_stack_for<T>(text_bytes: usize, work: impl FnOnce() -> T) -> T {
    let bytes = (SHALLOW_LEVELS + text_bytes.min(MAX_DEPTH)) * STACK_BYTES_PER_LEVEL;
    stacker::maybe_grow(bytes, bytes, work)
}

/// Runs one level of the parser, whose frames hold sqlparser's large nodes.
pub(super) fn with_stack_for_a_rule<T>(rule: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(SHALLOW_LEVELS / 2 * STACK_BYTES_PER_LEVEL, 8 << 20, rule)
}

pub(super) fn check_size(text: &[u8]) -> Result<()> {
    if text.len() > MAX_STATEMENT_BYTES {
        let message = "The statement is larger than 1 GiB; split it into several";
        return Err(Error::new(Code::StatementTooLarge, message));
    }
    Ok(())
}

pub(super) fn check_tokens(count: usize) -> Parsed<()> {
    check(count < MAX_TOKENS, Code::StatementTooLarge, || {
        format!("The statement has over {MAX_TOKENS} words and symbols; put long lists in a table")
    })
}

pub(super) fn check_depth(depth: usize) -> Parsed<()> {
    check(depth <= MAX_DEPTH, Code::NestedTooDeep, || {
        format!(
            "The statement is nested more than {MAX_DEPTH} levels deep, or chains too many queries"
        )
    })
}

pub(super) fn check_stored_depth(depth: usize) -> Parsed<()> {
    check(depth <= MAX_STORED_DEPTH, Code::NestedTooDeep, || {
        format!(
            "A table's checks and defaults can be nested at most {MAX_STORED_DEPTH} levels deep"
        )
    })
}

pub(super) fn check_set_operator_changes(changes: usize) -> Parsed<()> {
    check(changes <= MAX_SET_OPERATOR_CHANGES, Code::NestedTooDeep, || {
        format!("A query can switch between set operators at most {MAX_SET_OPERATOR_CHANGES} times")
    })
}

pub(super) fn check_query_depth(depth: usize) -> Parsed<()> {
    check(depth <= MAX_QUERY_DEPTH, Code::NestedTooDeep, || {
        format!("Too high level of nesting for select: the limit is {MAX_QUERY_DEPTH}")
    })
}

fn check(holds: bool, code: Code, message: impl FnOnce() -> String) -> Parsed<()> {
    if holds { Ok(()) } else { Err(Fault::Other(Error::new(code, message()))) }
}
