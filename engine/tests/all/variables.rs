//! System and user variables, and the layers of the cost constants.

use costlab_engine::{Engine, Session};

use crate::support::{Ask, session};

const TABLES: &str = "
    SET explain_cost_digits = 12;
    CREATE TABLE inno (a INT) ENGINE=InnoDB;
    CREATE TABLE aria (a INT) ENGINE=Aria;
    INSERT INTO inno SELECT seq FROM seq_1_to_1000;
    INSERT INTO aria SELECT seq FROM seq_1_to_1000";

fn cost(session: &mut Session, query: &str) -> f64 {
    session.reply(query);
    let status = session.value("SHOW STATUS LIKE 'last_query_cost'");
    status.strip_prefix("Last_query_cost|").unwrap().parse().unwrap()
}

#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() < 0.01 * expected, "{actual} is not {expected}");
}

#[test]
fn an_engines_constant_is_microseconds_and_waits_for_flush_tables() {
    let mut session = session(TABLES);
    let [inno, aria] = ["SELECT * FROM inno", "SELECT * FROM aria"];
    let before = (cost(&mut session, inno), cost(&mut session, aria));

    session.run("SET GLOBAL innodb.optimizer_row_copy_cost = @@innodb.optimizer_row_copy_cost + 2");
    assert_eq!(cost(&mut session, inno), before.0);
    session.run("FLUSH TABLES");
    assert_close(cost(&mut session, inno) - before.0, 2.0);
    assert_eq!(cost(&mut session, aria), before.1);

    session.run("SET @@global.InnoDB.optimizer_row_copy_cost = DEFAULT;\nFLUSH TABLES");
    assert_eq!(cost(&mut session, inno), before.0);
}

#[test]
fn the_where_cost_belongs_to_the_connection() {
    let engine = Engine::new();
    let (mut mine, mut other) = (engine.connect(), engine.connect());
    mine.run(TABLES);
    other.run("SET explain_cost_digits = 12");
    let query = "SELECT * FROM inno WHERE a > 5";
    let before = cost(&mut mine, query);

    mine.run("SET optimizer_where_cost = @@optimizer_where_cost + 3");
    assert_close(cost(&mut mine, query) - before, 3.0);
    assert_eq!(cost(&mut other, query), before);

    mine.run("SET GLOBAL optimizer_where_cost = 0.25");
    assert_eq!(cost(&mut other, query), before);
    assert_eq!(engine.connect().value("SELECT @@optimizer_where_cost"), "0.250000");
    mine.run("SET optimizer_where_cost = DEFAULT");
    assert_eq!(mine.value("SELECT @@session.optimizer_where_cost"), "0.250000");
}

#[test]
fn costs_keep_every_digit_and_any_engine_can_be_named() {
    let mut session = session(
        "SET GLOBAL rocksdb.optimizer_key_copy_cost = 0.012345678901234, optimizer_disk_read_cost = 7",
    );
    assert_eq!(session.value("SELECT @@rocksdb.optimizer_key_copy_cost"), "0.012345678901234");
    let costs = "SELECT optimizer_key_copy_cost, optimizer_disk_read_cost \
                 FROM information_schema.optimizer_costs";
    assert_eq!(
        session.value(&format!("{costs} WHERE engine = 'RocksDB'")),
        "0.012345678901234|7.000000"
    );
    // An engine's own value is stronger than the user's default.
    assert_eq!(session.value("SELECT @@memory.optimizer_disk_read_cost"), "0.000000");
}

#[test]
fn a_wrong_setting_says_what_to_do_and_changes_nothing() {
    let mut session = session("");
    for (setting, code, advice) in [
        ("optimiser_where_cost = 1", 1193, "did you mean 'optimizer_where_cost'?"),
        ("GLOBAL innodb.optimizer_where_cost = 1", 1193, "drop 'innodb.'"),
        ("optimizer_key_copy_cost = 1", 1229, "SET GLOBAL"),
        ("optimizer_where_cost = -1", 1231, "0 to 100000"),
        ("GLOBAL optimizer_disk_read_ratio = 1.5", 1231, "0 to 1"),
        ("optimizer_where_cost = 'x'", 1232, "a number"),
        ("explain_limit = 1.5", 1232, "a whole number"),
        ("optimizer_switch = 'semijon=off'", 1231, "'semijoin=off'"),
        ("autocommit = 2", 1231, "ON or OFF"),
        ("version = 'x'", 1238, "read only"),
        ("time_zone = '+02:00'", 1235, "UTC"),
    ] {
        let error = session.error(&format!("SET explain_limit = 3, @a = 1, {setting}"));
        assert!(error.code() == code && error.to_string().contains(advice), "{setting}: {error}");
    }
    assert_eq!(session.value("SELECT @@explain_limit, @a"), "10|NULL");
}

