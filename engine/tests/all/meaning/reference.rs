//! The engine beside a MariaDB server, with the same data in both.

use costlab_engine::Session;
use mysql::prelude::Queryable;

use crate::support::{session, statements};

pub type Rows = Vec<Vec<String>>;

/// Rows, or an error's number and message.
pub type Answer = Result<Rows, (u16, String)>;

pub struct Reference {
    engine: Session,
    server: mysql::Conn,
    database: String,
    /// How many statements were compared, and how many of them gave rows.
    compared: u32,
    answered: u32,
}

fn text(value: Option<&[u8]>) -> String {
    match value.map(str::from_utf8) {
        None => "NULL".to_owned(),
        Some(Ok(text)) => text.to_owned(),
        Some(Err(_)) => value.unwrap_or_default().escape_ascii().to_string(),
    }
}

pub fn ask(engine: &mut Session, sql: &str) -> Answer {
    let reply = engine.execute(sql).map_err(|error| (error.code(), error.to_string()))?;
    Ok(reply.rows.iter().map(|row| row.values().map(text).collect()).collect())
}

impl Reference {
    /// Runs `setup` in the engine, and `server_setup` in a scratch database on the server.
    pub fn new(name: &str, setup: &str, server_setup: &str) -> Self {
        let url = std::env::var("COSTLAB_TEST_MARIADB11").unwrap();
        let mut server = mysql::Conn::new(url.as_str()).unwrap();
        let database = format!("costlab_test_{name}_{}", std::process::id());
        server.query_drop(format!("CREATE OR REPLACE DATABASE {database}")).unwrap();
        server.select_db(&database).unwrap();
        server
            .query_drop("SET NAMES utf8mb4 COLLATE utf8mb4_uca1400_ai_ci, time_zone = '+00:00'")
            .unwrap();
        let mut reference =
            Self { engine: session(setup), server, database, compared: 0, answered: 0 };
        statements(server_setup).for_each(|statement| _ = reference.ask_server(statement).unwrap());
        reference
    }

    pub fn ask_server(&mut self, sql: &str) -> Answer {
        let value = |value: mysql::Value| match value {
            mysql::Value::Bytes(bytes) => text(Some(&bytes)),
            _ => text(None),
        };
        let failure = |error| match error {
            mysql::Error::MySqlError(error) => (error.code, error.message),
            other => panic!("{other}"),
        };
        let rows = self.server.query_iter(sql).map_err(failure)?;
        rows.map(|row| Ok(row.map_err(failure)?.unwrap().into_iter().map(value).collect()))
            .collect()
    }

    /// How the two answers differ once `normalize` has been over their rows, if they do.
    pub fn disagreement(&mut self, sql: &str, normalize: impl Fn(Rows) -> Rows) -> Option<String> {
        let expected = self.ask_server(sql).map(&normalize);
        let found = ask(&mut self.engine, sql).map(&normalize);
        self.compared += 1;
        self.answered += u32::from(found.is_ok());
        difference(&expected, &found).map(|difference| format!("{sql};\n    {difference}"))
    }

    /// Two equal errors agree too, and prove little.
    pub fn answered_share(&self) -> f64 {
        f64::from(self.answered) / f64::from(self.compared)
    }
}

impl Drop for Reference {
    fn drop(&mut self) {
        _ = self.server.query_drop(format!("DROP DATABASE {}", self.database));
    }
}

pub fn difference(expected: &Answer, found: &Answer) -> Option<String> {
    match (expected, found) {
        (Ok(expected), Ok(found)) if expected == found => None,
        (Ok(expected), Ok(found)) => {
            let at = expected.iter().zip(found).take_while(|(left, right)| left == right).count();
            let row = |rows: &Rows| rows.get(at).map_or("nothing".to_owned(), |row| row.join("|"));
            let counts = format!("{} of {}/{}", at + 1, expected.len(), found.len());
            Some(format!(
                "row {counts}: expected [{:.999}], found [{:.999}]",
                row(expected),
                row(found)
            ))
        }
        (Err((expected, _)), Err((found, _))) if expected == found => None,
        _ => {
            let (expected, found) = (format!("{expected:?}"), format!("{found:?}"));
            Some(format!("expected {expected:.150}, found {found:.150}"))
        }
    }
}
