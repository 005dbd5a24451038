//! A user's statement never changes the database, and never runs past its time.

use std::time::Duration;

use costlab_probe::Error;
use costlab_probe::sql::StatementKind;

use crate::support::{Fixture, QUERIES, on_each_server};

const SLOW: &str = "SELECT COUNT(*) FROM big a, big b, big c WHERE a.pad < CONCAT(b.pad, c.id)";

on_each_server!(changes_are_only_explained, and embedded);
fn changes_are_only_explained(url: &str) {
    let mut fixture = Fixture::loaded(url);
    let state =
        "SELECT CONCAT((SELECT COUNT(*) FROM digit), ' ', COUNT(*), ' ', MAX(pad)) FROM big";
    let before = fixture.scalar(state);
    let changes = QUERIES.lines().filter(|sql| StatementKind::of(sql) == StatementKind::Change);
    for sql in changes.chain(["SELECT * FROM big WHERE a = 7 FOR UPDATE"]) {
        fixture.target.explain(sql).unwrap_or_else(|error| panic!("{sql}: {error}"));
        assert!(matches!(fixture.target.analyze(sql), Err(Error::Unsafe(_))), "{sql}");
        assert!(matches!(fixture.target.run(sql, &mut |_| {}), Err(Error::Unsafe(_))), "{sql}");
    }
    for sql in ["TRUNCATE big", "SELECT 1; DELETE FROM big", "ANALYZE DELETE FROM big"] {
        assert!(matches!(fixture.target.explain(sql), Err(Error::Unsafe(_))), "{sql}");
    }
    assert_eq!(fixture.scalar(state), before);
}

on_each_server!(stored_functions_cannot_write);
fn stored_functions_cannot_write(url: &str) {
    for engine in ["InnoDB", "MyISAM"] {
        let mut fixture = Fixture::empty(url);
        let setup = [
            "CREATE TABLE t (id INT PRIMARY KEY, a INT)",
            "INSERT INTO t VALUES (1, 1), (2, 2)",
            &format!("CREATE TABLE calls_{engine} (n INT) ENGINE={engine}"),
            &format!(
                "CREATE FUNCTION noted() RETURNS INT DETERMINISTIC BEGIN INSERT INTO calls_{engine} VALUES (1); RETURN 1; END"
            ),
            "CREATE VIEW through_view AS SELECT * FROM t WHERE id = noted()",
        ];
        for sql in setup {
            fixture.target.execute(sql).unwrap();
        }
        let select = "SELECT * FROM t WHERE id = noted()";
        assert_eq!(fixture.target.run(select, &mut |_| {}).unwrap_err().code(), Some(1792));
        assert_eq!(fixture.target.analyze(select).unwrap_err().code(), Some(1792));
        for sql in
            [select, "UPDATE t SET a = 0 WHERE id = noted()", "UPDATE through_view SET a = 0"]
        {
            let result = fixture.target.explain(sql);
            assert!(
                result.as_ref().err().is_none_or(Error::concerns_one_statement),
                "{sql}: {result:?}"
            );
        }
        assert_eq!(fixture.scalar(&format!("SELECT COUNT(*) FROM calls_{engine}")), "0");
    }
}

on_each_server!(the_time_limit_stops_a_query_and_keeps_the_connection, and embedded);
fn the_time_limit_stops_a_query_and_keeps_the_connection(url: &str) {
    let mut fixture = Fixture::loaded(url);
    fixture.target.set_time_limit(Some(Duration::from_millis(50)));
    let mut other = fixture.target.connect_again().unwrap();
    for sql in [SLOW, "SELECT SLEEP(600)"] {
        assert!(matches!(other.run(sql, &mut |_| {}), Err(Error::TimedOut(_))), "{sql}");
        assert!(matches!(other.analyze(sql), Err(Error::TimedOut(_))), "{sql}");
    }
    // The limit is for users' statements alone.
    assert_eq!(other.query("SELECT SLEEP(0.1)").unwrap().scalar(), Some("0"));
}

on_each_server!(a_killed_connection_is_not_a_refusal, and embedded);
fn a_killed_connection_is_not_a_refusal(url: &str) {
    let mut fixture = Fixture::empty(url);
    let mut victim = fixture.target.connect_again().unwrap();
    let id = victim.query("SELECT CONNECTION_ID()").unwrap().scalar().unwrap().to_owned();
    fixture.target.execute(&format!("KILL CONNECTION {id}")).unwrap();
    let error = victim.run("SELECT SLEEP(600)", &mut |_| {}).unwrap_err();
    assert!(matches!(error, Error::ConnectionLost { .. }), "{error:?}");

    let Err(Error::Refused(refusal)) = fixture.target.explain("SELECT * FROM missing") else {
        panic!()
    };
    assert_eq!((refusal.code, refusal.sql_state.as_str()), (1146, "42S02"));
}