#[test]
fn a_size_out_of_range_moves_into_it_with_a_warning() {
    let mut session = session("");
    assert_eq!(session.reply("SET join_buffer_size = 1").summary.warnings[0].code, 1292);
    assert_eq!(session.value("SELECT @@join_buffer_size, @@warning_count"), "128|1");
}

#[test]
fn set_statement_lasts_for_one_statement_even_if_it_fails() {
    let mut session = session("SET optimizer_switch = 'mrr=off'");
    let set = "SET STATEMENT optimizer_switch = 'semijoin=off', explain_limit = 2 FOR";
    let read = "SELECT @@explain_limit, @@optimizer_switch LIKE '%semijoin=off%mrr=off%'";
    assert_eq!(session.value(&format!("{set} {read}")), "2|1");
    assert_eq!(session.error(&format!("{set} SELECT nothing")).code(), 1054);
    assert_eq!(session.value(read), "10|0");
    assert_eq!(session.value("SELECT @@optimizer_switch LIKE '%,mrr=off%'"), "1");
}

#[test]
fn every_variable_can_be_put_back_as_it_was_read() {
    let mut session = session("");
    let before = session.rows("SHOW GLOBAL VARIABLES");
    for name in before.iter().map(|row| row.split('|').next().unwrap()) {
        if !["error_count", "in_transaction", "last_insert_id", "warning_count"].contains(&name) {
            session.run(&format!("SET @old = @@global.{name};\nSET GLOBAL {name} = @old"));
        }
    }
    assert_eq!(session.rows("SHOW GLOBAL VARIABLES"), before);
}

#[test]
fn user_variables_keep_their_types() {
    let mut session = session(
        "SET @Price = 1.50, @`odd name` := 'x', @most = (SELECT MAX(seq) FROM seq_1_to_9);
         SELECT seq, DATE '2024-02-29' INTO @n, @day FROM seq_4_to_4",
    );
    let sql = "SELECT @price * 2, @'odd name', @most, @n, @day + INTERVAL 1 DAY";
    assert_eq!(session.value(sql), "3.00|x|9|4|2024-03-01");
    assert_eq!(session.error("SELECT seq FROM seq_1_to_2 INTO @n").code(), 1172);
}

#[test]
fn nothing_runs_under_a_mode_that_would_change_its_meaning() {
    let mut session = session("SET sql_mode = 'PIPES_AS_CONCAT'");
    assert!(session.error("SELECT 'a' || 'b'").to_string().contains("PIPES_AS_CONCAT"));
    session.run("SET sql_mode = DEFAULT, sql_select_limit = 2");
    assert_eq!(session.rows("SELECT seq FROM seq_1_to_9"), ["1", "2"]);
}

#[test]
fn the_trace_is_of_the_last_query_and_survives_being_read() {
    let mut session = session(TABLES);
    let read = "SELECT query, trace LIKE '%inno%' FROM information_schema.optimizer_trace";
    session.run("SELECT * FROM inno");
    assert!(session.rows(read).is_empty());
    session.run("SET optimizer_trace = 'enabled=on';\nSELECT a FROM inno");
    assert_eq!(session.value(read), "SELECT a FROM inno|1");
    assert_eq!(session.value(read), "SELECT a FROM inno|1");
}

#[test]
fn last_query_cost_is_explains_query_cost() {
    let mut session = session(TABLES);
    session.run("SET explain_cost_digits = DEFAULT");
    for query in ["SELECT * FROM inno JOIN aria USING (a)", "SELECT a FROM inno ORDER BY a LIMIT 1"]
    {
        let plan = session.json(&format!("EXPLAIN FORMAT=JSON {query}"));
        let expected = plan["query_block"]["cost_info"]["query_cost"].as_str().unwrap();
        session.run(&format!("FLUSH STATUS;\n{query}"));
        let status = session.value("SHOW STATUS WHERE Variable_name = 'Last_query_cost'");
        assert_eq!(status, format!("Last_query_cost|{expected}"));
    }
}

#[test]
fn optimizer_switch_takes_mysqls_flags_and_a_default_anywhere() {
    let mut session = session(
        "SET optimizer_switch = 'mrr=off';
         SET optimizer_switch = 'use_index_extensions=off,subquery_to_derived=off,default'",
    );
    let flags = session.value("SELECT @@optimizer_switch");
    assert!(flags.contains("extended_keys=off") && flags.contains(",mrr=on"), "{flags}");
}
