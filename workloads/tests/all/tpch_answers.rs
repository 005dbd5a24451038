//! The engine's answers to TPC-H, at a scale that a debug build can afford.

use costlab_probe::TargetSpec;
use costlab_workloads::{LoadOptions, Statistics, Workload};

use crate::support::server;

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn the_engine_returns_mariadbs_rows() {
    let mut options = LoadOptions::default();
    options.scale = 0.005;
    let workload = Workload::load("tpch", &options).unwrap();
    let [engine, mariadb] =
        [TargetSpec::embedded(), server("COSTLAB_TEST_MARIADB11")].map(|spec| {
            let mut target = spec.open().unwrap();
            let _database = workload.prepare(&mut *target, Statistics::Pinned).unwrap();
            let queries = workload.queries.iter();
            queries.map(|query| target.query(&query.sql).unwrap().rows).collect::<Vec<_>>()
        });
    assert!(mariadb.iter().filter(|rows| !rows.is_empty()).count() >= 20);
    for ((query, ours), theirs) in workload.queries.iter().zip(engine).zip(mariadb) {
        assert_eq!(ours, theirs, "{}", query.name);
    }
}
