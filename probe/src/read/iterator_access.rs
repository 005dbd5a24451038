//! Reads the table access in an iterator's description.
//!
//! ```text
//! Covering index lookup on o using by_customer (customer_id = c.id), with index condition: ...
//! ```

use super::iterators::Operation;
use crate::plan::{Access, Table};
use crate::sql::{Token, TokenKind, tokens};

/// The words before ` on `, without `covering`.
const METHODS: [(&str, Access); 16] = [
    ("table scan", Access::All),
    ("sample scan", Access::All),
    ("scan new records", Access::All),
    ("index scan", Access::Index),
    ("index distance scan", Access::Index),
    ("index lookup", Access::Ref),
    ("multi-range index lookup", Access::Ref),
    ("single-row index lookup", Access::EqRef),
    ("index range scan", Access::Range),
    ("index range scan (multi-range read)", Access::Range),
    ("index skip scan", Access::Range),
    ("index skip scan for grouping", Access::Range),
    ("index skip scan for deduplication", Access::Range),
    ("full-text index search", Access::Fulltext),
    ("indexed full text search", Access::Fulltext),
    ("group index skip scan", Access::Range),
];

/// The table that an iterator reads, if its text describes an access.
pub(super) fn described(text: &str) -> Option<Table> {
    if let Some(name) = text.strip_prefix("Constant row from ") {
        return Some(Table::new(name, Access::Const));
    } else if let Some(name) = text.strip_prefix("Count rows in ") {
        // The storage engine counts along an index of its choice, which is not printed.
        return Some(Table::new(name, Access::Index));
    } else if text.starts_with("Materialize table function") {
        return Some(Table::new("<table function>", Access::All));
    }
    let (method, rest) = text.split_once(" on ")?;
    let method = method.to_lowercase();
    let plain_method = method.replace("covering ", "");
    let (_, access) = METHODS.iter().find(|(words, _)| *words == plain_method)?;

    let (name, rest) = split_at_first(rest, &[" using ", " (", ", with ", " in secondary engine"]);
    let mut table = Table::new(name, access.clone());
    if rest.starts_with(" (re-planned") {
        table.access = Access::All;
        table.range_checked = true;
    }
    if let Some(rest) = rest.strip_prefix(" using ") {
        read_index(&mut table, rest);
    }
    table.skip_scan |= method.contains("skip scan");
    table.set_covering(table.skip_scan || method.contains("covering"));
    Some(table)
}

/// As [`described`], with the names that JSON gives apart from the text.
pub(super) fn table(operation: &Operation) -> Option<Table> {
    let mut table = described(&operation.text)?;
    if let Some(alias) = &operation.alias {
        table.name = alias.clone();
    }
    table.base_name = operation.base_name.clone();
    table.index = operation.index.clone().or(table.index);
    let narrows_search = table.access != Access::Index && !table.skip_scan;
    if narrows_search && !operation.key_parts.is_empty() {
        table.key_parts = operation.key_parts.clone();
    }
    Some(table)
}

fn read_index(table: &mut Table, text: &str) {
    // Before 8.0.27: `using index_for_group_by(by_a)`.
    let wrapped = text.strip_prefix("index_for_").and_then(|rest| rest.split_once('('));
    table.skip_scan = wrapped.is_some();
    let text = wrapped.map_or(text, |(_, rest)| rest);

    let (index, rest) = split_at_first(text, &[" (", " over ", ", with ", ")"]);
    table.index = Some(index.to_owned());
    let (search, condition) = split_at_first(rest, &[", with "]);
    if let Some(filter) = condition.strip_prefix(", with rowid filter on ") {
        table.rowid_filter = Some(split_at_first(filter, &[", with "]).0.to_owned());
    }
    if condition.contains(", with index condition") {
        table.notes.push("index condition".to_owned());
    }
    if search.contains("(reverse)") || search.contains("iterate backwards") {
        table.notes.push("backward scan".to_owned());
    }
    match table.access {
        Access::Ref | Access::EqRef => table.key_parts = lookup_columns(search),
        Access::Range if !index.is_empty() && search.starts_with(" over (") => {
            table.key_parts = range_columns(search);
        }
        _ => {}
    }
    if table.access == Access::Ref && search.contains(" or NULL") {
        table.access = Access::RefOrNull;
    }
}

fn split_at_first<'a>(text: &'a str, marks: &[&str]) -> (&'a str, &'a str) {
    text.split_at(marks.iter().filter_map(|mark| text.find(mark)).min().unwrap_or(text.len()))
}

/// The tokens of a search. Columns are printed without quotes, so adjacent words are one name.
fn words(search: &str) -> Vec<Token<'_>> {
    let is_name =
        |token: &Token| token.kind == TokenKind::Word && !token.is_any(&["AND", "OR", "NULL"]);
    let mut words: Vec<Token> = Vec::new();
    for token in tokens(search) {
        match words.last_mut() {
            Some(last) if is_name(last) && is_name(&token) => {
                last.text = &search[last.start..token.end()]
            }
            _ => words.push(token),
        }
    }
    words
}

/// The columns of `(a = t.x, b = concat(t.y, 'z'))`.
fn lookup_columns(search: &str) -> Vec<String> {
    let tokens = words(search);
    let mut depth = 0;
    let mut columns = Vec::new();
    for window in tokens.windows(3) {
        depth += i32::from(window[0].is("(")) - i32::from(window[0].is(")"));
        if depth == 1 && window[0].is_any(&["(", ","]) && window[2].is("=") {
            columns.extend(window[1].name().map(String::from));
        }
    }
    columns
}

/// The columns of `over (a = 1 AND 5 < b) OR (a = 2) OR (7 more)`.
fn range_columns(search: &str) -> Vec<String> {
    /// No index has more, so the rest of a longer list is not columns.
    const MOST_KEY_PARTS: usize = 32;
    let tokens = words(search);
    let mut columns = Vec::new();
    for window in tokens.windows(3) {
        let (before, word, after) = (window[0], window[1], window[2]);
        let is_compared = before.is_any(&["<", "=", ">"]) || after.is_any(&["<", "=", ">"]);
        if is_compared
            && !word.is("NULL")
            && after.kind != TokenKind::String
            && !after.is("(")
            && let Some(name) = word.name().map(String::from)
            && !columns.contains(&name)
            && columns.len() < MOST_KEY_PARTS
        {
            columns.push(name);
        }
    }
    columns
}
