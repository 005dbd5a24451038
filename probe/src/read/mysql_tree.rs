//! MySQL's `EXPLAIN FORMAT=TREE` and `EXPLAIN ANALYZE`: one iterator on each line.
//!
//! ```text
//! -> Filter: (t.a > 1)  (cost=0.35..1.2 rows=3) (actual time=0.02..0.03 rows=2 loops=1)
//!     -> Table scan on t  (cost=1.2 rows=9) (never executed)
//! ```

use super::iterator_kinds::Kind;
use super::iterators::{Actual, Operation};
use super::{MAX_DEPTH, MAX_PARTS, ReadError, line_of, pasted};

const NOT_EXECUTABLE: &str = "<not executable by iterator executor>";
const FIGURES: [&str; 4] = ["(cost=", "(rows=", "(actual ", "(never executed)"];

/// Whether this is surely a line of a tree. The client's prompt for more SQL has an arrow too.
pub(super) fn is_node(line: &str) -> bool {
    line.starts_with(NOT_EXECUTABLE)
        || line.strip_prefix("-> ").is_some_and(|text| {
            FIGURES.iter().any(|figures| text.contains(figures))
                || !matches!(Kind::of(text), Kind::Unknown | Kind::Transparent)
        })
}

pub(super) fn indent(line: &str) -> usize {
    line.chars().take_while(|c| c.is_whitespace()).map(|c| if c == '\t' { 4 } else { 1 }).sum()
}

/// Reads the tree whose first line is at `start`.
pub(super) fn parse(text: &str, start: usize) -> Result<Operation, ReadError> {
    let first_line = line_of(text, start);
    if line_of(text, text.len()) - first_line > MAX_PARTS {
        return Err(ReadError::TooLarge);
    }
    let lines = node_lines(&text[start..]);
    let last_line = first_line + lines.last().map_or(0, |line| line.number);
    let is_unfinished = lines.last().is_some_and(|line| is_open(&line.text));

    let mut lines = lines.into_iter().peekable();
    let Some(first) = lines.next() else { return Err(ReadError::NoPlan) };
    let mut root = subtree(&first, &mut lines, 0)?;
    // The subqueries of the select list stand beside the root.
    while let Some(line) = lines.next() {
        if Kind::of(&line.text) != Kind::Subquery {
            return Err(ReadError::SeveralPlans { line: first_line + line.number });
        }
        root.inputs.push(subtree(&line, &mut lines, 0)?);
    }
    if is_unfinished || root.lacks_inputs() {
        return Err(ReadError::CutShort { line: last_line });
    }
    Ok(root)
}

struct Line {
    /// Counted from the tree's first line, which is 0.
    number: usize,
    indent: usize,
    text: String,
}

/// The tree's lines up to whatever follows it, each with its wrapped parts joined again.
fn node_lines(text: &str) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    let mut last_is_open = false;
    for (number, line) in text.lines().enumerate() {
        let cell = if number == 0 { pasted::cell(line) } else { line.trim_start() };
        let cell = cell.trim_end().strip_suffix(['|', '│']).unwrap_or(cell).trim_end();
        let is_trailer = ["+--", "```", "1 row in set"].iter().any(|mark| cell.starts_with(mark));
        if let Some(text) = cell.strip_prefix("->").or((number == 0).then_some(cell)) {
            lines.push(Line { number, indent: indent(line), text: text.trim_start().to_owned() });
            last_is_open = is_open(text);
        } else if let Some(last) = lines.last_mut()
            && !is_trailer
            && (last_is_open || FIGURES.iter().any(|figures| cell.contains(figures)))
        {
            last.text.push(' ');
            last.text.push_str(cell);
            last_is_open = is_open(cell) || (last_is_open && !cell.ends_with(')'));
        } else if !cell.is_empty() {
            break;
        }
    }
    lines
}

/// Whether the last parenthesis is never closed.
fn is_open(text: &str) -> bool {
    text.is_empty() || text.rfind('(') > text.rfind(')')
}

fn subtree(
    line: &Line,
    lines: &mut std::iter::Peekable<impl Iterator<Item = Line>>,
    depth: usize,
) -> Result<Operation, ReadError> {
    if depth > MAX_DEPTH / 2 {
        return Err(ReadError::TooDeep);
    }
    let mut operation = operation(&line.text);
    while let Some(input) = lines.next_if(|next| next.indent > line.indent) {
        operation.inputs.push(subtree(&input, lines, depth + 1)?);
    }
    Ok(operation)
}

fn operation(line: &str) -> Operation {
    let mut operation = Operation::default();
    let mut text = line.trim_end_matches(['\'', '"']).trim_end();
    if let Some(rest) = text.strip_suffix("(never executed)") {
        operation.actual = Some(Actual { loops: 0.0, rows: None, loop_ms: None });
        text = rest.trim_end();
    } else if let Some((rest, figures)) = last_group(text, &["actual "]) {
        let loops = figure(figures, "loops=").unwrap_or(1.0);
        let (rows, loop_ms) = (figure(figures, "rows="), figure(figures, "time="));
        operation.actual = Some(Actual { loops, rows, loop_ms });
        text = rest;
    }
    if let Some((rest, figures)) = last_group(text, &["cost=", "rows="]) {
        operation.cost = figure(figures, "cost=");
        operation.rows = figure(figures, "rows=");
        text = rest;
    }
    operation.text = text.to_owned();
    operation
}

/// Splits off the parenthesis that ends `text`, if it opens with one of `openings`.
fn last_group<'a>(text: &'a str, openings: &[&str]) -> Option<(&'a str, &'a str)> {
    let (rest, group) = text.strip_suffix(')')?.rsplit_once('(')?;
    openings.iter().any(|opening| group.starts_with(opening)).then(|| (rest.trim_end(), group))
}

/// Of a pair such as `0.02..0.03`, the second is for all rows.
fn figure(figures: &str, name: &str) -> Option<f64> {
    let value = figures.split_whitespace().find_map(|figure| figure.strip_prefix(name))?;
    value.rsplit("..").next()?.parse().ok().filter(|number: &f64| number.is_finite())
}
