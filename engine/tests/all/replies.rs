//! What a caller gets from a statement, and gives to one.

use costlab_engine::ColumnType;

use crate::support::{Ask, session};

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
