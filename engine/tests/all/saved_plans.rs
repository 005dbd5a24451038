//! SAVE PLAN, its four tables, and EXECUTE PLAN.

use costlab_engine::Session;

use crate::support::{Ask, session};

const JOIN: &str = "SELECT COUNT(*), SUM(o.id) FROM orders o JOIN customers c ON c.id = o.customer \
                    WHERE o.day < 20 AND (c.region = 1 OR c.region = 3)";

fn shop() -> Session {
    session(
        "CREATE TABLE customers (id INT PRIMARY KEY, region INT, KEY by_region (region));
         CREATE TABLE orders (id INT PRIMARY KEY, customer INT, day INT, total INT,
                              KEY by_customer (customer), KEY by_day (day));
         INSERT INTO customers SELECT seq, seq % 10 FROM seq_1_to_200;
         INSERT INTO orders SELECT seq, seq % 200 + 1, seq % 365, seq FROM seq_1_to_4000",
    )
}

fn numbers(session: &mut Session, sql: &str) -> Vec<f64> {
    session.rows(sql).iter().map(|number| number.parse().unwrap()).collect()
}

#[test]
fn plans_come_cheapest_first_and_all_give_the_same_rows() {
    let mut session = shop();
    assert_eq!(session.reply(&format!("SAVE PLAN p FOR {JOIN}")).summary.affected_rows, 10);
    let costs = numbers(&mut session, "SELECT cost FROM mysql.saved_plans ORDER BY plan_no");
    assert!(costs.is_sorted() && costs[0] < costs[9], "{costs:?}");

    session.run("SET explain_cost_digits = 12");
    let explain = "EXPLAIN FORMAT=JSON";
    assert_eq!(
        session.json(&format!("{explain} EXECUTE PLAN p 1")),
        session.json(&format!("{explain} {JOIN}"))
    );
    for (plan_no, cost) in (1..).zip(costs) {
        assert_eq!(session.value(&format!("EXECUTE PLAN p {plan_no}")), session.value(JOIN));
        let plan = session.json(&format!("{explain} EXECUTE PLAN p {plan_no}"));
        let shown: f64 =
            plan["query_block"]["cost_info"]["query_cost"].as_str().unwrap().parse().unwrap();
        assert!((shown - cost).abs() < 1e-9, "plan {plan_no}: {shown} and {cost}");
    }
    assert!(session.value("EXPLAIN ANALYZE EXECUTE PLAN p 2").contains("actual time="));
}

#[test]
fn costs_add_up_in_every_table() {
    let mut session = shop();
    session.run(&format!(
        "SAVE PLAN p FOR {JOIN};
         SAVE PLAN q FOR SELECT id, (SELECT MAX(total) FROM orders WHERE customer = c.id)
           FROM customers c WHERE region = 2 UNION SELECT id, total FROM orders WHERE day = 3 OR customer = 4"
    ));
    for table in ["saved_plans", "saved_steps", "saved_scans"] {
        let worst = "MAX(ABS(cost - (io * io_cost + mem_cost + cpu_cost)))";
        assert!(session.number(&format!("SELECT {worst} FROM mysql.{table}")) < 1e-9, "{table}");
    }
    let roots = "SELECT COUNT(*), MAX(ABS(p.cost - s.cost)) < 1e-9 FROM mysql.saved_plans p \
                 JOIN mysql.saved_steps s USING (name, plan_no) WHERE parent_step_no IS NULL";
    assert_eq!(session.value(roots), "20|1");
    for (table, node) in [("saved_steps", "step_no"), ("saved_scans", "scan_no")] {
        let outweighed = format!(
            "SELECT p.name, p.plan_no, p.{node}, p.cost, SUM(c.cost) FROM mysql.{table} p JOIN mysql.{table} c
             ON (c.name, c.plan_no, c.parent_{node}) = (p.name, p.plan_no, p.{node})
             GROUP BY 1, 2, 3, 4 HAVING SUM(c.cost) > p.cost + 1e-9"
        );
        assert_eq!(session.rows(&outweighed), [""; 0], "{table}");
    }
}

#[test]
fn an_inner_tables_figures_are_for_the_whole_query() {
    let mut session = shop();
    session.run(
        "SET join_cache_level = 0, explain_limit = 1;
         SAVE PLAN SELECT STRAIGHT_JOIN total FROM customers c
           JOIN orders o FORCE INDEX (by_customer) ON o.customer = c.id",
    );
    let step = "SELECT name, operation, key_name, loops, output_rows FROM mysql.saved_steps \
                WHERE table_name = 'o'";
    assert_eq!(session.value(step), "default|ref|by_customer|200|4000");
    let gap = "SELECT ABS(scan.cost / step.cost - 1) FROM mysql.saved_scans scan \
               JOIN mysql.saved_steps step USING (step_no) WHERE step.table_name = 'o' AND parent_scan_no IS NULL";
    assert!(session.number(gap) < 0.01);
}

#[test]
fn each_access_has_its_tree_of_scans() {
    let mut session = shop();
    session.run("SET explain_limit = 1");
    for (query, scans) in [
        ("total FROM orders", &["NULL|table_scan|NULL"][..]),
        ("day FROM orders FORCE INDEX (by_day)", &["NULL|index_scan|by_day"]),
        ("day FROM orders WHERE day < 5", &["NULL|range|by_day"]),
        (
            "total FROM orders FORCE INDEX (by_day) WHERE day < 5",
            &["NULL|rowid_to_row|NULL", "1|range|by_day"],
        ),
        (
            "/*+ INDEX_MERGE(orders) */ total FROM orders WHERE customer = 5 OR day = 7",
            &["NULL|rowid_to_row|NULL", "1|union|NULL", "2|range|by_customer", "2|range|by_day"],
        ),
    ] {
        session.run(&format!("SAVE PLAN p FOR SELECT {query}"));
        let sql =
            "SELECT parent_scan_no, scan_type, key_name FROM mysql.saved_scans ORDER BY scan_no";
        assert_eq!(session.rows(sql), scans, "{query}");
    }
}

