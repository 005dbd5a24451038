//! A plan as indented text: the form that it has in snapshots and reports.
//!
//! ```text
//! select | cost=0.0367
//!   table orders access=ref index=by_customer key_parts=customer_id | rows=20 cost=0.0367
//!   sort
//! ```
//!
//! Left of the bar is the shape, and right of it are the estimates. docs/snapshots.md has the
//! grammar.

mod read;

use std::borrow::Cow;
use std::fmt::{self, Write};

use costlab_probe::Plan;
use costlab_probe::plan::{JoinMethod, Node, Operator, Role, Table};
use serde::Serialize;

use crate::figures;

pub(crate) use read::read;

const INDENT: &str = "  ";

/// A plan's shape and estimates, without anything that changes from run to run.
///
/// It prints as the lines of a snapshot. The alternate form, `{:#}`, leaves the estimates out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outline {
    lines: Vec<Line>,
}

/// One step of an [`Outline`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// What the step does, after two spaces for each level of nesting.
    pub shape: String,
    /// Its estimates, as `name=value` words. It may be empty.
    pub estimates: String,
}

impl Outline {
    /// The outline of a plan.
    pub fn of(plan: &Plan) -> Self {
        let mut outline = Self::default();
        outline.add(&plan.shape_with_estimates().root, 0);
        outline
    }

    /// The steps, parents before their children.
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    fn add(&mut self, node: &Node, depth: usize) {
        let Some(step) = step(&node.operator) else { return };
        let words = estimates(node)
            .into_iter()
            .map(|(name, value)| format!("{}={}", word(name), figures::plain(value)));
        let estimates = words.collect::<Vec<_>>().join(" ");
        self.lines.push(Line { shape: INDENT.repeat(depth) + &step, estimates });
        for child in &node.children {
            self.add(child, depth + 1);
        }
    }
}

impl fmt::Display for Outline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for line in &self.lines {
            if f.alternate() {
                writeln!(f, "{}", line.shape)?;
            } else {
                writeln!(f, "{line}")?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.shape)?;
        if self.estimates.is_empty() { Ok(()) } else { write!(f, " | {}", self.estimates) }
    }
}

/// The estimates of a node that the gate records and compares, under the names that it prints.
pub(crate) fn estimates(node: &Node) -> Vec<(&str, f64)> {
    let estimate = &node.estimate;
    let mut figures = Vec::new();
    if node.table().is_some() {
        figures.extend(estimate.rows.map(|rows| ("rows", rows)));
        let filtered = estimate.filtered_percent.filter(|&percent| percent != 100.0);
        figures.extend(filtered.map(|percent| ("filtered", percent)));
    }
    let cost_info_says_it = match node.block() {
        Some(_) => estimate.cost_info.get("query_cost") == estimate.cost.as_ref(),
        None => estimate.cost_info.keys().any(|name| name != "cost"),
    };
    if !cost_info_says_it {
        figures.extend(estimate.cost.map(|cost| ("cost", cost)));
    }
    let fields = estimate.cost_info.iter().filter(|(name, _)| *name != "cost");
    figures.extend(fields.map(|(name, &value)| (name.as_str(), value)));
    figures.retain(|(_, value)| value.is_finite());
    figures
}

/// `None` for what is not shape.
fn step(operator: &Operator) -> Option<String> {
    Some(match operator {
        Operator::Block(block) if block.role == Role::Query => "select".to_owned(),
        Operator::Block(block) => format!("select {}", keyword(block.role)),
        Operator::Table(table) => table_step(table),
        Operator::Sort => "sort".to_owned(),
        Operator::Temporary => "temporary".to_owned(),
        Operator::Union { temporary: false } => "union".to_owned(),
        Operator::Union { temporary: true } => "union temporary".to_owned(),
        Operator::Unknown { label } => format!("unknown {}", word(label)),
        _ => return None,
    })
}

fn table_step(table: &Table) -> String {
    let mut step = format!("table {} access={}", word(&table.name), word(table.access.name()));
    let mut attribute = |name: &str, value: &str| {
        let _ = write!(step, " {name}={value}");
    };
    if let Some(index) = &table.index {
        attribute("index", &word(index));
    }
    if !table.key_parts.is_empty() {
        attribute(
            "key_parts",
            &table.key_parts.iter().map(|part| word(part)).collect::<Vec<_>>().join(","),
        );
    }
    if let Some(index) = &table.rowid_filter {
        attribute("rowid_filter", &word(index));
    }
    if table.join != JoinMethod::NestedLoop {
        attribute("join", &keyword(table.join));
    }
    if let Some(strategy) = table.semi_join {
        attribute("semi_join", &keyword(strategy));
    }
    let flags = [
        (" covering", table.covering),
        (" skip_scan", table.skip_scan),
        (" range_checked", table.range_checked),
        (" shared", table.notes.iter().any(|note| note == Table::SHARED_NOTE)),
    ];
    step.extend(flags.into_iter().filter_map(|(flag, is_set)| is_set.then_some(flag)));
    step
}

/// The name that a variant has in JSON.
fn keyword(variant: impl Serialize) -> String {
    let name = serde_json::to_value(variant).ok();
    name.as_ref().and_then(|name| name.as_str()).unwrap_or_default().to_owned()
}

/// A name as it is, or as a JSON string if it could be mistaken for punctuation.
fn word(text: &str) -> Cow<'_, str> {
    if !text.is_empty() && text.chars().all(is_plain) {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(serde_json::Value::from(text).to_string())
    }
}

fn is_plain(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '$' | '<' | '>' | '.' | '-' | '+')
}
