//! Row estimates and the cost of conditions.

use costlab_engine::Session;

use super::{cost_ms, estimated_rows, shop};
use crate::support::{Ask, session};

#[test]
fn dives_come_first_and_fixed_shares_last() {
    let mut s = shop();
    for (condition, rows) in [
        ("day = 3", 100.0),
        ("id > 100 AND id <= 400", 300.0),
        ("day = 3 AND total < 10", 11.0),
        ("note = 'x'", 3000.0),
        ("note <> 'x'", 7000.0),
        ("note > 'x'", 5000.0),
        ("note = 'x' OR LENGTH(note) > 3", 6500.0),
        ("day = 3 AND note = 'x'", 30.0),
    ] {
        let query = format!("SELECT * FROM orders WHERE {condition}");
        assert_eq!(estimated_rows(&mut s, &query), rows, "{condition}");
    }
}

#[test]
fn a_histogram_replaces_the_fixed_shares() {
    let mut s = shop();
    s.run("ANALYZE TABLE orders PERSISTENT FOR ALL");
    let query = "SELECT * FROM orders WHERE total >= 10 AND total < 20";
    let (estimated, real) = (estimated_rows(&mut s, query), s.rows(query).len() as f64);
    assert!((estimated / real - 1.0).abs() < 0.15, "{estimated} for {real}");
}

#[test]
fn a_join_has_the_same_estimate_in_every_order() {
    let mut s = shop();
    for order in ["o, c", "c, o"] {
        let query = format!(
            "SELECT /*+ JOIN_ORDER({order}) */ * FROM orders o JOIN customer c ON c.id = o.customer_id WHERE region = 3"
        );
        assert_eq!(estimated_rows(&mut s, &query), 200.0, "{order}");
    }
}

#[test]
fn the_columns_of_a_composite_key_are_not_taken_as_independent() {
    let mut s = session(
        "CREATE TABLE stock (part INT, shop INT, PRIMARY KEY (part, shop), KEY (shop));
         CREATE TABLE sale (id INT PRIMARY KEY, part INT NOT NULL, shop INT NOT NULL);
         INSERT INTO stock SELECT seq DIV 2, seq % 100 FROM seq_0_to_999;
         INSERT INTO sale SELECT seq, seq % 1000 DIV 2, seq % 100 FROM seq_0_to_2999;\n",
    );
    assert_eq!(estimated_rows(&mut s, "SELECT * FROM sale JOIN stock USING (part, shop)"), 3000.0);
}

#[test]
fn an_argument_costs_by_the_chance_of_reaching_it() {
    let mut s = shop();
    let mut cost = |condition| {
        cost_ms(&mut s, &format!("SELECT id, note FROM orders USE INDEX () WHERE {condition}"))
    };
    let dear = "MD5(note) = 'x'";
    assert!(cost(format!("id < 100 AND {dear}")) * 2.0 < cost(format!("id < 9900 AND {dear}")));
    assert!(cost(format!("id < 9900 OR {dear}")) * 2.0 < cost(format!("id < 100 OR {dear}")));
}

#[test]
fn every_constant_is_paid_by_some_plan() {
    let mut s = shop();
    s.run(
        "CREATE TABLE large (id INT PRIMARY KEY, pad CHAR(200));
         INSERT INTO large SELECT seq, REPEAT('p', 200) FROM seq_1_to_10000;\n",
    );
    let queries = [
        "SELECT * FROM orders WHERE customer_id < 3 OR shop = 2",
        "SELECT MAX(pad) FROM orders o STRAIGHT_JOIN large l FORCE INDEX (PRIMARY) ON l.id = o.customer_id + 1",
        "SELECT MAX(ABS(l.id)), MAX(pad) FROM orders o STRAIGHT_JOIN large l FORCE INDEX (PRIMARY) ON l.id = o.id AND o.total = 7",
        "SELECT note, SUM(total + 1) AS s FROM orders WHERE note > 'a' GROUP BY note ORDER BY s",
    ];
    let costs = s.rows("SHOW VARIABLES LIKE 'optimizer%\\_cost'");
    assert!(costs.len() >= 13, "{costs:?}");
    for name in costs.iter().filter_map(|row| row.split('|').next()) {
        let before: f64 = queries.iter().map(|query| cost_ms(&mut s, query)).sum();
        let variable = match s.execute(format!("SET SESSION {name} = @@{name}")) {
            Ok(_) => format!("@@session.{name}"),
            Err(_) => format!("@@global.innodb.{name}"),
        };
        s.run(&format!("SET {variable} = {variable} * 1.01;\nFLUSH TABLES;\n"));
        let after: f64 = queries.iter().map(|query| cost_ms(&mut s, query)).sum();
        assert!(after > before, "{name} prices nothing");
    }
}