#[test]
fn conditions_form_a_tree_with_their_selectivities() {
    let mut session = session("CREATE TABLE t AS SELECT seq a, seq b, seq c FROM seq_1_to_100");
    session.run("SAVE PLAN p FOR SELECT * FROM t WHERE a = 1 AND (b > 2 OR c = 3)");
    let sql = "SELECT condition_type, scan_no, ROUND(selectivity, 3), parent_condition_no IS NULL
               FROM mysql.saved_conditions ORDER BY 3, 1";
    assert_eq!(
        session.rows(sql),
        [
            "and|1|0.195|1",
            "predicate|1|0.300|0",
            "predicate|1|0.300|0",
            "predicate|1|0.500|0",
            "or|1|0.650|0"
        ]
    );
}

#[test]
fn retaining_filters_after_the_limit_and_a_name_is_replaced() {
    let mut session = shop();
    session.run(&format!(
        "SAVE PLAN other FOR {JOIN};\nSAVE PLAN p FOR {JOIN};\nSET explain_limit = 4;
         SAVE PLAN p FOR {JOIN} RETAINING plan_no > 2 AND cost > 0"
    ));
    for table in ["saved_plans", "saved_steps", "saved_scans", "saved_conditions"] {
        let sql = format!("SELECT DISTINCT plan_no FROM mysql.{table} WHERE name = 'p' ORDER BY 1");
        assert_eq!(session.rows(&sql), ["3", "4"], "{table}");
    }
    assert_eq!(session.error("EXECUTE PLAN p 1").code(), 1210);
    assert_eq!(session.value("EXECUTE PLAN p 3"), session.value("EXECUTE PLAN other 10"));

    assert_eq!(
        session.error("SAVE PLAN p FOR SELECT * FROM orders RETAINING price < 1").code(),
        1054
    );
    assert_eq!(session.error("SAVE PLAN p FOR DELETE FROM orders").code(), 1235);
    session.run("EXECUTE PLAN p 4;\nDELETE FROM mysql.saved_plans WHERE name = 'p'");
    assert_eq!(session.error("EXECUTE PLAN p 4").code(), 1210);
}

#[test]
fn a_hash_join_is_listed_once_and_rounding_does_not_turn_it_round() {
    let mut session = session(
        "CREATE TABLE big AS SELECT seq % 70 AS x FROM seq_1_to_3000;
         CREATE TABLE small AS SELECT seq % 70 AS x FROM seq_1_to_70;",
    );
    session.run("SET explain_limit = 3");
    for step in 0..20 {
        session.run(&format!("SET optimizer_where_cost = {}", 0.004 + 0.000_137 * f64::from(step)));
        for tables in ["big JOIN small", "small JOIN big"] {
            session.run(&format!("SAVE PLAN p FOR SELECT COUNT(*) FROM {tables} USING (x)"));
            let plans = session.rows("SELECT accesses FROM mysql.saved_plans ORDER BY plan_no");
            let hashed = ["small: ALL, big: ALL hash(outer)", "big: ALL, small: ALL hash(outer)"];
            assert_eq!(plans[..2], hashed);
            assert!(!plans[2].contains("hash"), "{plans:?}");
        }
    }
    session.run("SAVE PLAN p FOR SELECT COUNT(*) FROM big STRAIGHT_JOIN small ON big.x = small.x");
    let sql = "SELECT accesses FROM mysql.saved_plans WHERE plan_no = 1";
    assert_eq!(session.value(sql), "big: ALL, small: ALL hash");
}

#[test]
fn the_factors_change_the_ranking() {
    let mut session = shop();
    let mut best = |settings: &str| {
        let query = "SELECT SUM(a.total) FROM orders a JOIN orders b ON a.total = b.total";
        session.run(&format!("SET STATEMENT {settings} FOR SAVE PLAN p FOR {query}"));
        let sql =
            "SELECT operation FROM mysql.saved_steps WHERE plan_no = 1 AND operation LIKE '%join'";
        session.value(sql)
    };
    assert_eq!(best("memory_cost_factor = 1"), "hash_join");
    assert_eq!(best("memory_cost_factor = 1e9"), "nested_loop_join");
    assert_eq!(best("memory_cost_factor = 1e9, cpu_cost_factor = 1e9"), "hash_join");
}

#[test]
fn a_plan_reads_todays_rows_until_a_definition_changes() {
    let mut session = shop();
    session.run(
        "CREATE VIEW early AS SELECT id FROM orders WHERE day = 400;
         SAVE PLAN `it's` FOR SELECT COUNT(*) FROM early;
         INSERT INTO orders VALUES (0, 1, 400, 1);
         ALTER TABLE customers DROP INDEX by_region;
         ANALYZE TABLE orders",
    );
    assert_eq!(session.value("EXECUTE PLAN `it's` 1"), "1");
    for (change, name) in [
        ("CREATE OR REPLACE VIEW early AS SELECT id FROM orders", "test.early"),
        ("DROP INDEX by_day ON orders", "test.orders"),
        ("DROP TABLE orders", "test.orders"),
    ] {
        session.run(&format!("SAVE PLAN p FOR SELECT COUNT(*) FROM early;\n{change}"));
        let error = session.error("EXECUTE PLAN p 1");
        assert!(error.code() == 1412 && error.to_string().contains(name), "{change}: {error}");
    }
}
