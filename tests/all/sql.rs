//! `costlab sql`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::json;

use crate::support::{Sandbox, mariadb11};

fn printed(arguments: &[&str]) -> String {
    Sandbox::new().run(&[&["sql"], arguments].concat()).exits(0).stdout
}

#[test]
fn rows_are_laid_out_as_the_mysql_client_does() {
    let query = r"SELECT 7 AS number, 'a\tb\\' AS text, NULL AS nothing";
    assert_eq!(printed(&["-e", query]), "number\ttext\tnothing\n7\ta\\tb\\\\\tNULL\n");
    assert_eq!(printed(&["-B", "-N", "-r", "-e", query]), "7\ta\tb\\\tNULL\n");
    assert_eq!(printed(&["-e", "SELECT 1 FROM DUAL WHERE 0"]), "");
    assert_eq!(
        printed(&["-e", r"SELECT 1 AS a, 'x' AS long_name\G"]),
        format!("{0} 1. row {0}\n        a: 1\nlong_name: x\n", "*".repeat(27))
    );
    insta::assert_snapshot!(printed(&["-t", "-e", r"SELECT 7 AS number, '日本\nb\Z' AS text"]), @r"
    +--------+---------+
    | number | text    |
    +--------+---------+
    |      7 | 日本    |
    |        | b\u{1a} |
    +--------+---------+
    ");
}

#[test]
fn json_has_a_line_for_each_statement() {
    let script = "CREATE TABLE t AS SELECT 1.50 AS a, NULL + 1 AS b, X'FF' AS c; SELECT * FROM t";
    let output = printed(&["--format", "json", "-e", script]);
    let lines: Vec<serde_json::Value> = output.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(lines[0]["affected_rows"], 1);
    assert_eq!(lines[1]["columns"], json!(["a", "b", "c"]));
    assert_eq!(lines[1]["rows"], json!([["1.50", null, "0xFF"]]));
}

#[test]
fn an_error_names_its_file_and_line_and_stops_the_script() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a b.sql", "SELECT 1;\n\n-- wrong\nSELECT 2,\n  FROM t;\nSELECT 3;\nSELECT 'open");
    let run = sandbox.run(&["sql", "-N", "a b.sql"]).exits(1);
    assert_eq!(run.stdout, "1\n");
    assert!(run.stderr.starts_with("ERROR 1064 (42000) at line 5 in 'a b.sql': "), "{run:?}");

    let run = sandbox.run(&["sql", "-N", "-f", "a b.sql"]).exits(1);
    assert_eq!(run.stdout, "1\n3\n");
    assert!(
        run.stderr.lines().nth(1).unwrap().starts_with("ERROR 1064 (42000) at line 7"),
        "{run:?}"
    );
    assert!(sandbox.run(&["sql", "missing.sql"]).exits(2).stderr.contains("missing.sql"));
}

#[test]
fn a_pipe_is_answered_statement_by_statement() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&["sql", "-B", "-N"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut input = child.stdin.take().unwrap();
    for number in 1..=3 {
        writeln!(input, "SELECT {number} * 2;").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), (number * 2).to_string());
    }
    // Whoever read the rows has gone, which ends even an endless result quietly.
    drop(answers);
    writeln!(input, "SELECT seq FROM seq_1_to_9000000000;").unwrap();
    assert!(child.wait().unwrap().success());
}

