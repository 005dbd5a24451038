use crate::support::{Ask, session};

/// Each would take minutes, in a loop that returns no row.
const ENDLESS: [&str; 6] = [
    "SELECT COUNT(*) FROM seq_1_to_9000000000 WHERE seq % 2 = 3",
    "SELECT /*+ NO_BNL() */ 1 FROM t x, t y, t z WHERE x.a + y.a + z.a < 0",
    "SELECT /*+ BNL() */ 1 FROM t x, t y, t z WHERE x.a + y.a + z.a < 0",
    "SELECT /*+ HASH_JOIN() */ 1 FROM t x, t y, t z WHERE x.b = y.b AND y.b = z.b AND x.a + y.a < -z.a",
    "SELECT 1 FROM t x WHERE a < (SELECT -COUNT(*) FROM t y, t z WHERE y.a + z.a > x.a)",
    "SELECT SLEEP(600)",
];

#[test]
fn every_loop_can_be_timed_out() {
    let mut session = session(
        "CREATE TABLE t (a INT, b INT);
         INSERT INTO t SELECT seq, 1 FROM seq_1_to_5000",
    );
    for sql in ENDLESS {
        let error = session.error(&format!("SET STATEMENT max_statement_time = 0.05 FOR {sql}"));
        assert_eq!(error.code(), 1969, "{sql}");
    }
}

#[test]
fn memory_past_the_limit_is_an_error_that_names_its_cause() {
    let mut session = session("SET max_query_memory = 1048576");
    let cases = [
        ("SELECT seq FROM seq_1_to_9000000 ORDER BY seq % 7", "a sort"),
        ("SELECT seq FROM seq_1_to_9000000 ORDER BY seq % 7 LIMIT 8000000", "a sort"),
        ("SELECT COUNT(DISTINCT seq + 1) FROM seq_1_to_9000000", "a temporary table"),
        (
            "SELECT /*+ HASH_JOIN() */ 1 FROM seq_1_to_9000000 x, seq_1_to_9000000 y
             WHERE x.seq + 1 = y.seq + 2",
            "a hash join",
        ),
    ];
    for (sql, cause) in cases {
        let error = session.error(sql);
        let message = error.to_string();
        assert_eq!(error.code(), 1037, "{sql}");
        assert!(message.contains(cause) && message.contains("max_query_memory"), "{message}");
    }
    let sql = "SELECT seq FROM seq_1_to_50000 ORDER BY seq * 2 DESC LIMIT 1 OFFSET 999";
    assert_eq!(session.value(sql), "49001");
    session.run("SET tmp_table_size = 65536");
    assert_eq!(session.value("SELECT COUNT(DISTINCT seq + 1) FROM seq_1_to_50000"), "50000");
}
