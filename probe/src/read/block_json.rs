//! What MariaDB's JSON and MySQL's version 1 have in common: blocks, tables and unions.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::json::Json;
use super::{gather_subqueries, step};
use crate::plan::{Access, Block, CostTerm, Estimate, Node, Operator, Role, SemiJoin, Table};

/// Keys that become [`Table::notes`].
const NOTES: [(&str, &str); 11] = [
    ("insert", Table::INSERT_NOTE),
    ("replace", Table::INSERT_NOTE),
    ("update", "update"),
    ("delete", "delete"),
    ("index_condition", "index condition"),
    ("backward_index_scan", "backward scan"),
    ("not_exists", "not exists"),
    ("distinct", "distinct"),
    ("using_MRR", "multi-range read"),
    ("mrr_type", "multi-range read"),
    ("table_function", "table function"),
];

/// The objects that describe the node in which they stand.
const DETAILS: [&str; 5] =
    ["cost_info", "cost_terms", "index_merge", "rowid_filter", "frame_buffer"];

pub(super) fn block(json: &Json, role: Role, children: Vec<Node>) -> Node {
    let select_id = json.number("select_id").map(|id| id as u32);
    let mut node = Node::new(Operator::Block(Block { role, select_id }));
    node.estimate = estimate(json);
    node.children = children;
    gather_subqueries(&mut node);
    if node.estimate.cost.is_none() {
        let union =
            node.children.iter().find(|child| matches!(child.operator, Operator::Union { .. }));
        node.estimate.cost = union.and_then(|union| union.estimate.cost);
    }
    node
}

/// Neither dialect prices a union, so it is given the sum of its members.
pub(super) fn union(temporary: bool, members: Vec<Node>) -> Node {
    let mut node = Node::new(Operator::Union { temporary });
    node.estimate.cost =
        members.iter().filter_map(|member| member.estimate.cost).reduce(|a, b| a + b);
    node.children = members;
    node
}

/// A `table` object, or the step for the `message` that stands in place of one.
pub(super) fn table(json: &Json) -> Result<Table, Box<Node>> {
    let Some(name) = json.text("table_name") else {
        let unnamed =
            || Node::new(Operator::Unknown { label: "a table without a name".to_owned() });
        return Err(Box::new(json.text("message").map_or_else(unnamed, step)));
    };
    let mut table =
        Table::new(name, json.text("access_type").map(Access::from).unwrap_or_default());
    table.index = json.text("key").map(str::to_owned);
    table.possible_indexes = json.texts("possible_keys");
    table.skip_scan =
        json.flag("using_index_for_group_by") || json.flag("using_index_for_skip_scan");
    table.set_covering(json.flag("using_index") || table.skip_scan);
    if !matches!(table.access, Access::Index | Access::IndexMerge) {
        table.key_parts = json.texts("used_key_parts");
    }
    if json.flag("loosescan") || json.flag("loose_scan") {
        table.semi_join = Some(SemiJoin::LooseScan);
    } else if json.has("first_match") {
        table.semi_join = Some(SemiJoin::FirstMatch);
    }
    table.rowid_filter = json.get("rowid_filter").map(|filter| {
        let range = filter.get("range").unwrap_or(filter);
        range.text("key").unwrap_or("?").to_owned()
    });
    let notes = NOTES.iter().filter(|(key, _)| json.flag(key)).map(|(_, note)| *note);
    table.notes = notes.chain(json.text("message")).map(str::to_owned).collect();
    Ok(table)
}

pub(super) fn table_node(json: &Json, table: Table) -> Node {
    let mut node = Node::new(Operator::Table(table));
    node.condition = json.text("attached_condition").map(str::to_owned);
    node.estimate = estimate(json);
    node
}

