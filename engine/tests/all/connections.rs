//! Several connections, and the ways to stop a statement.

use std::io;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use costlab_engine::{Client, Engine, Error, Row, Session};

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
fn readers_see_whole_statements_and_writers_lose_none() {
    let engine = Engine::new();
    engine.connect().run(
        "CREATE TABLE t (id INT PRIMARY KEY, n INT, KEY (n));
         INSERT INTO t SELECT seq, 0 FROM seq_1_to_300",
    );
    std::thread::scope(|threads| {
        for _ in 0..3 {
            threads.spawn(|| {
                let mut session = engine.connect();
                for _ in 0..20 {
                    session.run("UPDATE t SET n = n + 1");
                    assert_eq!(session.value("SELECT COUNT(*), COUNT(DISTINCT n) FROM t"), "300|1");
                }
            });
        }
    });
    assert_eq!(engine.connect().value("SELECT DISTINCT n FROM t"), "60");
}

#[test]
fn a_temporary_table_hides_a_table_from_its_own_connection_only() {
    let engine = Engine::new();
    let (mut own, mut other) = (engine.connect(), engine.connect());
    own.run("CREATE TABLE t SELECT 'shared' AS a;\nCREATE TEMPORARY TABLE t SELECT 'own' AS a");
    assert_eq!([own.value("SELECT a FROM t"), other.value("SELECT a FROM t")], ["own", "shared"]);
    own.run("DROP TABLE t");
    assert_eq!(own.value("SELECT a FROM t"), "shared");
}
