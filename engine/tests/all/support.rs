//! Short ways to ask the engine for an answer.

use costlab_engine::{Engine, Error, Reply, Row, Session};

/// A connection to a new engine, after the statements of `setup`.
#[track_caller]
pub fn session(setup: &str) -> Session {
    let mut session = Engine::new().connect();
    session.run(setup);
    session
}

/// The statements of a script. Each ends with a semicolon at the end of a line.
pub fn statements(script: &str) -> impl Iterator<Item = &str> {
    script.split_inclusive(";\n").map(str::trim).filter(|statement| !statement.is_empty())
}

/// A row's values, with `NULL` for NULL.
pub fn texts(row: &Row) -> Vec<String> {
    row.values().map(|value| String::from_utf8_lossy(value.unwrap_or(b"NULL")).into()).collect()
}

/// Each of these fails the test if the statement does not go as expected.
pub trait Ask {
    fn reply(&mut self, sql: &str) -> Reply;

    fn error(&mut self, sql: &str) -> Error;

    /// Runs each statement of a script.
    #[track_caller]
    fn run(&mut self, script: &str) {
        for statement in statements(script) {
            self.reply(statement);
        }
    }

    /// Each row, with `|` between its values.
    #[track_caller]
    fn rows(&mut self, sql: &str) -> Vec<String> {
        self.reply(sql).rows.iter().map(|row| texts(row).join("|")).collect()
    }

    #[track_caller]
    fn sorted_rows(&mut self, sql: &str) -> Vec<String> {
        let mut rows = self.rows(sql);
        rows.sort();
        rows
    }

    /// The only row, as [`Self::rows`] spells it.
    #[track_caller]
    fn value(&mut self, sql: &str) -> String {
        let mut rows = self.rows(sql);
        assert_eq!(rows.len(), 1, "{sql} gave {rows:?}");
        rows.remove(0)
    }

    #[track_caller]
    fn number(&mut self, sql: &str) -> f64 {
        self.value(sql).parse().unwrap()
    }

    #[track_caller]
    fn json(&mut self, sql: &str) -> serde_json::Value {
        serde_json::from_str(&self.value(sql)).unwrap()
    }
}

impl Ask for Session {
    #[track_caller]
    fn reply(&mut self, sql: &str) -> Reply {
        match self.execute(sql) {
            Ok(reply) => reply,
            Err(error) => panic!("{sql:.2000}\nfailed with {}: {error}", error.code()),
        }
    }

    #[track_caller]
    fn error(&mut self, sql: &str) -> Error {
        match self.execute(sql) {
            Ok(reply) => panic!("{sql:.2000}\nshould fail, but gave {} rows", reply.rows.len()),
            Err(error) => error,
        }
    }
}
