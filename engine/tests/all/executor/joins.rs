use costlab_engine::Session;

use super::{Record, check, fill, text};
use crate::support::{Ask, session};

/// The settings that leave one method, and its words for an inner, left, semi- and anti-join.
const METHODS: [(&str, [&str; 4]); 3] = [
    (
        "NO_BNL() NO_HASH_JOIN()",
        ["Nested loop inner", "Nested loop left", "Nested loop semijoin", "Nested loop antijoin"],
    ),
    (
        "BNL() NO_HASH_JOIN()",
        ["nested loop inner", "nested loop left", "nested loop semijoin", "nested loop antijoin"],
    ),
    ("HASH_JOIN()", ["Inner hash join", "Left hash join", "Hash semijoin", "Hash antijoin"]),
];

fn tables() -> (Session, Vec<Record>, Vec<Record>) {
    // A small buffer makes a block nested loop take several batches.
    let mut session = session("SET join_buffer_size = 1024");
    let (left, right) = (fill(&mut session, "l", 150, 40), fill(&mut session, "r", 90, 40));
    (session, left, right)
}

fn matches(left: &Record, right: &Record) -> bool {
    left.a.is_some() && left.a == right.a && left.b.zip(right.b).is_some_and(|(l, r)| l < r)
}

#[test]
fn every_method_gives_every_kind_of_join() {
    const ON: &str = "r.a = l.a AND l.b < r.b";
    let (mut session, left, right) = tables();
    let partners = |l: Record| right.iter().filter(move |r| matches(&l, r));
    let pairs = || left.iter().flat_map(|l| partners(*l).map(|r| format!("{}|row {}", l.id, r.id)));
    let with_partner = |wanted: bool| {
        left.iter()
            .filter(move |l| partners(**l).next().is_some() == wanted)
            .map(|l| l.id.to_string())
    };
    for (hints, [inner, outer, semi, anti]) in METHODS {
        let select = format!("SELECT /*+ {hints} */ l.id");
        check(&mut session, &format!("{select}, r.pad FROM l JOIN r ON {ON}"), inner, pairs());
        let padded = pairs().chain(with_partner(false).map(|id| id + "|NULL"));
        check(&mut session, &format!("{select}, r.pad FROM l LEFT JOIN r ON {ON}"), outer, padded);
        let exists = format!("EXISTS (SELECT /*+ {hints} */ 1 FROM r WHERE {ON})");
        check(&mut session, &format!("{select} FROM l WHERE {exists}"), semi, with_partner(true));
        let sql = format!("{select} FROM l WHERE NOT {exists}");
        check(&mut session, &sql, anti, with_partner(false));
    }
}

#[test]
fn a_join_buffer_leaves_the_loops_below_it_their_rows() {
    let (mut session, left, right) = tables();
    let sql = "SELECT /*+ JOIN_ORDER(l, r, third) NO_HASH_JOIN() NO_BNL(r) BNL(third) */
                      l.id, r.id, third.id
               FROM l JOIN r ON r.a = l.a JOIN r AS third ON third.b + l.a = r.b";
    let mut expected = Vec::new();
    for l in &left {
        for r in right.iter().filter(|r| l.a.is_some() && r.a == l.a && r.b.is_some()) {
            let thirds = right.iter().filter(|t| t.b.zip(l.a).map(|(b, a)| b + a) == r.b);
            expected.extend(thirds.map(|third| format!("{}|{}|{}", l.id, r.id, third.id)));
        }
    }
    check(&mut session, sql, "Block nested loop", expected);
}

#[test]
fn a_hash_table_is_built_again_when_its_rows_depend_on_the_outer_query() {
    let (mut session, left, right) = tables();
    for order in ["x, y", "y, x"] {
        let sql = format!(
            "SELECT l.id, (SELECT /*+ HASH_JOIN() JOIN_ORDER({order}) */ COUNT(*)
                           FROM r x JOIN r y ON x.a = y.b WHERE y.id < l.id) FROM l"
        );
        let count = |l: &Record| -> usize {
            let partners =
                |y: &Record| right.iter().filter(|x| x.a.is_some() && x.a == y.b).count();
            right.iter().filter(|y| y.id < l.id).map(partners).sum()
        };
        check(
            &mut session,
            &sql,
            "hash join",
            left.iter().map(|l| format!("{}|{}", l.id, count(l))),
        );
    }
}

#[test]
fn hash_keys_match_as_their_comparison_does() {
    let mut session = session(
        "CREATE TABLE x (n INT, s VARCHAR(9));
         CREATE TABLE y (d DECIMAL(5,2), u BIGINT UNSIGNED, s VARCHAR(9));
         INSERT INTO x VALUES (1, 'abc'), (2, 'b'), (-1, NULL);
         INSERT INTO y VALUES (1.00, 2, 'ABC '), (2.50, 18446744073709551615, NULL)",
    );
    for (on, n) in [("x.n = y.d", 1), ("x.n = y.u", 2), ("x.s = y.s", 1)] {
        let sql = format!("SELECT /*+ HASH_JOIN() */ x.n FROM x JOIN y ON {on}");
        check(&mut session, &sql, "hash join", [text(Some(n))]);
    }
    assert_eq!(
        session.value("SELECT /*+ HASH_JOIN() */ COUNT(*) FROM x JOIN y ON x.n = y.d + 9"),
        "0"
    );
}
