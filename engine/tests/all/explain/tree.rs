use costlab_engine::Session;
use serde_json::{Value as Json, json};

use super::{QUERIES, all, number, shop};
use crate::support::Ask;

fn root(session: &mut Session, sql: &str) -> Json {
    session.json(&format!("EXPLAIN ANALYZE FORMAT=JSON {sql}"))["explain_analyze"].take()
}

fn total_ms(iterator: &Json) -> f64 {
    match iterator["actual_all_rows_ms"].as_f64() {
        Some(loop_ms) => loop_ms * number(&iterator["actual_loops"]),
        None => children(iterator).map(total_ms).sum(),
    }
}

fn children(iterator: &Json) -> impl Iterator<Item = &Json> {
    iterator["children"].as_array().into_iter().flatten()
}

#[test]
fn every_step_has_its_exact_rows_and_loops() {
    let sql = "SELECT pad FROM small STRAIGHT_JOIN big FORCE INDEX (by_a) ON big.a = small.id
               WHERE small.x = 0 AND LENGTH(pad) * big.id <= 500 ORDER BY big.b LIMIT 7";
    let root = root(&mut shop(), sql);
    let words =
        all(&root, "text").into_iter().map(|text| text.as_str().unwrap().split([':', ' ']).next());
    let figures = all(&root, "actual_rows").into_iter().zip(all(&root, "actual_loops"));
    assert_eq!(
        json!(words.zip(figures).collect::<Vec<_>>()),
        json!([
            ["Limit", [7, 1]],
            ["Sort", [7, 1]],
            ["Nested", [50, 1]],
            ["Filter", [10, 1]],
            ["Table", [50, 1]],
            ["Filter", [5, 10]],
            ["Index", [20, 10]]
        ])
    );
}

#[test]
fn the_top_has_the_querys_rows_and_each_time_fits_in_its_parents() {
    fn check(iterator: &Json) {
        let below_ms: f64 = children(iterator).map(total_ms).sum();
        assert!(below_ms <= total_ms(iterator) * (1.0 + 1e-9), "{iterator:#}");
        if let Some(first_ms) = iterator["actual_first_row_ms"].as_f64() {
            assert!(0.0 <= first_ms && first_ms <= number(&iterator["actual_all_rows_ms"]));
        }
        children(iterator).for_each(check);
    }
    let mut session = shop();
    for sql in QUERIES {
        let root = root(&mut session, sql);
        assert_eq!(root["actual_rows"], session.rows(sql).len(), "{sql}");
        check(&root);
    }
}

#[test]
fn slow_rows_are_timed_one_by_one() {
    let sql = "SELECT id FROM small WHERE id <= 4 AND SLEEP(0.01) + x >= 0";
    let mut session = shop();
    let streamed = root(&mut session, sql);
    let (first_ms, all_ms) = (number(&streamed["actual_first_row_ms"]), total_ms(&streamed));
    // SLEEP and the iterators read different clocks, so a tenth is allowed.
    assert!(first_ms >= 9.0 && all_ms - first_ms >= 27.0, "{streamed:#}");

    let sorted = root(&mut session, &format!("{sql} ORDER BY -x"));
    assert!(number(&sorted["actual_first_row_ms"]) >= 36.0, "{sorted:#}");
    assert!(total_ms(&sorted["children"][0]) >= 36.0, "{sorted:#}");
}

#[test]
fn an_iterator_that_never_ran_says_so() {
    let sql = "SELECT * FROM small STRAIGHT_JOIN big ON big.id = x WHERE x + 1 < 0";
    let mut session = shop();
    let tree = session.value(&format!("EXPLAIN ANALYZE {sql}"));
    assert!(tree.ends_with("rows=1) (never executed)\n"), "{tree}");
    let lookup = root(&mut session, sql)["children"][1].take();
    assert_eq!(lookup["estimated_rows"], 1);
    for key in ["actual_first_row_ms", "actual_all_rows_ms", "actual_rows", "actual_loops"] {
        assert_eq!(lookup.get(key), Some(&Json::Null));
    }
}

#[test]
fn a_name_cannot_add_a_line() {
    let tree = shop().value("EXPLAIN FORMAT=TREE SELECT * FROM small AS `a\n-> Sort: b`");
    assert_eq!(tree.lines().count(), 1, "{tree}");
}

#[test]
fn a_materialized_subquery_counts_its_rows_and_lookups() {
    let sql = "SELECT * FROM small
               WHERE id IN (SELECT /*+ SUBQUERY(MATERIALIZATION) */ b + 40 FROM big) IS TRUE";
    let root = root(&mut shop(), sql);
    let lookup = &root["children"][1]["children"][0];
    let filling = &lookup["children"][0];
    assert_eq!(
        json!([lookup, filling].map(|it| [&it["actual_rows"], &it["actual_loops"]])),
        json!([[0.22, 50], [50, 1]])
    );
}
