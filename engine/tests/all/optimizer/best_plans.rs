//! SAVE PLAN's N best plans against brute force.

use costlab_engine::Session;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::cost_ms;
use crate::support::{Ask, session};

const TABLES: [&str; 3] = ["a", "b", "c"];
const INDEXES: [(&str, &str); 3] = [("id", "PRIMARY"), ("x", "by_x"), ("y", "by_y")];
const ORDERS: [&str; 6] = ["a, b, c", "a, c, b", "b, a, c", "b, c, a", "c, a, b", "c, b, a"];

fn tables() -> Session {
    let mut s = session("");
    for (name, rows) in TABLES.into_iter().zip([40, 150, 400]) {
        s.run(&format!(
            "CREATE TABLE {name} (id INT PRIMARY KEY, x INT, y INT, z INT, KEY by_x (x), KEY by_y (y));
             INSERT INTO {name} SELECT seq, seq * 7 % 30, NULLIF(seq % 11, 0), seq % 5 FROM seq_1_to_{rows};\n"
        ));
    }
    s
}

fn random_condition(rng: &mut StdRng) -> String {
    let column = |rng: &mut StdRng| *["id", "x", "y"].choose(rng).unwrap();
    let mut parts = vec![format!("a.{} = b.{}", column(rng), column(rng))];
    parts.push(format!("{}.{} = c.{}", TABLES[rng.random_range(0..2)], column(rng), column(rng)));
    for table in TABLES {
        let operator = *["=", "<", ">"].choose(rng).unwrap();
        if rng.random_bool(0.6) {
            parts.push(format!("{table}.{} {operator} {}", column(rng), rng.random_range(1..10)));
        }
    }
    parts.join(" AND ")
}

/// The table with a hint for each way to read it that the condition could use.
fn paths(table: &str, condition: &str) -> Vec<String> {
    let usable =
        INDEXES.iter().filter(|(column, _)| condition.contains(&format!("{table}.{column}")));
    let forced = usable.map(|(_, index)| format!("{table} FORCE INDEX ({index})"));
    forced.chain([format!("{table} USE INDEX ()")]).collect()
}

fn saved_costs(s: &mut Session, limit: usize, query: &str) -> Vec<f64> {
    s.run(&format!("SET explain_limit = {limit};\nSAVE PLAN p FOR {query};\n"));
    let costs = s.rows("SELECT cost FROM mysql.saved_plans WHERE name = 'p' ORDER BY plan_no");
    costs.iter().map(|cost| cost.parse().unwrap()).collect()
}

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-8 * a.max(b)
}

/// The brute force here is every join order with every index on every table, each forced by hints
/// and priced on its own, so that no search is involved in it.
#[test]
fn the_best_plans_are_the_cheapest_of_all_that_hints_can_force() {
    let mut s = tables();
    s.run("SET join_cache_level = 0");
    s.run("SET optimizer_switch = 'index_merge=off,rowid_filter=off,mrr=off'");
    let mut rng = StdRng::seed_from_u64(1914);
    for _ in 0..4 {
        let condition = random_condition(&mut rng);
        let best = saved_costs(&mut s, 10, &format!("SELECT * FROM a, b, c WHERE {condition}"));
        let mut forced = Vec::new();
        let [a, b, c] = TABLES.map(|table| paths(table, &condition));
        for from in a.iter().flat_map(|a| b.iter().map(move |b| format!("{a}, {b}"))) {
            for (c, order) in c.iter().flat_map(|c| ORDERS.map(|order| (c, order))) {
                let query = format!(
                    "SELECT /*+ JOIN_ORDER({order}) */ * FROM {from}, {c} WHERE {condition}"
                );
                forced.push(cost_ms(&mut s, &query));
            }
        }
        let cheapest = forced.iter().copied().fold(f64::INFINITY, f64::min);
        assert!(is_close(best[0], cheapest), "{condition}: {} against {cheapest}", best[0]);
        for cost in forced.into_iter().filter(|&cost| cost < best[best.len() - 1]) {
            assert!(
                best.iter().any(|&saved| is_close(saved, cost)),
                "{condition}: {cost} is not in {best:?}"
            );
        }
    }
}

