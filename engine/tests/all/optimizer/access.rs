//! The choice of access path.

use super::{cost_ms, extra, plan, shop};
use crate::support::Ask;

#[test]
fn each_access_type_wins_where_it_is_cheapest() {
    let mut s = shop();
    for (query, expected) in [
        ("SELECT * FROM orders WHERE id = 7", "orders const PRIMARY"),
        ("SELECT * FROM orders WHERE customer_id = 7", "orders ref by_customer"),
        ("SELECT * FROM orders WHERE customer_id IS NULL", "orders ref by_customer"),
        ("SELECT * FROM orders WHERE id BETWEEN 5 AND 50", "orders range PRIMARY"),
        ("SELECT * FROM orders WHERE customer_id IN (1, 2, 3)", "orders range by_customer"),
        ("SELECT * FROM orders WHERE day = 3 AND total < 5", "orders range by_day_total"),
        ("SELECT * FROM orders WHERE customer_id > 10", "orders ALL"),
        ("SELECT SUM(shop) FROM orders", "orders index by_shop"),
        ("SELECT * FROM orders WHERE customer_id + 0 = 7", "orders ALL"),
    ] {
        assert_eq!(plan(&mut s, query), [expected], "{query}");
    }
}

#[test]
fn only_a_secondary_index_covers() {
    let mut s = shop();
    assert!(extra(&mut s, "SELECT id FROM orders WHERE shop = 3").contains("Using index"));
    assert!(!extra(&mut s, "SELECT id FROM orders WHERE id < 30").contains("Using index"));
}

#[test]
fn a_constant_moves_the_point_where_index_and_scan_cross() {
    let mut s = shop();
    let query = "SELECT note FROM orders WHERE customer_id < 20";
    assert_eq!(plan(&mut s, query), ["orders range by_customer"]);
    s.run("SET GLOBAL innodb.optimizer_row_lookup_cost = 50");
    assert_eq!(plan(&mut s, query), ["orders range by_customer"], "open tables keep their costs");
    s.run("FLUSH TABLES");
    assert_eq!(plan(&mut s, query), ["orders ALL"]);
}

#[test]
fn index_hints_are_obeyed() {
    let mut s = shop();
    for (hint, condition, expected) in [
        ("FORCE INDEX (by_customer)", "customer_id > 10", "orders range by_customer"),
        ("USE INDEX (by_customer)", "customer_id > 10", "orders ALL"),
        ("USE INDEX (by_shop)", "customer_id = 1 AND shop = 2", "orders ref by_shop"),
        ("USE INDEX ()", "id = 1", "orders ALL"),
        ("IGNORE INDEX (by_customer)", "customer_id = 1", "orders ALL"),
        ("FORCE INDEX (by_shop)", "customer_id = 1", "orders ALL"),
    ] {
        let query = format!("SELECT * FROM orders {hint} WHERE {condition}");
        assert_eq!(plan(&mut s, &query), [expected], "{query}");
    }
}

#[test]
fn index_merges_are_chosen_forced_and_switched_off() {
    let mut s = shop();
    let union = "SELECT * FROM orders WHERE customer_id = 1 OR shop = 2";
    assert!(extra(&mut s, union).contains("Using union(by_customer,by_shop)"));
    let sorted = "SELECT * FROM orders WHERE customer_id < 3 OR shop = 2";
    assert!(extra(&mut s, sorted).contains("Using sort_union(by_customer,by_shop)"));
    let both = "SELECT /*+ INDEX_MERGE(orders) */ * FROM orders WHERE customer_id = 1 AND shop = 2";
    assert!(extra(&mut s, both).contains("Using intersect(by_customer,by_shop)"));

    s.run("SET optimizer_switch = 'index_merge_union=off'");
    assert!(extra(&mut s, union).contains("Using sort_union"));
    s.run("SET optimizer_switch = 'index_merge=off'");
    assert_eq!(plan(&mut s, union), ["orders ALL"]);
}

#[test]
fn an_index_condition_saves_fetches() {
    let mut s = shop();
    let query =
        "SELECT note FROM orders FORCE INDEX (by_day_total) WHERE day < 9 AND total % 2 = 0";
    assert!(extra(&mut s, query).contains("Using index condition"));
    let pushed = cost_ms(&mut s, query);
    s.run("SET optimizer_switch = 'index_condition_pushdown=off'");
    assert!(!extra(&mut s, query).contains("Using index condition"));
    assert!(cost_ms(&mut s, query) > pushed);
}

#[test]
fn an_index_saves_the_sort_under_a_limit() {
    let mut s = shop();
    let first = "SELECT * FROM orders ORDER BY customer_id DESC LIMIT 5";
    assert_eq!(plan(&mut s, first), ["orders index by_customer"]);
    assert!(!extra(&mut s, first).contains("filesort"));
    assert!(
        !extra(&mut s, "SELECT * FROM orders WHERE day = 3 ORDER BY total").contains("filesort")
    );
    assert!(
        extra(&mut s, "SELECT * FROM orders ORDER BY day, total DESC LIMIT 5").contains("filesort")
    );
    s.run("SET optimizer_switch = 'prefer_ordering_index=off'");
    assert!(extra(&mut s, first).contains("filesort"));
}

#[test]
fn contradictions_read_nothing() {
    let mut s = shop();
    for condition in ["id > 5 AND id < 3", "1 = 0", "shop = NULL", "shop = 1.5"] {
        let query = format!("SELECT * FROM orders WHERE {condition}");
        assert!(extra(&mut s, &query).contains("Impossible WHERE"), "{query}");
        assert!(s.rows(&query).is_empty());
    }
}

#[test]
fn a_lone_extreme_is_the_first_entry_of_an_index() {
    let mut s = shop();
    s.run("INSERT INTO orders VALUES (10001, NULL, 0, 0, 0, '')");
    for (query, answer) in [
        ("SELECT MIN(customer_id) FROM orders", "1"),
        ("SELECT MAX(customer_id) + 1 FROM orders", "1001"),
        ("SELECT MAX(total) FROM orders WHERE day = 100", "9"),
    ] {
        assert_eq!(s.value(query), answer, "{query}");
        assert!(
            cost_ms(&mut s, query) * 20.0 < cost_ms(&mut s, "SELECT SUM(shop) FROM orders"),
            "{query}"
        );
    }
    assert_eq!(s.value("SELECT MAX(customer_id) FROM orders WHERE id = 10001"), "NULL");
}

#[test]
fn a_hint_that_names_an_index_is_met_by_no_other() {
    let mut s = shop();
    let from = "* FROM orders WHERE customer_id < 50 AND shop < 20";
    for (hint, key) in [
        ("ROWID_FILTER(orders by_shop)", "by_customer|by_shop"),
        ("ROWID_FILTER(orders by_customer)", "by_shop|by_customer"),
        ("MRR(orders by_shop)", "by_shop"),
        ("RANGE_OPTIMIZATION(orders by_shop) NO_ROWID_FILTER(orders)", "by_shop"),
    ] {
        let reply = s.reply(&format!("EXPLAIN SELECT /*+ {hint} */ {from}"));
        assert_eq!(reply.rows[0].text(5).unwrap(), key, "{hint}");
    }
}
