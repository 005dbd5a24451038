//! Finds what a query leaves to the server, so that two results may differ and both be right.
//!
//! In doubt it says that the rows are open: a difference may then go unreported, but no right
//! answer is called wrong.

use std::rc::Rc;

use costlab_probe::sql::{Token, TokenKind, split_settings, tokens};

use super::dependence::SPELLING;
use super::ordering::Block;
use crate::context::TableInfo;

/// Functions whose value depends on the moment, the connection or the server.
const VOLATILE: [&str; 25] = [
    "CONNECTION_ID",
    "CURDATE",
    "CURTIME",
    "DATABASE",
    "FOUND_ROWS",
    "LASTVAL",
    "LAST_INSERT_ID",
    "NOW",
    "RAND",
    "RANDOM_BYTES",
    "ROWNUM",
    "ROW_COUNT",
    "SCHEMA",
    "SESSION_USER",
    "SYSDATE",
    "SYSTEM_USER",
    "SYS_GUID",
    "USER",
    "UUID",
    "UUID_SHORT",
    "UUID_V4",
    "UUID_V7",
    "VERSION",
    "ANY_VALUE",
    "JSON_OBJECTAGG",
];
/// The same, for those that need no parentheses.
const VOLATILE_WORDS: [&str; 10] = [
    "CURRENT_DATE",
    "CURRENT_ROLE",
    "CURRENT_TIME",
    "CURRENT_TIMESTAMP",
    "CURRENT_USER",
    "LOCALTIME",
    "LOCALTIMESTAMP",
    "UTC_DATE",
    "UTC_TIME",
    "UTC_TIMESTAMP",
];
/// Aggregates that list their values in the plan's order, unless they are given one.
const LISTING: [&str; 2] = ["GROUP_CONCAT", "JSON_ARRAYAGG"];
/// Window functions that break ties in the plan's order.
const POSITIONAL: [&str; 7] =
    ["FIRST_VALUE", "LAG", "LAST_VALUE", "LEAD", "NTH_VALUE", "NTILE", "ROW_NUMBER"];
const OPEN_LIMIT: &str = "LIMIT without a total order";
const LOOSE_GROUP: &str = "a value that GROUP BY does not settle";
const SERVER_DATABASES: [&str; 2] = ["information_schema", "performance_schema"];

/// How far a query settles its result.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Settled {
    RowsAndOrder,
    Rows,
    /// Only how many rows there are, for the reason given.
    Count(&'static str),
    Nothing(String),
}

pub(crate) struct Settlement {
    pub settled: Settled,
    /// Whether the server may choose among texts that are equal under a collation, as 'x' and 'X' are.
    pub chooses_spellings: bool,
}

impl Settlement {
    /// `tables` are those that the query mentions, and `rows` is how many it returned.
    pub fn of(sql: &str, tables: &[Rc<TableInfo>], rows: u64) -> Self {
        let sql = split_settings(sql).1;
        let open = |reason| Self { settled: Settled::Nothing(reason), chooses_spellings: true };
        let views = || tables.iter().filter_map(|table| table.view_definition.as_deref());
        let mut chooses_spellings = false;
        let mut seen_by_query = Vec::new();
        for (at, text) in [sql].into_iter().chain(views()).enumerate() {
            let tokens: Vec<Token> = tokens(text).collect();
            if let Some(reason) = (0..tokens.len()).find_map(|at| volatile_part(&tokens[at..])) {
                return open(reason);
            }
            let seen: Vec<_> =
                tables.iter().filter(|table| !is_hidden(&table.name, &tokens)).cloned().collect();
            let is_view = at > 0;
            for inner in subqueries(text, &tokens).chain(is_view.then_some(text)) {
                let block = Block::read(inner, &seen);
                if block.has_loose_groups || (block.limit.is_some() && !block.has_total_order) {
                    let reason = if block.has_loose_groups { LOOSE_GROUP } else { OPEN_LIMIT };
                    return open(format!(
                        "{reason} in a {}",
                        if is_view { "view" } else { "subquery" }
                    ));
                }
                chooses_spellings |= block.chooses_spellings;
            }
            if !is_view {
                seen_by_query = seen;
            }
        }
        if chooses_spellings && tokens(sql).any(|token| token.is_any(&SPELLING)) {
            return open("a function of a spelling that an inner query may choose".to_owned());
        }
        let block = Block::read(sql, &seen_by_query);
        let settled = if block.has_loose_groups {
            Settled::Nothing(LOOSE_GROUP.to_owned())
        } else if block.has_total_order {
            Settled::RowsAndOrder
        } else if block.limit.is_some_and(|limit| limit.may_have_cut(rows)) {
            Settled::Count(OPEN_LIMIT)
        } else {
            Settled::Rows
        };
        Self { settled, chooses_spellings: chooses_spellings || block.chooses_spellings }
    }
}

/// Whether a WITH query has this table's name.
fn is_hidden(table: &str, tokens: &[Token]) -> bool {
    tokens.windows(4).any(|four| {
        four[0].is_any(&["WITH", "RECURSIVE", ","])
            && four[1].name().is_some_and(|name| name.eq_ignore_ascii_case(table))
            && (four[2].is("(") || (four[2].is("AS") && four[3].is("(")))
    })
}

/// What is unsettled about the first of `tokens`.
fn volatile_part(tokens: &[Token]) -> Option<String> {
    let [word, rest @ ..] = tokens else { return None };
    let name = || word.text.to_uppercase();
    if word.is("@") {
        return Some("a variable".to_owned());
    }
    if word.is_any(&VOLATILE_WORDS) || word.is_any(&SERVER_DATABASES) {
        return Some(word.text.to_owned());
    }
    let is_frame = |next: &Token| next.is_any(&["BETWEEN", "CURRENT", "PRECEDING"]);
    if word.is("ROWS") && rest.iter().take(2).any(is_frame) {
        return Some("a window of rows, whose order may have ties".to_owned());
    }
    let arguments = (word.kind == TokenKind::Word).then(|| parenthesized(rest))??;
    if word.is_any(&VOLATILE) || (word.is("UNIX_TIMESTAMP") && arguments.is_empty()) {
        Some(format!("{}()", name()))
    } else if word.is_any(&LISTING) && !arguments.iter().any(|token| token.is("ORDER")) {
        Some(format!("{}() without ORDER BY", name()))
    } else {
        word.is_any(&POSITIONAL).then(|| format!("{}(), whose order may have ties", name()))
    }
}

/// The text of each subquery whose rows matter, as those of `EXISTS` do not.
fn subqueries<'a>(sql: &'a str, tokens: &'a [Token]) -> impl Iterator<Item = &'a str> {
    let mut starts_query = false;
    (0..tokens.len()).rev().filter_map(move |at| {
        let next = tokens.get(at + 1)?;
        starts_query = next.is_any(&["SELECT", "WITH"]) || (next.is("(") && starts_query);
        let is_tested = at > 0 && tokens[at - 1].is("EXISTS");
        let inside = (starts_query && !is_tested).then(|| parenthesized(&tokens[at..]))??;
        Some(&sql[inside.first()?.start..inside.last()?.end()])
    })
}

/// What stands between the first of `tokens` and the parenthesis that closes it.
pub(super) fn parenthesized<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<&'t [Token<'a>]> {
    tokens.first().filter(|token| token.is("("))?;
    let mut depth = 0;
    let close = tokens.iter().position(|token| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        depth == 0
    })?;
    Some(&tokens[1..close])
}
