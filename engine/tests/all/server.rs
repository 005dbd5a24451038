//! The engine over the wire.

use std::io::{ErrorKind, Write};

use costlab_engine::{Engine, Server, ServerOptions};
use mysql::prelude::Queryable;
use mysql::{Conn, LocalInfileHandler, OptsBuilder, Value};

fn with_password(password: Option<&str>) -> ServerOptions {
    let mut options = ServerOptions::default();
    options.password = password.map(str::to_owned);
    options
}

fn start(password: Option<&str>) -> OptsBuilder {
    let address = ([127, 0, 0, 1], 0).into();
    let server = Server::bind(&Engine::new(), address, with_password(password)).unwrap();
    let port = server.address().unwrap().port();
    std::thread::spawn(move || server.run());
    OptsBuilder::new().ip_or_hostname(Some("127.0.0.1")).tcp_port(port).user(Some("ann"))
}

fn code<T: std::fmt::Debug>(result: mysql::Result<T>) -> u16 {
    match result {
        Err(mysql::Error::MySqlError(error)) => error.code,
        other => panic!("expected the server's error, and got {other:?}"),
    }
}

#[test]
fn rows_counts_and_errors_arrive() {
    let mut client = Conn::new(start(None)).unwrap();
    client.query_drop("CREATE TABLE t (id INT AUTO_INCREMENT KEY, s TEXT, b BLOB)").unwrap();
    client.query_drop("INSERT INTO t (s, b) VALUES ('é😀', X'00FF'), (NULL, '')").unwrap();
    assert_eq!((client.affected_rows(), client.last_insert_id()), (2, 1));
    let rows: Vec<(i32, Option<String>, Vec<u8>)> = client.query("SELECT * FROM t").unwrap();
    assert_eq!(rows, [(1, Some("é😀".to_owned()), vec![0, 255]), (2, None, vec![])]);
    assert_eq!(client.query_first("SELECT USER()").unwrap(), Some("ann@127.0.0.1".to_owned()));

    let row: mysql::Row = client.query_first("SELECT s, b FROM t").unwrap().unwrap();
    let charsets: Vec<_> = row.columns().iter().map(mysql::Column::character_set).collect();
    assert_eq!(charsets, [45, 63]);

    assert_eq!(code(client.query_drop("SELECT * FROM nothing")), 1146);
    let fails_on_row_two = "SELECT (SELECT seq FROM seq_1_to_2 WHERE seq <= id) FROM t";
    assert_eq!(code(client.query::<u64, _>(fails_on_row_two)), 1242);

    client.query_drop("SET @a = 1").unwrap();
    client.reset().unwrap();
    assert_eq!(client.query_first("SELECT @a IS NULL").unwrap(), Some(true));
}

#[test]
fn a_value_may_span_packets() {
    let mut client = Conn::new(start(None)).unwrap();
    let text = "x".repeat(17 << 20);
    assert!(client.query_first(format!("SELECT '{text}' AS x")).unwrap() == Some(text));
}

#[test]
fn files_come_from_the_client_alone() {
    let handler = LocalInfileHandler::new(|name, file| match name {
        b"good" => file.write_all(b"1\n2\n"),
        _ => file.write_all("1\n".repeat(100_000).as_bytes()),
    });
    let mut client = Conn::new(start(None).local_infile_handler(Some(handler))).unwrap();
    client.query_drop("CREATE TABLE t (a INT PRIMARY KEY)").unwrap();
    assert_eq!(code(client.query_drop("LOAD DATA LOCAL INFILE 'long' INTO TABLE nothing")), 1146);
    client.query_drop("LOAD DATA LOCAL INFILE 'good' INTO TABLE t").unwrap();

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), "3\n").unwrap();
    client.reset().unwrap();
    assert_eq!(
        code(client.query_drop(format!("LOAD DATA INFILE {:?} INTO TABLE t", file.path()))),
        1290
    );
    assert_eq!(client.query::<i32, _>("SELECT a FROM t").unwrap(), [1, 2]);
}

