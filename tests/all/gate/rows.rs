//! Which differences in rows `compare --verify` reports, between two databases of one server.

use super::servers::Scratch;
use super::*;
use crate::support::{mariadb11, reading_costs};

/// Each query, and the words in which its rows differ. The head has the rows with `id` 2 and 3
/// the other way round in `by_place`, one other `name`, and its weights in reverse. Its tags differ
/// only in spelling.
const CASES: &[(&str, Option<&str>)] = &[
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
    // An outer join's NULLs tie, and its inner side follows from its outer side.
    (
        "SELECT a.name FROM t a LEFT JOIN t b ON b.id = a.id AND b.id > 5 ORDER BY b.id LIMIT 3",
        None,
    ),
    (
        "SELECT b.name FROM t a LEFT JOIN t b ON b.id = a.kind + 1 ORDER BY a.id LIMIT 3",
        Some("other values"),
    ),
    ("SELECT b.name FROM t a LEFT JOIN t b USING (id) ORDER BY a.id LIMIT 3", Some("other values")),
    ("SELECT a.name FROM t a LEFT JOIN t b ON a.id = 1 AND b.id = 1 LIMIT 3", None),
    // What a group does not settle stays open inside an expression, and in an order.
    ("SELECT kind, place + 0 FROM t GROUP BY kind", None),
    ("SELECT CONCAT(place), ROUND(AVG(kind)) FROM t WHERE id > 1", None),
    ("SELECT 1, 1 UNION SELECT kind, place FROM t GROUP BY kind", None),
    ("SELECT kind, MAX(name) FROM t GROUP BY kind ORDER BY id LIMIT 2", None),
    ("SELECT DISTINCT name FROM t ORDER BY place LIMIT 3", None),
    ("SELECT GROUP_CONCAT(name ORDER BY kind) FROM t", None),
    ("SELECT GROUP_CONCAT(name ORDER BY id) FROM t", Some("other values")),
    ("SELECT kind + 1, UPPER(MAX(name)) FROM t GROUP BY kind", Some("other values")),
    ("SELECT id, UPPER(name), COUNT(*) FROM t GROUP BY id", Some("other values")),
    (
        "SELECT kind % 2 AS odd, MAX(name) AS last FROM t GROUP BY odd ORDER BY last DESC, odd LIMIT 1",
        Some("other values"),
    ),
    ("SELECT SUM(place) OVER (ORDER BY kind ROWS 1 PRECEDING) FROM t", None),
    // A collation ties 'e' with 'É'.
    ("SELECT tag FROM t ORDER BY tag", None),
    ("SELECT DISTINCT tag FROM t", None),
    ("SELECT HEX(tag) FROM t GROUP BY tag", None),
    ("SELECT tag FROM t WHERE id = 1", Some("other values")),
    ("SELECT id, tag FROM t ORDER BY id", Some("other values")),
    // Rounding excuses no other column, and no DOUBLE in the wrong row.
    ("SELECT id, place, 1 / 3e0 FROM t", Some("other values")),
    ("SELECT id, weight / 3 FROM t", Some("other values")),
    ("SELECT 1234567890123.45 + place FROM t WHERE id = 2", Some("other values")),
    ("SELECT SUM(weight - 0.2) FROM t", None),
    // What hides in views, in other spellings and behind other names.
    ("SELECT * FROM first_placed", None),
    ("SELECT kind, place FROM t WHERE id MOD 1 = 0 && !ISNULL(id) GROUP BY kind", None),
    ("SELECT name FROM t WHERE id MOD 1 = 0 ORDER BY id DESC LIMIT 1", Some("other values")),
    ("SELECT place FROM t WHERE id = 9 AND kind = 1 || id > 1 LIMIT 1", None),
    (
        "WITH t AS (SELECT 1 id, place FROM t WHERE id > 1) SELECT place FROM t ORDER BY id LIMIT 1",
        None,
    ),
    ("SELECT kind AS id, place FROM t ORDER BY (id) LIMIT 2", None),
    ("SELECT a.*, COUNT(*) FROM t a JOIN t b USING (kind) GROUP BY a.id", Some("other values")),
    ("SELECT 1 / (place + 4e0) FROM t ORDER BY id", Some("in another order")),
    ("SELECT HEX(MIN(tag)) FROM t", None),
    ("SELECT MD5(tag) FROM (SELECT DISTINCT tag FROM t) d", None),
    ("SELECT HEX(kind), SUM(id * place) FROM t GROUP BY kind", Some("other values")),
    ("SELECT id, tag FROM t ORDER BY kind", Some("other values")),
    ("SELECT id, tag FROM t WHERE id < (SELECT COUNT(*) FROM t)", Some("other values")),
    ("SELECT name FROM t LIMIT 0, 10", Some("other values")),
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
                "CREATE TABLE t (id INT PRIMARY KEY, kind INT, name TEXT, place INT, weight DOUBLE, tag VARCHAR(5), KEY by_place (place))",
                "CREATE VIEW lottery AS SELECT RAND() AS luck",
                "CREATE VIEW first_placed AS SELECT id FROM t FORCE INDEX (by_place) LIMIT 2",
                &format!("INSERT INTO t VALUES {rows}"),
            ],
        )
    };
    let base = database(
        "rows_base",
        "(1, 1, 'a', 1, 0.1, 'e'), (2, 2, 'b', 2, 0.2, 'É'), (3, 2, 'c', 3, 0.3, 'f')",
    );
    let head = database(
        "rows_head",
        "(1, 1, 'a', 1, 0.3, 'É'), (2, 2, 'b', 3, 0.2, 'e'), (3, 2, 'x', 2, 0.1, 'f')",
    );
    let sandbox = Sandbox::new();
    sandbox.write("w/costlab.toml", "slowdown = 1000");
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
