//! The figures of each format. `tests/scripts/explain` shows their layouts.

mod analyze;
mod costs;
mod in_progress;
mod tree;

use costlab_engine::Session;
use serde_json::Value as Json;

use crate::support::session;

/// 2,000 rows in `big`, 20 for each `a` and 40 for each `b`, and 50 in `small`.
fn shop() -> Session {
    session(
        "CREATE TABLE big (id INT PRIMARY KEY, a INT NOT NULL, b INT, pad CHAR(20),
                           KEY by_a (a), KEY by_b_a (b, a));
         INSERT INTO big SELECT seq, seq % 100, seq DIV 3 % 50, 'x' FROM seq_1_to_2000;
         CREATE TABLE small (id INT PRIMARY KEY, x INT NOT NULL);
         INSERT INTO small SELECT seq, seq % 5 FROM seq_1_to_50;
         ANALYZE TABLE big, small",
    )
}

/// Queries with every kind of node that has a cost.
const QUERIES: [&str; 11] = [
    "SELECT 1",
    "SELECT * FROM big WHERE id = 7",
    "SELECT * FROM big WHERE a < 9 AND pad = 'x' ORDER BY b",
    "SELECT * FROM small s JOIN big ON big.a = s.id JOIN small t ON t.x = big.b ORDER BY s.x LIMIT 3",
    "SELECT /*+ BNL() */ COUNT(*) FROM small s LEFT JOIN small t ON t.x < s.x WHERE t.id IS NULL",
    "SELECT DISTINCT COUNT(*) FROM big GROUP BY pad, b HAVING SUM(a) > 0 ORDER BY 1",
    "SELECT id, (SELECT MAX(b) FROM big WHERE a = x) FROM small WHERE x > (SELECT MIN(a) FROM big)",
    "SELECT * FROM small WHERE x IN (SELECT b FROM big WHERE pad = 'x') OR id = 1",
    "SELECT * FROM small WHERE x IN (SELECT b FROM big WHERE pad = 'x')",
    "SELECT * FROM small JOIN (SELECT b, COUNT(*) n FROM big GROUP BY b) d ON d.n = small.id",
    "SELECT x FROM small UNION SELECT b FROM big ORDER BY 1",
];

/// Every value under this key, outermost and earliest first.
fn all<'a>(json: &'a Json, key: &str) -> Vec<&'a Json> {
    let inside: Vec<_> = match json {
        Json::Object(members) => members.values().collect(),
        Json::Array(items) => items.iter().collect(),
        _ => Vec::new(),
    };
    json.get(key).into_iter().chain(inside.into_iter().flat_map(|it| all(it, key))).collect()
}

/// A number, or the text of one.
#[track_caller]
fn number(json: &Json) -> f64 {
    json.as_f64().or_else(|| json.as_str()?.parse().ok()).unwrap_or_else(|| panic!("{json}"))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, context: &str) {
    let tolerance = 1e-9 * expected.abs().max(1.0);
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}: {context}");
}
