//! MySQL's `EXPLAIN FORMAT=JSON`, version 1. The embedded engine prints it too.

use super::block_json::{self, change_last_table};
use super::json::Json;
use super::step;
use crate::plan::{JoinMethod, Node, Operator, Role, SemiJoin, Table};

/// Whether a `query_block` is MySQL's and not MariaDB's.
pub(super) fn recognizes(block: &Json) -> bool {
    block.has("message")
        || block.any_member(&|key, value| match key {
            "cost_info"
            | "rows_examined_per_scan"
            | "using_temporary_table"
            | "using_filesort"
            | "using_join_buffer"
            | "cacheable"
            | "insert" => true,
            // MySQL 5.6 has no costs, but it quotes every column.
            "attached_condition" => value.as_text().is_some_and(|text| text.starts_with("(`")),
            _ => false,
        })
}

pub(super) fn read(query_block: &Json) -> Node {
    block(query_block, Role::Query)
}

fn block(json: &Json, role: Role) -> Node {
    block_json::block(json, role, steps(json))
}

/// The steps and subqueries that an object's members describe.
fn steps(json: &Json) -> Vec<Node> {
    let mut found = Vec::new();
    for (key, value) in json.members() {
        match key.as_ref() {
            "table" => found.extend(table(value)),
            "nested_loop" => found.extend(block_json::join(value, steps)),
            "query_block" => found.push(block(value, Role::Query)),
            "insert_from" => found.extend(steps(value)),
            "message" => found.extend(value.as_text().map(step)),
            "ordering_operation" | "grouping_operation" | "buffer_result" => {
                found.extend(operation(value));
            }
            "duplicates_removal" => found.extend(duplicates_removal(value)),
            "windowing" => found.extend(windowing(value)),
            "union_result" | "intersect_result" | "except_result" | "unary_result" => {
                found.extend(set_operation(value));
            }
            "query_specifications"
            | "materialized_from_subquery"
            | "sharing_temporary_table_with" => {}
            _ if key.ends_with("_subqueries") => {
                found.extend(value.items().iter().flat_map(subquery))
            }
            _ => found.extend(block_json::unknown(key, value, steps)),
        }
    }
    found
}

/// An operation's input, then the temporary table and the sort that it asks for.
fn operation(json: &Json) -> Vec<Node> {
    let mut found = steps(json);
    if json.flag("using_temporary_table") {
        found.push(Node::new(Operator::Temporary));
    }
    found.extend(sort(json));
    found
}

fn sort(json: &Json) -> Option<Node> {
    json.flag("using_filesort").then(|| {
        let mut sort = Node::new(Operator::Sort);
        sort.estimate = block_json::estimate(json);
        sort
    })
}

/// One key serves both DISTINCT and the semi-join strategy. Only DISTINCT speaks of sorting.
fn duplicates_removal(json: &Json) -> Vec<Node> {
    if json.has("using_filesort") {
        let mut found = operation(json);
        // DISTINCT sorts a temporary table of groups, as the tree shows and this format does not.
        let ends_in_groups = found.last().is_some_and(|last| last.operator == Operator::Temporary);
        if ends_in_groups && !json.flag("using_temporary_table") {
            found.push(Node::new(Operator::Sort));
        }
        return found;
    }
    let mut found = steps(json);
    change_last_table(&mut found, |table| table.semi_join = Some(SemiJoin::DuplicateWeedout));
    found
}

fn windowing(json: &Json) -> Vec<Node> {
    let mut found = steps(json);
    let mut sorts_cost = Some(block_json::estimate(json));
    for window in json.list("windows") {
        if let Some(mut sort) = sort(window) {
            sort.estimate = sorts_cost.take().unwrap_or_default();
            found.push(sort);
        }
        found.push(step("Window"));
        if window.flag("using_temporary_table") {
            found.push(Node::new(Operator::Temporary));
        }
    }
    found
}

fn set_operation(json: &Json) -> Vec<Node> {
    let member = |json: &Json| block(json.get("query_block").unwrap_or(json), Role::Query);
    let members = json.list("query_specifications").iter().map(member).collect();
    let mut found = vec![block_json::union(json.flag("using_temporary_table"), members)];
    found.extend(sort(json));
    found.extend(steps(json));
    found
}

fn subquery(json: &Json) -> Vec<Node> {
    let materialized = json.get("table").and_then(|table| table.get("materialized_from_subquery"));
    let role = match materialized {
        Some(_) => Role::Materialized,
        None if json.flag("dependent") => Role::Dependent,
        None => Role::Independent,
    };
    match materialized.unwrap_or(json).get("query_block") {
        Some(query_block) => vec![block(query_block, role)],
        None => steps(json),
    }
}

/// A table, then the subqueries in its condition.
fn table(json: &Json) -> Vec<Node> {
    let mut table = match block_json::table(json) {
        Ok(table) => table,
        Err(message) => return vec![*message],
    };
    table.range_checked = json.has("range_checked_for_each_record");
    table.join = match json.text("using_join_buffer").map(str::to_lowercase) {
        None => JoinMethod::NestedLoop,
        Some(buffer) if buffer.contains("hash") => JoinMethod::Hash,
        Some(buffer) if buffer.contains("batched") => JoinMethod::BatchedKeyAccess,
        Some(_) => JoinMethod::BlockNestedLoop,
    };
    let source = json.get("materialized_from_subquery");
    if source.is_some_and(|source| source.has("sharing_temporary_table_with")) {
        table.notes.push(Table::SHARED_NOTE.to_owned());
    }
    let filling = source.map(|source| match source.get("query_block") {
        Some(query_block) => vec![block(query_block, table.filling_role(source.flag("dependent")))],
        None => steps(source),
    });
    let mut node = block_json::table_node(json, table);
    node.children = filling.unwrap_or_default();

    let subqueries =
        steps(json).into_iter().filter(|node| !matches!(node.operator, Operator::Step { .. }));
    std::iter::once(node).chain(subqueries).collect()
}
