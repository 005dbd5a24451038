//! What is left of transactions in an engine that has none.

use crate::support::{Ask, session};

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
