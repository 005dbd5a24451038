//! Each kind of change is told in the user's words, and nothing else is told.

use costlab_probe::Plan;
use costlab_regress::{Outline, Verdict};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use crate::support::{block, finding, lookup, plan, scan, with};

fn changes(base: &Value, head: &Value) -> Vec<String> {
    finding("q", &plan(base), &plan(head)).shape_changes
}

fn join(tables: &[Value]) -> Value {
    block(1, tables)
}

fn with_subqueries(mut outer: Value, subqueries: &[Value]) -> Value {
    outer["query_block"]["subqueries"] = subqueries.into();
    outer
}

fn by_a(name: &str) -> Value {
    lookup(name, "ref", "by_a", &["a"])
}

#[test]
fn access_type_and_index() {
    assert_eq!(changes(&join(&[by_a("t")]), &join(&[scan("t")])), ["t: ref on by_a -> full scan"]);
    let range = lookup("t", "range", "by_b", &["b"]);
    assert_eq!(changes(&join(&[by_a("t")]), &join(&[range])), ["t: ref on by_a -> range on by_b"]);
}

#[test]
fn key_parts_and_covering() {
    let both_parts = with(lookup("t", "ref", "by_a", &["a", "b"]), "using_index", true.into());
    assert_eq!(
        changes(&join(&[both_parts]), &join(&[by_a("t")])),
        ["t: key parts of by_a (a, b) -> (a)", "t: by_a no longer covers the query"]
    );
}

#[test]
fn a_new_join_order_is_one_change() {
    let (base, head) = ([scan("a"), by_a("b"), by_a("c")], [scan("a"), by_a("c"), by_a("b")]);
    assert_eq!(changes(&join(&base), &join(&head)), ["join order a, b, c -> a, c, b"]);
}

#[test]
fn an_eliminated_table_leaves_the_join_order_alone() {
    let (base, head) = ([scan("a"), by_a("b"), by_a("c")], [scan("a"), by_a("c")]);
    assert_eq!(changes(&join(&base), &join(&head)), ["b: ref on by_a -> not read"]);
}

#[test]
fn join_method() {
    let buffered = json!({"block-nl-join": {"table": scan("b")["table"], "join_type": "BNL"}});
    assert_eq!(
        changes(&join(&[scan("a"), scan("b")]), &join(&[scan("a"), buffered])),
        ["b: nested loop -> block nested loop"]
    );
}

#[test]
fn sort_and_temporary_table() {
    let sorted = json!({"query_block": {"select_id": 1, "filesort": {
        "sort_key": "t.a", "temporary_table": {"nested_loop": [scan("t")]}
    }}});
    assert_eq!(changes(&join(&[scan("t")]), &sorted), ["temporary table added", "sort added"]);
    assert_eq!(changes(&sorted, &join(&[scan("t")])), ["temporary table removed", "sort removed"]);
}

#[test]
fn a_subquery_that_becomes_a_semi_join() {
    let cached = json!({"subquery_cache": block(2, &[by_a("inner")])});
    let base = with_subqueries(join(&[scan("outer")]), &[cached]);
    let head = join(&[scan("outer"), with(by_a("inner"), "first_match", "outer".into())]);
    assert_eq!(
        changes(&base, &head),
        [
            "subquery on inner: run for each row -> semi-join",
            "join order outer -> outer, inner",
            "semi-join strategy none -> first match at inner",
        ]
    );
}

fn derived(select_id: u32, tables: &[Value]) -> Value {
    with(scan(&format!("<derived{select_id}>")), "materialized", block(select_id, tables))
}

#[test]
fn a_derived_table_that_is_merged() {
    assert_eq!(
        changes(&join(&[derived(2, &[scan("t")])]), &join(&[scan("t")])),
        ["derived table on t: materialized -> merged"]
    );
}

#[test]
fn a_change_inside_a_derived_table_is_placed_there() {
    let base = join(&[derived(2, &[scan("a"), scan("b")])]);
    let head = join(&[derived(7, &[scan("b"), scan("a")])]);
    assert_eq!(changes(&base, &head), ["derived table on b, a: join order a, b -> b, a"]);
}

#[test]
fn select_numbers_and_the_order_of_subqueries_are_not_shape() {
    let outer = join(&[scan("t")]);
    let base = with_subqueries(outer.clone(), &[block(2, &[by_a("x")]), block(3, &[scan("y")])]);
    let head = with_subqueries(outer, &[block(4, &[scan("y")]), block(5, &[by_a("x")])]);
    assert_eq!(finding("q", &plan(&base), &plan(&head)).verdict, Verdict::Same);
}

#[test]
fn a_table_that_is_read_twice_is_told_apart_by_its_block() {
    let query = |inner| with_subqueries(join(&[scan("o"), by_a("t")]), &[block(2, &[inner])]);
    assert_eq!(
        changes(&query(by_a("t")), &query(scan("t"))),
        ["t in a subquery: ref on by_a -> full scan"]
    );
}

#[test]
fn union_members_that_swap_their_access_have_both_changed() {
    let union = |first, second| {
        let members = [block(1, &[first]), block(2, &[second])];
        json!({"query_block": {"union_result": {"query_specifications": members}}})
    };
    assert_eq!(
        changes(&union(by_a("t"), scan("t")), &union(scan("t"), by_a("t"))),
        [
            "t in a union member: ref on by_a -> full scan",
            "t in a union member: full scan -> ref on by_a"
        ]
    );
}

fn any_table() -> impl Strategy<Value = Value> {
    (prop::sample::select(vec!["a", "b", "c"]), 0..5).prop_map(|(name, kind)| match kind {
        0 => scan(name),
        1 => by_a(name),
        2 => lookup(name, "range", "by_a", &["a"]),
        3 => with(by_a(name), "using_index", true.into()),
        _ => with(by_a(name), "loose_scan", true.into()),
    })
}

/// Joins and derived tables over few names, so that two plans often nearly agree.
fn any_plan() -> impl Strategy<Value = Value> {
    let table = any_table().prop_recursive(2, 4, 2, |inner| {
        prop::collection::vec(inner, 1..3).prop_map(|tables| derived(2, &tables))
    });
    prop::collection::vec(table, 1..3).prop_map(|tables| join(&tables))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn shapes_that_differ_have_a_change_and_no_others_do(base in any_plan(), head in any_plan()) {
        let shape = |json| format!("{:#}", Outline::of(&plan(json)));
        prop_assert_eq!(changes(&base, &head).is_empty(), shape(&base) == shape(&head));
    }
}

#[test]
fn the_numbers_in_an_unknown_step_are_not_shape_and_its_words_are() {
    let tree = |step: &str| {
        Plan::parse(&format!("-> {step}\n    -> Table scan on t  (cost=1.2 rows=9)")).unwrap()
    };
    let base = tree(
        "Spill <subquery2> of select #2  (cost=1.5 rows=9) (actual time=88e-6..0.5 rows=9 loops=1) (on disk)",
    );
    let head = "Spill <subquery3> of select #3  (cost=2e+6 rows=1e+6) (actual time=1..7 rows=8 loops=2) (on disk)";
    assert_eq!(finding("q", &base, &tree(head)).verdict, Verdict::Same);
    assert_eq!(Outline::of(&base), Outline::of(&tree(head)));
    assert_eq!(finding("q", &base, &tree(&head.replace("disk", "tape"))).verdict, Verdict::Changed);
}
