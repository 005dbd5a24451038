//! Rewrites and pushdowns that cost decides on.

use costlab_engine::Session;
use serde_json::Value;

use super::{cost_ms, extra, plan, shop};
use crate::support::Ask;

/// The trace's entry for the first rewrite that the query could do without.
fn first_trial(s: &mut Session, query: &str) -> Value {
    s.run(&format!("SET optimizer_trace = 'enabled=on';\nEXPLAIN {query};\n"));
    let trace = s.json("SELECT trace FROM information_schema.optimizer_trace");
    trace["steps"][0]["rewrites"][0].clone()
}

#[test]
fn a_derived_table_is_not_merged_if_its_outputs_would_be_computed_too_often() {
    let mut s = shop();
    let query = "SELECT MIN(digest), MAX(digest) FROM orders o
                 JOIN (SELECT id, SHA1(MD5(name)) AS digest FROM customer) d ON d.id = o.customer_id";
    assert!(plan(&mut s, query).iter().any(|step| step.starts_with("<derived2>")));
    let trial = first_trial(&mut s, query);
    assert_eq!((&trial["rewrite"], &trial["table"]), (&"derived_merge".into(), &"d".into()));
    assert_eq!(trial["chosen"], false);
    assert!((trial["cost_without"].as_f64().unwrap() / cost_ms(&mut s, query) - 1.0).abs() < 1e-9);

    let merged = query.replacen("SELECT", "SELECT /*+ MERGE(d) */", 1);
    assert_eq!(plan(&mut s, &merged).len(), 2);
    assert!(cost_ms(&mut s, &merged) > 2.0 * cost_ms(&mut s, query));
    assert_eq!(s.rows(&merged), s.rows(query));
    s.run(&format!("SAVE PLAN p FOR {query}"));
    assert_eq!(s.rows("EXPLAIN EXECUTE PLAN p 1"), s.rows(&format!("EXPLAIN {query}")));
}

#[test]
fn a_merge_that_pays_stays_and_says_why() {
    let mut s = shop();
    let query = "SELECT MAX(MD5(a)), MAX(MD5(b)) FROM (SELECT note a, id b FROM orders) d";
    assert_eq!(plan(&mut s, query), ["orders ALL"]);
    let trial = first_trial(&mut s, query);
    assert_eq!((&trial["chosen"], &trial["cause"]), (&true.into(), &"cost".into()));
    assert!(trial["cost_without"].as_f64().unwrap() > trial["cost"].as_f64().unwrap());

    let short = first_trial(&mut s, "SELECT * FROM (SELECT * FROM orders) d WHERE id = 1");
    assert_eq!(short["cause"], "not worth planning again");
}

#[test]
fn a_condition_that_rejects_little_is_tested_on_the_groups() {
    let mut s = shop();
    s.run("SET optimizer_where_cost = 0.1");
    let grouped = "SELECT * FROM (SELECT shop, SUM(total) FROM orders GROUP BY shop) d WHERE";
    let wide = format!("{grouped} shop NOT IN (-1, -2, -3, -4) AND shop <> -5");
    assert_eq!(first_trial(&mut s, &wide)["chosen"], false);
    assert_eq!(s.sorted_rows(&wide), s.sorted_rows(&format!("{grouped} TRUE")));
    assert_eq!(plan(&mut s, &format!("{grouped} shop = 4"))[1], "orders ref by_shop");
}

#[test]
fn making_an_outer_join_inner_is_weighed_and_never_much_dearer() {
    let mut s = shop();
    let query = "SELECT COUNT(*) FROM orders a JOIN orders b ON a.total = b.id AND a.id = b.total
                 LEFT JOIN (orders c JOIN orders d ON c.total = d.id AND c.id = d.total)
                   ON c.day = b.day WHERE c.day IS NOT NULL";
    let trial = first_trial(&mut s, query);
    assert_eq!((&trial["rewrite"], &trial["table"]), (&"outer_join_to_inner".into(), &"c".into()));
    let rows = s.rows(query);
    let by_cost = cost_ms(&mut s, query);
    s.run("SET optimizer_switch = 'outer_join_to_inner=off'");
    assert_eq!(s.rows(query), rows);
    assert!(by_cost * 0.9 <= cost_ms(&mut s, query));
}

#[test]
fn a_dear_index_condition_waits_for_a_selective_test_of_the_row() {
    let mut s = shop();
    s.run("ANALYZE TABLE orders PERSISTENT FOR ALL");
    let from = "note FROM orders FORCE INDEX (by_day_total)
                WHERE day < 50 AND SHA1(MD5(total)) > '1' AND note = 'x'";
    assert!(!extra(&mut s, &format!("SELECT {from}")).contains("Using index condition"));
    let forced = format!("SELECT /*+ ICP(orders) */ {from}");
    assert!(extra(&mut s, &forced).contains("Using index condition"));
    assert!(cost_ms(&mut s, &forced) > cost_ms(&mut s, &format!("SELECT {from}")));
}
