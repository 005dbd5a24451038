//! LOAD DATA's formats, and what it does with bad lines.

use crate::support::{Ask, session};

const TABLE: &str =
    "CREATE TABLE t (id INT PRIMARY KEY, a VARCHAR(20), b VARCHAR(20) DEFAULT 'none')";

/// The rows after a load, and the codes of its warnings.
fn load(clauses: &str, input: &[u8]) -> (Vec<String>, Vec<u16>) {
    let mut session = session(TABLE);
    let summary = session.load(format!("LOAD DATA LOCAL INFILE 'x' {clauses}"), input).unwrap();
    let codes = summary.warnings.iter().map(|warning| warning.code).collect();
    (session.rows("SELECT id, IFNULL(a, '<null>'), b FROM t"), codes)
}

#[track_caller]
fn assert_loads(clauses: &str, input: &[u8], rows: &[&str]) {
    let (loaded, warnings) = load(&format!("INTO TABLE t {clauses}"), input);
    assert_eq!(loaded, rows);
    assert!(warnings.is_empty(), "{warnings:?}");
}

#[test]
fn reads_tabs_and_escapes_by_default() {
    let input = b"1\t\\N\tx\\ty\\\\\n2\tNULL\ttwo\\\nlines\n3\t\tlast";
    assert_loads("", input, &["1|<null>|x\ty\\", "2|NULL|two\nlines", "3||last"]);
}

#[test]
fn reads_csv_as_a_spreadsheet_saves_it() {
    let clauses = r#"FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"' LINES TERMINATED BY '\r\n' IGNORE 1 LINES"#;
    let input =
        "\u{feff}id,a,b\r\n1,\"a, \"\"b\"\"\",\"c\r\nd\"\r\n2,NULL,\"NULL\"\r\n3,5\" nail,\"é\"";
    assert_loads(
        clauses,
        input.as_bytes(),
        &["1|a, \"b\"|c\r\nd", "2|<null>|NULL", "3|5\" nail|é"],
    );
}

#[test]
fn a_file_that_is_cut_short_loses_nothing() {
    let clauses = r#"INTO TABLE t FIELDS TERMINATED BY ',' ENCLOSED BY '"'"#;
    assert_eq!(load(clauses, b"1,"), (vec!["1|<null>|".to_owned()], vec![1261]));
    assert!(load(&format!("{clauses} (id, a, @b)"), b"1,a\n").1.is_empty());
    assert_eq!(load(clauses, b"1,a,\"b").0, ["1|a|\"b"]);
}

#[test]
fn reads_long_terminators_prefixes_and_other_character_sets() {
    assert_loads("FIELDS TERMINATED BY '|'", b"1|a|b|\n", &["1|a|b"]);
    assert_loads(
        "FIELDS TERMINATED BY '::' LINES STARTING BY '>>'",
        b"skip\nx>>1::a:b::c\n",
        &["1|a:b|c"],
    );
    assert_loads("CHARACTER SET latin1", b"1\tcaf\xE9\t\n", &["1|café|"]);
}

#[test]
fn sets_columns_from_variables() {
    let input = b"a\t1\tx\nb\t2\t\\N\n";
    assert_loads(
        "(a, id, @tail) SET b = CONCAT(a, id, IFNULL(@tail, '?'))",
        input,
        &["1|a|a1x", "2|b|b2?"],
    );
}

#[test]
fn a_terminator_may_straddle_two_reads() {
    let input: String = (0..20_000).map(|id| format!("{id}<>a<>b</>")).collect();
    let (rows, warnings) =
        load("INTO TABLE t FIELDS TERMINATED BY '<>' LINES TERMINATED BY '</>'", input.as_bytes());
    assert_eq!(rows, (0..20_000).map(|id| format!("{id}|a|b")).collect::<Vec<_>>());
    assert!(warnings.is_empty());
}

#[test]
fn a_local_file_warns_of_bad_lines_and_goes_on() {
    let input = b"1\ta\n2\ta\tb\tc\n2\tagain\tb\nx\ta\tb\n";
    let (rows, warnings) = load("INTO TABLE t", input);
    assert_eq!(rows, ["0|a|b", "1|a|", "2|a|b"]);
    assert_eq!(warnings, [1261, 1262, 1062, 1366]);
    assert_eq!(load("REPLACE INTO TABLE t", b"2\ta\tb\n2\tagain\tb\n").0, ["2|again|b"]);
}

#[test]
fn any_other_file_loads_whole_or_not_at_all() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "1\ta\tb\n2\ta\n").unwrap();
    let mut session = session(TABLE);
    let error =
        session.error(&format!("LOAD DATA INFILE '{}' INTO TABLE t", file.path().display()));
    assert_eq!(
        (error.code(), error.to_string().as_str()),
        (1261, "Row 2 doesn't contain data for all columns")
    );
    assert_eq!(session.value("SELECT COUNT(*) FROM t"), "0");
}

#[test]
fn a_short_line_leaves_columns_empty_and_replace_stays_strict() {
    let mut session = session("CREATE TABLE t (a INT PRIMARY KEY, b INT DEFAULT 7, c TEXT)");
    session.load("LOAD DATA LOCAL INFILE '' INTO TABLE t", &b"1\n"[..]).unwrap();
    assert_eq!(session.value("SELECT * FROM t"), "1|0|NULL");
    let replace = "LOAD DATA LOCAL INFILE '' REPLACE INTO TABLE t (a)";
    assert_eq!(session.load(replace, &b"2\n\\N\n"[..]).unwrap_err().code(), 1263);
}
