use costlab_engine::{Mask, Session, normalize_plan};
use serde_json::{Value as Json, json};

use super::{QUERIES, all, number, shop};
use crate::support::Ask;

fn analyze(session: &mut Session, sql: &str) -> Json {
    session.json(&format!("ANALYZE FORMAT=JSON {sql}"))
}

fn pick(json: &Json, keys: &[&str]) -> Json {
    keys.iter().map(|key| json[key].clone()).collect()
}

#[test]
fn loops_rows_and_filters_are_exact() {
    let sql = "SELECT pad FROM small STRAIGHT_JOIN big FORCE INDEX (by_a) ON big.a = small.id
               WHERE small.x = 0 AND LENGTH(pad) * big.id <= 500";
    let mut session = shop();
    let plan = analyze(&mut session, sql);
    let keys = ["r_loops", "r_rows", "r_filtered"];
    let tables: Vec<_> = all(&plan, "table").into_iter().map(|table| pick(table, &keys)).collect();
    assert_eq!(tables, [json!([1, 50, 20]), json!([10, 20, 25])]);

    let classic = session.reply(&format!("ANALYZE {sql}"));
    let column = |name: &str| {
        let at = classic.columns.iter().position(|column| column.name == name).unwrap();
        classic.rows.iter().map(|row| row.text(at).unwrap().into_owned()).collect::<Vec<_>>()
    };
    assert_eq!(column("r_rows"), ["50.00", "20.00"]);
    assert_eq!(column("r_filtered"), ["20.00", "25.00"]);
}

#[test]
fn a_table_that_is_never_read_has_nulls() {
    let plan =
        analyze(&mut shop(), "SELECT * FROM small STRAIGHT_JOIN big ON big.id = x WHERE x + 1 < 0");
    let keys = ["r_loops", "r_rows", "r_filtered", "r_engine_stats"];
    assert_eq!(pick(all(&plan, "table")[1], &keys), json!([0, null, null, null]));
}

#[test]
fn the_times_of_the_parts_fit_in_the_whole() {
    let mut session = shop();
    for sql in &QUERIES[1..] {
        let plan = analyze(&mut session, sql);
        let total_ms = number(&plan["query_block"]["r_total_time_ms"]);
        let sum = |key| all(&plan, key).into_iter().map(number).sum::<f64>();
        let parts_ms = sum("r_table_time_ms") + sum("r_other_time_ms") + sum("r_unpack_time_ms");
        assert!(0.0 < parts_ms && parts_ms <= total_ms, "{sql}\n{plan:#}");
    }
}

#[test]
fn a_slow_condition_is_its_tables_other_time() {
    let sql = "SELECT * FROM small STRAIGHT_JOIN big ON big.id = small.id
               WHERE small.id <= 3 AND SLEEP(0.01) + big.a > 0";
    let plan = analyze(&mut shop(), sql);
    assert!(number(&all(&plan, "table")[1]["r_other_time_ms"]) >= 27.0, "{plan:#}");
}

#[test]
fn an_index_condition_counts_the_entries_before_it() {
    let sql = "SELECT pad FROM big FORCE INDEX (by_b_a) WHERE b BETWEEN 1 AND 10 AND a % 2 = 0";
    let mut session = shop();
    let entries = session.number("SELECT COUNT(*) FROM big WHERE b BETWEEN 1 AND 10");
    let rows = session.rows(sql).len() as f64;
    let plan = analyze(&mut session, sql);
    let table = all(&plan, "table")[0];
    let found = ["r_index_rows", "r_rows", "r_icp_filtered"].map(|key| number(&table[key]));
    assert_eq!(found, [entries, rows, 100.0 * rows / entries]);
}

