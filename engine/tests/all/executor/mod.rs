//! Each iterator against a model of what it should return. `check` first makes sure that the plan
//! really holds the iterator.

mod access;
mod joins;
mod limits;
mod operators;
mod subqueries;

use costlab_engine::Session;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::support::Ask;

/// A row of a table that [`fill`] made.
#[derive(Clone, Copy)]
struct Record {
    id: i64,
    a: Option<i64>,
    b: Option<i64>,
}

/// Makes a table whose `a` and `b` are below `values`, or now and then NULL.
fn fill(session: &mut Session, table: &str, rows: i64, values: i64) -> Vec<Record> {
    let mut random = SmallRng::seed_from_u64(table.bytes().map(u64::from).sum());
    let mut value = || random.random_bool(0.9).then(|| random.random_range(0..values));
    let records: Vec<_> = (1..=rows).map(|id| Record { id, a: value(), b: value() }).collect();
    let tuple = |it: &Record| format!("({}, {}, {}, 'row {0}')", it.id, text(it.a), text(it.b));
    let tuples: Vec<_> = records.iter().map(tuple).collect();
    session.run(&format!(
        "CREATE TABLE {table} (id INT PRIMARY KEY, a INT, b INT, pad VARCHAR(40));
         INSERT INTO {table} VALUES {}",
        tuples.join(",")
    ));
    records
}

fn text(value: Option<impl ToString>) -> String {
    value.map_or("NULL".to_owned(), |value| value.to_string())
}

/// Asserts that a query's plan mentions `iterator`, and that it returns these rows in any order.
#[track_caller]
fn check(
    session: &mut Session,
    sql: &str,
    iterator: &str,
    expected: impl IntoIterator<Item = String>,
) {
    let (mut rows, mut expected) = (session.rows(sql), Vec::from_iter(expected));
    let plan = session.value(&format!("EXPLAIN ANALYZE {sql}"));
    assert!(plan.contains(iterator), "{sql}\nhas no '{iterator}':\n{plan}");
    rows.sort();
    expected.sort();
    assert!(!expected.is_empty(), "{sql} tests nothing");
    assert_eq!(rows, expected, "{sql}\n{plan}");
    let top = plan.lines().next().unwrap();
    assert!(top.ends_with(&format!("rows={} loops=1)", rows.len())), "{sql}\n{plan}");
}
