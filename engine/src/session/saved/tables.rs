//! The columns of `mysql.saved_plans`, `saved_steps`, `saved_scans` and `saved_conditions`.

use super::trees::Trees;
use crate::cost::{Cost, Resource};
use crate::plan::Plan;
use crate::quoting::literal;
use crate::session::listing::{Builder, Listing};
use crate::value::{DataType, Value};

/// One plan, ready to be listed.
pub(super) struct Description<'a> {
    name: &'a str,
    pub plan_no: u64,
    sql: &'a str,
    plan: &'a Plan,
    cost: Cost,
    trees: Trees,
}

impl<'a> Description<'a> {
    pub fn new(name: &'a str, plan_no: u64, sql: &'a str, plan: &'a Plan) -> Self {
        Self { name, plan_no, sql, plan, cost: plan.query.cost(), trees: Trees::of(plan) }
    }
}

type Lister = fn(&[Description<'_>]) -> Listing;

/// Each table, with the number of its first columns that make its key. `saved_plans` is the last
/// to be filled, so a plan that it shows is whole.
const TABLES: [(&str, usize, Lister); 4] = [
    ("saved_conditions", 3, conditions),
    ("saved_scans", 3, scans),
    ("saved_steps", 3, steps),
    ("saved_plans", 2, plans),
];

/// The statements that create the tables.
pub(in crate::session) fn definitions() -> impl Iterator<Item = String> {
    let tables = TABLES.into_iter().map(|(table, key_parts, list)| {
        let columns = list(&[]).columns;
        let declare = |(name, data_type): &(String, DataType)| match data_type {
            _ if name == "name" => "name VARCHAR(64) COLLATE utf8mb4_bin".to_owned(),
            DataType::Str { .. } => format!("{name} LONGTEXT"),
            number => format!("{name} {number}"),
        };
        let key: Vec<_> = columns[..key_parts].iter().map(|(name, _)| name.as_str()).collect();
        let columns: Vec<_> = columns.iter().map(declare).collect();
        format!(
            "CREATE TABLE mysql.{table} ({}, PRIMARY KEY ({}))",
            columns.join(", "),
            key.join(", ")
        )
    });
    ["CREATE DATABASE mysql".to_owned()].into_iter().chain(tables)
}

/// The statements that put these plans in place of all that have their name.
pub(super) fn replacements(name: &str, plans: &[Description<'_>]) -> Vec<String> {
    let delete = |(table, ..): &(&str, _, _)| {
        format!("DELETE FROM mysql.{table} WHERE name = {}", literal(name))
    };
    let mut statements: Vec<_> = TABLES.iter().rev().map(delete).collect();
    for (table, _, list) in TABLES {
        let rows: Vec<_> = list(plans).rows.iter().map(|row| row_text(row)).collect();
        if !rows.is_empty() {
            statements.push(format!("INSERT INTO mysql.{table} VALUES ({})", rows.join("), (")));
        }
    }
    statements
}

fn row_text(row: &[Value]) -> String {
    let spell = |value: &Value| match value {
        Value::Null => "NULL".to_owned(),
        Value::Double(number) => format!("{:e}", number.min(f64::MAX)),
        Value::Int(number) => number.to_string(),
        text => literal(&text.to_string()),
    };
    row.iter().map(spell).collect::<Vec<_>>().join(", ")
}

/// Adds the columns for which `cost = io * io_cost + mem_cost + cpu_cost`.
fn with_costs<'a, T>(listing: Builder<'a, T>, cost: impl Fn(&'a T) -> &'a Cost) -> Builder<'a, T> {
    listing
        .real("cost", |row| rounded(cost(row).ms()))
        .real("io", |row| cost(row).io_operations())
        .real("io_cost", |row| match cost(row).io_operations() {
            0.0 => 0.0,
            reads => cost(row).ms_of(Resource::Io) / reads,
        })
        .real("mem_cost", |row| cost(row).ms_of(Resource::Memory))
        .real("cpu_cost", |row| {
            cost(row).ms_of(Resource::Cpu) + cost(row).ms_of(Resource::Communication)
        })
}

/// To 12 digits, as plans that tie can differ in the last bit, by the order of their sums.
fn rounded(cost_ms: f64) -> f64 {
    format!("{cost_ms:.11e}").parse().unwrap_or(cost_ms)
}

pub(super) fn plans(plans: &[Description<'_>]) -> Listing {
    let keyed =
        Listing::of(plans).text("name", |plan| plan.name).integer("plan_no", |plan| plan.plan_no);
    with_costs(keyed, |plan| &plan.cost)
        .real("output_rows", |plan| plan.plan.query.root.estimate.rows)
        .text("accesses", |plan| plan.trees.accesses())
        .text("query", |plan| plan.sql)
        .done()
}

/// A node of a plan's tree, and its number there.
type Numbered<'a, T> = (&'a Description<'a>, u64, &'a T);

fn numbered<'a, T>(
    plans: &'a [Description<'a>],
    nodes: impl Fn(&'a Trees) -> &'a [T],
) -> Vec<Numbered<'a, T>> {
    let of_plan = |plan: &'a Description<'a>| {
        (1..).zip(nodes(&plan.trees)).map(move |(number, node)| (plan, number, node))
    };
    plans.iter().flat_map(of_plan).collect()
}

fn keyed<'a, T>(rows: &'a [Numbered<'a, T>], number: &str) -> Builder<'a, Numbered<'a, T>> {
    Listing::of(rows)
        .text("name", |(plan, ..)| plan.name)
        .integer("plan_no", |(plan, ..)| plan.plan_no)
        .integer(number, |(_, number, _)| *number)
}

fn steps(plans: &[Description<'_>]) -> Listing {
    let rows = numbered(plans, |trees| &trees.steps);
    let listing = keyed(&rows, "step_no")
        .integer("parent_step_no", |(.., step)| step.parent)
        .integer("select_id", |(.., step)| step.select_id.map(u64::from))
        .text("operation", |(.., step)| &step.operation)
        .optional_text("table_name", |(.., step)| step.table.as_ref())
        .optional_text("key_name", |(.., step)| step.key.as_ref())
        .optional_text("subquery_strategy", |(.., step)| step.strategy)
        .real("loops", |(.., step)| step.loops)
        .real("output_rows", |(.., step)| step.rows);
    with_costs(listing, |(.., step)| &step.cost).done()
}

fn scans(plans: &[Description<'_>]) -> Listing {
    let rows = numbered(plans, |trees| &trees.scans);
    let listing = keyed(&rows, "scan_no")
        .integer("parent_scan_no", |(.., scan)| scan.parent)
        .integer("step_no", |(.., scan)| scan.step_no)
        .text("scan_type", |(.., scan)| scan.kind)
        .text("table_name", |(.., scan)| &scan.table)
        .optional_text("key_name", |(.., scan)| scan.key.as_ref())
        .real("output_rows", |(.., scan)| scan.rows);
    with_costs(listing, |(.., scan)| &scan.cost).done()
}

fn conditions(plans: &[Description<'_>]) -> Listing {
    let rows = numbered(plans, |trees| &trees.conditions);
    keyed(&rows, "condition_no")
        .integer("parent_condition_no", |(.., condition)| condition.parent)
        .integer("step_no", |(.., condition)| condition.place.step_no)
        .integer("scan_no", |(.., condition)| condition.place.scan_no)
        .text("condition_type", |(.., condition)| condition.kind)
        .optional_text("predicate", |(.., condition)| condition.text.as_ref())
        .real("selectivity", |(.., condition)| condition.selectivity)
        .done()
}
