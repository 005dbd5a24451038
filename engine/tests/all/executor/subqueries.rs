use serde_json::json;

use super::{Record, check, fill, text};
use crate::support::{Ask, session};

/// SQL's ANY over three-valued tests, as the client sees it.
fn any(tests: impl Iterator<Item = Option<bool>>) -> String {
    let tests: Vec<_> = tests.collect();
    let is_true = tests.contains(&Some(true));
    text((is_true || !tests.contains(&None)).then_some(i32::from(is_true)))
}

fn equal_rows(left: &Record, right: &Record) -> Option<bool> {
    let parts = [left.a.zip(right.a), left.b.zip(right.b)].map(|pair| pair.map(|(l, r)| l == r));
    if parts.contains(&Some(false)) { Some(false) } else { parts[0].and(parts[1]) }
}

#[test]
fn every_strategy_tells_null_from_false() {
    let mut session = session("");
    let (left, mut right) = (fill(&mut session, "l", 400, 60), fill(&mut session, "r", 200, 60));
    // A row of two NULLs would match everything.
    session.run("DELETE FROM r WHERE a IS NULL AND b IS NULL");
    right.retain(|r| r.a.or(r.b).is_some());
    let expected: Vec<_> = left
        .iter()
        .map(|l| format!("{}|{}", l.id, any(right.iter().map(|r| equal_rows(l, r)))))
        .collect();
    for answer in ["|0", "|1", "|NULL"] {
        assert!(expected.iter().any(|row| row.ends_with(answer)));
    }

    let sql = "SELECT id, (a, b) IN (SELECT a, b FROM r) FROM l";
    session.run("SET optimizer_switch = 'materialization=off'");
    check(&mut session, sql, "; dependent", expected.clone());
    for (switch, strategy) in [("table_scan", "array merge"), ("rowid_merge", "full scan")] {
        session.run(&format!(
            "SET optimizer_switch = 'default,in_to_exists=off,partial_match_{switch}=off'"
        ));
        check(&mut session, sql, "<materialized_subquery>", expected.clone());
        let analyzed = session.json(&format!("ANALYZE FORMAT=JSON {sql}"));
        let block = &analyzed["query_block"]["subqueries"][0]["materialization"];
        assert_eq!(block["r_strategy"], format!("index_lookup;{strategy} for partial match"));
        assert_eq!(block["r_loops"], 400);
        assert_eq!(
            block["r_index_lookups"],
            left.iter().filter(|l| l.a.and(l.b).is_some()).count()
        );
        let found = expected.iter().filter(|row| row.ends_with("|1")).count();
        assert_eq!(block["r_partial_matches"], 400 - found);
        assert!(block["r_partial_match_buffer_size"].is_string());
    }
}

#[test]
fn any_and_all_agree_with_a_test_of_each_row() {
    let mut session = session("");
    let (left, right) = (fill(&mut session, "l", 80, 30), fill(&mut session, "r", 40, 30));
    type Holds = fn(&i64, &i64) -> bool;
    let operators: [(&str, Holds); 4] =
        [("=", i64::eq), ("<>", i64::ne), ("<", i64::lt), (">=", i64::ge)];
    type Keeps = fn(&&Record) -> bool;
    let subsets: [(&str, Keeps); 4] = [
        ("id > 0", |_| true),
        ("a > 9 AND a < 20", |r| matches!(r.a, Some(10..20))),
        ("a IS NULL", |r| r.a.is_none()),
        ("b + 0 > 99", |_| false),
    ];
    for switch in ["materialization", "in_to_exists"] {
        session.run(&format!("SET optimizer_switch = 'default,{switch}=off'"));
        for ((operator, holds), (condition, keeps)) in
            operators.into_iter().flat_map(|operator| subsets.map(|subset| (operator, subset)))
        {
            let sql =
                format!("SELECT id, a {operator} ANY (SELECT a FROM r WHERE {condition}) FROM l");
            let answer = |l: &Record| {
                any(right.iter().filter(keeps).map(|r| l.a.zip(r.a).map(|(l, r)| holds(&l, &r))))
            };
            check(
                &mut session,
                &sql,
                "Select #2",
                left.iter().map(|l| format!("{}|{}", l.id, answer(l))),
            );

            // All rows pass if none fails.
            let sql = sql.replace("SELECT id, a", "SELECT id, NOT a").replace("ANY", "ALL");
            let fails = |l: &Record| {
                any(right.iter().filter(keeps).map(|r| l.a.zip(r.a).map(|(l, r)| !holds(&l, &r))))
            };
            let expected = left.iter().map(|l| format!("{}|{}", l.id, fails(l)));
            check(&mut session, &sql, "Select #2", expected);
        }
    }
}

#[test]
fn a_cache_answers_repeats_and_turns_itself_off_without_them() {
    let mut session = session(
        "CREATE TABLE t (repeated INT, single INT);
         INSERT INTO t SELECT seq % 10, seq FROM seq_1_to_1000",
    );
    let mut cache = |column: &str| {
        let sql =
            format!("SELECT (SELECT SUM(seq) FROM seq_1_to_50 WHERE seq % 7 < {column}) FROM t");
        let analyzed = session.json(&format!("ANALYZE FORMAT=JSON {sql}"));
        let cache = &analyzed["query_block"]["subqueries"][0]["subquery_cache"];
        json!([
            cache["state"],
            cache["r_loops"],
            cache["r_hit_ratio"],
            cache["query_block"]["r_loops"]
        ])
    };
    assert_eq!(cache("repeated"), json!([null, 1000, 99, 10]));
    assert_eq!(cache("single"), json!(["disabled", 200, 0, 1000]));
}

#[test]
fn a_cache_keeps_values_apart_that_only_compare_equal() {
    let mut session = session(
        "CREATE TABLE t (s VARCHAR(5));
         INSERT INTO t SELECT IF(seq % 2, 'a', 'A') FROM seq_1_to_400",
    );
    let sql =
        "SELECT (SELECT MAX(ASCII(s) + seq) FROM seq_0_to_99) AS x, COUNT(*) FROM t GROUP BY x";
    assert_eq!(session.rows(sql), ["164|200", "196|200"]);
}

#[test]
fn a_scalar_subquery_has_at_most_one_row() {
    let mut session = session("");
    assert_eq!(session.error("SELECT (SELECT seq FROM seq_1_to_2)").code(), 1242);
    assert_eq!(session.value("SELECT (SELECT seq FROM seq_1_to_2 WHERE seq + 0 > 2)"), "NULL");
    // Looking for a second row must not disturb the first.
    assert_eq!(session.value("SELECT (SELECT seq FROM seq_1_to_9 WHERE seq + 0 = 4)"), "4");
    assert_eq!(
        session.value("SELECT (1, 5) < (SELECT 1, seq FROM seq_1_to_9 WHERE seq + 0 = 4)"),
        "0"
    );
}
