//! The choice of a strategy for a subquery.

use super::{cost_ms, plan};
use crate::support::{Ask, session};

#[test]
fn a_partial_match_is_priced_and_its_method_chosen_by_cost() {
    let mut session = session(
        "CREATE TABLE sought (a INT, b INT);
         CREATE TABLE kept (a INT, b INT);
         INSERT INTO sought SELECT seq + 5000, seq FROM seq_1_to_2000;
         INSERT INTO kept SELECT seq, NULLIF(seq, 7) FROM seq_1_to_2000;
         ANALYZE TABLE sought PERSISTENT FOR ALL;
         ANALYZE TABLE kept PERSISTENT FOR ALL;
         SET optimizer_switch = 'in_to_exists=off';",
    );
    let many = "SELECT (a, b) IN (SELECT a, b FROM kept) FROM sought";
    let one = "SELECT (5001, 1) IN (SELECT a, b FROM kept)";
    for (sql, method) in [(many, "array merge"), (one, "full scan")] {
        let analyzed = session.json(&format!("ANALYZE FORMAT=JSON {sql}"));
        assert!(analyzed.to_string().contains(method), "{analyzed}");
    }
    let merging_ms = cost_ms(&mut session, many);
    session.run("SET optimizer_switch = 'partial_match_rowid_merge=off'");
    assert!(cost_ms(&mut session, many) > 5.0 * merging_ms);
}

#[test]
fn nulls_that_are_not_there_promise_no_early_match() {
    let mut session = session(
        "CREATE TABLE sought (a INT, b INT);
         CREATE TABLE kept (a INT, b INT);
         INSERT INTO sought SELECT seq + 5000, seq FROM seq_1_to_2000;
         INSERT INTO kept SELECT seq, seq FROM seq_1_to_2000;",
    );
    for test in [
        "a NOT IN (SELECT a FROM kept)",
        "a NOT IN (SELECT a + 1 FROM kept)",
        "(a, b) NOT IN (SELECT a, b FROM kept)",
    ] {
        let tree = session.value(&format!("EXPLAIN FORMAT=TREE SELECT {test} FROM sought"));
        assert!(tree.contains("<materialized_subquery>"), "{tree}");
    }
}

#[test]
fn an_equality_of_two_functions_promises_no_early_match() {
    let mut session = session("CREATE TABLE t AS SELECT seq AS a FROM seq_1_to_2000");
    let tree = session.value(
        "EXPLAIN FORMAT=TREE
         SELECT a FROM t WHERE NOT EXISTS (SELECT 1 FROM t u WHERE u.a + 1 = t.a + 5000)",
    );
    assert!(tree.contains("Hash antijoin"), "{tree}");
}

const FAMILY: &str = "CREATE TABLE parent (id INT PRIMARY KEY, tag INT);
    CREATE TABLE child (id INT PRIMARY KEY, parent INT, tag INT, KEY by_parent (parent));
    INSERT INTO parent SELECT seq, NULLIF(seq, 5) FROM seq_1_to_300;
    INSERT INTO child SELECT seq, seq DIV 3, NULLIF(seq * 2, 8) FROM seq_1_to_600;";

#[test]
fn a_subquerys_value_is_looked_up() {
    let mut session = session(FAMILY);
    let latest = "SELECT COUNT(*), SUM(c.id) FROM parent p JOIN child c
                  ON c.id = (SELECT MAX(id) FROM child WHERE parent = p.id)";
    assert!(plan(&mut session, latest).contains(&"c eq_ref PRIMARY".to_owned()));
    assert_eq!(session.value(latest), "200|60698");

    let last = "SELECT parent FROM child WHERE id = (SELECT MAX(id) FROM child)";
    assert_eq!(plan(&mut session, last)[0], "child eq_ref PRIMARY");
    assert_eq!(session.value(last), "200");
}

#[test]
fn an_exists_under_an_or_is_materialized() {
    let mut session = session(FAMILY);
    let sql = "SELECT COUNT(*) FROM parent p
               WHERE id = 1 OR NOT EXISTS (SELECT 1 FROM child c WHERE c.tag = p.tag AND c.id > 1)";
    for (switch, is_materialized) in [("default", true), ("exists_to_in=off", false)] {
        session.run(&format!("SET optimizer_switch = '{switch}'"));
        let tree = session.value(&format!("EXPLAIN FORMAT=TREE {sql}"));
        assert_eq!(tree.contains("<materialized_subquery>"), is_materialized, "{tree}");
        assert_eq!(session.value(sql), "152");
    }
}
