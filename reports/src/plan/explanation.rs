//! The result of `explain`.

use costlab_probe::hints::Timed;
use costlab_probe::plan::{CostTerm, CostUnit};
use costlab_probe::{Plan, Server};
use serde_json::json;

use super::columns::{Line, figure, layout};
use super::{document, tree};
use crate::escape;

/// Times that differ by less than this factor are taken for noise.
const NOISE: f64 = 1.1;

/// A plan, and what else was found out about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The plan that the optimizer chose.
    pub plan: Plan,
    /// Whose optimizer that is. It heads the drawing, in place of the plan's dialect.
    pub server: Option<Server>,
    /// Its cost as count x constant.
    pub terms: Option<Vec<CostTerm>>,
    /// The plans that were timed, the chosen one first.
    pub alternatives: Option<Vec<Timed>>,
}

impl Explanation {
    /// The plan alone.
    pub fn new(plan: Plan) -> Self {
        Self { plan, server: None, terms: None, alternatives: None }
    }

    /// For a terminal.
    pub fn text(&self) -> String {
        let terms = self.terms.as_ref().map(|terms| terms_text(&self.plan, terms));
        let alternatives = self.alternatives.as_deref().map(alternatives_text);
        let tree = match &self.server {
            Some(server) => tree::titled(&escape::terminal(&server.to_string()), &self.plan),
            None => tree::text(&self.plan),
        };
        [Some(tree), terms, alternatives].into_iter().flatten().collect::<Vec<_>>().join("\n")
    }

    /// The document of [`super::json()`], with `cost_terms` and `alternatives` if they were asked for.
    pub fn json(&self) -> String {
        let mut document = document(&self.plan);
        if let Some(terms) = &self.terms {
            document["cost_terms"] = json!(terms);
        }
        if let Some(all) = &self.alternatives {
            let describe = |timed: &Timed| {
                json!({
                    "label": timed.alternative.label,
                    "sql": timed.alternative.sql,
                    "cost": timed.alternative.plan.cost(),
                    "ms": milliseconds(timed),
                    "stopped": timed.was_stopped,
                    "shape": timed.alternative.plan.shape(),
                })
            };
            document["alternatives"] = all.iter().map(describe).collect();
            document["chosen_is_fastest"] = json!(faster_plan(all).is_none());
        }
        escape::json(&document)
    }
}

fn terms_text(plan: &Plan, terms: &[CostTerm]) -> String {
    if terms.is_empty() {
        return "No constant prices this plan.\n".to_owned();
    }
    let priced: f64 = terms.iter().map(|term| term.cost).sum();
    let total = plan.cost().unwrap_or(priced).max(priced);
    let line = |label: String, factors: [String; 2], cost: f64| {
        let share =
            if total > 0.0 { format!("{:.1}%", 100.0 * cost / total) } else { String::new() };
        Line {
            label,
            figures: factors.into_iter().chain([figure(cost), share]).collect(),
            ..Line::default()
        }
    };
    let term_line = |term: &CostTerm| {
        let engine = term.engine.as_ref().map(|engine| format!("{engine}.")).unwrap_or_default();
        let name = escape::terminal(&format!("{engine}{}", term.constant)).into_owned();
        line(name, [figure(term.count), figure(term.value)], term.cost)
    };
    let mut lines: Vec<_> = terms.iter().map(term_line).collect();
    // Less than this is the rounding of the printed cost.
    if total - priced > total * 0.01 {
        lines.push(line("priced by no constant".to_owned(), Default::default(), total - priced));
    }
    let value = if plan.unit == Some(CostUnit::Milliseconds) { "x value us" } else { "x value" };
    layout("constant", &["count", value, tree::cost_heading(plan), "share"], &lines)
}

fn alternatives_text(all: &[Timed]) -> String {
    let Some(chosen) = all.first() else { return String::new() };
    let mut lines = Vec::new();
    for (timed, number) in all.iter().zip(1..) {
        let at_least = if timed.was_stopped { "> " } else { "" };
        let figures = vec![
            timed.alternative.plan.cost().map(figure).unwrap_or_default(),
            format!("{at_least}{}", figure(milliseconds(timed))),
            format!("{at_least}{:.2}", milliseconds(timed) / milliseconds(chosen)),
        ];
        let label = format!("{number:>2}. {}", escape::terminal(&timed.alternative.label));
        lines.push(Line { label, figures, ..Line::default() });
        let outline = format!(
            "      {}",
            escape::terminal(&outline(&timed.alternative.plan, &chosen.alternative.plan))
        );
        lines.push(Line { label: console::style(outline).dim().to_string(), ..Line::default() });
    }
    let headings = [tree::cost_heading(&chosen.alternative.plan), "time ms", "x chosen"];
    format!("{}\n{}\n", layout("plan", &headings, &lines), conclusion(all))
}

/// The tables in order, with how each is read if the chosen plan reads it otherwise.
fn outline(plan: &Plan, chosen: &Plan) -> String {
    let describe = |table: &costlab_probe::plan::Table| {
        let how = tree::access(table);
        let is_as_chosen =
            chosen.tables().any(|other| other.name == table.name && tree::access(other) == how);
        if is_as_chosen { table.name.clone() } else { format!("{} [{how}]", table.name) }
    };
    plan.tables().map(describe).collect::<Vec<_>>().join(", ")
}

fn conclusion(all: &[Timed]) -> String {
    let chosen = &all[0];
    match faster_plan(all) {
        _ if all.len() == 1 => "No other plan could be forced.".to_owned(),
        None if chosen.was_stopped => "No plan finished in time; raise --timeout.".to_owned(),
        None => "The optimizer chose the fastest plan, or one within 10% of it.".to_owned(),
        Some(place) => format!(
            "The optimizer did not choose the fastest plan: plan {} runs {}{} times as fast.",
            place + 1,
            if chosen.was_stopped { "at least " } else { "" },
            figure(milliseconds(chosen) / milliseconds(&all[place])),
        ),
    }
}

/// The place of the fastest plan, if it clearly beat the chosen one.
fn faster_plan(all: &[Timed]) -> Option<usize> {
    let finished = all.iter().enumerate().filter(|(_, timed)| !timed.was_stopped);
    let (place, fastest) = finished.min_by_key(|(_, timed)| timed.time)?;
    (all[0].was_stopped || milliseconds(fastest) * NOISE < milliseconds(&all[0])).then_some(place)
}

fn milliseconds(timed: &Timed) -> f64 {
    timed.time.as_secs_f64() * 1000.0
}
