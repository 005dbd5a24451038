//! A target prints one plan in several dialects, and all must have one shape.

use costlab_probe::{Flavor, Plan};

use crate::support::{Fixture, QUERIES, on_each_server, outline, selects};

on_each_server!(dialects_agree, and embedded);
fn dialects_agree(url: &str) {
    let mut fixture = Fixture::loaded(url);
    let target = &mut fixture.target;
    let mut faults = Vec::new();
    for sql in selects(target.server().flavor) {
        let plan = match target.explain(sql) {
            Ok(plan) => plan,
            Err(error) => {
                faults.push(format!("{sql}\n  {error}"));
                continue;
            }
        };
        let printed = target.query(&format!("EXPLAIN FORMAT=JSON {sql}")).unwrap();
        let names = printed.scalar().unwrap().split("\"table_name\": \"").skip(1);
        for name in
            names.filter_map(|rest| rest.split('"').next()).filter(|name| !name.starts_with('<'))
        {
            assert!(plan.tables().any(|table| table.name == name), "{sql} lost {name}");
        }
        let mut others = vec![target.explain_exact(sql).unwrap(), target.analyze(sql).unwrap()];
        if target.server().flavor != Flavor::MariaDb {
            for verb in ["EXPLAIN FORMAT=TREE", "EXPLAIN ANALYZE FORMAT=TREE"] {
                let printed = target.query(&format!("{verb} {sql}")).unwrap();
                others.push(Plan::parse(printed.scalar().unwrap()).unwrap());
            }
        }
        let is_known = |plan: &Plan| !outline(plan).contains('?');
        let agrees =
            |other: &&Plan| plan.same_shape(other) && other.same_shape(&plan) && is_known(other);
        if let Some(other) = others.iter().find(|other| !agrees(other)) {
            faults.push(format!(
                "{sql}\n  {}\n  {} in {:?}",
                outline(&plan),
                outline(other),
                other.dialect
            ));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

on_each_server!(other_plans_differ_across_dialects, and embedded);
fn other_plans_differ_across_dialects(url: &str) {
    let mut fixture = Fixture::loaded(url);
    let variants = [
        "SELECT * FROM big WHERE b = 7 AND c = 7",
        "SELECT * FROM big FORCE INDEX (by_c) WHERE b = 7 AND c = 7",
        "SELECT * FROM big FORCE INDEX (by_b_c) WHERE b = 7",
        "SELECT c FROM big FORCE INDEX (by_b_c) WHERE b = 7",
        "SELECT * FROM big USE INDEX () WHERE b = 7",
        "SELECT * FROM big USE INDEX () WHERE b = 7 ORDER BY pad",
        "SELECT * FROM small WHERE x > (SELECT AVG(c) FROM big FORCE INDEX (by_a) WHERE big.a = small.a) AND id < 3",
        "SELECT * FROM small WHERE x > (SELECT AVG(c) FROM big USE INDEX () WHERE big.a = small.a) AND id < 3",
        "SELECT * FROM small WHERE x > (SELECT AVG(c) FROM big FORCE INDEX (by_a) WHERE a = 7)",
        "SELECT * FROM small WHERE x > (SELECT AVG(c) FROM big USE INDEX () WHERE a = 7)",
        "SELECT * FROM small STRAIGHT_JOIN big ON big.id = small.id",
        "SELECT * FROM big STRAIGHT_JOIN small ON big.id = small.id",
    ];
    let estimated = variants.map(|sql| fixture.target.explain(sql).unwrap());
    let measured = variants.map(|sql| fixture.target.analyze(sql).unwrap());
    for (i, a) in estimated.iter().enumerate() {
        for (j, b) in measured.iter().enumerate() {
            assert_eq!(a.same_shape(b), i == j, "{} against {}", outline(a), outline(b));
        }
    }
}

on_each_server!(odd_names_and_literals_are_read, and embedded);
fn odd_names_and_literals_are_read(url: &str) {
    let mut fixture = Fixture::empty(url);
    let target = &mut fixture.target;
    target.execute(r#"CREATE TABLE `my "t"` (`first name` VARCHAR(20), `größe` INT, pad INT, KEY `by "both"` (`first name`, `größe`))"#).unwrap();
    target.execute(r#"INSERT INTO `my "t"` VALUES ('a', 0, 0), ('a', 0, 0), ('a', 0, 0), ('a', 1, 1), ('a', 2, 2), ('c', 3, 3)"#).unwrap();
    for (comparison, access) in [("=", "ref"), (">", "range")] {
        let sql = format!(
            r#"SELECT * FROM `my "t"` FORCE INDEX (`by "both"`) WHERE `first name` = 'a' AND `größe` {comparison} 1 AND CONCAT(pad) <> 'x",\n"y\\'"#
        );
        let mut plans = vec![target.explain(&sql).unwrap(), target.analyze(&sql).unwrap()];
        if target.server().flavor == Flavor::MySql {
            let tree = target.query(&format!("EXPLAIN FORMAT=TREE {sql}")).unwrap();
            plans.push(Plan::parse(tree.scalar().unwrap()).unwrap());
        }
        for plan in plans {
            assert_eq!(
                outline(&plan),
                format!(r#"query(my "t":{access}:by "both"[first name,größe])"#),
                "{:?}",
                plan.dialect
            );
        }
    }
}

on_each_server!(the_widest_join_is_measured, and embedded);
fn the_widest_join_is_measured(url: &str) {
    let mut fixture = Fixture::empty(url);
    fixture.target.execute("CREATE TABLE t (id INT PRIMARY KEY, next INT)").unwrap();
    fixture.target.execute("INSERT INTO t VALUES (1, 2), (2, 1)").unwrap();
    let joins: String =
        (1..61).map(|n| format!(" JOIN t t{n} ON t{n}.id = t{}.next", n - 1)).collect();
    let plan = fixture.target.analyze(&format!("SELECT STRAIGHT_JOIN 1 FROM t t0{joins}")).unwrap();
    assert_eq!(plan.tables().count(), 61);
}

on_each_server!(measurements_are_the_true_rows, and embedded);
fn measurements_are_the_true_rows(url: &str) {
    let mut fixture = Fixture::loaded(url);
    let sql = "SELECT * FROM small s STRAIGHT_JOIN big b FORCE INDEX (by_c) ON b.c = s.id WHERE s.x = 0 AND s.pad > ''";
    let plan = fixture.target.analyze(sql).unwrap();
    let measured: Vec<_> = plan
        .nodes()
        .filter(|node| node.table().is_some())
        .map(|node| node.measured.clone().unwrap())
        .collect();
    assert_eq!((measured[0].loops, measured[0].rows), (1.0, Some(200.0)));
    assert_eq!(measured[0].filtered_percent.map(|percent| (percent * 2.0).round()), Some(29.0));
    assert_eq!((measured[1].loops, measured[1].total_rows().round()), (29.0, 872.0));
    assert!(plan.time_ms().unwrap() > 0.0);
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn mariadb11_shapes() {
    let mut fixture = Fixture::loaded(&crate::support::url("COSTLAB_TEST_MARIADB11"));
    let hash_joins = [
        "SET STATEMENT join_cache_level=4 FOR SELECT * FROM small s STRAIGHT_JOIN small t ON t.x = s.x",
        "SET STATEMENT join_cache_level=4 FOR SELECT s.x FROM small s STRAIGHT_JOIN big b FORCE INDEX (by_a) ON b.pad = s.pad AND b.a < 3",
    ];
    let describe = |sql| format!("{sql}\n  {}\n", outline(&fixture.target.explain(sql).unwrap()));
    insta::assert_snapshot!(QUERIES.lines().chain(hash_joins).map(describe).collect::<String>());
}
