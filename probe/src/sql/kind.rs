//! Decides what may be done with a statement in a database that must not change.

use super::{Token, tokens};

/// What costlab may do with a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StatementKind {
    /// A query. It is explained and run, in a read-only transaction.
    Select,
    /// `INSERT`, `REPLACE`, `UPDATE`, `DELETE`, or a query that locks or stores its rows
    /// (`FOR UPDATE`, `INTO`). It is only explained, in a transaction that is rolled back.
    Change,
    /// Anything else, including several statements in one text. It is never sent.
    Other,
}

impl StatementKind {
    /// Classifies a statement. In doubt it errs toward the kind that allows less.
    ///
    /// ```
    /// use costlab_probe::sql::StatementKind;
    ///
    /// assert_eq!(StatementKind::of("/* list */ (select 1)"), StatementKind::Select);
    /// assert_eq!(StatementKind::of("WITH c AS (SELECT 1) DELETE FROM t"), StatementKind::Change);
    /// assert_eq!(StatementKind::of("SELECT 1; DROP TABLE t"), StatementKind::Other);
    /// ```
    pub fn of(sql: &str) -> Self {
        let (settings, statement) = split_settings(sql);
        let is_several = tokens(sql).skip_while(|token| !token.is(";")).any(|token| !token.is(";"));
        if is_several
            || tokens(settings).filter_map(|token| token.name()).any(|name| lifts_guard(&name))
        {
            return Self::Other;
        }
        match verb(statement) {
            Some(verb) if verb.is_any(&QUERIES) && only_reads(statement) => Self::Select,
            Some(verb) if verb.is_any(&QUERIES) || verb.is_any(&CHANGES) => Self::Change,
            _ => Self::Other,
        }
    }
}

const QUERIES: [&str; 3] = ["SELECT", "TABLE", "VALUES"];
const CHANGES: [&str; 4] = ["INSERT", "REPLACE", "UPDATE", "DELETE"];

/// Whether setting this session variable could end the read-only transactions.
pub(crate) fn lifts_guard(variable: &str) -> bool {
    let guards = ["autocommit", "tx_read_only", "transaction_read_only"];
    guards.iter().any(|guard| variable.eq_ignore_ascii_case(guard))
}

/// Splits MariaDB's `SET STATEMENT ... FOR` from the statement that it governs.
/// The first part is empty if there is none.
pub fn split_settings(sql: &str) -> (&str, &str) {
    let mut tokens = tokens(sql);
    let mut opens_with = |keyword| tokens.next().is_some_and(|token| token.is(keyword));
    if !(opens_with("SET") && opens_with("STATEMENT")) {
        return ("", sql);
    }
    tokens.find(|token| token.is("FOR")).map_or(("", sql), |token| sql.split_at(token.end()))
}

/// The keyword that says what the statement does, past parentheses and a `WITH` clause.
fn verb(sql: &str) -> Option<Token<'_>> {
    let mut tokens = tokens(sql).skip_while(|token| token.is("("));
    let first = tokens.next()?;
    if !first.is("WITH") {
        return Some(first);
    }
    let mut depth = 0_isize;
    let mut last_inner_query = None;
    for token in tokens {
        depth += isize::from(token.is("(")) - isize::from(token.is(")"));
        if depth <= 0 && (token.is_any(&QUERIES) || token.is_any(&CHANGES)) {
            return Some(token);
        } else if token.is_any(&QUERIES) {
            last_inner_query = Some(token);
        }
    }
    // Only a query can stand in parentheses: WITH c AS (...) (SELECT ...).
    last_inner_query
}

fn only_reads(query: &str) -> bool {
    let mut previous: Option<Token> = None;
    for token in tokens(query) {
        let follows = |keyword| previous.is_some_and(|previous| previous.is(keyword));
        let stores_rows = token.is("INTO") && !follows(".");
        if stores_rows || (token.is("UPDATE") && follows("FOR")) {
            return false;
        }
        previous = Some(token);
    }
    true
}
