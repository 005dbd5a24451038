//! Hints get the plan that they ask for, and never change the rows.

use costlab_probe::{Flavor, Plan, Row, Server, Target, Version, hints};

use crate::support::{Fixture, on_each_server, outline, selects};

fn server(flavor: Flavor) -> Server {
    Server::new(flavor, Version(11, 8, 0))
}

/// A plan that scans these tables in this order.
fn scans(aliases: &[&str]) -> Plan {
    let tables: Vec<_> = aliases
        .iter()
        .map(|alias| format!(r#"{{"table": {{"table_name": "{alias}", "access_type": "ALL"}}}}"#))
        .collect();
    Plan::parse(&format!(r#"{{"query_block": {{"nested_loop": [{}]}}}}"#, tables.join(",")))
        .unwrap()
}

fn sorted_rows(target: &mut dyn Target, sql: &str) -> Vec<Row> {
    let mut rows = Vec::new();
    target
        .run(sql, &mut |row| rows.push(row.clone()))
        .unwrap_or_else(|error| panic!("{sql}: {error}"));
    rows.sort();
    rows
}

#[test]
fn joins_are_written_again_in_the_plans_order() {
    let reordered =
        |sql, order: &[&str]| hints::force_join_order(sql, &scans(order), &server(Flavor::MariaDb));
    assert_eq!(
        reordered(
            "SELECT * FROM a JOIN db.b AS x ON LEFT(a.s, 1) = x.s WHERE p OR q LIMIT 1",
            &["x", "a"]
        )
        .unwrap(),
        "SELECT STRAIGHT_JOIN `a`.*, `x`.* FROM db.b AS x STRAIGHT_JOIN a WHERE (LEFT(a.s, 1) = x.s) AND (p OR q) LIMIT 1"
    );
    assert_eq!(
        reordered(
            "select a.i from a left join b on b.i = a.i join c on c.i = a.i -- c",
            &["c", "a", "b"]
        )
        .unwrap(),
        "select STRAIGHT_JOIN a.i from c STRAIGHT_JOIN a LEFT JOIN b ON b.i = a.i WHERE (c.i = a.i) -- c"
    );
    for sql in [
        "SELECT 1 FROM a JOIN b USING (i)",
        "SELECT 1 FROM a RIGHT JOIN b ON p",
        "SELECT 1 FROM a LEFT JOIN b ON p",
        "SELECT 1 FROM a",
    ] {
        assert_eq!(reordered(sql, &["b", "a"]), None, "{sql}");
    }
}

#[test]
fn mysql_gets_one_hint_comment() {
    let mysql = server(Flavor::MySql);
    let ordered =
        hints::force_join_order("SELECT 1 FROM a JOIN b USING (i)", &scans(&["b", "a"]), &mysql)
            .unwrap();
    assert_eq!(
        hints::with_setting(&ordered, &mysql, "optimizer_switch", "'semijoin=off'").unwrap(),
        "SELECT /*+ JOIN_ORDER(`b`, `a`)  SET_VAR(optimizer_switch='semijoin=off') */ 1 FROM a JOIN b USING (i)"
    );
}

#[test]
fn settings_add_up_on_mariadb() {
    let mariadb = server(Flavor::MariaDb);
    let once = hints::with_setting("SELECT 1", &mariadb, "a", "1").unwrap();
    assert_eq!(
        hints::with_setting(&once, &mariadb, "b", "2").unwrap(),
        "SET STATEMENT a=1, b=2 FOR SELECT 1"
    );
}

#[test]
fn a_recurring_alias_gets_the_index_of_its_own_block() {
    let plan = Plan::parse(
        "-> Filter: (t.a = (select #2))
    -> Index scan on t using outer`one
    -> Select #2 (subquery in condition; run only once)
        -> Table scan on t",
    );
    let sql = "SELECT EXTRACT(DAY FROM d) FROM t IGNORE KEY FOR ORDER BY (k) WHERE a = (SELECT MAX(a) FROM t)";
    assert_eq!(
        hints::force_indexes(sql, &plan.unwrap(), None).unwrap(),
        "SELECT EXTRACT(DAY FROM d) FROM t FORCE INDEX (`outer``one`) WHERE a = (SELECT MAX(a) FROM t USE INDEX ())"
    );
}

on_each_server!(another_plan_is_forced, and embedded);
fn another_plan_is_forced(url: &str) {
    let mut fixture = Fixture::loaded(url);
    let target = fixture.target.as_mut();
    let sql = "SELECT * FROM small s JOIN big b ON b.id = s.a WHERE b.c < 300";
    let wanted = target.explain("SELECT * FROM big b FORCE INDEX (by_c) STRAIGHT_JOIN small s FORCE INDEX (by_a) ON b.id = s.a WHERE b.c < 300").unwrap();
    assert!(!target.explain(sql).unwrap().same_shape(&wanted));

    let hinted = hints::force_indexes(sql, &wanted, None).unwrap();
    let hinted = hints::force_join_order(&hinted, &wanted, target.server()).unwrap();
    assert_eq!(outline(&target.explain(&hinted).unwrap()), outline(&wanted), "{hinted}");
    assert_eq!(sorted_rows(target, &hinted), sorted_rows(target, sql));
}

on_each_server!(every_alternative_returns_the_same_rows, and embedded);
fn every_alternative_returns_the_same_rows(url: &str) {
    let mut fixture = Fixture::loaded(url);
    let target = fixture.target.as_mut();
    let mut others = 0;
    // LIMIT leaves the rows open, and the join on inequalities is slow under most plans.
    for sql in selects(target.server().flavor)
        .filter(|sql| !sql.contains("LIMIT") && !sql.contains("b.a < s.x"))
    {
        let (plan, rows) = (target.explain(sql).unwrap(), sorted_rows(target, sql));
        for alternative in &hints::alternatives(target, sql, &plan, 3).unwrap()[1..] {
            assert!(sorted_rows(target, &alternative.sql) == rows, "{}", alternative.sql);
            others += 1;
        }
    }
    assert!(others > 25, "{others}");
}
