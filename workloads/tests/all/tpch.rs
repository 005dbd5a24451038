//! The built-in `tpch`.

use costlab_probe::{Flavor, Plan, TargetSpec};
use costlab_workloads::{LoadOptions, Statistics, Workload};

use crate::support::{on_servers, scalar};

fn tpch(scale: f64) -> costlab_workloads::Result<Workload> {
    let mut options = LoadOptions::default();
    options.scale = scale;
    Workload::load("tpch", &options)
}

#[test]
fn the_templates_are_filled_in() {
    let queries = tpch(0.1).unwrap().queries;
    assert_eq!(
        (queries.len(), queries[0].name.as_str(), queries[21].name.as_str()),
        (22, "q01", "q22")
    );
    assert!(queries.iter().all(|query| !query.sql.contains([':', ';'])));
    assert!(
        queries[10].sql.contains("* 0.001")
            && queries[15].sql.contains("(49, 14, 23, 45, 19, 3, 36, 9)")
    );
    for scale in [0.0, -1.0, f64::NAN, 1e9] {
        assert!(tpch(scale).unwrap_err().to_string().starts_with("--scale must be"));
    }
}

on_servers!(each_query_has_one_shape_in_every_dialect, and embedded);
fn each_query_has_one_shape_in_every_dialect(spec: TargetSpec) {
    let workload = tpch(0.002).unwrap();
    let mut target = spec.open().unwrap();
    let _database = workload.prepare(&mut *target, Statistics::Pinned).unwrap();
    assert_eq!(
        scalar(
            &mut *target,
            "SELECT CONCAT(COUNT(*), ' ', COUNT(DISTINCT l_orderkey)) FROM lineitem"
        ),
        "11957 3000"
    );
    for query in &workload.queries {
        let plan = target.explain(&query.sql).unwrap();
        let printed = scalar(&mut *target, &format!("EXPLAIN FORMAT=JSON {}", query.sql));
        let hidden = printed.matches("\"table_name\": \"<materialized_subquery>").count();
        assert_eq!(
            plan.tables().count(),
            printed.matches("\"table_name\"").count() - hidden,
            "{}",
            query.name
        );
        let mut others = vec![target.analyze(&query.sql).unwrap()];
        if target.server().flavor != Flavor::MariaDb {
            let tree = scalar(&mut *target, &format!("EXPLAIN FORMAT=TREE {}", query.sql));
            others.push(Plan::parse(&tree).unwrap());
        }
        for other in others {
            assert!(plan.same_shape(&other), "{} differs in {:?}", query.name, other.dialect);
        }
    }
}
