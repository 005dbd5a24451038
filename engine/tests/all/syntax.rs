//! Statements mean what they mean to MariaDB, and a wrong one is pointed at.

use mysql::prelude::Queryable;
use rand::prelude::*;

use crate::support::{Ask, session};

#[test]
fn operators_bind_as_in_mariadb() {
    let mut session = session("");
    for (expression, value) in [
        ("1 OR 0 XOR 1", "1"),
        ("1 XOR 1 AND 0", "1"),
        ("0 || 1 && 0", "0"),
        ("NOT 1 = 2", "1"),
        ("!1 = 2", "0"),
        ("2 * 3 ^ 1", "4"),
        ("1 + 2 << 1", "6"),
        ("1 | 2 & 4", "1"),
        ("7 MOD 4 * 2", "6"),
        ("7 DIV 2 * 2", "6"),
        ("2 = 2 IN (1)", "0"),
        ("0 = 5 BETWEEN 6 AND 7", "1"),
        ("1 = NULL IS NULL", "1"),
        ("'a' LIKE 'a' = 1", "1"),
        ("BINARY 'a' = 'A'", "0"),
        ("1--1", "2"),
        ("1<-1", "0"),
        ("1<@unset", "NULL"),
    ] {
        assert_eq!(session.value(&format!("SELECT {expression}")), value, "{expression}");
    }
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn random_chains_of_operators_agree_with_mariadb() {
    const OPERATORS: &[&str] = &[
        "OR",
        "XOR",
        "AND",
        "=",
        "<",
        "<=>",
        "!=",
        "|",
        "&",
        "<<",
        "+",
        "*",
        "DIV",
        "%",
        "^",
        "LIKE",
        "IS NULL =",
        "IS NOT TRUE AND",
        "IN (1, 2) =",
        "NOT BETWEEN 1 AND",
        "AND NOT",
        "+ !",
    ];
    let url = std::env::var("COSTLAB_TEST_MARIADB11").unwrap();
    let mut server = mysql::Conn::new(url.as_str()).unwrap();
    let mut session = session("");
    let mut random = StdRng::seed_from_u64(7);
    let mut compared = 0;
    for _ in 0..1500 {
        let mut sql = format!("SELECT {}", random.random_range(0..4));
        for _ in 0..4 {
            sql += &format!(
                " {} {}",
                OPERATORS.choose(&mut random).unwrap(),
                random.random_range(0..4)
            );
        }
        if let Ok(Some(expected)) = server.query_first::<Option<String>, _>(&sql) {
            assert_eq!(session.value(&sql), expected.as_deref().unwrap_or("NULL"), "{sql}");
            compared += 1;
        }
    }
    assert!(compared > 1000, "MariaDB took only {compared}");
}

#[test]
fn literals_and_comments() {
    let mut session = session("");
    for (items, row) in [
        (r#"'it''s', "say ""hi""", 'a\'b', N'n' 'o'"#, r#"it's|say "hi"|a'b|no"#),
        (r"HEX('\0\b\n\r\t\Z\\\q'), 'a\%'", r"00080A0D091A5C71|a\%"),
        ("X'4142', 0x43, b'1000100' + 0, 0b11 + 0, .5, 1.e1", "AB|C|68|3|0.5|10"),
        ("1 /* no */ + # no\n 2 -- no", "3"),
        ("1 /*!40101 + 1 */ /*! + 2 */ /*M!100100 + 4 */", "8"),
        ("1 /*!80000 + 1 */ /*M!999999 + 2 */ /*!999999 + 4 */", "1"),
    ] {
        assert_eq!(session.value(&format!("SELECT {items}")), row, "{items}");
    }
}

#[test]
fn a_string_may_hold_any_bytes() {
    let mut session = session("CREATE TABLE t (b BLOB, s TEXT)");
    session.execute(b"INSERT INTO t VALUES ('\xFF\\0\xFE', 'a'), (_binary '\xC3', 'b')").unwrap();
    session.run("SET NAMES latin1");
    session.execute(b"INSERT INTO t VALUES (NULL, 'caf\xE9')").unwrap();
    assert_eq!(session.rows("SELECT HEX(b), s FROM t"), ["FF00FE|a", "C3|b", "NULL|café"]);
}

#[test]
fn other_databases_keywords_are_names() {
    let mut session = session(
        "CREATE TABLE sample (top INT, format INT, `end` INT, 1st INT, value INT, status INT);
         INSERT sample VALUE (1, 2, 3, 4, 5, 6)",
    );
    let sql = "SELECT top, view.format sort, end, view.1st, value, status FROM sample view";
    assert_eq!(session.value(sql), "1|2|3|4|5|6");
}

#[test]
fn replace_and_values_are_also_functions_and_value_is_a_name() {
    let mut session = session(
        "CREATE TABLE value (id INT KEY, s TEXT, value INT);
         INSERT INTO value (id, s) VALUE (1, 'a');
         INSERT INTO value VALUES (1, 'b', 5)
           ON DUPLICATE KEY UPDATE s = REPLACE(s, 'a', 'c'), value = VALUES(value);
         UPDATE value SET s = INSERT(s, 1, 0, 'x'), value = value + 1",
    );
    let sql = "SELECT REPLACE(s, 'x', 'y'), value FROM value FOR UPDATE OF value SKIP LOCKED";
    assert_eq!(session.value(sql), "yc|6");
}

#[test]
fn a_condition_belongs_to_the_last_join_without_one() {
    let mut session = session("");
    let tables = "SELECT COUNT(*), COUNT(c.seq) FROM seq_1_to_3 a";
    for (joins, counts) in [
        ("JOIN seq_1_to_4 b JOIN seq_1_to_2 c ON c.seq = a.seq", "8|8"),
        ("STRAIGHT_JOIN seq_1_to_4 b LEFT JOIN seq_1_to_2 c ON c.seq = a.seq", "12|8"),
        ("LEFT JOIN seq_1_to_4 b JOIN seq_1_to_2 c ON c.seq = b.seq ON b.seq = a.seq", "3|2"),
        ("LEFT JOIN (seq_1_to_4 b, seq_1_to_2 c) ON b.seq = a.seq AND c.seq = a.seq", "3|2"),
        (", ((SELECT 1 seq) UNION (SELECT 2)) c", "6|6"),
    ] {
        assert_eq!(session.value(&format!("{tables} {joins}")), counts, "{joins}");
    }
}

#[test]
fn columns_are_named_by_their_text() {
    let sql = "SELECT seq, t.seq, (seq), seq  +  1, 'text', null, count( * ), @a, 1 'one' \
               FROM seq_1_to_1 t";
    let names: Vec<_> = session("").reply(sql).columns.into_iter().map(|c| c.name).collect();
    assert_eq!(
        names,
        ["seq", "seq", "seq", "seq  +  1", "text", "NULL", "count( * )", "@a", "one"]
    );
}

#[test]
fn a_syntax_error_has_its_line_and_column() {
    let mut session = session("CREATE TABLE t (a INT, b INT)");
    for (sql, position, ending) in [
        ("SELECT 'é',\n  1 +\n  FROM t", (3, 3), "expected an expression near 'FROM t'"),
        ("SELECT 'é', CAST(1 AS)", (1, 22), "near ')'"),
        ("SELECT ABS(1 +)", (1, 15), "expected an expression near ')'"),
        ("SELECT a FROM\n", (1, 14), "expected a name at the end of the statement"),
        ("SELECT 1; SELECT 2", (1, 11), "near 'SELECT 2'"),
        ("SELECT\n'open", (2, 1), "a quote is never closed near ''open'"),
        ("INSERT INTO t VALUES (1, 2),\n(3 4, 5)", (2, 4), "expected ',' or ')' near '4, 5)'"),
        (
            "SELECT * FROM t LEFT JOIN t u",
            (1, 30),
            "expected ON or USING at the end of the statement",
        ),
        ("SELEKT 1", (1, 1), "expected a statement near 'SELEKT 1'"),
    ] {
        let error = session.error(sql);
        assert_eq!((error.code(), error.sql_state()), (1064, "42000"), "{sql}");
        assert_eq!(error.position(), Some(position), "{sql}: {error}");
        assert!(error.to_string().ends_with(ending), "{sql}: {error}");
    }
    assert_eq!(session.value("SELECT COUNT(*) FROM t"), "0");
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    let mut session = session("CREATE TABLE t (a INT)");
    for (sql, name) in [
        ("SELECT * FROM t FULL OUTER JOIN t u ON 1", "FULL OUTER JOIN"),
        ("SELECT a FROM t INTO OUTFILE 'x'", "INTO OUTFILE"),
        ("SELECT a FROM t GROUP BY a DESC", "GROUP BY ... DESC"),
        ("SELECT MATCH (a) AGAINST ('x') FROM t", "MATCH"),
        ("DELETE FROM t RETURNING a", "RETURNING"),
        ("CALL p()", "CALL"),
        ("SHOW GRANTS", "SHOW GRANTS"),
        ("EXPLAIN ANALYZE FOR CONNECTION 1", "EXPLAIN ANALYZE FOR CONNECTION"),
    ] {
        let error = session.error(sql);
        assert!(error.code() == 1235 && error.to_string().contains(name), "{sql}: {error}");
    }
}

#[test]
fn damaged_statements_meet_no_bug() {
    let script = concat!(
        include_str!("../scripts/session/dump.sql"),
        include_str!("../scripts/session/show.sql")
    );
    let words: Vec<_> = script.split_inclusive([' ', '(', ')', ',', '\'']).collect();
    let mut session = session("");
    let mut random = StdRng::seed_from_u64(11);
    for statement in crate::support::statements(script) {
        for _ in 0..25 {
            let mut parts: Vec<_> = statement.split_inclusive([' ', '(', ')', ',', '\'']).collect();
            let at = random.random_range(0..parts.len());
            match random.random_range(0..3) {
                0 => parts.truncate(at),
                1 => parts[at] = "",
                _ => parts[at] = words.choose(&mut random).unwrap(),
            }
            let damaged = parts.concat();
            assert_ne!(session.execute(&damaged).err().map(|e| e.code()), Some(1815), "{damaged}");
        }
        let _ = session.execute(statement);
    }
}
