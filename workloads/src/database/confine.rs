//! Keeps a schema's statements inside the scratch database.
//!
//! A dump says `USE shop`, `DROP DATABASE shop` or `INSERT INTO shop.orders`, and the target may
//! hold the real `shop`. So only listed kinds of statement are sent, the schema's own database
//! name is taken out of them, and one that could write to any other database is refused.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use costlab_probe::sql::{Token, TokenKind, tokens};

use super::head::Head;
use super::names::{dotted_names, identifier, without_definer, without_qualifier};

const IGNORED_VERBS: [&str; 9] =
    ["USE", "LOCK", "UNLOCK", "FLUSH", "SHOW", "EXPLAIN", "DESC", "DESCRIBE", "\\"];
/// A dump's session settings that would misread our UTF-8, or that need privileges.
#[rustfmt::skip]
const IGNORED_SETTINGS: [&str; 7] = [
    "NAMES", "CHARACTER", "CHARSET", "character_set_client", "character_set_results",
    "character_set_connection", "sql_log_bin",
];
const SERVER_SCOPES: [&str; 3] = ["GLOBAL", "PERSIST", "PERSIST_ONLY"];

/// What to do with a statement of a schema.
#[derive(Debug, PartialEq)]
pub(super) enum Action<'a> {
    Send(Cow<'a, str>),
    /// Give the scratch database the options of this `CREATE DATABASE`.
    AdoptOptions(&'a str),
    /// It has no bearing on a scratch database.
    Ignore,
    /// It acts outside a database, so the user is told that it was left out.
    Skip,
    Refuse(String),
}

pub(super) struct Confinement {
    /// The database that the schema says it is for.
    own: Option<String>,
    /// The target's databases, each with its tables, in lower case.
    existing: HashMap<String, HashSet<String>>,
}

impl Confinement {
    pub fn new(existing: HashMap<String, HashSet<String>>) -> Self {
        Self { own: None, existing }
    }

    pub fn action<'a>(&mut self, sql: &'a str) -> Action<'a> {
        let head = Head::of(sql);
        if let Some(name) = head.database() {
            let own = self.own.get_or_insert_with(|| name.clone());
            if *own != name && head.selects_database() {
                return Action::Refuse(format!(
                    "the schema is for `{own}` and also for `{name}`; dump one database only"
                ));
            }
        }
        if let Some(mistake) = head.mistake() {
            return Action::Refuse(mistake);
        }
        if head.verb_is(&IGNORED_VERBS) || head.is_empty() {
            return Action::Ignore;
        }
        if head.object_is(&["DATABASE", "SCHEMA"]) {
            let options = head.name_end().map(|end| &sql[end..]);
            let options = options.filter(|options| {
                head.verb_is(&["CREATE"]) && !tokens(options).any(|token| token.is(";"))
            });
            return options.map_or(Action::Ignore, Action::AdoptOptions);
        }
        let is_users = |before: &str| before.ends_with('@') && !before.ends_with("@@");
        let mut settings = tokens(sql).filter(|token| !is_users(&sql[..token.start]));
        if head.verb_is(&["SET"]) && settings.any(|token| token.is_any(&IGNORED_SETTINGS)) {
            return Action::Ignore;
        }
        if !head.is_local() || acts_on_server(sql) {
            return Action::Skip;
        }
        let sql = match &self.own {
            Some(own) => without_qualifier(sql, own),
            None => Cow::Borrowed(sql),
        };
        if let Some(foreign) = self.foreign_object(&sql, head.copies_rows()) {
            return Action::Refuse(format!(
                "{foreign} is outside the scratch database, and a schema may only copy from there"
            ));
        }
        Action::Send(if head.defines() { without_definer(sql) } else { sql })
    }

    /// The first object of another database that the statement could change.
    fn foreign_object(&self, sql: &str, copies_rows: bool) -> Option<String> {
        let reads_from = copies_rows.then(|| start_of_source(sql)).flatten().unwrap_or(usize::MAX);
        dotted_names(sql).find_map(|name| {
            let database = identifier(&name.qualifier)?.to_lowercase();
            let tables =
                self.existing.get(&database).filter(|_| database != "information_schema")?;
            let object = identifier(&name.object)?.to_lowercase();
            let is_object = name.is_surely_object || tables.contains(&object);
            let only_reads = name.qualifier.start > reads_from && !name.is_call;
            (is_object && !only_reads).then(|| format!("`{database}`.`{object}`"))
        })
    }
}

/// Where the SELECT or the LIKE stands from which a statement copies, if it does nothing else.
fn start_of_source(sql: &str) -> Option<usize> {
    let mut depth = 0;
    let source = tokens(sql).find(|token| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        token.is("SELECT") || (token.is("LIKE") && depth == 0)
    })?;
    let does_more = |token: Token| token.is_any(&[";", "NEXT", "NEXTVAL", "SETVAL"]);
    (!tokens(sql).any(does_more)).then_some(source.start)
}

/// Whether the statement, or the body of a routine in it, reaches past its database or runs SQL
/// that we cannot see.
fn acts_on_server(sql: &str) -> bool {
    let is_set = tokens(sql).next().is_some_and(|verb| verb.is("SET"));
    let mut previous: Option<Token> = None;
    tokens(sql).any(|token| {
        let before = previous.replace(token);
        let is = |words: &[&str], after: &[&str]| {
            token.is_any(words) && before.is_some_and(|before| before.is_any(after))
        };
        let prepares = || tokens(&sql[token.end()..]).nth(1).is_some_and(|word| word.is("FROM"));
        token.kind == TokenKind::Word
            && (token.is_any(&["GRANT", "REVOKE", "SONAME"])
                || (is(&SERVER_SCOPES, &["SET", ",", "@"]) && is_setting(sql, token))
                || (is(&["PASSWORD"], &["SET"]) && is_set)
                || is(&["OUTFILE", "DUMPFILE"], &["INTO"])
                || is(&["DATABASE", "SCHEMA"], &["CREATE", "REPLACE", "DROP"])
                || is(&["USER", "EVENT"], &["CREATE"])
                // Under another DELIMITER, one text can hold several statements.
                || is(&["USE"], &[";"])
                || is(&["IMMEDIATE"], &["EXECUTE"])
                || (token.is("PREPARE") && prepares()))
    })
}

/// Tells `GLOBAL x = 1` and `@@GLOBAL.x = 1` from a column that is named `global`.
fn is_setting(sql: &str, scope: Token) -> bool {
    let mut after = tokens(&sql[scope.end()..]).filter(|token| !token.is("."));
    after.next().is_some_and(|variable| variable.name().is_some())
        && after.take(2).any(|token| token.is("="))
}
