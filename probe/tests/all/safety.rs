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

on_each_server!(rows_load_with_their_escapes, and embedded);
fn rows_load_with_their_escapes(url: &str) {
    let mut fixture = Fixture::empty(url);
    fixture
        .target
        .execute("CREATE TABLE `a b` (id INT PRIMARY KEY, v VARCHAR(20)) CHARSET=utf8mb4")
        .unwrap();
    assert_eq!(fixture.target.load("a b", "1\tit's\\té\\\\\n2\t\\N\n".as_bytes()).unwrap(), 2);
    let rows = fixture.target.query("SELECT v FROM `a b` ORDER BY id").unwrap().rows;
    assert_eq!([rows[0].text(0), rows[1].text(0)], [Some("it's\té\\"), None]);
}

on_each_server!(another_connection_has_the_same_session, and embedded);
fn another_connection_has_the_same_session(url: &str) {
    let mut fixture = Fixture::empty(url);
    fixture.target.set_session("optimizer_switch", "'semijoin=off'").unwrap();
    fixture.target.set_session("optimizer_switch", "'index_merge=off'").unwrap();
    assert!(matches!(fixture.target.set_session("autocommit", "0"), Err(Error::Unsafe(_))));
    fixture.target.reconnect().unwrap();
    let flags = fixture.scalar("SELECT @@optimizer_switch");
    assert!(flags.contains("semijoin=off") && flags.contains("index_merge=off"), "{flags}");
    assert_eq!(fixture.scalar("SELECT DATABASE()"), fixture.name);
}

on_each_server!(a_mistyped_variable_gets_the_nearest_name, and embedded);
fn a_mistyped_variable_gets_the_nearest_name(url: &str) {
    let error = Fixture::empty(url).target.set_session("optimizer_swich", "''").unwrap_err();
    assert!(error.to_string().ends_with("; did you mean 'optimizer_switch'?"), "{error}");
}
