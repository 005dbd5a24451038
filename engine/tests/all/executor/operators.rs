use std::collections::{BTreeMap, BTreeSet};

use super::{Record, check, fill, text};
use crate::support::{Ask, session};

/// Each value of `a`, with its rows' `b` in the order of their ids.
fn groups(records: &[Record]) -> BTreeMap<Option<i64>, Vec<Option<i64>>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for record in records {
        groups.entry(record.a).or_default().push(record.b);
    }
    groups
}

#[test]
fn groups_are_the_same_streamed_hashed_and_in_aria() {
    let mut session = session("");
    let records = fill(&mut session, "t", 1500, 200);
    let expected = groups(&records).into_iter().map(|(a, all)| {
        let known: Vec<_> = all.iter().rev().flatten().collect();
        let distinct = BTreeSet::from_iter(&known).len();
        let list = known.iter().map(|b| b.to_string()).reduce(|list, b| format!("{list},{b}"));
        format!("{}|{}|{distinct}|{}|{}", text(a), all.len(), text(known.iter().max()), text(list))
    });
    let expected: Vec<_> = expected.collect();
    let sql = |index: &str| {
        format!(
            "SELECT a, COUNT(*), COUNT(DISTINCT b), MAX(b), GROUP_CONCAT(b ORDER BY id DESC)
             FROM t {index} GROUP BY a ORDER BY NULL"
        )
    };
    check(&mut session, &sql(""), "Aggregate using temporary table  (", expected.clone());
    session.run("SET tmp_table_size = 1024");
    check(&mut session, &sql(""), "temporary table, moved to Aria", expected.clone());
    session.run("CREATE INDEX by_a ON t (a)");
    check(&mut session, &sql("FORCE INDEX (by_a)"), "Group aggregate", expected);
}

#[test]
fn a_streamed_group_leaves_the_loops_below_it_their_rows() {
    let mut session = session("SET join_cache_level = 0");
    let (left, right) = (fill(&mut session, "l", 60, 9), fill(&mut session, "r", 60, 9));
    let sql = "SELECT l.id, l.a, SUM(r.id * l.a) FROM l FORCE INDEX (PRIMARY)
               STRAIGHT_JOIN r ON r.a = l.a GROUP BY l.id";
    let expected = left.iter().filter_map(|l| {
        let sum: i64 = right.iter().filter(|r| r.a == l.a).map(|r| r.id).sum();
        l.a.filter(|_| sum > 0).map(|a| format!("{}|{a}|{}", l.id, sum * a))
    });
    check(&mut session, sql, "Group aggregate", expected);
}

#[test]
fn temporary_tables_keep_their_rows_when_they_move_to_aria() {
    let mut session = session("SET optimizer_switch = 'derived_merge=off', join_cache_level = 0");
    fill(&mut session, "t", 600, 150);
    let queries = [
        "SELECT DISTINCT a, LEFT(pad, 5) FROM t",
        "SELECT * FROM (SELECT a, pad FROM t) d",
        "SELECT t.id, d.pad FROM t STRAIGHT_JOIN (SELECT a, pad FROM t) d ON d.a = t.b",
        "SELECT a FROM t UNION SELECT b + 100 FROM t",
        "SELECT a FROM t EXCEPT ALL SELECT b FROM t",
    ];
    for sql in queries {
        session.run("SET tmp_table_size = DEFAULT");
        let in_memory = session.rows(sql);
        session.run("SET tmp_table_size = 1024");
        check(&mut session, sql, "moved to Aria", in_memory);
    }
}

#[test]
fn set_operations_count_copies() {
    let mut session = session("");
    let records = fill(&mut session, "t", 200, 60);
    type Copies = fn(usize, usize) -> usize;
    let cases: [(&str, &str, Copies); 6] = [
        ("UNION ALL", "Append", |a, b| a + b),
        ("UNION", "Union materialize", |a, b| (a + b).min(1)),
        ("INTERSECT ALL", "Intersect all", |a, b| a.min(b)),
        ("INTERSECT", "Intersect materialize", |a, b| a.min(b).min(1)),
        ("EXCEPT ALL", "Except all", |a, b| a.saturating_sub(b)),
        ("EXCEPT", "Except materialize", |a, b| usize::from(a > 0 && b == 0)),
    ];
    for (operator, iterator, copies) in cases {
        let expected = (0..60).map(Some).chain([None]).flat_map(|value| {
            let in_a = records.iter().filter(|it| it.a == value).count();
            let in_b = records.iter().filter(|it| it.b == value).count();
            vec![text(value); copies(in_a, in_b)]
        });
        let sql = format!("SELECT a FROM t {operator} SELECT b FROM t");
        check(&mut session, &sql, iterator, expected);
    }
}

#[test]
fn pages_of_an_order_with_ties_fit_together() {
    let mut session = session("");
    let mut records = fill(&mut session, "t", 1800, 6);
    records.sort_by_key(|it| (std::cmp::Reverse(it.a), it.b));
    let expected: Vec<_> = records.iter().map(|it| it.id.to_string()).collect();
    let sql =
        "SELECT id FROM t ORDER BY a DESC, CONCAT('a prefix longer than a sort key holds', b)";
    assert_eq!(session.rows(sql), expected);
    let page = |page: usize| session.rows(&format!("{sql} LIMIT 150 OFFSET {}", page * 150));
    assert_eq!((0..12).flat_map(page).collect::<Vec<_>>(), expected);
    assert!(
        session.value(&format!("EXPLAIN FORMAT=TREE {sql} LIMIT 5")).contains("limit input to 5")
    );
}
