//! Indexes against table scans, and what the optimizer learns from them.

use costlab_engine::Session;

use super::random::Workload;
use crate::support::{Ask, session};

/// Returns the table's rows after each change.
fn change_and_check(seed: u64, engine: &str, pool_bytes: u64) -> Vec<Vec<String>> {
    let mut workload = Workload::new(seed);
    let mut session = session(&format!("SET GLOBAL innodb_buffer_pool_size = {pool_bytes}"));
    session.run(&workload.create_table(engine));
    let mut history = Vec::new();
    for step in 0..24 {
        let change = workload.change();
        if let Err(error) = session.execute(&change) {
            assert_eq!(error.code(), 1062, "{change}: {error}");
        }
        history.push(session.rows(Workload::ALL_ROWS));
        for index in 0..workload.indexes.len() {
            let condition = workload.condition(index);
            let columns = if step % 2 == 0 {
                workload.columns_of(index)
            } else {
                "id, name, w, s".to_owned()
            };
            let mut with = |hint: &str| {
                session.sorted_rows(&format!("SELECT {columns} FROM r {hint} WHERE {condition}"))
            };
            let by_index = with(&format!("FORCE INDEX (i{index})"));
            assert_eq!(
                by_index,
                with("USE INDEX ()"),
                "seed {seed}, {engine}, i{index}: {condition}"
            );
        }
    }
    history
}

#[test]
fn every_engine_keeps_its_indexes_in_step_with_its_rows() {
    for seed in 0..2 {
        let in_memory = change_and_check(seed, "InnoDB", 0);
        assert!(in_memory.iter().any(|rows| rows.len() > 30));
        for (engine, pool_bytes) in
            [("InnoDB", 40_000), ("Aria", 40_000 * (seed % 2)), ("MEMORY", 0)]
        {
            assert_eq!(
                change_and_check(seed, engine, pool_bytes),
                in_memory,
                "seed {seed}, {engine}"
            );
        }
    }
}

fn table_of_plan(session: &mut Session, query: &str) -> serde_json::Value {
    let mut plan = session.json(&format!("ANALYZE FORMAT=JSON {query}"));
    let tables = plan["query_block"]["nested_loop"].as_array_mut().unwrap();
    tables.last_mut().unwrap()["table"].take()
}

#[test]
fn a_dive_counts_a_range_exactly() {
    for engine in ["InnoDB", "Aria", "MEMORY"] {
        let mut session = session(&format!(
            "CREATE TABLE t (id INT PRIMARY KEY, a INT, KEY (a) USING BTREE) ENGINE={engine};
             INSERT INTO t SELECT seq, seq * 7919 % 5000 FROM seq_1_to_5000"
        ));
        let table = table_of_plan(
            &mut session,
            "SELECT a FROM t FORCE INDEX (a) WHERE a >= 1234 AND a < 3579",
        );
        assert_eq!(
            (table["rows"].as_f64(), table["r_rows"].as_f64()),
            (Some(2345.0), Some(2345.0))
        );
    }
}

#[test]
fn rows_per_key_leave_out_nulls_and_follow_the_data() {
    let mut session = session(
        "CREATE TABLE t (id INT PRIMARY KEY, a VARCHAR(9), KEY (a));
         INSERT INTO t SELECT seq, IF(seq > 1000, NULL, CONCAT('v', seq % 100)) FROM seq_1_to_3000",
    );
    let join =
        "SELECT STRAIGHT_JOIN t.id FROM seq_1_to_2 JOIN t FORCE INDEX (a) ON a = CONCAT('v', seq)";
    assert_eq!(table_of_plan(&mut session, join)["rows"].as_f64(), Some(10.0));
    session.run("UPDATE t SET a = 'v1' WHERE id BETWEEN 1001 AND 1200");
    assert_eq!(
        table_of_plan(&mut session, join)["rows"].as_f64(),
        Some(10.0),
        "under a tenth changed"
    );
    session.run("UPDATE t SET a = 'v1' WHERE id BETWEEN 1201 AND 2000");
    assert_eq!(table_of_plan(&mut session, join)["rows"].as_f64(), Some(20.0));
}

#[test]
fn histograms_exist_only_when_asked_for_and_then_know_the_skew() {
    let mut session = session(
        "CREATE TABLE t (a INT, day DATE, s VARCHAR(9));
         INSERT INTO t SELECT IF(seq % 2, 7, seq), '2000-01-01' + INTERVAL seq DAY,
             IF(seq % 5, CONCAT('k', 10000 + seq), NULL) FROM seq_1_to_10000;
         ANALYZE TABLE t",
    );
    let error_of = |session: &mut Session, condition: &str| {
        let table = table_of_plan(session, &format!("SELECT * FROM t WHERE {condition}"));
        (table["filtered"].as_f64().unwrap() - table["r_filtered"].as_f64().unwrap()).abs()
    };
    assert!(error_of(&mut session, "a = 7") > 15.0);
    session.run("ANALYZE TABLE t PERSISTENT FOR ALL");
    for condition in
        ["a = 7", "a = 8", "a > 9000", "day < '2003-05-06'", "s >= 'K17777'", "s IS NULL"]
    {
        assert!(error_of(&mut session, condition) < 0.3, "{condition}");
    }
    session.run("ALTER TABLE t ADD COLUMN first_one INT FIRST");
    assert!(error_of(&mut session, "a = 7") < 0.3);
    session.run("ANALYZE TABLE t DROP HISTOGRAM ON a");
    assert!(error_of(&mut session, "a = 7") > 15.0);
}
