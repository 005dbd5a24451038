//! A plan drawn as a tree, with estimates beside measurements.

use console::style;
use costlab_probe::Plan;
use costlab_probe::plan::{Access, CostUnit, JoinMethod, Misestimate, Node, Operator, Table};

use super::columns::{Line, figure, layout};
use crate::escape;

const LONGEST_CONDITION: usize = 100;

/// The plan as a tree. Each block lists its steps in the order that rows pass them.
pub fn text(plan: &Plan) -> String {
    titled(plan.dialect.name(), plan)
}

pub(super) fn titled(title: &str, plan: &Plan) -> String {
    let worst = plan.worst_misestimate();
    let mut drawing = Drawing { worst: worst.map(|worst| worst.node), lines: Vec::new() };
    drawing.add(&plan.root, "", "");
    let headings = [cost_heading(plan), "rows", "kept", "actual rows", "kept", "loops", "time ms"];
    layout(title, &headings, &drawing.lines) + &worst.map(misestimate).unwrap_or_default()
}

pub(super) fn cost_heading(plan: &Plan) -> &'static str {
    if plan.unit == Some(CostUnit::Milliseconds) { "cost ms" } else { "cost" }
}

struct Drawing<'a> {
    worst: Option<&'a Node>,
    lines: Vec<Line>,
}

impl Drawing<'_> {
    /// `branch` stands before the node's own line, and `trunk` before those below it.
    fn add(&mut self, node: &Node, branch: &str, trunk: &str) {
        let is_worst = self.worst.is_some_and(|worst| std::ptr::eq(worst, node));
        let remark =
            if is_worst { style("<- worst misestimate").red().to_string() } else { String::new() };
        let label = format!("{branch}{}", escape::terminal(&shortened(&label(node))));
        self.lines.push(Line { label, figures: figures(node), remark });

        if let Some(condition) = &node.condition {
            let keyword = if node.block().is_some() { "having" } else { "where" };
            let condition = format!("{keyword} {}", escape::terminal(&shortened(condition)));
            let bar = if node.children.is_empty() { " " } else { "│" };
            self.lines.push(Line {
                label: format!("{trunk}{bar} {}", style(condition).dim()),
                ..Line::default()
            });
        }
        for (place, child) in node.children.iter().enumerate() {
            let (branch, bar) = if place + 1 == node.children.len() {
                ("└─ ", "   ")
            } else {
                ("├─ ", "│  ")
            };
            self.add(child, &format!("{trunk}{branch}"), &format!("{trunk}{bar}"));
        }
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(LONGEST_CONDITION) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

fn label(node: &Node) -> String {
    match &node.operator {
        Operator::Block(block) => match block.select_id {
            Some(id) if id > 1 => format!("{} #{id}", block.role),
            _ => block.role.to_string(),
        },
        Operator::Table(table) => format!("{}: {}", table.name, access(table)),
        Operator::Sort => "sort".to_owned(),
        Operator::Temporary => "temporary table".to_owned(),
        Operator::Union { temporary: true } => "union, in a temporary table".to_owned(),
        Operator::Union { temporary: false } => "union".to_owned(),
        // What follows the colon lists every aggregate in full.
        Operator::Step { label } if label.to_lowercase().contains("aggregate") => {
            label.split(':').next().unwrap_or(label).to_owned()
        }
        Operator::Step { label } => label.clone(),
        Operator::Unknown { label } => format!("unknown: {label}"),
        other => format!("{other:?}"),
    }
}

/// How a table is read, such as `ref on by_customer (customer_id), covering`.
pub(super) fn access(table: &Table) -> String {
    let mut how = match &table.access {
        Access::All if table.notes.iter().any(|note| note == "insert") => {
            return "insert".to_owned();
        }
        Access::All => "full scan".to_owned(),
        Access::Index => "index scan".to_owned(),
        other => other.to_string(),
    };
    how.extend(table.index.iter().map(|index| format!(" on {index}")));
    if !table.key_parts.is_empty() {
        how.push_str(&format!(" ({})", table.key_parts.join(", ")));
    }
    let details = [
        table.covering.then(|| "covering".to_owned()),
        table.skip_scan.then(|| "skip scan".to_owned()),
        table.range_checked.then(|| "range checked for each row".to_owned()),
        table.rowid_filter.as_ref().map(|index| format!("rowid filter on {index}")),
        (table.join != JoinMethod::NestedLoop).then(|| table.join.to_string()),
        table.semi_join.map(|strategy| strategy.to_string()),
    ];
    let parts = [how].into_iter().chain(details.into_iter().flatten()).chain(table.notes.clone());
    parts.collect::<Vec<_>>().join(", ")
}

fn figures(node: &Node) -> Vec<String> {
    let plain = |value: Option<f64>| value.map(figure).unwrap_or_default();
    let percent = |value: Option<f64>| {
        value.filter(|kept| *kept < 100.0).map(|kept| figure(kept) + "%").unwrap_or_default()
    };
    let estimate = &node.estimate;
    let mut figures =
        vec![plain(estimate.cost), plain(estimate.rows), percent(estimate.filtered_percent)];
    match &node.measured {
        // A constant table is read while planning.
        Some(_)
            if node
                .table()
                .is_some_and(|table| matches!(table.access, Access::Const | Access::System)) => {}
        Some(measured) if measured.loops == 0.0 => figures.push("never ran".to_owned()),
        Some(measured) => figures.extend([
            plain(measured.rows),
            percent(measured.filtered_percent),
            figure(measured.loops),
            plain(measured.time_ms),
        ]),
        None => {}
    }
    figures.resize(7, String::new());
    figures
}

fn misestimate(worst: Misestimate) -> String {
    let name = worst.node.table().map_or("", |table| &table.name);
    format!(
        "\nWorst misestimate: {} is {} times off, with rows in each loop estimated at {} and measured at {}.\n",
        escape::terminal(name),
        figure(worst.factor),
        figure(worst.estimated_rows),
        figure(worst.actual_rows),
    )
}