#[test]
fn a_join_without_indexes_is_estimated_from_a_sample() {
    let mut s = shop();
    let query = "SELECT * FROM customer c JOIN orders o ON o.total = c.region + 0 WHERE c.id <= 50";
    let (estimated, real) = (estimated_rows(&mut s, query), s.rows(query).len() as f64);
    assert!((estimated / real - 1.0).abs() < 0.05, "{estimated} for {real}");
}

#[test]
fn a_semi_join_keeps_only_the_rows_that_its_subquery_can_match() {
    let mut s = shop();
    let query = "SELECT * FROM orders WHERE id IN (SELECT id FROM orders WHERE customer_id = 7)";
    let tree = s.value(&format!("EXPLAIN FORMAT=TREE {query}"));
    assert!(tree.lines().next().unwrap().ends_with("rows=10)"), "{tree}");
}

#[test]
fn groups_are_counted_among_the_rows_that_pass() {
    let mut s = shop();
    for (query, groups) in [
        ("SELECT shop FROM orders WHERE shop IN (1, 2, 3) GROUP BY shop", 3.0),
        ("SELECT day FROM orders WHERE day < 20 GROUP BY day", 20.0),
        (
            "SELECT name FROM customer c JOIN orders ON customer_id = c.id WHERE region = 3 GROUP BY name",
            20.0,
        ),
    ] {
        let tree = s.json(&format!("EXPLAIN ANALYZE FORMAT=JSON {query}"));
        let top = &tree["explain_analyze"];
        assert_eq!(top["estimated_rows"].as_f64().unwrap().round(), groups, "{query}");
        assert_eq!(top["actual_rows"].as_f64().unwrap(), groups, "{query}");
    }
}

#[test]
fn a_derived_tables_column_is_estimated_as_the_column_that_it_passes_on() {
    let query = "SELECT * FROM (SELECT day, note FROM orders LIMIT 99999) d WHERE day = 3";
    let tree = shop().value(&format!("EXPLAIN FORMAT=TREE {query}"));
    assert!(tree.lines().next().unwrap().ends_with("rows=100)"), "{tree}");
}

/// How often a query pays a constant of the connection: as estimated, and at its true rows.
fn paid(s: &mut Session, constant: &str, query: &str) -> [f64; 2] {
    s.run("SET explain_cost_terms = ON");
    let json = s.json(&format!("ANALYZE FORMAT=JSON {query}"));
    let count = |terms: &str| json["query_block"][terms][constant].as_f64().unwrap_or(0.0).round();
    ["cost_terms", "r_cost_terms"].map(count)
}

#[test]
fn at_true_rows_each_conjunct_counts_for_the_rows_that_reached_it() {
    let mut s = shop();
    let mut tests = |condition: &str| {
        let query = format!("SELECT note FROM orders USE INDEX () WHERE {condition}");
        paid(&mut s, "optimizer_where_cost", &query)
    };
    assert_eq!(tests("total >= 0 AND total < 100 AND total < 200"), [17_500.0, 30_000.0]);
    assert_eq!(tests("total < 0 AND total < 100 AND total < 200"), [17_500.0, 10_000.0]);
    assert_eq!(tests("total < 0 OR total > 100 OR total > 200"), [17_500.0, 30_000.0]);
}

#[test]
fn only_a_test_of_shuffled_values_is_mispredicted() {
    let mut s = session(
        "CREATE TABLE t (sorted INT, shuffled INT);
         INSERT INTO t SELECT seq > 5000, RAND(1) < 0.5 FROM seq_1_to_10000;\n",
    );
    let mut wrong = |condition: &str| {
        paid(&mut s, "optimizer_branch_cost", &format!("SELECT 1 FROM t WHERE {condition}"))[1]
    };
    assert!((4500.0..=5000.0).contains(&wrong("shuffled > 0")));
    assert!(wrong("sorted > 0") < 100.0);
    assert_eq!(wrong("shuffled > 1"), 0.0);
}

#[test]
fn lookups_in_order_touch_only_the_pages_that_they_span() {
    let mut s = shop();
    s.run("UPDATE orders SET customer_id = RAND(1) * 1000;\nANALYZE TABLE orders;\n");
    let mut pages = |condition: &str| {
        let query = format!(
            "SELECT MAX(b.note) FROM orders a USE INDEX () STRAIGHT_JOIN orders b \
             FORCE INDEX (PRIMARY) ON b.id = a.id WHERE {condition}"
        );
        paid(&mut s, "InnoDB.optimizer_page_touch_cost", &query)[1]
    };
    let (all, first_tenth, spread_tenth) =
        (pages("TRUE"), pages("a.day < 10"), pages("a.customer_id <= 100"));
    assert!((first_tenth / all - 0.1).abs() < 0.02, "{first_tenth} of {all}");
    assert!(spread_tenth / all > 0.5, "{spread_tenth} of {all}");
}
