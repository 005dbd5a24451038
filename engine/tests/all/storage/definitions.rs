//! What the engine's definitions do where MariaDB cannot be the judge.

use crate::support::{Ask, session};

#[test]
fn show_create_table_makes_the_same_table_again() {
    let mut session = session(
        r"CREATE TABLE `odd ``name` (
            a VARCHAR(20) DEFAULT (CONCAT('it''s\\', 'x')) COMMENT 'two\nlines',
            b VARBINARY(4) DEFAULT x'FF00', c VARCHAR(30) AS (CONCAT(a, '\\')), CHECK (a <> '\\'));
          ALTER TABLE `odd ``name` RENAME COLUMN a TO `new a`",
    );
    let show = "SHOW CREATE TABLE `odd ``name`";
    let before = session.value(show);
    session.run("DROP TABLE `odd ``name`");
    session.reply(before.split_once('|').unwrap().1);
    assert_eq!(session.value(show), before);
    session.run("INSERT INTO `odd ``name` VALUES ()");
    assert_eq!(session.value("SELECT HEX(b), c FROM `odd ``name`"), r"FF00|it's\x\");
}

#[test]
fn a_counter_that_runs_out_replaces_no_row() {
    for (declared, last) in [("TINYINT", 127), ("BIGINT UNSIGNED", u64::MAX)] {
        let mut session = session(&format!(
            "SET sql_mode = '';
             CREATE TABLE t (id {declared} AUTO_INCREMENT PRIMARY KEY, a INT);
             INSERT INTO t VALUES ({last}, 1)"
        ));
        assert_eq!(session.error("REPLACE INTO t (a) VALUES (2)").code(), 1264);
        assert_eq!(session.value("SELECT a FROM t"), "1");
    }
}

#[test]
fn a_rebuild_keeps_values_that_strict_mode_would_not_take() {
    let mut session = session(
        "CREATE TABLE t (e ENUM('a'));
         INSERT IGNORE INTO t VALUES ('unknown');
         ALTER TABLE t ADD day DATE NOT NULL",
    );
    assert_eq!(session.value("SELECT e + 0, day FROM t"), "0|0000-00-00");
}

#[test]
fn what_the_engine_lacks_is_named_in_a_warning() {
    let reply = session("").reply(
        "CREATE TABLE t (a INT, n INT(4) ZEROFILL AUTO_INCREMENT, body TEXT, place POINT,
            PRIMARY KEY (a, n), FULLTEXT (body)) ENGINE=MyISAM PARTITION BY HASH (a)",
    );
    let warnings = format!("{:?}", reply.summary.warnings);
    for feature in ["AUTO_INCREMENT", "point", "FULLTEXT", "partitions"] {
        assert!(warnings.contains(feature), "{feature}: {warnings}");
    }
}
