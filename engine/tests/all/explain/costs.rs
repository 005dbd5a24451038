use costlab_engine::Session;
use serde_json::{Value as Json, json};

use super::{QUERIES, all, assert_near, number, shop};
use crate::support::Ask;

const OPERATIONS: [&str; 3] = ["ordering_operation", "grouping_operation", "duplicates_removal"];

fn explain(session: &mut Session, sql: &str) -> Json {
    session.json(&format!("EXPLAIN FORMAT=JSON {sql}"))
}

/// A block's own tables, and the cost of the operations around them.
fn parts(block: &Json) -> (Vec<&Json>, f64) {
    if let Some(operation) = OPERATIONS.iter().find_map(|name| block.get(name)) {
        let (tables, inner) = parts(operation);
        let own: f64 = operation["cost_info"].as_object().unwrap().values().map(number).sum();
        return (tables, inner + own);
    }
    let steps = block["nested_loop"].as_array().map_or(vec![block], |steps| steps.iter().collect());
    (steps.into_iter().filter_map(|step| step.get("table")).collect(), 0.0)
}

#[test]
fn the_sums_add_up_in_every_block() {
    let mut session = shop();
    session.run("SET explain_cost_digits = 12");
    for sql in QUERIES {
        let plan = explain(&mut session, sql);
        for block in all(&plan, "query_block") {
            let query_cost = number(&block["cost_info"]["query_cost"]);
            let (tables, operations) = parts(block);
            let mut prefix = 0.0;
            for costs in tables.iter().map(|table| &table["cost_info"]) {
                prefix += number(&costs["read_cost"]) + number(&costs["eval_cost"]);
                assert_near(number(&costs["prefix_cost"]), prefix, sql);
            }
            if !tables.is_empty() {
                assert_near(query_cost, prefix + operations, sql);
            }
        }
    }
}

#[test]
fn every_format_and_the_status_variable_give_one_cost() {
    let mut session = shop();
    for digits in ["DEFAULT", "9"] {
        session.run(&format!("SET explain_cost_digits = {digits}"));
        for sql in QUERIES {
            session.reply(sql);
            let status = session.value("SHOW STATUS LIKE 'Last_query_cost'");
            let plan = explain(&mut session, sql);
            let text = plan["query_block"]["cost_info"]["query_cost"].as_str().unwrap();
            assert_eq!(status, format!("Last_query_cost|{text}"), "{sql}");
            let tree = session.value(&format!("EXPLAIN FORMAT=TREE {sql}"));
            assert!(tree.lines().next().unwrap().contains(&format!("(cost={text} ")), "{tree}");
            if digits == "9" {
                let analyzed = session.json(&format!("ANALYZE FORMAT=JSON {sql}"));
                assert_eq!(format!("{:.9}", number(&analyzed["query_block"]["cost"])), text);
            }
        }
    }
}

#[test]
fn rows_columns_and_data_follow_the_join() {
    let sql = "SELECT big.pad FROM small STRAIGHT_JOIN big FORCE INDEX (by_a) ON big.a = small.x
               WHERE small.id <= 10";
    let plan = explain(&mut shop(), sql);
    let figures = |table: &&Json| {
        let keys = ["rows_examined_per_scan", "rows_produced_per_join", "filtered", "used_columns"];
        json!([keys.map(|key| &table[key]), table["cost_info"]["data_read_per_join"]])
    };
    // A record of `small` takes 16 bytes, and one of `big` 96.
    assert_eq!(
        all(&plan, "table").iter().map(figures).collect::<Vec<_>>(),
        [
            json!([[10, 10, "100.00", ["id", "x"]], "160"]),
            json!([[20, 200, "100.00", ["a", "pad"]], "18K"])
        ]
    );
}

#[test]
fn a_condition_is_priced_in_eval_cost_alone() {
    let mut session = shop();
    session.run("SET explain_cost_digits = 12");
    let mut costs = |where_cost: f64| {
        session.run(&format!("SET optimizer_where_cost = {where_cost}"));
        let plan = explain(&mut session, "SELECT id FROM small WHERE x > 2");
        ["read_cost", "eval_cost"].map(|name| number(all(&plan, name)[0]))
    };
    let (before, after) = (costs(1.0), costs(3.0));
    assert_eq!(after[0], before[0]);
    assert_near(after[1] - before[1], 50.0 * 2.0 / 1000.0, "50 rows at 2 microseconds more");
}

#[test]
fn only_the_first_sort_has_a_sort_cost() {
    let mut session = shop();
    for (sql, sorts) in [(QUERIES[2], 1), (QUERIES[5], 1), ("SELECT * FROM big ORDER BY id", 0)] {
        let plan = explain(&mut session, sql);
        let costs = all(&plan, "sort_cost");
        assert_eq!(costs.len(), sorts, "{sql}");
        assert!(costs.into_iter().all(|cost| number(cost) > 0.0));
    }
}

#[test]
fn changes_of_one_table_and_system_tables_have_no_cost() {
    let mut session = shop();
    let mut costs = |sql: &str| {
        let plan = explain(&mut session, sql);
        (all(&plan, "query_cost").len(), all(&plan, "read_cost").len())
    };
    assert_eq!(costs("INSERT INTO small VALUES (99, 1)"), (0, 0));
    assert_eq!(costs("UPDATE big SET b = 1 WHERE a = 3"), (0, 0));
    assert_eq!(costs("DELETE FROM big WHERE a = 3 ORDER BY b LIMIT 1"), (0, 0));
    assert_eq!(costs("UPDATE big JOIN small ON small.id = big.a SET b = x"), (1, 2));
    assert_eq!(costs("INSERT INTO small SELECT id + 100, a FROM big"), (1, 1));
    assert_eq!(costs("SELECT * FROM information_schema.tables"), (1, 0));
}

/// The milliseconds that some terms come to.
fn priced(terms: &Json, constants: &Json) -> f64 {
    let terms = terms.as_object().unwrap().iter();
    terms.map(|(name, count)| number(count) * number(&constants[name]) / 1000.0).sum()
}

#[test]
fn terms_times_constants_give_the_cost() {
    let mut session = shop();
    session.run("SET explain_cost_terms = ON, explain_cost_digits = 12");
    for sql in QUERIES {
        let plan = explain(&mut session, sql);
        for block in all(&plan, "query_block") {
            let cost = number(&block["cost_info"]["query_cost"]);
            assert_near(priced(&block["cost_terms"], &plan["cost_constants"]), cost, sql);
        }
    }
}

#[test]
fn measured_terms_count_the_true_rows() {
    let mut session = shop();
    session.run("SET explain_cost_terms = ON");
    let analyzed = session.json("ANALYZE FORMAT=JSON SELECT id, a FROM big WHERE pad > 'x'");
    let block = &analyzed["query_block"];
    assert_eq!(block["r_cost_terms"]["InnoDB.optimizer_row_next_find_cost"], 2000);
    assert!(number(&block["cost_terms"]["optimizer_send_cost"]) > 0.0);
    assert_eq!(block["r_cost_terms"]["optimizer_send_cost"], Json::Null);

    // Where every estimate is right, the two agree.
    let sql = "SELECT s.x, t.x FROM small s JOIN small t ON t.id = s.id ORDER BY s.x + t.x";
    let analyzed = session.json(&format!("ANALYZE FORMAT=JSON {sql}"));
    let measured = priced(&analyzed["query_block"]["r_cost_terms"], &analyzed["cost_constants"]);
    assert_near(measured, number(&analyzed["query_block"]["cost"]), sql);
}
