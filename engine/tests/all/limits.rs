//! Large statements work, even on a small stack, and absurd ones are refused.

use costlab_engine::Session;

use crate::support::{Ask, session};

const TABLE: &str = "CREATE TABLE t (id INT PRIMARY KEY, a INT, KEY (a));
                     INSERT INTO t SELECT seq, seq * 2 FROM seq_1_to_100";

fn on_small_stack(test: impl FnOnce(&mut Session) + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(move || test(&mut session(TABLE))).unwrap().join().unwrap();
}

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect::<Vec<_>>().join(separator)
}

#[test]
fn five_thousand_ors_flat_or_nested() {
    on_small_stack(|session| {
        let flat = joined(5000, " OR ", |n| format!("a = {}", n * 4));
        assert_eq!(session.value(&format!("SELECT COUNT(*) FROM t WHERE {flat}")), "50");
        let nested = "(".repeat(5000) + &joined(5000, " OR ", |n| format!("a = {})", n * 4));
        assert_eq!(session.value(&format!("SELECT COUNT(*) FROM t WHERE {nested}")), "50");

        session.run(&format!("CREATE VIEW v AS SELECT * FROM t WHERE {nested}"));
        assert_eq!(session.value("SELECT COUNT(*) FROM v"), "50");
    });
}

#[test]
fn an_in_list_of_a_hundred_thousand() {
    on_small_stack(|session| {
        let list = joined(100_000, ",", |n| (n * 3).to_string());
        assert_eq!(session.value(&format!("SELECT COUNT(*) FROM t WHERE a IN ({list})")), "33");
    });
}

#[test]
fn the_rows_of_an_insert_do_not_count_as_tokens() {
    on_small_stack(|session| {
        session
            .run("CREATE TABLE wide (a INT, b INT, c INT, d INT, e INT, f INT, g INT) ENGINE=Aria");
        let rows = joined(130_000, ",", |n| format!("({n},-1,2,3,4,5,NULL)"));
        session.run(&format!("INSERT INTO wide VALUES {rows}"));
        assert_eq!(session.value("SELECT MAX(a), SUM(b) FROM wide"), "130000|-130000");
    });
}

#[test]
fn any_depth_is_answered_or_refused() {
    type Shape = fn(usize) -> String;
    let shapes: [Shape; 12] = [
        |n| format!("SELECT {}a{} FROM t", "(".repeat(n), ")".repeat(n)),
        |n| format!("SELECT a{} FROM t", "+a".repeat(n)),
        |n| format!("SELECT {}a FROM t", "~".repeat(n)),
        |n| format!("SELECT {}a{} FROM t", "ABS(".repeat(n), ")".repeat(n)),
        |n| format!("SELECT {}a{} FROM t", "CASE WHEN a THEN ".repeat(n), " END".repeat(n)),
        |n| format!("SELECT {}1{}", "(SELECT ".repeat(n), ")".repeat(n)),
        |n| format!("SELECT 1 FROM {}t{}", "(".repeat(n), ")".repeat(n)),
        |n| format!("SELECT 1{}", " UNION SELECT 1 EXCEPT SELECT 2".repeat(n / 2)),
        |n| format!("INSERT INTO t VALUES ({}0{}, 0)", "(".repeat(n), ")".repeat(n)),
        |n| format!("UPDATE t SET a = a WHERE {}a{}", "(".repeat(n), " OR id)".repeat(n)),
        |n| {
            format!("CREATE OR REPLACE TABLE c (a INT CHECK ({}a{}))", "(".repeat(n), ")".repeat(n))
        },
        |n| format!("{}SELECT 1", "SET STATEMENT explain_limit=1 FOR ".repeat(n)),
    ];
    on_small_stack(move |session| {
        for shape in shapes {
            session.reply(&shape(50));
            for depth in [1_990, 9_900] {
                if let Err(error) = session.execute(shape(depth)) {
                    assert!([1062, 1473].contains(&error.code()), "{}: {error}", shape(2));
                }
            }
            assert_eq!(session.error(&shape(20_100)).code(), 1473, "{}", shape(2));
        }
    });
}

#[test]
fn too_many_tokens_are_refused() {
    let error = session("").error(&format!("SELECT 1 IN (1{})", ",1".repeat(1_000_000)));
    assert_eq!(error.code(), 1153);
}

#[test]
fn a_thousand_selects_in_one_union() {
    let parts = joined(1000, " UNION ", |number| format!("SELECT {}", number % 700));
    assert_eq!(session("").rows(&parts).len(), 700);
}

#[test]
fn sixty_four_tables_in_one_join() {
    let tables = joined(64, ", ", |number| format!("t t{}", number * 27 % 64));
    let links =
        joined(63, " AND ", |number| format!("t{}.id = t{number}.a - t{number}.id", number - 1));
    let sql = format!("SELECT t0.id, t63.a FROM {tables} WHERE {links} AND t40.id = 7");
    assert_eq!(session(TABLE).value(&sql), "7|14");
}

#[test]
fn deep_sums_are_answered_up_to_the_limit() {
    let mut session = session(TABLE);
    let sum =
        |terms| format!("SELECT {} FROM t WHERE id = 1", joined(terms, "+", |_| "a".to_owned()));
    assert_eq!(session.value(&sum(1900)), "3800");
    assert_eq!(session.error(&sum(2100)).code(), 1473);
    session.run(&format!("CREATE VIEW deep (total) AS {}", sum(1900)));
    assert_eq!(session.value("SELECT * FROM deep"), "3800");
}

#[test]
fn statements_that_double_at_each_step_are_refused() {
    let mut session = session(TABLE);
    let doubling =
        joined(50, ", ", |n| format!("w{n} AS (SELECT x.id FROM w{0} x, w{0} y)", n - 1));
    let error =
        session.error(&format!("WITH w0 AS (SELECT id FROM t), {doubling} SELECT * FROM w50"));
    assert!(error.to_string().contains("too large"), "{error}");

    let between = "(".repeat(50) + "a" + &" BETWEEN 0 AND id)".repeat(50);
    assert!(session.error(&format!("SELECT {between} FROM t")).to_string().contains("too large"));
}
