//! `diff` of saved plans.

use super::*;
use crate::support::corpus;

pub(super) const INDEXED: &str = r#"{"query_block": {"select_id": 1, "cost": 0.0214, "nested_loop": [
    {"table": {"table_name": "orders", "access_type": "ref", "key": "by_customer",
               "used_key_parts": ["customer_id"], "rows": 12, "cost": 0.0214}}]}}"#;
pub(super) const SCANNED: &str = r#"{"query_block": {"select_id": 1, "cost": 48.7, "nested_loop": [
    {"table": {"table_name": "orders", "access_type": "ALL", "rows": 290000, "cost": 48.7}}]}}"#;
const INDEXED_AS_TREE: &str =
    "-> Index lookup on orders using by_customer (customer_id = 7)  (cost=4.2 rows=40)";

#[test]
fn two_files_are_shown_with_their_plans() {
    let sandbox = Sandbox::new();
    let run = sandbox
        .write("old.json", INDEXED)
        .write("new.json", SCANNED)
        .run(&["diff", "old.json", "new.json"]);
    insta::assert_snapshot!(run.exits(1).stdout, @r"
    changed    new  orders: ref on by_customer -> full scan, cost 0.0214 -> 48.70
               estimate: orders: rows 12 -> 290000, cost 0.0214 -> 48.70
                 select | cost=48.7
               -   table orders access=ref index=by_customer key_parts=customer_id | rows=12 cost=0.0214
               +   table orders access=ALL | rows=290000 cost=48.7

    failed: 1 of 1 query fails (1 changed)
    ");
}

#[test]
fn folders_pair_their_files_by_name_across_dialects() {
    let sandbox = Sandbox::new();
    sandbox.write("old/a.json", INDEXED).write("new/a.txt", INDEXED_AS_TREE);
    sandbox.write("old/deep/b.json", INDEXED).write("new/deep/b.json", SCANNED);
    sandbox
        .write("old/c.json", INDEXED)
        .write("new/d.json", INDEXED)
        .write("new/README.md", "Plans.");
    let run = json(&sandbox, &["diff", "old", "new"]).exits(1);
    assert_eq!(flagged(&run), ["deep/b: changed", "d: new", "c: removed"]);
    assert_eq!(query(&run, "a")["verdict"], "same");
}

#[test]
fn the_tolerance_can_be_widened() {
    let sandbox = Sandbox::new();
    sandbox.write("old.json", SCANNED).write("new.json", SCANNED.replace("48.7", "70"));
    sandbox.run(&["diff", "old.json", "new.json"]).exits(1);
    sandbox.run(&["diff", "old.json", "new.json", "--tolerance", "50%"]).exits(0);
    let run = sandbox.run(&["diff", "old.json", "new.json", "--tolerance", "50"]).exits(2);
    assert!(run.stderr.contains("a percentage such as 20%"), "{}", run.stderr);
}

#[test]
fn what_is_no_whole_plan_is_named() {
    let sandbox = Sandbox::new();
    sandbox
        .write("old/a.json", INDEXED)
        .write("new/a.json", &INDEXED[..90])
        .write("note.txt", "hello");
    let message = |old, new| sandbox.run(&["diff", old, new]).exits(2).stderr;
    assert!(message("old", "new").contains("a.json: the plan is cut short"));
    assert!(message("old/a.json", "note.txt").contains("note.txt: it holds no plan"));
    assert!(message("old", "note.txt").contains("two of a kind"));
    assert!(message("old", "gone").contains("cannot read gone"));
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "set COSTLAB_CORPUS")]
fn every_public_plan_is_the_same_as_itself() {
    let plans = corpus().join("plans").display().to_string();
    let counts = json(&Sandbox::new(), &["diff", &plans, &plans]).exits(0).json()["counts"].clone();
    assert!(counts["same"].as_u64() >= Some(96), "{counts}");
}
