//! Tokens, and the kinds of statement.

use costlab_probe::sql::{StatementKind, TokenKind, quote_identifier, quote_literal, tokens};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[test]
fn statements_are_classified_by_what_they_could_do() {
    let selects = [
        "select 1;",
        "-- c\n# c\n/* c */ ((SELECT 1)) UNION (SELECT 2)",
        "WITH c AS (SELECT 1) SELECT REPLACE('a', 'b', 'c') FROM c",
        "WITH c AS (SELECT 1) (SELECT * FROM c)",
        "SELECT 'INTO; DROP', `update`, t.into FROM t LOCK IN SHARE MODE",
        "SET STATEMENT optimizer_switch='semijoin=off' FOR SELECT 1",
        "/*!50100 SELECT 1 */",
    ];
    let changes = [
        "insert into t values (1)",
        "WITH c AS (SELECT 1) UPDATE t, c SET a = 1",
        "SELECT * FROM t FOR UPDATE",
        "SELECT * FROM t INTO OUTFILE '/tmp/x'",
        "SELECT 1 /*!50000 INTO OUTFILE '/tmp/x' */",
        "SET STATEMENT max_statement_time=1 FOR DELETE FROM t",
    ];
    let others = [
        "",
        "TRUNCATE t",
        "ANALYZE DELETE FROM t",
        "CALL p()",
        "SELECT 1; DELETE FROM t",
        "SELECT 1 /*! ; DELETE FROM t */",
        "/*!50100 DROP TABLE t */",
        "SET STATEMENT tx_read_only=0 FOR SELECT f()",
    ];
    for (all, kind) in [
        (&selects[..], StatementKind::Select),
        (&changes, StatementKind::Change),
        (&others, StatementKind::Other),
    ] {
        for sql in all {
            assert_eq!(StatementKind::of(sql), kind, "{sql}");
        }
    }
}

#[test]
fn numbers_names_and_comments_are_told_apart() {
    let found: Vec<_> =
        tokens("2fa 1e-3 0x1F 1--1 `a``b` 'it''s\\'' -- gone").map(|token| token.text).collect();
    assert_eq!(found, ["2fa", "1e-3", "0x1F", "1", "-", "-", "1", "`a``b`", "'it''s\\''"]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn quoted_text_is_one_token(text in r#"[`'"\\;#/*a é\n\x00-]{0,12}"#) {
        let sql = format!("{} {}", quote_identifier(&text), quote_literal(&text));
        let found: Vec<_> = tokens(&sql).collect();
        prop_assert_eq!(found.iter().map(|token| token.kind).collect::<Vec<_>>(), [TokenKind::QuotedName, TokenKind::String]);
        prop_assert_eq!(found[0].name().unwrap(), text);
    }
}
