//! The memory limit, the buffer pool, and statements too large to write at once.

use costlab_engine::Session;

use crate::support::{Ask, session};

const FILL: &str = "INSERT INTO t SELECT seq, REPEAT('x', 1000) FROM seq_1_to_3000";

#[test]
fn a_statement_past_the_memory_limit_is_refused_whole() {
    let mut session = session(
        "CREATE TABLE t (id INT PRIMARY KEY, pad TEXT);
         INSERT INTO t VALUES (0, 'kept');
         SET GLOBAL max_data_memory = 2000000",
    );
    let error =
        session.error("INSERT INTO t SELECT seq, REPEAT('x', 1000) FROM seq_1_to_1000000000");
    assert_eq!(error.code(), 1114);
    assert!(error.to_string().contains("max_data_memory"), "{error}");
    assert_eq!(session.value("SELECT * FROM t"), "0|kept");
}

#[test]
fn a_pool_holds_more_than_memory_would_and_rows_can_still_be_deleted() {
    let mut session = session("CREATE TABLE t (id INT PRIMARY KEY, pad TEXT)");
    session.run(FILL);
    session.run("SET GLOBAL max_data_memory = 2000000;\nDELETE FROM t WHERE id = 1");
    assert_eq!(session.error("INSERT INTO t VALUES (1, '')").code(), 1114);
    session.run("SET GLOBAL innodb_buffer_pool_size = 100000;\nINSERT INTO t VALUES (1, '')");
    assert_eq!(session.error("SET GLOBAL innodb_buffer_pool_size = 0").code(), 1114);
    assert_eq!(session.value("SELECT COUNT(*), SUM(LENGTH(pad)) FROM t"), "3000|2999000");
}

/// The pages that a scan read from the file, and its cost.
fn scan(session: &mut Session) -> (u64, f64) {
    let plan = session.json("ANALYZE FORMAT=JSON SELECT MAX(pad) FROM t");
    let stats = &plan["query_block"]["nested_loop"][0]["table"]["r_engine_stats"];
    assert!(stats["pages_accessed"].as_u64().unwrap() >= 375);
    (stats["pages_read_count"].as_u64().unwrap_or(0), plan["query_block"]["cost"].as_f64().unwrap())
}

#[test]
fn a_small_pool_makes_a_scan_read_the_file_and_cost_more() {
    for engine in ["InnoDB", "Aria"] {
        let mut session =
            session(&format!("CREATE TABLE t (id INT PRIMARY KEY, pad TEXT) ENGINE={engine}"));
        session.run(FILL);
        let (reads, cost_in_memory) = scan(&mut session);
        assert_eq!(reads, 0);

        session.run("SET GLOBAL innodb_buffer_pool_size = 100000");
        let (reads, cost_on_disk) = scan(&mut session);
        assert!(
            reads >= 360 && cost_on_disk > 1.5 * cost_in_memory,
            "{reads} {cost_on_disk} {cost_in_memory}"
        );

        session.run(&format!("SET GLOBAL {engine}.optimizer_disk_read_ratio = 0;\nFLUSH TABLES"));
        assert!(scan(&mut session).1 <= cost_in_memory, "the user's ratio wins");
        session.run("SET GLOBAL innodb_buffer_pool_size = 0");
        assert_eq!(scan(&mut session).0, 0);
    }
}

#[test]
fn a_statement_of_several_batches_sees_its_earlier_rows() {
    for engine in ["InnoDB", "Aria"] {
        let mut session = session(&format!(
            "CREATE TABLE t (id INT PRIMARY KEY, n INT, pad LONGBLOB, KEY (n)) ENGINE={engine};
             INSERT INTO t SELECT seq % 25, 1, REPEAT(x'78', 1000000) FROM seq_1_to_75
                 ON DUPLICATE KEY UPDATE n = n + 1;
             UPDATE t SET id = id + 100"
        ));
        let summary =
            "SELECT COUNT(*), MIN(id), SUM(LENGTH(pad)) FROM t FORCE INDEX (n) WHERE n = 3";
        assert_eq!(session.value(summary), "25|100|25000000");
    }
}
