//! Cutting scripts into statements.

use costlab_workloads::{Splitter, Statement, statements};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn split(script: impl AsRef<[u8]>) -> Vec<Statement> {
    statements(script.as_ref()).unwrap().map(Result::unwrap).collect()
}

fn texts(script: impl AsRef<[u8]>) -> Vec<String> {
    split(script).into_iter().map(|statement| statement.sql).collect()
}

#[test]
fn a_delimiter_in_a_quote_or_a_comment_ends_nothing() {
    let script = "SELECT ';', \"\\\";\", `;`, 'a\\\\'; # ;\nSELECT /* ; ' */ 1 -- it's;\n, 1--1;;\n/* ;\n; */ SELECT\n'\n;'";
    let expected = [
        "SELECT ';', \"\\\";\", `;`, 'a\\\\'",
        "SELECT /* ; ' */ 1 -- it's;\n, 1--1",
        "SELECT\n'\n;'",
    ];
    assert_eq!(texts(script), expected);
    assert_eq!(split(script).iter().map(|statement| statement.line).collect::<Vec<_>>(), [1, 2, 5]);
}

#[test]
fn a_dump_keeps_its_executable_comments_and_routines() {
    let dump = "/*M!999999\\- enable the sandbox mode */ \n-- dump\n/*!40101 SET NAMES utf8mb4 */;\n\
        delimiter $$\nCREATE PROCEDURE p() BEGIN DO 1; END$$\nDELIMITER ;\nCREATE TABLE t (\ndelimiter INT);";
    let expected = [
        "/*!40101 SET NAMES utf8mb4 */",
        "CREATE PROCEDURE p() BEGIN DO 1; END",
        "CREATE TABLE t (\ndelimiter INT)",
    ];
    assert_eq!(texts(dump), expected);
}

#[test]
fn a_name_belongs_to_the_next_statement() {
    let script = "-- name: one\n-- about it\nSELECT 1;\nSELECT 2 -- name: no\n;\n#Name:  année 2 \nSELECT 3; /* name: four */ SELECT 4";
    let names: Vec<_> = split(script).into_iter().map(|statement| statement.name).collect();
    assert_eq!(
        names.iter().map(Option::as_deref).collect::<Vec<_>>(),
        [Some("one"), None, Some("année 2"), Some("four")]
    );
}

#[test]
fn the_clients_commands_are_obeyed() {
    let found = split("SELECT \\N\\G SELECT oops\\c\\Q SELECT 2\\g\nsource a b.sql\nSELECT 3");
    let found: Vec<_> =
        found.iter().map(|statement| (statement.sql.as_str(), statement.vertical)).collect();
    assert_eq!(
        found,
        [
            ("SELECT \\N", true),
            ("\\Q", false),
            ("SELECT 2", false),
            ("source a b.sql", false),
            ("SELECT 3", false)
        ]
    );
}

#[test]
fn every_encoding_gives_the_same_statements() {
    let script = "-- name: café\nSELECT 'é'\n  FROM t;\n";
    let utf16 = std::iter::once(0xFEFF)
        .chain(script.replace('\n', "\r\n").encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin1 = script.chars().map(|c| c as u8).collect();
    let saved: [Vec<u8>; 4] =
        [utf16, latin1, format!("\u{feff}{script}").into(), script.replace('\n', "\r").into()];
    for bytes in saved {
        assert_eq!(split(bytes), split(script));
    }
}

#[test]
fn two_files_can_be_joined_with_their_byte_order_marks() {
    assert_eq!(texts("\u{feff}DO 1;\n\u{feff}DO 2;".as_bytes()), ["DO 1", "DO 2"]);
}

#[test]
fn binary_strings_keep_their_bytes() {
    assert_eq!(texts(b"DO 'caf\xC3\xA9', _binary '\xFF\\0\\''"), ["DO 'café', _binary  X'FF0027'"]);
    assert_eq!(texts(b"/*!40101 SET NAMES utf8mb4 */; DO '\xE9'")[1], "DO  X'E9'");
}

#[test]
fn another_code_page_is_refused_where_it_would_change_a_value() {
    assert_eq!(texts(b"-- \xD2\xEE\xE2\xE0\xF0\nDO 'cr\xE9\xE9'"), ["DO 'créé'"]);
    let error = statements(&b"DO 1;\nDO '\xD2\xEE\xE2\xE0\xF0';"[..])
        .unwrap()
        .find_map(Result::err)
        .unwrap();
    assert!(error.line == 2 && error.message.ends_with("save the file as UTF-8"));
}

#[test]
fn what_is_never_closed_is_named_with_its_line() {
    for (script, message) in [
        ("DO 1;\nDO\n'a;\nDO 2;", "the quote ' is never closed"),
        ("DO 1;\n\n/* DO 2;", "the comment is never closed"),
    ] {
        let error = statements(script.as_bytes()).unwrap().find_map(Result::err).unwrap();
        assert_eq!((error.line, error.message.as_str()), (3, message));
    }
}

#[test]
fn a_statement_comes_out_with_the_line_that_ends_it() {
    let mut splitter = Splitter::default();
    assert!(splitter.push_line(b"SELECT").unwrap().is_empty() && !splitter.is_idle());
    assert_eq!(splitter.push_line(b"1; -- done").unwrap()[0].sql, "SELECT\n1");
    assert!(splitter.is_idle());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn joined_statements_come_apart_again(values in prop::collection::vec(r#"[;'"`\\#/*é \n-]{0,8}"#, 1..6)) {
        let quoted = |value: &String| format!("DO {}", costlab_probe::sql::quote_literal(value));
        let expected: Vec<_> = values.iter().map(quoted).collect();
        prop_assert_eq!(texts(expected.join(";")), expected);
    }
}
