//! What each reader makes of the forms that the test servers do not print.

use std::fs;
use std::path::Path;

use costlab_probe::plan::{CostUnit, Dialect};
use costlab_probe::{Plan, text};

use crate::support::outline;

#[test]
fn old_mariadb_repeats_its_keys() {
    let plan = Plan::parse(
        r#"{"query_block": {"select_id": 1,
            "table": {"table_name": "a", "access_type": "ALL", "rows": 5},
            "table": {"table_name": "b", "access_type": "ref", "key": "k", "used_key_parts": ["x"]},
            "block-nl-join": {"table": {"table_name": "c", "access_type": "ALL"}, "join_type": "BNL"},
            "subqueries": [{"expression_cache": {"query_block": {"select_id": 2,
                "table": {"table_name": "d", "access_type": "ALL"}}}}]}}"#,
    );
    let plan = plan.unwrap();
    assert_eq!(
        outline(&plan),
        "query(a:ALL b:ref:k[x] c:ALL+BlockNestedLoop dependent subquery(d:ALL))"
    );
    assert_eq!((plan.dialect, plan.unit, plan.cost()), (Dialect::MariadbJson, None, None));
}

#[test]
fn cost_info_is_read_field_by_field() {
    let plan = Plan::parse(
        r#"{"query_block": {"select_id": 1, "cost_info": {"query_cost": "12.50"} /* cost_info */,
            "ordering_operation": {"using_filesort": true, "cost_info": {"sort_cost": "2.00"},
            "table": {"table_name": "t", "access_type": "ALL", "rows_examined_per_scan": 100,
                "rows_produced_per_join": 10, "filtered": "10.00", "cost_info": {"read_cost": "9.50",
                "eval_cost": "1.00", "prefix_cost": "10.50", "data_read_per_join": "3K"}}}}}"#,
    );
    let plan = plan.unwrap();
    assert_eq!((plan.unit, plan.cost()), (Some(CostUnit::Arbitrary), Some(12.5)));
    let [table, sort] = &plan.root.children[..] else { panic!("{plan:?}") };
    let estimate = &table.estimate;
    assert_eq!(
        (estimate.cost, estimate.rows, estimate.filtered_percent),
        (Some(10.5), Some(100.0), Some(10.0))
    );
    assert_eq!(
        (estimate.cost_info["prefix_cost"], estimate.cost_info["data_read_per_join"]),
        (10.5, 3072.0)
    );
    assert_eq!(sort.estimate.cost, Some(2.0));
}

#[test]
fn a_step_gets_its_own_cost_and_time() {
    let plan = Plan::parse(
        "-> Inner hash join (b.x = a.x)  (cost=50 rows=30) (actual time=1..8 rows=300 loops=1)
    -> Filter: (b.y > 1)  (cost=4 rows=5) (actual time=0.5..3 rows=90 loops=1)
        -> Table scan on b  (cost=4 rows=100) (actual time=0.5..2.5 rows=100 loops=1)
    -> Hash
        -> Covering index range scan on a using k over (x = 1 AND 2 < y) OR (3 more)  (cost=1e+1 rows=6) (actual time=853e-6..2 rows=6 loops=1)",
    );
    let plan = plan.unwrap();
    assert_eq!(outline(&plan), "query(a:range:k[x,y]+covering b:ALL+Hash)");
    let figures = |place: usize| {
        let node = &plan.root.children[place];
        (node.estimate.cost.unwrap(), node.measured.as_ref().unwrap().time_ms.unwrap())
    };
    assert_eq!([figures(0), figures(1)], [(10.0, 2.0), (40.0, 6.0)]);
    let worst = plan.worst_misestimate().unwrap();
    assert_eq!((worst.estimated_rows, worst.actual_rows, worst.factor), (5.0, 90.0, 18.0));
}

#[test]
fn rows_that_a_limit_never_read_are_no_misestimate() {
    let plan = "-> Limit: 10 row(s)  (cost=9 rows=10) (actual time=1..1 rows=10 loops=1)
    -> Table scan on t  (cost=9 rows=9000) (actual time=1..1 rows=10 loops=1)";
    assert!(Plan::parse(plan).unwrap().worst_misestimate().is_none());
}

#[test]
fn unknown_nodes_are_kept_with_the_tables_below_them() {
    let table = r#""table": {"table_name": "t", "access_type": "ALL"}"#;
    let cases = [
        (
            "-> Gather 4 workers\n    -> Table scan on t".to_owned(),
            "query(t:ALL ?Gather 4 workers)",
        ),
        (
            r#"{"operation": "Teleport", "inputs": [{"operation": "Table scan on t"}]}"#.to_owned(),
            "query(t:ALL ?Teleport)",
        ),
        (format!(r#"{{"query_block": {{"gather": {{{table}}}}}}}"#), "query(?gather(t:ALL))"),
        (
            format!(r#"{{"query_block": {{"cost_info": {{}}, "gather": [{{{table}}}]}}}}"#),
            "query(?gather(t:ALL))",
        ),
        (
            format!(r#"{{"query_block": {{"nested_loop": [{{{table}}}, {{"oracle": {{}}}}]}}}}"#),
            "query(t:ALL ?oracle)",
        ),
        (
            format!(r#"{{"query_block": {{"vectorize": {{"width": 8}}, {table}}}}}"#),
            "query(?vectorize t:ALL)",
        ),
        (format!(r#"{{"query_block": {{"new_figure": 8, {table}}}}}"#), "query(t:ALL)"),
    ];
    for (text, expected) in cases {
        assert_eq!(outline(&Plan::parse(&text).unwrap()), expected, "{text}");
    }
}

#[test]
fn a_plan_survives_serde() {
    let plan = Plan::parse(
        "-> Sort: x\n  -> Index lookup on my table using by x (x = 1)  (cost=0.35 rows=2)",
    )
    .unwrap();
    assert_eq!(outline(&plan), "query(my table:ref:by x[x] sort)");
    assert_eq!(serde_json::from_str::<Plan>(&serde_json::to_string(&plan).unwrap()).unwrap(), plan);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "set COSTLAB_CORPUS")]
fn the_public_plans_are_read_with_all_their_tables() {
    let plans = Path::new(&crate::support::url("COSTLAB_CORPUS")).join("plans");
    let mut count = 0;
    for folder in [
        "public/mysql-json-v1",
        "public/mysql-json-v2",
        "public/mysql-tree",
        "public/pasted",
        "awkward",
    ] {
        for path in fs::read_dir(plans.join(folder)).unwrap().map(|entry| entry.unwrap().path()) {
            let text = text::read(&path).unwrap();
            let plan =
                Plan::parse(&text).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
            assert!(!outline(&plan).contains('?'), "{}", path.display());
            if let Some(dialect) = folder.strip_prefix("public/").filter(|name| *name != "pasted") {
                assert_eq!(plan.dialect.name(), dialect, "{}", path.display());
            }
            let marker =
                if plan.dialect == Dialect::MysqlTree { "scan on " } else { "\"table_name\": \"" };
            for name in text.split(marker).skip(1).filter_map(|rest| rest.split(['"', ' ']).next())
            {
                let is_listed = plan
                    .tables()
                    .any(|table| table.name == name || table.base_name.as_deref() == Some(name));
                assert!(is_listed || name.starts_with('<'), "{} lost {name}", path.display());
            }
            count += 1;
        }
    }
    assert!(count > 90);
}
