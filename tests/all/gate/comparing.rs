//! `compare`, between two embedded engines that differ in their constants.

use super::*;

fn with_dear_lookups(rows: u32, arguments: &[&str]) -> Run {
    let sandbox = workload();
    // The index finds a single row, so that a scan is slower by far more than any noise.
    let schema = schema(INDEX, rows).replace("seq % 100", "seq");
    sandbox.write("w/schema.sql", schema).write("dear.json", dear_lookups());
    json(&sandbox, &[&["compare", "w", "--filter", "history"], arguments].concat())
}

#[test]
fn new_constants_show_the_plans_that_they_move() {
    let run = with_dear_lookups(1000, &["--head-costs", "dear.json"]).exits(1);
    let history = query(&run, "history");
    assert_eq!(history["changes"][0], "orders: ref on by_customer -> full scan");
    assert_eq!(history["cause"], "cost constants");
    assert_eq!(history["base_ms"], Value::Null);
}

#[test]
fn a_slower_plan_is_regressed_and_gets_a_remedy() {
    let run = with_dear_lookups(10_000, &["--head-costs", "dear.json", "--suggest"]).exits(1);
    let history = query(&run, "history");
    assert_eq!(history["verdict"], "regressed");
    assert!(text(&history["remedy"]["sql"]).contains("FORCE INDEX (`by_customer`)"), "{history}");
}

#[test]
fn a_faster_plan_is_improved_and_passes() {
    let run = with_dear_lookups(10_000, &["--base-costs", "dear.json", "--verify"]).exits(0);
    assert_eq!(flagged(&run), ["history: improved"]);
}

#[test]
fn a_target_compared_with_itself_is_the_same() {
    let sandbox = workload();
    sandbox.write("w/pay.sql", "UPDATE orders SET total = 0 WHERE id = 1");
    sandbox.write("w/costlab.toml", "slowdown = 1000");
    let run = json(&sandbox, &["compare", "w", "--head", "embedded", "--verify", "--budget", "1s"])
        .exits(0);
    assert_eq!(flagged(&run), [""; 0]);
    assert!(query(&run, "history")["head_ms"].is_number());
    assert_eq!(query(&run, "pay")["notes"][0], "not run: it would change or lock rows");
}

#[test]
fn a_forgotten_head_is_an_error() {
    assert!(
        workload().run(&["compare", "w", "--base", "embedded"]).exits(2).stderr.contains("--head")
    );
}