#[test]
fn scripts_are_read_as_people_save_them() {
    let script = "select 'é' -- one\r\n;\r\ndelimiter //\r\nsource more.sql//\r\nSELECT 3; //\r\nquit//\r\nSELECT 4";
    let utf16: Vec<u8> =
        format!("\u{feff}{script}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let sandbox = Sandbox::new();
    sandbox.write("main.sql", utf16).write("more.sql", b"SELECT 'caf\xE9'");
    assert_eq!(sandbox.run(&["sql", "-N", "main.sql"]).exits(0).stdout, "é\ncafé\n3\n");

    sandbox.write("loop.sql", "source loop.sql");
    assert!(sandbox.run(&["sql", "loop.sql"]).exits(1).stderr.contains("16 deep"));
}

#[test]
fn warnings_go_to_standard_error() {
    let trigger = "CREATE TRIGGER stamp BEFORE INSERT ON t FOR EACH ROW SET NEW.a = 1";
    let run = Sandbox::new().run(&["sql", "-e", trigger]).exits(0);
    assert!(
        run.stdout.is_empty() && run.stderr.contains("Skipped CREATE TRIGGER stamp"),
        "{run:?}"
    );
}

const SCAN: &str = "SET explain_cost_digits = 1;
    CREATE TABLE t AS SELECT seq FROM seq_1_to_1000; SELECT * FROM t WHERE seq + 1 = 0;";

fn scan_cost(sandbox: &Sandbox, arguments: &[&str]) -> f64 {
    let run =
        sandbox.run(&[&["sql", "--show-query-costs", "-e", SCAN], arguments].concat()).exits(0);
    run.stdout.strip_prefix("Last_query_cost: ").unwrap().trim().parse().unwrap()
}

#[test]
fn constants_come_from_the_command_line_or_a_costs_file() {
    let sandbox = Sandbox::new();
    let constant = json!({"engine": "InnoDB", "name": "optimizer_row_copy_cost", "fitted": 50.0});
    sandbox.write("costs.json", json!({"format_version": 1, "constants": [constant]}).to_string());
    assert_eq!(scan_cost(&sandbox, &[]).round(), 0.0);
    assert_eq!(scan_cost(&sandbox, &["--costs", "costs.json"]).round(), 50.0);
    assert_eq!(scan_cost(&sandbox, &["--set", "innodb.optimizer-row-copy-cost=20"]).round(), 20.0);

    assert_eq!(
        printed(&["--set", "tmp_table_size=2m", "-Ne", "SELECT @@tmp_table_size"]),
        "2097152\n"
    );
    let run = sandbox.run(&["sql", "--set", "optimizer_were_cost=1", "-e", ""]).exits(2);
    assert!(run.stderr.contains("did you mean 'optimizer_where_cost'"), "{run:?}");
}

#[test]
fn backslash_q_turns_costs_on_and_off() {
    let output = printed(&["-N", "-e", "SELECT 1;\n\\Q\nSELECT 2;\n\\Q\nSELECT 3;"]);
    let starts: Vec<_> = output.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(starts, ["1", "2", "Last_query_cost:", "3"]);
}

#[test]
fn a_workload_brings_its_database_and_its_settings() {
    let sandbox = Sandbox::new();
    sandbox
        .write("shop/schema.sql", "CREATE TABLE t AS SELECT seq FROM seq_1_to_5;")
        .write("shop/all.sql", "SELECT * FROM t")
        .write("shop/costlab.toml", "[session]\njoin_cache_level = 1\n");
    let query = "SELECT DATABASE(), SUM(seq), @@join_cache_level FROM t";
    assert_eq!(
        sandbox.run(&["sql", "--workload", "shop", "-N", "-e", query]).exits(0).stdout,
        "shop\t15\t1\n"
    );
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn a_server_can_be_the_target() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.txt", "1\n2\n");
    let script = "CREATE TEMPORARY TABLE t (a INT); LOAD DATA LOCAL INFILE 'rows.txt' INTO TABLE t;
                  SELECT SUM(a), VERSION() LIKE '%costlab%' FROM t; SELECT nothing";
    let run = sandbox.run(&["sql", "--target", &mariadb11(), "-N", "-e", script]).exits(1);
    assert_eq!(run.stdout, "3\t0\n");
    assert!(run.stderr.starts_with("ERROR 1054 (42S22) at line 2: "), "{run:?}");
}

#[test]
fn a_schemas_user_variable_may_be_named_like_a_setting() {
    let sandbox = Sandbox::new();
    let schema = "SET @names = 7; CREATE TABLE t AS SELECT seq FROM seq_1_to_9 WHERE seq <= @names";
    sandbox.write("w/schema.sql", schema).write("w/q.sql", "SELECT 1");
    let run = sandbox.run(&["sql", "--workload", "w", "-N", "-e", "SELECT COUNT(*) FROM t"]);
    assert_eq!(run.exits(0).stdout, "7\n");
}

#[test]
fn a_dump_that_names_no_character_set_keeps_its_letters_and_its_bytes() {
    let sandbox = Sandbox::new();
    let dump =
        b"CREATE TABLE t (letters TEXT, bytes BLOB); INSERT INTO t VALUES ('caf\xE9','\xFF');";
    sandbox.write("w/schema.sql", dump);
    let run =
        sandbox.run(&["sql", "--workload", "w", "-N", "-e", "SELECT letters, HEX(bytes) FROM t"]);
    assert_eq!(run.exits(0).stdout, "café\tFF\n");
}

#[test]
#[cfg_attr(not(has_clients), ignore = "set COSTLAB_TEST_CLIENTS")]
fn rows_on_a_terminal_keep_their_lines() {
    let line =
        format!("'{}' sql -B -N -e 'SELECT 1 UNION SELECT 2'", env!("CARGO_BIN_EXE_costlab"));
    let run = Sandbox::new().shell(&format!("script -qec \"{line}\" /dev/null")).exits(0);
    assert_eq!(run.stdout, "1\r\n2\r\n");
}
