//! The same statements must do the same on the engine as on MariaDB 11.8.

use std::path::Path;

use costlab_engine::Session;
use mysql::prelude::Queryable;

use super::random::Workload;
use crate::support::{session, statements, texts};

/// What a statement did, as far as the two must agree.
#[derive(Debug, PartialEq)]
enum Effect {
    Failed(u16),
    Rows(Vec<String>),
    Affected(u64),
}

/// A connection to each, in a database of the same name.
struct Pair {
    engine: Session,
    server: mysql::Conn,
    database: String,
    differences: Vec<String>,
}

impl Pair {
    fn new(name: &str) -> Self {
        let url = std::env::var("COSTLAB_TEST_MARIADB11").unwrap();
        let database = format!("costlab_storage_{name}_{}", std::process::id());
        let server = mysql::Conn::new(url.as_str()).unwrap();
        let mut pair = Self { engine: session(""), server, database, differences: Vec::new() };
        pair.compare(&format!("CREATE OR REPLACE DATABASE {}", pair.database));
        pair.compare(&format!("USE {}", pair.database));
        pair
    }

    fn compare(&mut self, sql: &str) {
        let code = sql.lines().find(|line| !line.starts_with("--")).unwrap_or_default();
        let counts_rows =
            ["INSERT", "REPLACE", "UPDATE", "DELETE"].iter().any(|verb| code.starts_with(verb));
        let effect = |rows: Vec<String>, affected: u64| match counts_rows {
            true => Effect::Affected(affected),
            false => Effect::Rows(rows),
        };
        let ours = match self.engine.execute(sql) {
            Ok(reply) => effect(
                reply.rows.iter().map(|row| texts(row).join("|")).collect(),
                reply.summary.affected_rows,
            ),
            Err(error) => Effect::Failed(error.code()),
        };
        let theirs = match self.server.query::<mysql::Row, _>(sql) {
            Ok(rows) => {
                effect(rows.into_iter().map(server_row).collect(), self.server.affected_rows())
            }
            Err(mysql::Error::MySqlError(error)) => Effect::Failed(error.code),
            Err(error) => panic!("{error}"),
        };
        if ours != theirs {
            self.differences.push(format!("{sql}\n  engine:  {ours:?}\n  MariaDB: {theirs:?}"));
        }
    }
}

impl Drop for Pair {
    fn drop(&mut self) {
        _ = self.server.query_drop(format!("DROP DATABASE IF EXISTS {}", self.database));
    }
}

fn server_row(row: mysql::Row) -> String {
    let text = |value| match value {
        mysql::Value::Bytes(bytes) => String::from_utf8_lossy(&bytes).into_owned(),
        _ => "NULL".to_owned(),
    };
    row.unwrap().into_iter().map(text).collect::<Vec<_>>().join("|")
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn the_scripts_do_what_they_do_on_mariadb() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/scripts/storage");
    let mut differences = Vec::new();
    for name in ["create", "alter", "insert", "modify", "foreign_keys"] {
        let script = std::fs::read_to_string(folder.join(name).with_extension("sql")).unwrap();
        let mut pair = Pair::new(name);
        statements(&script).for_each(|sql| pair.compare(sql));
        differences.append(&mut pair.differences);
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn random_changes_do_what_they_do_on_mariadb() {
    let mut pair = Pair::new("random");
    for seed in 0..4 {
        let mut workload = Workload::new(seed);
        pair.compare(&workload.create_table("InnoDB"));
        for _ in 0..25 {
            pair.compare(&workload.change());
            pair.compare(Workload::ALL_ROWS);
            assert!(pair.differences.is_empty(), "seed {seed}: {}", pair.differences[0]);
        }
    }
}
