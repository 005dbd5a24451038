//! `show` and `explain`.

use crate::support::{self, Run, Sandbox};

const MEASURED: &str = "\
-> Sort: o.total  (actual time=9..9.5 rows=1200 loops=1)
    -> Stream results  (cost=8.25 rows=4) (actual time=0.1..8 rows=1200 loops=1)
        -> Nested loop inner join  (cost=8.25 rows=4) (actual time=0.1..7 rows=1200 loops=1)
            -> Filter: (c.name = '\u{1b}]0;title')  (cost=2.5 rows=2) (actual time=0.1..1 rows=10 loops=1)
                -> Table scan on c  (cost=2.5 rows=20) (actual time=0.1..0.75 rows=20 loops=1)
            -> Covering index lookup on o using by_customer (customer = c.id)  (cost=1.5 rows=2) (actual time=0.1..0.5 rows=120 loops=10)
-> Select #2 (subquery in projection; dependent)
    -> Table scan on notes  (cost=0.35 rows=1) (never executed)
";

#[test]
fn show_draws_estimates_beside_measurements() {
    let sandbox = Sandbox::new();
    sandbox.write("my plan é.txt", MEASURED);
    insta::assert_snapshot!(sandbox.run(&["show", "my plan é.txt"]).exits(0).stdout);

    let shown = sandbox.run(&["show", "my plan é.txt", "--format", "json"]).exits(0).json();
    assert_eq!((&shown["format_version"], &shown["dialect"]), (&1.into(), &"mysql-tree".into()));
    let tables = serde_json::json!([
        { "name": "c", "access": "ALL", "index": null },
        { "name": "o", "access": "ref", "index": "by_customer" },
        { "name": "notes", "access": "ALL", "index": null },
    ]);
    assert_eq!(shown["tables"], tables);
}

#[test]
fn show_colours_only_when_asked() {
    let sandbox = Sandbox::new();
    sandbox.write("plan", MEASURED);
    let is_coloured = |variables: &[&str]| {
        let mut command = sandbox.command(&["show", "plan"]);
        command.envs(variables.iter().map(|variable| (variable, "1")));
        Run::of(&mut command).exits(0).stdout.contains('\u{1b}')
    };
    assert!(!is_coloured(&[]));
    assert!(is_coloured(&["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn show_says_what_is_wrong_with_a_file() {
    let sandbox = Sandbox::new();
    sandbox.write("cut.json", "{\n\"query_block\": {\"select_id\": 1,").write("empty", "");
    let cases = [
        ("cut.json", "error: cut.json: the plan is cut short at line 2"),
        ("empty", "error: empty: it holds no plan"),
        ("missing", "error: cannot read missing: "),
    ];
    for (file, message) in cases {
        let run = sandbox.run(&["show", file]).exits(2);
        assert!(
            run.stderr.starts_with(message) && run.stderr.lines().count() == 1,
            "{}",
            run.stderr
        );
    }
}

const JOIN: &str = "SELECT COUNT(*) FROM authors a JOIN posts p ON p.author_id = a.id WHERE a.country = 'FI' AND p.title LIKE '%000'";

fn explain(target: &str, more: &[&str]) -> serde_json::Value {
    let sandbox = Sandbox::new();
    sandbox.run(&["init", "blog"]).exits(0);
    let arguments = ["explain", JOIN, "--workload", "blog", "--target", target, "--format", "json"];
    sandbox.run(&[&arguments, more].concat()).exits(0).json()
}

#[test]
fn explain_says_whose_plan_it_draws() {
    let drawing = Sandbox::new().run(&["explain", "SELECT 1"]).exits(0).stdout;
    assert!(drawing.starts_with(concat!("costlab ", env!("CARGO_PKG_VERSION"))), "{drawing}");
}

#[test]
fn alternatives_are_planned_under_the_statements_own_settings() {
    let sql = "SET STATEMENT join_cache_level = 0 FOR \
               SELECT COUNT(*) FROM seq_1_to_50 a JOIN seq_1_to_60 b ON a.seq % 7 = b.seq % 7";
    let drawing = Sandbox::new().run(&["explain", "--alternatives", sql]).exits(0).stdout;
    assert!(drawing.contains("plan 2") && !drawing.contains("hash join"), "{drawing}");
}

fn assert_alternatives_are_timed(target: &str) {
    let explained = explain(target, &["--alternatives", "--plans", "2"]);
    assert!(explained["time_ms"].as_f64().unwrap() > 0.0);
    assert!(explained["worst_misestimate"]["factor"].as_f64().unwrap() > 2.0);
    let plans = explained["alternatives"].as_array().unwrap();
    assert_eq!((plans.len(), &plans[0]["sql"]), (2, &JOIN.into()));
    assert!(plans.iter().all(|plan| plan["ms"].as_f64().unwrap() > 0.0));
    assert_ne!(plans[0]["shape"], plans[1]["shape"]);
}

fn assert_terms_add_up(target: &str) {
    let explained = explain(target, &["--why", "--allow-set-global"]);
    let figure = |term: &serde_json::Value, name: &str| term[name].as_f64().unwrap();
    let terms = explained["cost_terms"].as_array().unwrap();
    let sum_ms: f64 =
        terms.iter().map(|term| figure(term, "count") * figure(term, "value") / 1000.0).sum();
    assert!(
        terms.len() > 3 && (sum_ms / figure(&explained, "cost") - 1.0).abs() < 0.02,
        "{explained}"
    );
}

#[test]
fn explain_times_alternatives_on_the_engine() {
    assert_alternatives_are_timed("embedded");
}

#[test]
fn explain_breaks_down_the_cost_on_the_engine() {
    assert_terms_add_up("embedded");
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn explain_times_alternatives_on_mariadb() {
    let _costs = support::reading_costs();
    assert_alternatives_are_timed(&support::mariadb11());
}

#[test]
#[cfg_attr(not(has_mysql), ignore = "set COSTLAB_TEST_MYSQL")]
fn explain_times_alternatives_on_mysql() {
    let _costs = support::reading_costs();
    assert_alternatives_are_timed(&support::mysql());
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn explain_breaks_down_the_cost_on_mariadb() {
    let _costs = support::changing_costs();
    assert_terms_add_up(&support::mariadb11());
    let refused =
        Sandbox::new().run(&["explain", "SELECT 1", "--why", "--target", &support::mariadb11()]);
    assert!(refused.exits(2).stderr.contains("--allow-set-global"));
}

#[test]
#[cfg_attr(not(has_mariadb10), ignore = "set COSTLAB_TEST_MARIADB10")]
fn explain_falls_back_to_estimates_past_the_timeout() {
    let run = Sandbox::new()
        .run(&[
            "explain",
            "SELECT SLEEP(600)",
            "--timeout",
            "50ms",
            "--target",
            &support::mariadb10(),
        ])
        .exits(0);
    assert!(
        run.stderr.contains("only estimates") && run.stdout.contains("No tables used"),
        "{run:?}"
    );
}
