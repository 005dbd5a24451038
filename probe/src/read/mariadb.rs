//! MariaDB's `EXPLAIN FORMAT=JSON` and `ANALYZE FORMAT=JSON`, from 10.1 on.

use super::block_json::{self, change_last_table};
use super::json::Json;
use super::step;
use crate::plan::{Access, JoinMethod, Measured, Node, Operator, Role, SemiJoin, Table};

pub(super) fn read(query_block: &Json) -> Node {
    block(query_block, Role::Query)
}

fn block(json: &Json, role: Role) -> Node {
    let mut node = block_json::block(json, role, steps(json));
    node.condition = json.text("having_condition").map(str::to_owned);
    node.measured = measured(json).or_else(|| measured_union(&node));
    refine_subqueries(&mut node, json);
    node
}

/// The steps and subqueries that an object's members describe.
fn steps(json: &Json) -> Vec<Node> {
    let mut found = Vec::new();
    for (key, value) in json.members() {
        match key.as_ref() {
            "table" => found.extend(table(value)),
            "nested_loop" => found.extend(block_json::join(value, steps)),
            "query_block" => found.push(block(value, Role::Query)),
            "read_sorted_file" | "buffer" => found.extend(steps(value)),
            "filesort" => found.extend(after_input(value, Node::new(Operator::Sort))),
            "temporary_table" => found.extend(after_input(value, Node::new(Operator::Temporary))),
            "duplicate_removal" => found.extend(after_input(value, step("Remove duplicates"))),
            "window_functions_computation" => found.extend(windows(value)),
            "block-nl-join" => found.extend(buffered_join(value)),
            "range-checked-for-each-record" => {
                found.extend(steps(value));
                change_last_table(&mut found, |table| table.range_checked = true);
            }
            "duplicates_removal" => {
                found.extend(block_json::join(value, steps).into_iter().chain(steps(value)));
                change_last_table(&mut found, |table| {
                    table.semi_join = Some(SemiJoin::DuplicateWeedout)
                });
            }
            "union_result" | "recursive_union" => found.extend(union(value)),
            "subqueries" => {
                found.extend(value.items().iter().flat_map(|item| subquery(item, Role::Subquery)))
            }
            "query_specifications" | "materialized" | "sorts" => {}
            _ => found.extend(block_json::unknown(key, value, steps)),
        }
    }
    found
}

fn after_input(json: &Json, mut node: Node) -> Vec<Node> {
    node.measured = measured(json);
    let mut found = steps(json);
    found.push(node);
    found
}

fn windows(json: &Json) -> Vec<Node> {
    let mut found = steps(json);
    if let Some(sorts) = json.get("sorts") {
        found.extend(sorts.items().iter().chain([sorts]).flat_map(steps));
    }
    found.push(step("Window"));
    found
}

fn buffered_join(json: &Json) -> Vec<Node> {
    let mut found = steps(json);
    change_last_table(&mut found, |table| {
        table.join = match json.text("join_type") {
            Some("BNLH") => JoinMethod::Hash,
            Some("BKA" | "BKAH") => JoinMethod::BatchedKeyAccess,
            _ => JoinMethod::BlockNestedLoop,
        };
    });
    let Some(table) = found.first_mut() else { return found };
    if let Some(joining) = json.text("attached_condition") {
        let own = table.condition.take();
        table.condition =
            Some(own.map_or(joining.to_owned(), |own| format!("{own} and {joining}")));
    }
    // Matching against the buffer is most of such a join's time, and stands outside its table.
    if let Some(Measured { time_ms: Some(time_ms), .. }) = &mut table.measured {
        *time_ms += sum(json, &["r_unpack_time_ms", "r_other_time_ms"]).unwrap_or(0.0);
    }
    found
}

fn union(json: &Json) -> Vec<Node> {
    let members = json.list("query_specifications").iter().flat_map(steps).collect();
    let mut union = block_json::union(json.has("table_name"), members);
    union.measured = measured(json);
    std::iter::once(union).chain(steps(json)).collect()
}

/// A block that is a union has no time of its own.
fn measured_union(block: &Node) -> Option<Measured> {
    let union =
        block.children.iter().find(|child| matches!(child.operator, Operator::Union { .. }))?;
    let members = || union.children.iter().filter_map(|member| member.measured.as_ref());
    Some(Measured {
        loops: members().next()?.loops,
        time_ms: members().filter_map(|member| member.time_ms).reduce(|a, b| a + b),
        ..Measured::default()
    })
}

