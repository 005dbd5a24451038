//! Finds a plan among prompts, table borders, `\G` headers, Markdown fences and client escapes.

use std::borrow::Cow;

use super::{ReadError, mysql_tree};

/// Where the plan starts, in bytes. For a tree, that is the start of a line.
pub(super) enum Found {
    Json(usize),
    Tree(usize),
}

/// Takes out a terminal's colour codes and a web page's no-break spaces.
pub(super) fn without_styling(text: &str) -> Cow<'_, str> {
    if !text.contains('\u{1b}') && !text.contains('\u{a0}') {
        return text.into();
    }
    let mut parts = text.split("\u{1b}[");
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let after_code = part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        plain.push_str(after_code.strip_prefix(['m', 'K']).unwrap_or(part));
    }
    plain.replace('\u{a0}', " ").into()
}

/// Undoes the escapes of a client's batch mode, or of a cell copied from a graphical client.
pub(super) fn unescape(text: &str) -> Cow<'_, str> {
    if ["query_block", "operation"].iter().any(|key| text.contains(&format!("\"\"{key}\"\""))) {
        return text.replace("\"\"", "\"").into();
    }
    if !text.contains("\\n") || !text.lines().any(is_escaped_plan) {
        return text.into();
    }
    let mut plain = String::with_capacity(text.len());
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        match (c, (c == '\\').then(|| chars.next()).flatten()) {
            (_, Some('n')) => plain.push('\n'),
            (_, Some('t')) => plain.push('\t'),
            (_, Some('0')) => plain.push('\0'),
            (_, Some('r')) => {}
            (_, Some(c)) | (c, None) => plain.push(c),
        }
    }
    plain.into()
}

fn is_escaped_plan(line: &str) -> bool {
    let cell = cell(line);
    let continues_tree = |rest: &str| rest.is_empty() || rest.trim_start().starts_with("-> ");
    cell.starts_with("{\\n")
        || (cell.starts_with("-> ") && cell.trim_end().split("\\n").skip(1).any(continues_tree))
}

pub(super) fn find(text: &str) -> Result<Found, ReadError> {
    // A root that we do not know belongs to the tree, though only a line below it gives that away.
    let mut unknown_root = None;
    let mut start = 0;
    for line in text.split_inclusive('\n') {
        let cell = cell(line);
        if cell.starts_with('{') {
            let brace = start + line.len() - cell.len();
            let inside = text[brace + 1..].trim_start();
            if inside.is_empty() || inside.starts_with('"') {
                return Ok(Found::Json(brace));
            }
        }
        if mysql_tree::is_node(cell) {
            let root = unknown_root.filter(|(_, indent)| *indent < mysql_tree::indent(line));
            return Ok(Found::Tree(root.map_or(start, |(root, _)| root)));
        }
        unknown_root = match cell.starts_with("-> ") {
            true => unknown_root.or(Some((start, mysql_tree::indent(line)))),
            false => None,
        };
        start += line.len();
    }
    let is_classic = text.contains("select_type") && text.contains("possible_keys");
    Err(if is_classic { ReadError::ClassicTable } else { ReadError::NoPlan })
}

/// A line without the border, the quote or the `\G` column name that opens it.
pub(super) fn cell(line: &str) -> &str {
    let line = line.trim_start().trim_start_matches(['|', '│', '\'', '"', '`']).trim_start();
    let is_column_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "@_".contains(c));
    match line.split_once(": ") {
        Some((name, value)) if is_column_name(name) => value.trim_start(),
        _ => line,
    }
}