/// The rowid filter would be the subquery's best plan if it ran for every row of `a`.
#[test]
fn a_part_that_runs_for_few_rows_is_not_planned_for_many() {
    let mut s = session(
        "CREATE TABLE a (id INT PRIMARY KEY, x INT, KEY by_x (x));
         CREATE TABLE b (id INT PRIMARY KEY, a_id INT, day INT, z INT, KEY by_a (a_id), KEY by_day (day));
         INSERT INTO a SELECT seq, seq FROM seq_1_to_2000;
         INSERT INTO b SELECT seq, seq * 7919 % 2000, seq * 31 % 100, seq FROM seq_1_to_30000;\n",
    );
    let inner = "b WHERE a_id = a.id AND day < 10";
    for shape in [
        format!("SELECT id FROM a WHERE x < # AND id < (SELECT SUM(z) FROM {inner})"),
        format!("SELECT z FROM a LEFT JOIN {} WHERE x < #", inner.replace("WHERE", "ON")),
    ] {
        s.run("SET join_cache_level = 0");
        for (rows, uses_filter) in [("3", false), ("2000", true)] {
            let query = shape.replace('#', rows);
            let costs = saved_costs(&mut s, 10, &query);
            assert!(costs.is_sorted_by(|a, b| a < b), "{query}: {costs:?}");
            let first = s.value("SELECT accesses FROM mysql.saved_plans WHERE plan_no = 1");
            assert_eq!(first.contains("filter(by_day)"), uses_filter, "{query}: {first}");
        }
    }
}

/// With room for every plan and no pruning, nothing is ever left out of the search.
#[test]
fn the_best_plans_are_the_first_of_all_plans_and_give_the_same_rows() {
    let mut s = tables();
    let mut rng = StdRng::seed_from_u64(2002);
    let shapes = [
        "SELECT a.z, b.z FROM a JOIN b ON a.x = b.y WHERE a.y < # OR a.x = # ORDER BY a.id, b.id LIMIT 7",
        "SELECT a.x, COUNT(b.z) FROM a LEFT JOIN b ON b.x = a.id AND b.y > # WHERE a.x < # GROUP BY a.x",
        "SELECT z FROM a WHERE x < # AND y IN (SELECT x FROM b WHERE y = #)",
        "SELECT z, y NOT IN (SELECT y FROM b WHERE x < #) FROM a WHERE x = #",
        "SELECT z FROM a WHERE x = # UNION SELECT z FROM b WHERE y < # UNION ALL SELECT x FROM c WHERE id < 5",
    ];
    for shape in shapes.iter().cycle().take(10) {
        let query: String = shape
            .split_inclusive('#')
            .map(|part| part.replace('#', &rng.random_range(2..9).to_string()))
            .collect();
        s.run("SET optimizer_prune_level = 0");
        let all = saved_costs(&mut s, 1000, &query);
        assert!(all.len() > 1 && all.len() < 1000, "{query}: {} plans", all.len());
        s.run("SET optimizer_prune_level = DEFAULT");
        let best = saved_costs(&mut s, 10, &query);
        assert_eq!(best, all[..all.len().min(10)], "{query}");
        assert!(best.is_sorted(), "{query}");
        assert_eq!(
            s.rows("EXPLAIN EXECUTE PLAN p 1"),
            s.rows(&format!("EXPLAIN {query}")),
            "{query}"
        );

        let mut expected = s.rows(&query);
        expected.sort();
        for number in 1..=best.len() {
            let mut rows = s.rows(&format!("EXECUTE PLAN p {number}"));
            rows.sort();
            assert_eq!(rows, expected, "plan {number} of {query}");
        }
    }
}
