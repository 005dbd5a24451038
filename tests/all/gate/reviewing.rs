//! `review`, on the embedded engine.

use super::*;

const HISTORY: &str = "w/snapshots/history.plan.toml";

/// The dropped index awaits review.
fn checked() -> Sandbox {
    let sandbox = without_index();
    sandbox.run(&["check", "w"]).exits(1);
    sandbox
}

#[test]
fn accepting_replaces_the_plan_and_keeps_the_reason() {
    let sandbox = checked();
    sandbox.run(&["review", "w", "--accept", "history", "--reason", "it is \"tiny\""]).exits(0);
    assert!(sandbox.read(HISTORY).contains(r#"reason = "it is \"tiny\"""#));
    sandbox.run(&["check", "w"]).exits(0);
    let run = sandbox.write("w/schema.sql", schema(INDEX, 1000)).run(&["check", "w"]).exits(1);
    assert!(run.stdout.contains("accepted because: it is \"tiny\""), "{}", run.stdout);
}

#[test]
fn an_alternative_lets_both_plans_pass() {
    let sandbox = checked();
    sandbox.run(&["review", "w", "--accept-all", "--alternative"]).exits(0);
    sandbox.run(&["check", "w"]).exits(0);
    sandbox.write("w/schema.sql", schema(INDEX, 1000)).run(&["check", "w"]).exits(0);
}

#[test]
fn rejecting_leaves_the_snapshot_as_it_is() {
    let sandbox = checked();
    sandbox.run(&["review", "w", "--reject", "history"]).exits(0);
    assert_eq!(files(&sandbox, "w/snapshots"), files(&recorded(), "w/snapshots"));
}

#[test]
fn the_reason_for_a_rejection_comes_back_with_the_plan() {
    let sandbox = checked();
    sandbox.run(&["review", "w", "--reject", "history", "--reason", "too slow"]).exits(0);
    let run = sandbox.run(&["check", "w"]).exits(1);
    assert!(run.stdout.contains("rejected before: too slow"), "{}", run.stdout);
}

#[test]
fn accepting_all_adds_and_removes_snapshots() {
    let sandbox = recorded();
    sandbox
        .write("w/queries.sql", QUERIES.replace("name: large", "name: big"))
        .run(&["check", "w"])
        .exits(1);
    let run = json(&sandbox, &["review", "w", "--accept-all"]).exits(0);
    assert_eq!(run.json()["accepted"], serde_json::json!(["big", "large"]));
    let names: Vec<String> = files(&sandbox, "w/snapshots").into_keys().collect();
    assert_eq!(names, ["big.plan.toml", "history.plan.toml", "one_order.plan.toml"]);
}

#[test]
fn a_wrong_name_changes_nothing() {
    let sandbox = checked();
    let before = files(&sandbox, "w/snapshots");
    let run = sandbox.run(&["review", "w", "--accept", "history", "histroy"]).exits(2);
    assert!(run.stderr.contains("did you mean `history`?"), "{}", run.stderr);
    assert_eq!(files(&sandbox, "w/snapshots"), before);
}

#[test]
fn without_a_terminal_it_shows_the_changes_and_decides_nothing() {
    let sandbox = checked();
    let before = files(&sandbox, "w/snapshots");
    let shown = sandbox.run(&["review", "w"]).exits(0).stdout;
    assert!(shown.contains("\n-   table orders access=ref index=by_customer"), "{shown}");
    assert!(shown.contains("\n+   table orders access=ALL"), "{shown}");
    assert_eq!(files(&sandbox, "w/snapshots"), before);
}
