//! Join orders, join methods and subquery strategies.

use super::{estimated_rows, extra, plan, shop};
use crate::support::{Ask, session};

#[test]
fn the_selective_table_goes_first() {
    let mut s = shop();
    let join = "* FROM orders o JOIN customer c ON c.id = o.customer_id";
    let by_region = format!("{join} WHERE c.region = 3");
    assert_eq!(
        plan(&mut s, &format!("SELECT {by_region}")),
        ["c ref by_region", "o ref by_customer"]
    );
    let by_order = format!("SELECT {join} WHERE o.id < 9");
    assert_eq!(plan(&mut s, &by_order), ["o range PRIMARY", "c eq_ref PRIMARY"]);
    for forced in ["STRAIGHT_JOIN", "/*+ JOIN_ORDER(o, c) */", "/*+ JOIN_PREFIX(o) */"] {
        assert_eq!(plan(&mut s, &format!("SELECT {forced} {by_region}"))[0], "o ALL", "{forced}");
    }
}

#[test]
fn constants_travel_along_equalities() {
    let mut s = shop();
    let query =
        "SELECT STRAIGHT_JOIN * FROM orders o, customer c WHERE c.id = o.customer_id AND c.id = 5";
    assert_eq!(plan(&mut s, query), ["o ref by_customer", "c const PRIMARY"]);
    s.run("SET optimizer_switch = 'equality_propagation=off'");
    assert_eq!(plan(&mut s, query)[0], "o ALL");
}

#[test]
fn an_outer_join_becomes_inner_only_if_its_nulls_are_rejected() {
    let mut s = shop();
    let join = "SELECT * FROM orders o LEFT JOIN customer c ON c.id = o.customer_id WHERE";
    assert_eq!(plan(&mut s, &format!("{join} c.region = 3"))[0], "c ref by_region");
    assert_eq!(plan(&mut s, &format!("{join} c.region = 3 OR c.id IS NULL"))[0], "o ALL");
}

#[test]
fn a_join_without_an_index_falls_back_from_hash_to_block_to_nested_loop() {
    let mut s = shop();
    let query = "SELECT * FROM customer a JOIN customer b ON a.name = b.name";
    assert!(extra(&mut s, query).contains("BNLH"));
    s.run("SET optimizer_switch = 'hash_join=off'");
    assert!(extra(&mut s, query).contains("BNL join"));
    s.run("SET join_cache_level = 0");
    assert!(!extra(&mut s, query).contains("join buffer"));
    assert!(extra(&mut s, &query.replace('*', "/*+ HASH_JOIN(b) */ *")).contains("BNLH"));
}

#[test]
fn a_band_join_checks_a_range_for_each_record() {
    let mut s = shop();
    let query = "SELECT o.note FROM customer c JOIN orders o ON o.day BETWEEN c.region + 95 AND c.region + 96";
    assert!(extra(&mut s, query).contains("Range checked for each record"));
    assert_eq!(s.rows(query).len(), 20 * (4 * 200 + 101 + 1));
}

#[test]
fn a_band_is_measured_and_only_a_narrow_one_is_checked() {
    let mut s = shop();
    let band = |reach: u32| {
        format!(
            "SELECT MAX(o.note) FROM customer c STRAIGHT_JOIN orders o
             ON o.customer_id BETWEEN c.id - {reach} AND c.id + {reach} WHERE c.id <= 200"
        )
    };
    assert!(extra(&mut s, &band(2)).contains("Range checked for each record"));
    let estimated = estimated_rows(&mut s, &band(2));
    assert!((estimated / (200.0 * 50.0) - 1.0).abs() < 0.1, "{estimated}");
    assert!(extra(&mut s, &band(900)).contains("BNL join"));

    let forced = band(900).replace("MAX", "/*+ RANGE_OPTIMIZATION(o) */ MAX");
    assert!(extra(&mut s, &forced).contains("Range checked for each record"));
    s.run("SET optimizer_switch = 'range_checked_for_each_record=off'");
    assert!(extra(&mut s, &band(2)).contains("BNL join"));
}

#[test]
fn a_band_that_cannot_be_measured_is_checked() {
    let query = "SELECT o.note FROM seq_1_to_50 s JOIN orders o ON o.customer_id < s.seq";
    assert!(extra(&mut shop(), query).contains("Range checked for each record"));
}

#[test]
fn a_subquery_that_runs_for_each_row_is_not_said_to_run_once() {
    let mut s = shop();
    s.run("SET optimizer_switch = 'subquery_cache=off,materialization=off'");
    let tree = |s: &mut costlab_engine::Session, test: &str| {
        s.value(&format!(
            "EXPLAIN ANALYZE SELECT id FROM customer WHERE id <= 3 AND region {test} \
             (SELECT MAX(total) FROM orders WHERE id < 9)"
        ))
    };
    let rerun = tree(&mut s, "> ANY");
    assert!(!rerun.contains("run only once") && rerun.contains("loops=3)"), "{rerun}");
    assert!(tree(&mut s, ">").contains("run only once"));
}

