//! Keeps a schema's statements inside the scratch database.
//!
//! A dump says `USE shop`, `DROP DATABASE shop` or `INSERT INTO shop.orders`, and the target may
//! hold the real `shop`. So only listed kinds of statement are sent, the schema's own database
//! name is taken out of them, and one that could write to any other database is refused.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::path::Path;

use costlab_probe::sql::{Token, TokenKind, tokens};

use crate::{Error, Result, load, statements};

/// The kinds of object that live inside a database and do nothing by themselves.
const LOCAL_OBJECTS: [&str; 8] =
    ["TABLE", "TABLES", "INDEX", "VIEW", "SEQUENCE", "FUNCTION", "PROCEDURE", "TRIGGER"];
const OTHER_OBJECTS: [&str; 11] = [
    "DATABASE",
    "SCHEMA",
    "EVENT",
    "USER",
    "ROLE",
    "SERVER",
    "TABLESPACE",
    "LOGFILE",
    "PACKAGE",
    "INSTANCE",
    "RESOURCE",
];
const DATA_VERBS: [&str; 13] = [
    "INSERT", "REPLACE", "UPDATE", "DELETE", "TRUNCATE", "CALL", "DO", "SELECT", "WITH", "START",
    "BEGIN", "COMMIT", "ROLLBACK",
];
/// After these words, `a.b` is an object of database `a` and never a column of table `a`.
const BEFORE_OBJECT: [&str; 23] = [
    "TABLE",
    "TABLES",
    "INTO",
    "FROM",
    "JOIN",
    "STRAIGHT_JOIN",
    "UPDATE",
    "VIEW",
    "EXISTS",
    "REFERENCES",
    "TO",
    "RENAME",
    "TRUNCATE",
    "TRIGGER",
    "PROCEDURE",
    "FUNCTION",
    "SEQUENCE",
    "CALL",
    "INSERT",
    "REPLACE",
    "IGNORE",
    "DELAYED",
    "AS",
];
/// A dump's session settings that would misread our UTF-8, or that need privileges.
const IGNORED_SETTINGS: [&str; 7] = [
    "NAMES",
    "CHARACTER",
    "CHARSET",
    "character_set_client",
    "character_set_results",
    "character_set_connection",
    "sql_log_bin",
];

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
        if head.verb_is(&["USE", "LOCK", "UNLOCK", "FLUSH", "\\"]) || head.words.is_empty() {
            return Action::Ignore;
        }
        if head.object_is(&["DATABASE", "SCHEMA"]) {
            let options =
                head.name_at().and_then(|name| head.words.get(name)).map(|name| &sql[name.end()..]);
            let options = options.filter(|options| {
                head.verb_is(&["CREATE"]) && !tokens(options).any(|token| token.is(";"))
            });
            return options.map_or(Action::Ignore, Action::AdoptOptions);
        }
        if head.verb_is(&["SET"]) && tokens(sql).any(|token| token.is_any(&IGNORED_SETTINGS)) {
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
        Action::Send(if head.object.is_some() { without_definer(sql) } else { sql })
    }

    /// The first object of another database that the statement could change.
    fn foreign_object(&self, sql: &str, copies_rows: bool) -> Option<String> {
        let first_query =
            || tokens(sql).find(|token| token.is_any(&["SELECT", "LIKE"])).map(|token| token.start);
        let reads_from = copies_rows.then(first_query).flatten().unwrap_or(usize::MAX);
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

/// The first words of a statement.
pub(super) struct Head<'a> {
    words: Vec<Token<'a>>,
    /// Which of the words says what a `CREATE`, `ALTER`, `DROP` or the like acts on.
    object: Option<usize>,
}

impl<'a> Head<'a> {
    pub fn of(sql: &'a str) -> Self {
        let (_, sql_proper) = costlab_probe::sql::split_settings(sql);
        let start = sql.len() - sql_proper.len();
        let words: Vec<_> = tokens(sql).skip_while(|token| token.start < start).take(40).collect();
        let defines = words.first().is_some_and(|verb| {
            verb.is_any(&["CREATE", "ALTER", "DROP", "RENAME", "ANALYZE", "OPTIMIZE"])
        });
        let names_object = |pair: &[Token]| {
            let is_account = pair[0].is_any(&["=", "@"]);
            !is_account && (pair[1].is_any(&LOCAL_OBJECTS) || pair[1].is_any(&OTHER_OBJECTS))
        };
        let object =
            words.windows(2).position(names_object).map(|before| before + 1).filter(|_| defines);
        Self { words, object }
    }