pub(super) fn estimate(json: &Json) -> Estimate {
    let cost_info = json.get("cost_info");
    let fields = cost_info.map_or(&[][..], Json::members).iter();
    let mut fields: BTreeMap<_, _> =
        fields.filter_map(|(name, value)| Some((name.to_string(), quantity(value)?))).collect();
    fields.extend(json.number("cost").map(|cost| ("cost".to_owned(), cost)));

    let field = |name| fields.get(name).copied();
    let table_cost = field("read_cost").map(|read| read + field("eval_cost").unwrap_or(0.0));
    Estimate {
        cost: field("cost").or(field("query_cost")).or(table_cost).or(field("sort_cost")),
        rows: json.number("rows_examined_per_scan").or(json.number("rows")),
        filtered_percent: json.number("filtered"),
        loops: json.number("loops"),
        rows_produced: json.number("rows_produced_per_join"),
        cost_terms: cost_terms(json.get("cost_terms")),
        cost_info: fields,
    }
}

/// A number, or a size such as `12K`.
fn quantity(value: &Json) -> Option<f64> {
    value.as_number().or_else(|| {
        let text = value.as_text()?.trim();
        let power = "KMGTPE".find(text.chars().last()?)?;
        let size = text[..text.len() - 1].parse::<f64>().ok()? * 1024_f64.powi(power as i32 + 1);
        size.is_finite().then_some(size)
    })
}

/// The embedded engine's `{"InnoDB.optimizer_x": count}`. [`price_terms`] completes them.
pub(super) fn cost_terms(counts: Option<&Json>) -> Vec<CostTerm> {
    let term = |(name, count): &(Cow<str>, Json)| {
        let (engine, constant) = name
            .split_once('.')
            .map_or((None, &**name), |(engine, constant)| (Some(engine), constant));
        let (engine, constant) = (engine.map(str::to_owned), constant.to_owned());
        Some(CostTerm { constant, engine, count: count.as_number()?, value: 0.0, cost: 0.0 })
    };
    counts.map_or(&[][..], Json::members).iter().filter_map(term).collect()
}

/// Gives each term its value from the document's `cost_constants`, which are in microseconds.
pub(super) fn price_terms(node: &mut Node, constants: &Json) {
    let measured = node.measured.iter_mut().flat_map(|measured| &mut measured.cost_terms);
    for term in node.estimate.cost_terms.iter_mut().chain(measured) {
        let engine = term.engine.as_ref().map(|engine| format!("{engine}.")).unwrap_or_default();
        term.value = constants.number(&format!("{engine}{}", term.constant)).unwrap_or(0.0);
        term.cost = term.count * term.value / 1000.0;
    }
    node.children.iter_mut().for_each(|child| price_terms(child, constants));
}

/// Marks the last table of `steps`.
pub(super) fn change_last_table(steps: &mut [Node], change: impl FnOnce(&mut Table)) {
    let last = steps.iter_mut().rev().find_map(|node| match &mut node.operator {
        Operator::Table(table) => Some(table),
        _ => None,
    });
    if let Some(table) = last {
        change(table);
    }
}

/// Keeps a member that the reader does not know, with the steps that `read` finds in it.
///
/// A new figure or list of names is no node. An object is, unless it only details its parent.
pub(super) fn unknown(key: &str, value: &Json, read: impl Fn(&Json) -> Vec<Node>) -> Option<Node> {
    let holds_tables = |key: &str, _: &Json| matches!(key, "table_name" | "query_block");
    let is_detail = key.starts_with("r_") || DETAILS.contains(&key);
    let is_node = matches!(value, Json::Object(_)) && !is_detail;
    (is_node || value.any_member(&holds_tables)).then(|| unknown_node(key, value, read))
}

/// Keeps a member that stands where only nodes do.
pub(super) fn unknown_node(key: &str, value: &Json, read: impl Fn(&Json) -> Vec<Node>) -> Node {
    let mut node = Node::new(Operator::Unknown { label: key.to_owned() });
    for part in std::iter::once(value).chain(value.items()) {
        if part.has("table_name")
            && let Ok(table) = table(part)
        {
            node.children.push(table_node(part, table));
        }
        node.children.extend(read(part));
    }
    node
}

/// The steps of a join: an array whose items each hold one node.
pub(super) fn join(items: &Json, read: impl Fn(&Json) -> Vec<Node>) -> Vec<Node> {
    let item_steps = |item: &Json| match (read(item), item.members()) {
        (steps, [(key, value), ..]) if steps.is_empty() => vec![unknown_node(key, value, &read)],
        (steps, _) => steps,
    };
    items.items().iter().flat_map(item_steps).collect()
}
