//! Long statements are answered, and those that expand without bound are refused.

use crate::support::{Ask, session};

const TABLE: &str = "CREATE TABLE t (id INT PRIMARY KEY, a INT, KEY (a));
                     INSERT INTO t SELECT seq, seq * 2 FROM seq_1_to_100;";

fn list(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect::<Vec<_>>().join(separator)
}

#[test]
fn a_hundred_thousand_values_in_a_list() {
    let values = list(100_000, ",", |number| (number * 3).to_string());
    assert_eq!(
        session(TABLE).value(&format!("SELECT COUNT(*) FROM t WHERE a IN ({values})")),
        "33"
    );
}

#[test]
fn five_thousand_ors_flat_or_bracketed() {
    let mut session = session(TABLE);
    let flat = list(5000, " OR ", |number| format!("a = {}", number * 3));
    assert_eq!(session.value(&format!("SELECT COUNT(*) FROM t WHERE {flat}")), "33");
    let nested = "(".repeat(5000) + &list(5000, " OR ", |number| format!("a = {})", number * 3));
    assert_eq!(session.value(&format!("SELECT COUNT(*) FROM t WHERE {nested}")), "33");
}

#[test]
fn a_thousand_selects_in_one_union() {
    let parts = list(1000, " UNION ", |number| format!("SELECT {}", number % 700));
    assert_eq!(session("").rows(&parts).len(), 700);
}

#[test]
fn sixty_four_tables_in_one_join() {
    let tables = list(64, ", ", |number| format!("t t{}", number * 27 % 64));
    let links =
        list(63, " AND ", |number| format!("t{}.id = t{number}.a - t{number}.id", number - 1));
    let sql = format!("SELECT t0.id, t63.a FROM {tables} WHERE {links} AND t40.id = 7");
    assert_eq!(session(TABLE).value(&sql), "7|14");
}

#[test]
fn deep_sums_are_answered_up_to_the_limit() {
    let mut session = session(TABLE);
    let sum =
        |terms| format!("SELECT {} FROM t WHERE id = 1", list(terms, "+", |_| "a".to_owned()));
    assert_eq!(session.value(&sum(1900)), "3800");
    assert_eq!(session.error(&sum(2100)).code(), 1473);
    session.run(&format!("CREATE VIEW deep (total) AS {}", sum(1900)));
    assert_eq!(session.value("SELECT * FROM deep"), "3800");
}

#[test]
fn statements_that_double_at_each_step_are_refused() {
    let mut session = session(TABLE);
    let doubling = list(50, ", ", |n| format!("w{n} AS (SELECT x.id FROM w{0} x, w{0} y)", n - 1));
    let error =
        session.error(&format!("WITH w0 AS (SELECT id FROM t), {doubling} SELECT * FROM w50"));
    assert!(error.to_string().contains("too large"), "{error}");

    let between = "(".repeat(50) + "a" + &" BETWEEN 0 AND id)".repeat(50);
    assert!(session.error(&format!("SELECT {between} FROM t")).to_string().contains("too large"));
}