    pub fn verb_is(&self, verbs: &[&str]) -> bool {
        self.words.first().is_some_and(|verb| verb.is_any(verbs))
    }

    fn object_is(&self, kinds: &[&str]) -> bool {
        self.object.is_some_and(|object| self.words[object].is_any(kinds))
    }

    fn name_at(&self) -> Option<usize> {
        let after_object = self.object.unwrap_or(0) + 1;
        (after_object..self.words.len())
            .find(|at| !self.words[*at].is_any(&["IF", "NOT", "EXISTS"]))
    }

    fn selects_database(&self) -> bool {
        self.verb_is(&["USE"])
    }

    /// The database that the statement declares, selects, or creates or drops a table in.
    fn database(&self) -> Option<String> {
        let name = self.name_at()?;
        let is_qualifier = self.words.get(name + 1).is_some_and(|next| next.is("."));
        let declares = self.verb_is(&["CREATE", "DROP"])
            && (self.object_is(&["DATABASE", "SCHEMA"])
                || (self.object_is(&["TABLE"]) && is_qualifier));
        (declares || self.selects_database())
            .then(|| identifier(&self.words[name]).map(String::from))?
    }

    /// The table that a `CREATE TABLE` makes.
    pub fn created_table(&self) -> Option<String> {
        let is_temporary = self.words[..self.object?].iter().any(|word| word.is("TEMPORARY"));
        let creates = self.verb_is(&["CREATE"]) && self.object_is(&["TABLE"]) && !is_temporary;
        identifier(&self.words[self.name_at()?]).map(String::from).filter(|_| creates)
    }

    fn is_local(&self) -> bool {
        let second_is = |words: &[&str]| self.words.get(1).is_some_and(|word| word.is_any(words));
        self.object_is(&LOCAL_OBJECTS)
            || (self.verb_is(&DATA_VERBS)
                && (!self.verb_is(&["START"]) || second_is(&["TRANSACTION"])))
            || (self.verb_is(&["LOAD"]) && second_is(&["DATA", "XML"]))
            || (self.verb_is(&["SET"]) && !second_is(&["DEFAULT", "ROLE"]))
    }

    /// Whether all that the statement names after its SELECT or LIKE is only read, and only now.
    fn copies_rows(&self) -> bool {
        self.verb_is(&["INSERT", "REPLACE"])
            || (self.verb_is(&["CREATE"]) && self.object_is(&["TABLE"]))
    }
}

/// Whether the statement, or the body of a routine in it, reaches past its database or runs SQL
/// that we cannot see.
fn acts_on_server(sql: &str) -> bool {
    let mut previous: Option<Token> = None;
    tokens(sql).any(|token| {
        let before = previous.replace(token);
        let follows = |words: &[&str]| before.is_some_and(|before| before.is_any(words));
        token.kind == TokenKind::Word
            && ((token.is_any(&["GLOBAL", "PERSIST", "PERSIST_ONLY"])
                && follows(&["SET", ",", "@"])
                && is_setting(sql, token))
                || (token.is_any(&["OUTFILE", "DUMPFILE"]) && follows(&["INTO"]))
                || (token.is_any(&["DATABASE", "SCHEMA"])
                    && follows(&["CREATE", "REPLACE", "DROP"]))
                || (token.is_any(&["USER", "EVENT"]) && follows(&["CREATE"]))
                || (token.is("IMMEDIATE") && follows(&["EXECUTE"]))
                || (token.is("PASSWORD")
                    && follows(&["SET"])
                    && tokens(sql).next().is_some_and(|verb| verb.is("SET")))
                || (token.is("PREPARE")
                    && tokens(&sql[token.end()..]).nth(1).is_some_and(|word| word.is("FROM")))
                || token.is_any(&["GRANT", "REVOKE", "SONAME"]))
    })
}

