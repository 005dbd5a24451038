//! Writes a tree of iterators as text or as JSON.

use std::fmt::Write;

use super::number::{average_text, cost_text, figure, rows_text, with_three_digits};
use super::object::Object;

/// One line of the tree, and the lines under it.
#[derive(Default)]
pub(super) struct Line {
    pub text: String,
    /// Of one loop, with the inputs.
    pub cost_ms: Option<f64>,
    /// In one loop.
    pub rows: Option<f64>,
    pub actual: Option<Actual>,
    pub children: Vec<Line>,
}

/// Sums over all loops.
#[derive(Clone, Copy)]
pub(super) struct Actual {
    pub loops: u64,
    pub rows: u64,
    /// To the first row and to the last, if it was timed.
    pub times_ms: Option<(f64, f64)>,
}

impl Actual {
    fn loop_times_ms(self) -> Option<(f64, f64)> {
        let loops = self.loops as f64;
        self.times_ms.map(|(first, all)| (first / loops, all / loops))
    }
}

impl Line {
    /// A line without figures.
    pub fn heading(text: impl Into<String>, children: Vec<Self>) -> Self {
        Self { text: text.into(), children, ..Self::default() }
    }
}

pub(super) fn text(root: &Line, cost_digits: Option<usize>) -> String {
    let mut text = String::new();
    let mut pending = vec![(root, 0)];
    while let Some((line, depth)) = pending.pop() {
        let figures = [estimate_text(line, cost_digits), line.actual.map(actual_text)];
        let figures = figures.into_iter().flatten().collect::<Vec<_>>().join(" ");
        let gap = if figures.is_empty() { "" } else { "  " };
        // A name can hold a line break, which must not start a line of the tree.
        let words = line.text.replace(char::is_control, " ");
        let _ = writeln!(text, "{}-> {words}{gap}{figures}", "    ".repeat(depth));
        pending.extend(line.children.iter().rev().map(|child| (child, depth + 1)));
    }
    text
}

fn estimate_text(line: &Line, cost_digits: Option<usize>) -> Option<String> {
    let rows = rows_text(line.rows?);
    Some(match line.cost_ms {
        Some(cost_ms) => format!("(cost={} rows={rows})", cost_text(cost_ms, cost_digits)),
        None => format!("(rows={rows})"),
    })
}

fn actual_text(actual: Actual) -> String {
    if actual.loops == 0 {
        return "(never executed)".to_owned();
    }
    // Below a nanosecond there is nothing to show.
    let ms = |ms: f64| with_three_digits((ms * 1e6).round() / 1e6, 3);
    let times =
        actual.loop_times_ms().map(|(first, all)| format!("time={}..{} ", ms(first), ms(all)));
    let rows = average_text(actual.rows, actual.loops);
    format!("(actual {}rows={rows} loops={})", times.unwrap_or_default(), actual.loops)
}

pub(super) fn json(root: &Line) -> Object {
    Object::of("explain_analyze", line_json(root))
}

fn line_json(line: &Line) -> Object {
    let mut json = Object::of("text", line.text.as_str());
    json.set_some("estimated_cost", line.cost_ms.map(figure));
    json.set_some("estimated_rows", line.rows.map(figure));
    if let Some(actual) = line.actual {
        let actual = Some(actual).filter(|actual| actual.loops > 0);
        let times_ms = actual.and_then(Actual::loop_times_ms);
        json.set("actual_first_row_ms", times_ms.map(|(first, _)| first));
        json.set("actual_all_rows_ms", times_ms.map(|(_, all)| all));
        json.set("actual_rows", actual.map(|it| figure(it.rows as f64 / it.loops as f64)));
        json.set("actual_loops", actual.map(|actual| actual.loops));
    }
    json.list("children", line.children.iter().map(line_json));
    json
}