#[test]
fn a_rowid_filter_reports_what_it_let_through() {
    let sql = "SELECT /*+ ROWID_FILTER(big by_b_a) */ pad FROM big
               WHERE a < 10 AND b < 5";
    let mut session = shop();
    let (in_filter, rows) =
        (session.number("SELECT COUNT(*) FROM big WHERE b < 5"), session.rows(sql));
    let plan = analyze(&mut session, sql);
    let filter = all(&plan, "rowid_filter")[0];
    let found = ["r_rows", "r_lookups", "r_selectivity_pct"].map(|key| number(&filter[key]));
    assert_eq!(found, [in_filter, 200.0, rows.len() as f64 / 2.0]);
    assert!(number(&filter["r_buffer_size"]) >= 4.0 * in_filter);
    let filling_ms = number(&filter["r_filling_time_ms"]);
    assert!(0.0 < filling_ms && filling_ms < number(&plan["query_block"]["r_total_time_ms"]));
}

#[test]
fn a_join_buffer_counts_its_pairs() {
    let mut session = shop();
    let keys = ["join_type", "r_loops", "r_effective_rows", "r_filtered"];
    for (hint, expected) in [
        ("BNL() NO_HASH_JOIN()", json!(["BNL", 50, 50, 20])),
        ("HASH_JOIN()", json!(["BNLH", 50, 10, 100])),
    ] {
        let plan = analyze(
            &mut session,
            &format!("SELECT /*+ {hint} */ 1 FROM small s, small t WHERE s.x = t.x"),
        );
        let buffer = all(&plan, "block-nl-join")[0];
        assert_eq!(pick(buffer, &keys), expected);
        assert!(buffer["r_unpack_time_ms"].is_number() && buffer["r_other_time_ms"].is_number());
    }
}

#[test]
fn engine_stats_hold_only_what_is_not_zero() {
    let mut session = shop();
    let mut stats = |sql: &str| {
        let plan = analyze(&mut session, sql);
        all(&plan, "r_engine_stats").first().map(|stats| stats.as_object().unwrap().clone())
    };
    let (point, scan) =
        (stats("SELECT * FROM big WHERE id = 1").unwrap(), stats("SELECT * FROM big").unwrap());
    assert_eq!(scan.keys().collect::<Vec<_>>(), ["pages_accessed"]);
    assert!(number(&point["pages_accessed"]) < number(&scan["pages_accessed"]));
    assert_eq!(stats("SELECT * FROM seq_1_to_9"), None);
    for change in ["UPDATE big SET pad = 'y' WHERE a = 3", "DELETE FROM big WHERE a = 3"] {
        let stats = stats(change).unwrap();
        assert_eq!(stats.keys().collect::<Vec<_>>(), ["pages_accessed", "pages_updated"]);
    }
    assert_eq!(session.value("SELECT COUNT(*) FROM big"), "1980");
}

#[test]
fn two_runs_are_the_same_once_normalized() {
    let mut session = shop();
    for verb in ["ANALYZE FORMAT=JSON", "EXPLAIN ANALYZE", "EXPLAIN ANALYZE FORMAT=JSON"] {
        for sql in QUERIES {
            let mut run =
                || normalize_plan(&session.value(&format!("{verb} {sql}")), Mask::Volatile);
            assert_eq!(run(), run());
        }
    }
}

#[test]
fn the_normalizer_knows_exponents_and_leaves_the_rest() {
    let json = r#"{"cost": 1.5e-3, "r_total_time_ms": 9.2e-4, "r_rows": 1E3, "r_buffer_size": "26KiB",
                   "attached_condition": "s = '\"r_total_time_ms\": 5'"}"#;
    let masked: Json = serde_json::from_str(&normalize_plan(json, Mask::Volatile)).unwrap();
    let keys = ["cost", "r_total_time_ms", "r_rows", "r_buffer_size", "attached_condition"];
    assert_eq!(
        pick(&masked, &keys),
        json!([0.0015, "#", 1000.0, "#", "s = '\"r_total_time_ms\": 5'"])
    );
    let tree = "-> Sort  (cost=1.2e+6..3e+6 rows=2e+6) (actual time=88e-6..0.5 rows=2 loops=1)";
    assert_eq!(
        normalize_plan(tree, Mask::VolatileAndCosts),
        "-> Sort  (cost=# rows=2e+6) (actual time=# rows=2 loops=1)"
    );
}