#[test]
fn the_password_and_the_database_are_checked() {
    let login = start(Some("open sesame"));
    assert_eq!(code(Conn::new(login.clone())), 1045);
    assert_eq!(code(Conn::new(login.clone().pass(Some("open barley")))), 1045);
    let login = login.pass(Some("open sesame"));
    assert_eq!(code(Conn::new(login.clone().db_name(Some("nothing")))), 1049);
    let mut client = Conn::new(login.db_name(Some("mysql"))).unwrap();
    assert_eq!(client.query_first("SELECT DATABASE()").unwrap(), Some("mysql".to_owned()));
}

#[test]
fn only_loopback_goes_without_a_password() {
    let check = |address: &str, password| with_password(password).check(address.parse().unwrap());
    for address in ["0.0.0.0:0", "[::]:0", "192.0.2.1:0"] {
        assert_eq!(check(address, None).unwrap_err().kind(), ErrorKind::PermissionDenied);
        assert!(check(address, Some("")).is_err() && check(address, Some("secret")).is_ok());
    }
    assert!(check("127.0.0.2:0", None).is_ok() && check("[::1]:0", None).is_ok());
}

#[test]
fn prepared_statements_carry_every_type_both_ways() {
    let mut client = Conn::new(start(None)).unwrap();
    client.query_drop("CREATE TABLE t (i BIGINT, u BIGINT UNSIGNED, f DOUBLE, n DECIMAL(5,2), s TEXT, b BLOB, d DATETIME(6), t TIME(6), z INT)").unwrap();
    let values = vec![
        Value::Int(i64::MIN),
        Value::UInt(u64::MAX),
        Value::Double(0.1),
        "-1.50".into(),
        "it's ?".into(),
        Value::Bytes(vec![0, 255]),
        Value::Date(2024, 2, 29, 23, 59, 58, 7),
        Value::Time(true, 2, 3, 4, 5, 6),
        Value::NULL,
    ];
    client.exec_drop("INSERT INTO t VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", values.clone()).unwrap();

    let query = client.prep("SELECT * FROM t WHERE i < ? AND s <> '?' /* ? */ LIMIT ?").unwrap();
    assert_eq!((query.num_params(), query.num_columns()), (2, 9));
    let row: mysql::Row = client.exec_first(&query, (0, 1)).unwrap().unwrap();
    assert_eq!(row.unwrap(), values);
    assert_eq!(client.exec_first::<mysql::Row, _, _>(&query, (0, 0)).unwrap(), None);

    // A value is never a position, and a long one is sent ahead in pieces.
    let ordered: Vec<u64> =
        client.exec("SELECT seq FROM seq_1_to_2 ORDER BY ?, seq DESC", (1,)).unwrap();
    assert_eq!(ordered, [2, 1]);
    assert_eq!(
        client.exec_first("SELECT LENGTH(?)", ("x".repeat(17 << 20),)).unwrap(),
        Some(17 << 20)
    );

    assert_eq!(code(client.prep("SELECT nothing FROM t WHERE i = ?")), 1054);
    assert_eq!(code(client.prep("CREATE VIEW v AS SELECT ?")), 1295);
    assert_eq!(code(client.query_drop("SELECT ?")), 1064);
}

#[test]
fn a_request_runs_its_statements_up_to_the_first_error() {
    let mut client = Conn::new(start(None)).unwrap();
    let request = "CREATE TABLE t (a INT); INSERT INTO t VALUES (1); \
CREATE TRIGGER b BEFORE INSERT ON t FOR EACH ROW BEGIN IF 1 THEN DELETE FROM t; END IF; DELETE FROM t; END; \
CREATE TRIGGER i BEFORE INSERT ON t FOR EACH ROW IF 1 THEN DO 1; DELETE FROM t; END IF; \
SELECT ';'; SELECT a FROM t; SELECT nothing; DROP TABLE t; -- no more";
    let mut results = client.query_iter(request).unwrap();
    let mut answers = Vec::new();
    while let Some(rows) = results.iter() {
        answers.extend(rows.map(|row| row.map_or("error".to_owned(), mysql::from_row)));
    }
    drop(results);
    assert_eq!(answers, [";", "1", "error"]);
    assert_eq!(client.query_first("SELECT COUNT(*) FROM t; -- no more").unwrap(), Some(1));
}
