use costlab_engine::Session;

use super::{Record, check, fill};
use crate::support::{Ask, session};

fn indexed(engine: &str) -> (Session, Vec<Record>) {
    let mut session = session("SET mrr_buffer_size = 8192");
    let records = fill(&mut session, "t", 3000, 25);
    session.run(&format!(
        "ALTER TABLE t ENGINE = {engine};
         CREATE INDEX by_a USING BTREE ON t (a);
         CREATE INDEX by_b USING BTREE ON t (b)"
    ));
    (session, records)
}

/// A hint, a condition, the words of its iterator, and the same condition in Rust.
type Case = (&'static str, &'static str, &'static str, fn(Option<i64>, Option<i64>) -> bool);

const CASES: [Case; 9] = [
    ("NO_INDEX(t)", "a = 3", "Table scan", |a, _| a == Some(3)),
    ("INDEX(t by_a)", "a = 3", "ndex lookup", |a, _| a == Some(3)),
    ("INDEX(t by_a)", "a IS NULL", "(a = NULL)", |a, _| a.is_none()),
    ("INDEX(t by_a) NO_MRR(t)", "a < 2 OR a > 22", "range scan on", |a, _| {
        matches!(a, Some(..2 | 23..))
    }),
    ("INDEX(t by_a) MRR(t)", "a > 5", "(Multi-Range Read)", |a, _| a > Some(5)),
    (
        "INDEX(t by_a, by_b) ROWID_FILTER(t by_b)",
        "a = 3 AND b > 20",
        "with rowid filter",
        |a, b| a == Some(3) && b > Some(20),
    ),
    ("INDEX_MERGE(t)", "a = 3 OR b = 4", "by row ID", |a, b| a == Some(3) || b == Some(4)),
    ("INDEX_MERGE(t)", "a > 22 OR b > 23", "Sort-deduplicate", |a, b| a > Some(22) || b > Some(23)),
    ("INDEX_MERGE(t)", "a = 3 AND b = 4", "Intersect rows", |a, b| a == Some(3) && b == Some(4)),
];

#[test]
fn every_access_method_finds_its_rows() {
    for engine in ["InnoDB", "Aria"] {
        let (mut session, records) = indexed(engine);
        for (hints, condition, iterator, holds) in CASES {
            let sql = format!("SELECT /*+ {hints} */ pad FROM t WHERE {condition}");
            let rows = records.iter().filter(|it| holds(it.a, it.b));
            check(&mut session, &sql, iterator, rows.map(|it| format!("row {}", it.id)));
        }
    }
}

#[test]
fn several_ranges_are_read_backward() {
    let (mut session, records) = indexed("InnoDB");
    let sql = "SELECT a FROM t FORCE INDEX (by_a) WHERE a IN (2, 9) OR a > 22 ORDER BY a DESC";
    let mut expected: Vec<_> = records.iter().filter_map(|it| it.a).collect();
    expected.retain(|a| matches!(a, 2 | 9 | 23..));
    expected.sort_by(|left, right| right.cmp(left));
    assert!(session.value(&format!("EXPLAIN FORMAT=TREE {sql}")).contains("(reverse)"));
    assert_eq!(session.rows(sql), expected.iter().map(i64::to_string).collect::<Vec<_>>());
}

#[test]
fn a_range_is_checked_for_each_record() {
    let (mut session, records) = indexed("InnoDB");
    session.run(
        "CREATE TABLE bounds (low DECIMAL(20,1));
         INSERT INTO bounds VALUES (23.5), (23), (NULL), (-1), (99999999999), (-99999999999)",
    );
    let sql = "SELECT /*+ NO_BNL() */ low, COUNT(pad) FROM bounds STRAIGHT_JOIN t ON t.a >= low
               GROUP BY low";
    let row = |low: f64| {
        let count = records.iter().filter(|it| it.a.is_some_and(|a| a as f64 >= low)).count();
        format!("{low:.1}|{count}")
    };
    check(&mut session, sql, "re-planned", [23.5, 23.0, -1.0, -99_999_999_999.0].map(row));
}
