//! What the first words of a schema's statement say about it.

use std::path::Path;

use costlab_probe::sql::{Token, tokens};

use super::names::identifier;
use crate::source::Source;
use crate::{Error, Result, statements, verbs};

/// The kinds of object that live inside a database and do nothing by themselves.
pub(super) const LOCAL_OBJECTS: [&str; 8] =
    ["TABLE", "TABLES", "INDEX", "VIEW", "SEQUENCE", "FUNCTION", "PROCEDURE", "TRIGGER"];
#[rustfmt::skip]
const OTHER_OBJECTS: [&str; 11] = [
    "DATABASE", "SCHEMA", "EVENT", "USER", "ROLE", "SERVER", "TABLESPACE", "LOGFILE", "PACKAGE",
    "INSTANCE", "RESOURCE",
];
const DATA_VERBS: [&str; 13] = [
    "INSERT", "REPLACE", "UPDATE", "DELETE", "TRUNCATE", "CALL", "DO", "SELECT", "WITH", "START",
    "BEGIN", "COMMIT", "ROLLBACK",
];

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

    pub fn object_is(&self, kinds: &[&str]) -> bool {
        self.object.is_some_and(|object| self.words[object].is_any(kinds))
    }

    /// Whether the statement creates, changes or drops an object.
    pub fn defines(&self) -> bool {
        self.object.is_some()
    }

    /// What is wrong with these words, if no statement starts so.
    pub fn mistake(&self) -> Option<String> {
        if self.verb_is(&["CREATE", "ALTER"]) && !self.defines() {
            return Some("expected a kind of object, such as TABLE, INDEX or VIEW".to_owned());
        }
        verbs::mistake(*self.words.first()?)
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// The offset just past the name of the object.
    pub fn name_end(&self) -> Option<usize> {
        Some(self.words[self.name_at()?].end())
    }

    fn name_at(&self) -> Option<usize> {
        let after_object = self.object.unwrap_or(0) + 1;
        (after_object..self.words.len())
            .find(|at| !self.words[*at].is_any(&["IF", "NOT", "EXISTS"]))
    }

    pub fn selects_database(&self) -> bool {
        self.verb_is(&["USE"])
    }

    /// The database that the statement declares, selects, or creates or drops a table in.
    pub fn database(&self) -> Option<String> {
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

    pub fn is_local(&self) -> bool {
        let second_is = |words: &[&str]| self.words.get(1).is_some_and(|word| word.is_any(words));
        self.object_is(&LOCAL_OBJECTS)
            || (self.verb_is(&DATA_VERBS)
                && (!self.verb_is(&["START"]) || second_is(&["TRANSACTION"])))
            || (self.verb_is(&["LOAD"]) && second_is(&["DATA", "XML"]))
            || (self.verb_is(&["SET"]) && !second_is(&["DEFAULT", "ROLE"]))
    }

    /// Whether all that the statement names after its SELECT or LIKE is only read, and only now.
    pub fn copies_rows(&self) -> bool {
        self.verb_is(&["INSERT", "REPLACE"])
            || (self.verb_is(&["CREATE"]) && self.object_is(&["TABLE"]))
    }
}

/// The database that a schema file says it is for, before its first table.
pub(crate) fn declared_database(schema: &Path) -> Result<Option<String>> {
    let script = Source::open(schema).and_then(|source| statements(source.reader));
    for statement in script.map_err(|error| Error::unreadable(schema, error))?.flatten() {
        let head = Head::of(&statement.sql);
        if head.database().is_some() || head.created_table().is_some() {
            return Ok(head.database());
        }
    }
    Ok(None)
}
