//! Readers that turn each dialect into a [`Plan`].
//!
//! `pasted` finds the plan in whatever surrounds it. MariaDB's JSON and MySQL's version 1 list
//! query blocks, and share `block_json`. MySQL's tree and its version 2 list `iterators`, which
//! are folded into blocks. `docs/plans.md` gives the rules.

mod block_json;
mod iterator_access;
mod iterator_kinds;
mod iterators;
mod json;
mod mariadb;
mod mysql_tree;
mod mysql_v1;
mod mysql_v2;
mod pasted;

use json::Json;
use pasted::Found;

use crate::plan::{CostUnit, Dialect, Node, Operator, Plan};

/// How deeply a plan may nest. MySQL itself prints no JSON of over 100 levels.
const MAX_DEPTH: usize = 400;
/// How many JSON values or tree lines a plan may have. A table takes about 30 values.
const MAX_PARTS: usize = 1_000_000;

/// Why a text could not be read as a plan.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The text holds no plan.
    #[error("it holds no plan; save the output of EXPLAIN FORMAT=JSON or EXPLAIN FORMAT=TREE")]
    NoPlan,
    /// The text is EXPLAIN's classic table, which leaves out too much.
    #[error("it holds EXPLAIN's classic table, not a plan tree; use EXPLAIN FORMAT=JSON")]
    ClassicTable,
    /// The text ends before the plan does.
    #[error("the plan is cut short at line {line}; save or paste all of it")]
    CutShort {
        /// The last line of the plan.
        line: usize,
    },
    /// The plan's JSON is broken.
    #[error("the plan is damaged at line {line}: expected {expected}")]
    Damaged {
        /// The line at fault.
        line: usize,
        /// What should have stood there.
        expected: &'static str,
    },
    /// The text holds a second plan.
    #[error("a second plan starts at line {line}; keep one plan in each file")]
    SeveralPlans {
        /// Where the second starts.
        line: usize,
    },
    /// The plan nests past the limit.
    #[error("the plan nests past the limit of {MAX_DEPTH} levels in JSON, or half that in a tree")]
    TooDeep,
    /// The plan has more parts than the limit.
    #[error("the plan has more than {MAX_PARTS} lines or values, which is the limit")]
    TooLarge,
}

pub(crate) fn plan(text: &str) -> Result<Plan, ReadError> {
    let text = pasted::without_styling(text);
    let text = pasted::unescape(&text);
    match pasted::find(&text)? {
        Found::Tree(start) => {
            Ok(assemble(Dialect::MysqlTree, iterators::fold(mysql_tree::parse(&text, start)?)))
        }
        Found::Json(start) => {
            let (document, end) = json::parse(&text, start)?;
            if let Ok(Found::Json(next)) = pasted::find(&text[end..]) {
                return Err(ReadError::SeveralPlans { line: line_of(&text, end + next) });
            }
            json_plan(&document)
        }
    }
}

fn json_plan(document: &Json) -> Result<Plan, ReadError> {
    if let Some(root) = mysql_v2::parse(document) {
        return Ok(assemble(Dialect::MysqlJsonV2, iterators::fold(root)));
    }
    let block = document.get("query_block").filter(|block| !block.members().is_empty());
    let block = block.ok_or(ReadError::NoPlan)?;
    let mut plan = match mysql_v1::recognizes(block) {
        true => assemble(Dialect::MysqlJsonV1, mysql_v1::read(block)),
        false => assemble(Dialect::MariadbJson, mariadb::read(block)),
    };
    if let Some(constants) = document.get("cost_constants") {
        block_json::price_terms(&mut plan.root, constants);
        plan.unit = Some(CostUnit::Milliseconds);
    }
    plan.optimization_ms =
        document.get("query_optimization").and_then(|phase| phase.number("r_total_time_ms"));
    Ok(plan)
}

fn assemble(dialect: Dialect, root: Node) -> Plan {
    let unit = match dialect {
        Dialect::MariadbJson => CostUnit::Milliseconds,
        _ => CostUnit::Arbitrary,
    };
    let has_costs = root.descendants().any(|node| node.estimate.cost.is_some());
    Plan::new(dialect, has_costs.then_some(unit), root)
}

/// Moves a block's subqueries behind its steps, in the order of the query's text. Servers print
/// one wherever it is used, which can be twice.
fn gather_subqueries(block: &mut Node) {
    let select_id = |node: &Node| node.descendants().find_map(|node| node.block()?.select_id);
    block.children.sort_by_cached_key(|child| child.block().map(|_| select_id(child)));
    block.children.dedup_by(|later, earlier| {
        let both_blocks = later.block().is_some() && earlier.block().is_some();
        both_blocks && select_id(later).is_some() && select_id(later) == select_id(earlier)
    });
}

fn step(label: impl Into<String>) -> Node {
    Node::new(Operator::Step { label: label.into() })
}

/// The number of the line that holds the byte at `offset`.
fn line_of(text: &str, offset: usize) -> usize {
    memchr::memchr_iter(b'\n', &text.as_bytes()[..offset.min(text.len())]).count() + 1
}