#[test]
fn a_small_subquery_drives_its_semi_join() {
    let mut s = shop();
    let query =
        "SELECT * FROM orders WHERE customer_id IN (SELECT id FROM customer WHERE region = 3)";
    assert!(plan(&mut s, query).contains(&"orders ref by_customer".to_owned()));
    s.run("SET optimizer_switch = 'semijoin=off'");
    assert_eq!(plan(&mut s, query)[0], "orders ALL");
}

#[test]
fn a_subquery_is_materialized_only_for_many_rows() {
    let mut s = shop();
    let query = "SELECT id IN (SELECT shop FROM orders) FROM";
    let kinds = |rows: Vec<String>| rows[1].split('|').nth(1).unwrap().to_owned();
    assert_eq!(
        kinds(s.rows(&format!("EXPLAIN {query} customer WHERE id = 1"))),
        "DEPENDENT SUBQUERY"
    );
    let small = "EXPLAIN SELECT id IN (SELECT region FROM customer) FROM orders";
    assert_eq!(kinds(s.rows(small)), "MATERIALIZED");
}

#[test]
fn derived_tables_merge_or_get_their_conditions() {
    let mut s = shop();
    let simple = "SELECT * FROM (SELECT id, shop + 1 AS next FROM orders) d WHERE id = 4";
    assert_eq!(plan(&mut s, simple), ["orders const PRIMARY"]);
    let grouped =
        "SELECT * FROM (SELECT shop, SUM(total) FROM orders GROUP BY shop) d WHERE shop = 4";
    assert_eq!(plan(&mut s, grouped)[1], "orders ref by_shop");
}

#[test]
fn sixty_four_tables_are_joined_along_their_keys() {
    let mut s = session(
        "CREATE TABLE t (id INT PRIMARY KEY, next INT);
         INSERT INTO t SELECT seq, seq % 500 + 1 FROM seq_1_to_500;\n",
    );
    let scrambled = |at: usize| at * 37 % 64;
    let tables: Vec<String> = (0..64).map(|at| format!("t t{}", scrambled(at))).collect();
    let links: Vec<String> = (1..64).map(|at| format!("t{at}.id = t{}.next", at - 1)).collect();
    let query = format!(
        "SELECT t63.id FROM {} WHERE t0.id = 1 AND {}",
        tables.join(", "),
        links.join(" AND ")
    );
    let steps = plan(&mut s, &query);
    assert_eq!(
        steps.iter().filter(|step| step.ends_with("eq_ref PRIMARY")).count(),
        63,
        "{steps:?}"
    );
    assert_eq!(s.value(&query), "64");
}

#[test]
fn a_correlated_subquery_waits_for_the_semi_join() {
    let mut s = shop();
    let query = "SELECT STRAIGHT_JOIN id FROM customer c
                 WHERE region < (SELECT AVG(total) FROM orders WHERE customer_id = c.id)
                   AND EXISTS (SELECT 1 FROM orders o WHERE o.id = c.id AND o.day = 0)";
    let joined = query.replace("STRAIGHT_JOIN", "");
    assert_eq!(s.sorted_rows(&joined), s.sorted_rows(query));
    let tree = s.value(&format!("EXPLAIN ANALYZE {joined}"));
    let subquery = tree.lines().find(|line| line.contains("avg(")).unwrap();
    assert!(subquery.ends_with("loops=99)"), "{tree}");
}

#[test]
fn a_null_safe_equality_is_a_hash_key() {
    let mut s = crate::support::session(
        "CREATE TABLE t AS SELECT NULLIF(seq % 100, 0) AS a, NULLIF(seq % 7, 0) AS b FROM seq_1_to_700",
    );
    for (on, pairs) in [("x.a <=> y.a", "4900"), ("x.a <=> y.a AND x.b = y.b", "600")] {
        let sql = format!("SELECT COUNT(*) FROM t x JOIN t y ON {on}");
        let tree = s.value(&format!("EXPLAIN FORMAT=TREE {sql}"));
        assert!(tree.contains("hash join") && tree.contains("<=>"), "{tree}");
        assert_eq!(s.value(&sql), pairs);
    }
}

#[test]
fn an_or_of_equalities_merges_indexes_for_each_row() {
    let mut s = crate::support::session(
        "CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT, KEY by_a (a));
         INSERT INTO t SELECT seq, NULLIF(seq DIV 2, 7), NULLIF(seq % 50, 3) FROM seq_1_to_300",
    );
    for on in [
        "y.a = x.id OR y.id = x.b",
        "y.a IN (x.id, x.b / 2, 9)",
        "y.a <=> x.a OR (y.id = x.b AND y.b > 9)",
    ] {
        let sql = format!("SELECT x.id, y.id FROM t x LEFT JOIN t y ON {on}");
        s.run("SET optimizer_switch = 'default'");
        assert!(plan(&mut s, &sql)[1].starts_with("y index_merge"), "{on}");
        let merged = s.sorted_rows(&sql);
        s.run("SET optimizer_switch = 'index_merge=off'");
        assert_eq!(plan(&mut s, &sql)[1], "y ALL");
        assert_eq!(s.sorted_rows(&sql), merged);
    }
}
