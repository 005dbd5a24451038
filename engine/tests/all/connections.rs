//! Several connections, transactions, and the ways to stop a statement.

use std::io;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use costlab_engine::{Client, ColumnType, Engine, Error, Row, Session};

use crate::support::{Ask, session};

const ENDLESS: &str = "SELECT SUM(a.seq ^ b.seq) FROM seq_1_to_10000000 a, seq_1_to_10000000 b";

/// Starts a statement on connection 2, and returns connection 1 once that is running its plan.
fn beside(sql: String) -> (Session, JoinHandle<(Error, Session)>) {
    let engine = Engine::new();
    let (mut watcher, mut worker) = (engine.connect(), engine.connect());
    let running = thread::spawn(move || (worker.error(&sql), worker));
    while watcher.execute("SHOW EXPLAIN FOR 2").is_err() {
        assert!(!running.is_finished(), "{:?}", running.join().map(|(error, _)| error));
        thread::sleep(Duration::from_millis(2));
    }
    (watcher, running)
}

#[test]
fn a_running_query_can_be_seen_explained_and_killed() {
    let (mut watcher, running) = beside(ENDLESS.to_owned());
    let listed = "SELECT command, db, info FROM information_schema.processlist WHERE id = 2";
    assert_eq!(watcher.value(listed), format!("Query|test|{ENDLESS}"));
    assert_eq!(watcher.rows("EXPLAIN FOR CONNECTION 2").len(), 2);
    assert_eq!(watcher.value("SHOW WARNINGS"), format!("Note|1003|{ENDLESS}"));
    let progress = watcher.value("SHOW ANALYZE FORMAT=JSON FOR 2");
    assert!(
        progress.contains("r_query_time_in_progress_ms") && !progress.contains("r_total_time_ms")
    );

    watcher.run("KILL QUERY 2");
    let (error, mut worker) = running.join().unwrap();
    assert_eq!((error.code(), error.sql_state()), (1317, "70100"));
    assert_eq!(watcher.value(listed), "Sleep|test|NULL");
    assert_eq!(watcher.error("SHOW EXPLAIN FOR 2").code(), 1933);
    assert_eq!(worker.value("SELECT CONNECTION_ID()"), "2");
    drop(worker);
    assert_eq!(watcher.error("KILL 2").code(), 1094);
}

#[test]
fn a_query_that_counts_no_rows_cannot_be_analyzed_but_can_be_killed() {
    let (mut watcher, running) = beside(format!("SET STATEMENT count_rows = OFF FOR {ENDLESS}"));
    assert!(watcher.error("SHOW ANALYZE FOR 2").to_string().contains("count_rows"));
    watcher.run("KILL QUERY 2");
    let (error, mut worker) = running.join().unwrap();
    assert_eq!(error.code(), 1317);
    worker.run("SET count_rows = OFF");
    let tree = worker.value("EXPLAIN ANALYZE SELECT seq FROM seq_1_to_9 WHERE seq % 3 = 0");
    assert!(tree.lines().next().unwrap().ends_with("rows=3 loops=1)"), "{tree}");
}

#[test]
fn a_killed_connection_stays_dead() {
    let (mut watcher, running) = beside(ENDLESS.to_owned());
    watcher.run("KILL 2");
    let (error, mut worker) = running.join().unwrap();
    assert_eq!((error.code(), worker.error("SELECT 1").code()), (1927, 1927));
    assert_eq!(watcher.rows("SHOW PROCESSLIST").len(), 1);
}

#[test]
fn a_killed_change_leaves_nothing() {
    let (mut watcher, running) = beside(format!("CREATE TABLE t AS {ENDLESS}"));
    watcher.run("KILL QUERY 2");
    assert_eq!(running.join().unwrap().0.code(), 1317);
    assert!(watcher.rows("SHOW TABLES").is_empty());
}

#[test]
fn show_analyze_is_safe_while_queries_end() {
    let engine = Engine::new();
    let (mut watcher, mut worker) = (engine.connect(), engine.connect());
    let mut seen = 0;
    let (stop, stopped) = std::sync::mpsc::channel::<()>();
    let working = thread::spawn(move || {
        while stopped.try_recv().is_err() {
            worker
                .run("ANALYZE SELECT COUNT(*) FROM seq_1_to_300 a JOIN seq_1_to_300 b USING (seq)");
        }
    });
    while seen < 100 && !working.is_finished() {
        match watcher.execute("SHOW ANALYZE FORMAT=JSON FOR 2") {
            Ok(reply) => {
                seen += usize::from(reply.rows[0].text(0).unwrap().contains("query_block"))
            }
            Err(error) => assert_eq!(error.code(), 1933),
        }
    }
    stop.send(()).unwrap();
    working.join().unwrap();
}

