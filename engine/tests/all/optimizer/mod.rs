//! Which plans the optimizer chooses, and what it estimates.

mod access;
mod best_plans;
mod estimates;
mod joins;
mod rewrites;
mod subqueries;

use costlab_engine::Session;
use serde_json::Value;

use crate::support::{Ask, session};

/// Orders have a customer of 1,000, one of 100 shops, and a day that rises with their id.
fn shop() -> Session {
    session(
        "CREATE TABLE customer (id INT PRIMARY KEY, region INT NOT NULL, name VARCHAR(20), KEY by_region (region));
         CREATE TABLE orders (id INT PRIMARY KEY, customer_id INT, shop INT NOT NULL, day INT NOT NULL, total INT NOT NULL,
                              note VARCHAR(80), KEY by_customer (customer_id), KEY by_shop (shop), KEY by_day_total (day, total));
         INSERT INTO customer SELECT seq, seq % 50, CONCAT('c', seq) FROM seq_1_to_1000;
         INSERT INTO orders SELECT seq, 1 + seq * 7919 % 1000, seq * 31 DIV 7 % 100, seq DIV 100, seq % 97, REPEAT('n', 60) FROM seq_1_to_10000;
         ANALYZE TABLE customer, orders;\n",
    )
}

/// Each table of the classic EXPLAIN as `table type key`.
#[track_caller]
fn plan(session: &mut Session, query: &str) -> Vec<String> {
    let step = |row: &String| {
        let cells: Vec<&str> = row.split('|').collect();
        format!("{} {} {}", cells[2], cells[3], cells[5]).replace(" NULL", "")
    };
    session.rows(&format!("EXPLAIN {query}")).iter().map(step).collect()
}

/// The classic EXPLAIN's `Extra` for all tables.
#[track_caller]
fn extra(session: &mut Session, query: &str) -> String {
    let rows = session.rows(&format!("EXPLAIN {query}"));
    rows.iter().filter_map(|row| row.rsplit('|').next()).collect::<Vec<_>>().join(" / ")
}

/// The rows that the query's last table is expected to put out.
#[track_caller]
fn estimated_rows(session: &mut Session, query: &str) -> f64 {
    fn last(json: &Value) -> Option<f64> {
        match json {
            Value::Array(items) => items.iter().rev().find_map(last),
            Value::Object(fields) => match fields.get("rows_produced_per_join") {
                Some(rows) => rows.as_f64(),
                None => fields.values().find_map(last),
            },
            _ => None,
        }
    }
    last(&session.json(&format!("EXPLAIN FORMAT=JSON {query}"))).unwrap()
}

/// The query's cost in milliseconds, with all its digits.
#[track_caller]
fn cost_ms(session: &mut Session, query: &str) -> f64 {
    session.run("SET explain_cost_digits = 12");
    let json = session.json(&format!("EXPLAIN FORMAT=JSON {query}"));
    json["query_block"]["cost_info"]["query_cost"].as_str().unwrap().parse().unwrap()
}
