//! A server prints one plan in several dialects, and all must have one shape.

use costlab_probe::plan::Operator;
use costlab_probe::sql::StatementKind;
use costlab_probe::{Flavor, Plan};

use crate::support::{Fixture, QUERIES, url};

fn selects() -> impl Iterator<Item = &'static str> {
    QUERIES.lines().filter(|sql| StatementKind::of(sql) == StatementKind::Select)
}

fn assert_dialects_agree(url: &str) {
    let mut fixture = Fixture::loaded(url);
    let target = &mut fixture.target;
    let mut faults = Vec::new();
    for sql in selects() {
        let plan = target.explain(sql).unwrap_or_else(|error| panic!("{sql}: {error}"));
        let mut others = vec![target.explain_exact(sql).unwrap(), target.analyze(sql).unwrap()];
        if target.server().flavor != Flavor::MariaDb {
            for verb in ["EXPLAIN FORMAT=TREE", "EXPLAIN ANALYZE FORMAT=TREE"] {
                let printed = target.query(&format!("{verb} {sql}")).unwrap();
                others.push(Plan::parse(printed.scalar().unwrap()).unwrap());
            }
        }
        for other in others {
            let is_unknown = |plan: &Plan| {
                plan.nodes().any(|node| matches!(node.operator, Operator::Unknown { .. }))
            };
            if !plan.same_shape(&other)
                || !other.same_shape(&plan)
                || is_unknown(&plan)
                || is_unknown(&other)
            {
                let shape = |plan: &Plan| serde_json::to_string(&plan.shape()).unwrap();
                faults.push(format!(
                    "{sql}\n  {}\n  {:?}: {}",
                    shape(&plan),
                    other.dialect,
                    shape(&other)
                ));
                break;
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
#[cfg_attr(not(has_mysql), ignore = "set COSTLAB_TEST_MYSQL")]
fn mysql_dialects_agree() {
    assert_dialects_agree(&url("COSTLAB_TEST_MYSQL"));
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn mariadb11_dialects_agree() {
    assert_dialects_agree(&url("COSTLAB_TEST_MARIADB11"));
}

#[test]
#[cfg_attr(not(has_mariadb10), ignore = "set COSTLAB_TEST_MARIADB10")]
fn mariadb10_dialects_agree() {
    assert_dialects_agree(&url("COSTLAB_TEST_MARIADB10"));
}