#[test]
fn max_statement_time_stops_a_query() {
    let mut session = session("");
    let error = session.error(&format!("SET STATEMENT max_statement_time = 0.05 FOR {ENDLESS}"));
    assert_eq!(error.code(), 1969);
}

#[test]
fn rows_stream_and_a_client_can_stop_them() {
    struct FirstThree(Vec<String>);
    impl Client for FirstThree {
        fn row(&mut self, row: &Row) -> io::Result<()> {
            self.0.push(row.text(0).unwrap().into());
            if self.0.len() == 3 { Err(io::ErrorKind::BrokenPipe.into()) } else { Ok(()) }
        }
    }
    let mut client = FirstThree(Vec::new());
    let error = session("").stream("SELECT seq FROM seq_1_to_9000000000", &mut client).unwrap_err();
    assert_eq!((error.code(), client.0.join(",")), (1160, "1,2,3".to_owned()));
}

#[test]
fn a_reply_has_types_counts_and_ids() {
    let mut session =
        session("CREATE TABLE t (id INT AUTO_INCREMENT KEY, price DECIMAL(5,2), b BLOB)");
    let summary = session.reply("INSERT INTO t (price) VALUES (1), (2)").summary;
    assert_eq!((summary.affected_rows, summary.last_insert_id), (2, 1));
    assert_eq!(session.value("SELECT ROW_COUNT(), LAST_INSERT_ID()"), "2|1");
    let columns = session.reply("SELECT *, 'x' FROM t").columns;
    assert_eq!(
        columns.iter().map(|column| column.column_type).collect::<Vec<_>>(),
        [
            ColumnType::Integer,
            ColumnType::Decimal { scale: 2 },
            ColumnType::Binary,
            ColumnType::Text
        ]
    );
}

#[test]
fn files_come_from_the_caller_or_are_forbidden() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), "1\n").unwrap();
    let from_server = format!("LOAD DATA INFILE {:?} INTO TABLE t", file.path());
    let mut session = session("CREATE TABLE t (a INT)");
    session.run(&from_server);
    session.forbid_server_files();
    assert_eq!(session.error(&from_server).code(), 1290);
    session.load("LOAD DATA LOCAL INFILE 'any' INTO TABLE t", &b"2\n3\n"[..]).unwrap();
    assert_eq!(session.rows("SELECT a FROM t"), ["1", "2", "3"]);
}

#[test]
fn read_only_is_enforced() {
    let mut session = session("CREATE TABLE t (a INT)");
    for (start, end) in [
        ("START TRANSACTION READ ONLY", "COMMIT"),
        ("SET TRANSACTION READ ONLY;\nBEGIN", "ROLLBACK"),
        ("SET SESSION TRANSACTION READ ONLY", "SET tx_read_only = 0"),
    ] {
        session.run(start);
        for change in ["INSERT INTO t VALUES (1)", "ANALYZE DELETE FROM t", "DROP TABLE t"] {
            assert_eq!(session.error(change).code(), 1792, "{start}: {change}");
        }
        session.run(&format!("EXPLAIN DELETE FROM t;\n{end};\nINSERT INTO t VALUES (1)"));
    }
    assert_eq!(session.value("SELECT COUNT(*) FROM t"), "3");
}

#[test]
fn a_rollback_that_cannot_undo_says_so() {
    let mut session = session("CREATE TABLE t (a INT)");
    for (before, warnings) in [
        ("BEGIN;\nSELECT * FROM t", 0),
        ("BEGIN;\nINSERT INTO t VALUES (1)", 1),
        ("INSERT INTO t VALUES (1)", 0),
        ("SET autocommit = 0;\nINSERT INTO t VALUES (1)", 1),
        ("INSERT INTO t VALUES (1);\nCOMMIT", 0),
    ] {
        session.run(before);
        assert_eq!(session.reply("ROLLBACK").summary.warning_count, warnings, "{before}");
    }
}