fn subquery(json: &Json, role: Role) -> Vec<Node> {
    if let Some(inner) = json.get("materialization") {
        return subquery(inner, Role::Materialized);
    }
    if let Some(inner) = json.get("subquery_cache").or(json.get("expression_cache")) {
        // Only a subquery that depends on the outer row is cached.
        return subquery(inner, if role == Role::Subquery { Role::Dependent } else { role });
    }
    match json.get("query_block") {
        Some(query_block) => vec![block(query_block, role)],
        None => steps(json),
    }
}

/// Versions before 11 name no strategy, but every version gives it away in its conditions.
fn refine_subqueries(block: &mut Node, json: &Json) {
    /// Each search reads the whole block, so a plan with more would take quadratic time.
    const MOST_SUBQUERIES: usize = 100;
    let mentions = |text: &str| {
        json.any_member(&|key, value| {
            key.ends_with("condition") && value.as_text().is_some_and(|found| found.contains(text))
        })
    };
    for subquery in
        block.children.iter_mut().filter(|node| node.block().is_some()).take(MOST_SUBQUERIES)
    {
        let probes_index =
            subquery.children.iter().filter_map(Node::table).any(|table| {
                matches!(table.access, Access::UniqueSubquery | Access::IndexSubquery)
            });
        let Operator::Block(subquery) = &mut subquery.operator else { continue };
        let Some(id) = subquery.select_id else { continue };
        if mentions(&format!(" in (subquery#{id})")) {
            subquery.role = Role::Materialized;
        } else if probes_index || mentions(&format!("<exists>(subquery#{id})")) {
            subquery.role = Role::Dependent;
        }
    }
}

fn table(json: &Json) -> Vec<Node> {
    let mut table = match block_json::table(json) {
        Ok(table) => table,
        Err(message) => return vec![*message],
    };
    if !json.has("access_type") {
        table.notes.push(Table::INSERT_NOTE.to_owned());
    }
    if let Some(merge) = json.get("index_merge") {
        table.index = Some(merged_indexes(merge));
    }
    read_hash_access(&mut table, json);
    let source = json.get("materialized");
    let filling = source.map(|source| subquery(source, table.filling_role(source.flag("lateral"))));
    let mut node = block_json::table_node(json, table);
    node.measured = measured(json);
    node.children = filling.unwrap_or_default();
    std::iter::once(node).chain(steps(json)).collect()
}

/// A hash join shows as `hash_range` on `#hash#$hj:by_date`. What reads the table is the part
/// after the prefix and the colon.
fn read_hash_access(table: &mut Table, json: &Json) {
    let Some(access) = json.text("access_type").and_then(|name| name.strip_prefix("hash_")) else {
        return;
    };
    table.access = access.into();
    table.key_parts.clear();
    if table.access != Access::IndexMerge {
        let index = json.text("key").and_then(|key| key.split_once(':'));
        table.index = index.map(|(_, index)| index.to_owned());
    }
    table.set_covering(json.flag("using_index"));
}

/// Spells an index merge as MySQL does: `union(a,intersect(b,c))`.
fn merged_indexes(json: &Json) -> String {
    let members = json.members().iter().map(|(kind, inner)| match inner.text("key") {
        Some(index) => index.to_owned(),
        None => format!("{kind}({})", merged_indexes(inner)),
    });
    members.chain(json.items().iter().map(merged_indexes)).collect::<Vec<_>>().join(",")
}

fn measured(json: &Json) -> Option<Measured> {
    // A single-table UPDATE or DELETE has rows and no loops.
    let loops = json.number("r_loops").or(json.number("r_rows").map(|_| 1.0))?;
    let counters = json.get("r_engine_stats").map_or(&[][..], Json::members).iter();
    Some(Measured {
        loops,
        cost_terms: block_json::cost_terms(json.get("r_cost_terms")),
        rows: json.number("r_rows").or(json.number("r_output_rows")),
        filtered_percent: json.number("r_filtered"),
        time_ms: json
            .number("r_total_time_ms")
            .or(sum(json, &["r_table_time_ms", "r_other_time_ms"])),
        engine_stats: counters
            .filter_map(|(name, value)| Some((name.to_string(), value.as_number()?)))
            .collect(),
    })
}

fn sum(json: &Json, keys: &[&str]) -> Option<f64> {
    keys.iter().filter_map(|key| json.number(key)).reduce(|a, b| a + b)
}
