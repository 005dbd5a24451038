//! Which differences in rows `compare --verify` reports, between two databases of one server.

use super::servers::Scratch;
use super::*;
use crate::support::{mariadb11, reading_costs};

/// Each query, and the words in which its rows differ. The head has the rows with `id` 2 and 3
/// the other way round in `by_place`, one other `name`, and its weights in reverse.
const CASES: [(&str, Option<&str>); 17] = [
    ("SELECT name FROM t", Some("with other values")),
    ("SELECT id FROM t WHERE name = 'c'", Some("the base returns 1 row, and the head 0")),
    ("SELECT name FROM t ORDER BY id LIMIT 3", Some("with other values")),
    ("SELECT name FROM t LIMIT 10", Some("with other values")),
    ("SELECT id FROM t ORDER BY place, id", Some("in another order")),
    (
        "SELECT MAX(name) AS last FROM t GROUP BY kind ORDER BY kind DESC LIMIT 1",
        Some("other values"),
    ),
    ("SELECT b.name FROM t a JOIN t b ON b.id = a.kind ORDER BY a.id DESC LIMIT 1", None),
    (
        "SELECT a.name FROM t a JOIN t b ON b.id = a.kind ORDER BY a.id DESC LIMIT 1",
        Some("other values"),
    ),
    ("SELECT id FROM t FORCE INDEX (by_place)", None),
    ("SELECT id FROM t FORCE INDEX (by_place) LIMIT 2", None),
    ("SELECT name FROM t ORDER BY kind LIMIT 3", None),
    ("SELECT * FROM (SELECT id FROM t FORCE INDEX (by_place) LIMIT 2) AS first", None),
    ("SELECT GROUP_CONCAT(id) FROM t FORCE INDEX (by_place)", None),
    ("SELECT id, RAND() FROM t", None),
    ("SELECT luck FROM lottery", None),
    ("SELECT SUM(weight) FROM t", None),
    ("SELECT SUM(weight * id) FROM t", Some("with other values")),
];

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn rows_that_differ_are_reported_unless_the_query_leaves_them_open() {
    let _costs = reading_costs();
    let database = |name, rows: &str| {
        Scratch::new(
            &mariadb11(),
            name,
            &[
                "CREATE TABLE t (id INT PRIMARY KEY, kind INT, name TEXT, place INT, weight DOUBLE, KEY by_place (place))",
                "CREATE VIEW lottery AS SELECT RAND() AS luck",
                &format!("INSERT INTO t VALUES {rows}"),
            ],
        )
    };
    let base =
        database("rows_base", "(1, 1, 'a', 1, 0.1), (2, 2, 'b', 2, 0.2), (3, 2, 'c', 3, 0.3)");
    let head =
        database("rows_head", "(1, 1, 'a', 1, 0.3), (2, 2, 'b', 3, 0.2), (3, 2, 'x', 2, 0.1)");
    let sandbox = Sandbox::new();
    for (number, (sql, _)) in CASES.iter().enumerate() {
        sandbox.write(&format!("w/q{number}.sql"), sql);
    }
    let arguments =
        ["compare", "w", "--base", &base.url, "--head", &head.url, "--verify", "--budget", "200ms"];
    let run = json(&sandbox, &arguments).exits(1);
    for (number, (sql, expected)) in CASES.iter().enumerate() {
        let found = query(&run, &format!("q{number}"));
        assert_eq!(found["error"], Value::Null, "{sql}");
        match expected {
            Some(words) => {
                assert!(found["rows_differ"].to_string().contains(words), "{sql}: {found}")
            }
            None => assert_eq!(found["rows_differ"], Value::Null, "{sql}"),
        }
    }
    json(&sandbox, &[&arguments[..], &["--filter", "q0", "--ignore-rows"]].concat()).exits(0);
}
