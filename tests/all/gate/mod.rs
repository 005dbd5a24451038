//! The plan gate, with the workloads that its tests share.

mod checking;
mod comparing;
mod diffing;
mod formats;
mod reviewing;
mod rows;
mod servers;

use std::collections::BTreeMap;
use std::fs;

use serde_json::Value;

use crate::support::{Run, Sandbox};

const INDEX: &str = "KEY by_customer (customer_id),";
const QUERIES: &str = "\
-- name: history
SELECT id, total FROM orders WHERE customer_id = 7;

-- name: one_order
SELECT total FROM orders WHERE id = 7;

-- name: large
SELECT id FROM orders WHERE total > 90;
";

fn schema(index: &str, rows: u32) -> String {
    format!(
        "CREATE TABLE orders (id INT, customer_id INT, total INT, {index} PRIMARY KEY (id));
         INSERT INTO orders SELECT seq, seq % 100, seq % 97 FROM seq_1_to_{rows};"
    )
}

/// A sandbox with the workload `w`, in which `history` alone uses the index.
fn workload() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("w/schema.sql", schema(INDEX, 1000)).write("w/queries.sql", QUERIES);
    sandbox
}

fn recorded() -> Sandbox {
    let sandbox = workload();
    sandbox.run(&["snapshot", "w"]).exits(0);
    sandbox
}

/// Recorded with the index, which has since been dropped.
fn without_index() -> Sandbox {
    let sandbox = recorded();
    sandbox.write("w/schema.sql", schema("", 1000));
    sandbox
}

fn json(sandbox: &Sandbox, arguments: &[&str]) -> Run {
    sandbox.run(&[arguments, &["--format", "json"]].concat())
}

/// `name: verdict` for each query that is not `same`, in the report's order.
fn flagged(run: &Run) -> Vec<String> {
    let report = run.json();
    let queries = report["queries"].as_array().unwrap().iter();
    let describe = |query: &Value| format!("{}: {}", text(&query["name"]), text(&query["verdict"]));
    queries.filter(|query| query["verdict"] != "same").map(describe).collect()
}

fn query(run: &Run, name: &str) -> Value {
    let report = run.json();
    let mut queries = report["queries"].as_array().unwrap().iter();
    queries.find(|query| query["name"] == name).unwrap().clone()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not a string"))
}

/// The names and contents of a folder's files.
fn files(sandbox: &Sandbox, folder: &str) -> BTreeMap<String, String> {
    let file = |entry: std::io::Result<fs::DirEntry>| {
        let entry = entry.unwrap();
        (entry.file_name().into_string().unwrap(), fs::read_to_string(entry.path()).unwrap())
    };
    fs::read_dir(sandbox.path(folder)).unwrap().map(file).collect()
}

/// A costs file under which lookups in an index look dearer than any scan.
fn dear_lookups() -> String {
    let constant = |name| serde_json::json!({"engine": "InnoDB", "name": name, "fitted": 1000});
    let constants = ["optimizer_key_lookup_cost", "optimizer_row_lookup_cost"].map(constant);
    serde_json::json!({"format_version": 1, "constants": constants}).to_string()
}