/// Tells `GLOBAL x = 1` and `@@GLOBAL.x = 1` from a column that is named `global`.
fn is_setting(sql: &str, scope: Token) -> bool {
    let mut after = tokens(&sql[scope.end()..]).filter(|token| !token.is("."));
    after.next().is_some_and(|variable| variable.name().is_some())
        && after.take(2).any(|token| token.is("="))
}

/// The name that a token spells where only a name can stand. Under `ANSI_QUOTES`, "a" is one.
fn identifier<'a>(token: &Token<'a>) -> Option<Cow<'a, str>> {
    token.name().or_else(|| Some(token.text.strip_prefix('"')?.strip_suffix('"')?.into()))
}

/// `qualifier.object`, where the qualifier may be a database or a table.
struct DottedName<'a> {
    qualifier: Token<'a>,
    object: Token<'a>,
    /// Whether its place, or a third part, shows that the qualifier is a database.
    is_surely_object: bool,
    is_call: bool,
}

fn dotted_names(sql: &str) -> impl Iterator<Item = DottedName<'_>> {
    let mut tokens = tokens(sql);
    let mut recent: [Option<Token>; 2] = [None, None];
    std::iter::from_fn(move || {
        loop {
            let token = tokens.next()?;
            let [before, qualifier] = std::mem::replace(&mut recent, [None, Some(token)]);
            recent[0] = qualifier;
            let follows = |words: &[&str]| before.is_some_and(|before| before.is_any(words));
            if let Some(qualifier) = qualifier.filter(|_| token.is(".") && !follows(&[".", "@"])) {
                let mut ahead = tokens.clone();
                let object = ahead.next()?;
                let next = ahead.next();
                let is_next = |symbol| next.is_some_and(|next| next.is(symbol));
                let is_surely_object = follows(&BEFORE_OBJECT) || is_next(".") || is_next("(");
                return Some(DottedName {
                    qualifier,
                    object,
                    is_surely_object,
                    is_call: is_next("("),
                });
            }
        }
    })
}

/// Takes `database.` out of the names in a statement.
pub(crate) fn without_qualifier<'a>(sql: &'a str, database: &str) -> Cow<'a, str> {
    let is_database =
        |token: &Token| identifier(token).is_some_and(|name| name.eq_ignore_ascii_case(database));
    let qualified: Vec<_> = dotted_names(sql).filter(|name| is_database(&name.qualifier)).collect();
    if qualified.is_empty() {
        return Cow::Borrowed(sql);
    }
    // If the word also stands alone, a table has that name too, and `shop.id` may be its column.
    let is_table_too = tokens(sql).filter(is_database).count() > qualified.len();
    let mut plain = String::with_capacity(sql.len());
    let mut copied = 0;
    for name in qualified.iter().filter(|name| name.is_surely_object || !is_table_too) {
        plain.push_str(&sql[copied..name.qualifier.start]);
        // After a dot even a keyword is a name, and without the dot it needs quotes.
        let is_bare = name.object.kind == TokenKind::Word;
        plain.push_str(&if is_bare {
            format!("`{}`", name.object.text)
        } else {
            name.object.text.to_owned()
        });
        copied = name.object.end();
    }
    Cow::Owned(plain + &sql[copied..])
}

/// Takes out `DEFINER = user@host`, whose account the target need not have.
pub(crate) fn without_definer(sql: Cow<'_, str>) -> Cow<'_, str> {
    let words: Vec<_> =
        tokens(&sql).take(20).take_while(|word| !word.is_any(&LOCAL_OBJECTS)).collect();
    let clause = words.windows(5).find(|w| {
        w[0].is("DEFINER") && w[1].is("=") && w[3].is("@") && w[4].kind != TokenKind::Number
    });
    match clause {
        Some(clause) => {
            Cow::Owned(format!("{}{}", &sql[..clause[0].start], &sql[clause[4].end()..]))
        }
        None => sql,
    }
}

/// The database that a schema file says it is for, before its first table.
pub(crate) fn declared_database(schema: &Path) -> Result<Option<String>> {
    let script = load::open(schema).and_then(|(_, source)| statements(source));
    for statement in script.map_err(|error| Error::unreadable(schema, error))?.flatten() {
        let head = Head::of(&statement.sql);
        if head.database().is_some() || head.created_table().is_some() {
            return Ok(head.database());
        }
    }
    Ok(None)
}
