//! Loading rows, and a session's settings.

use costlab_probe::Error;

use crate::support::{Fixture, on_each_server};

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
