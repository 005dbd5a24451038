//! Random queries give MariaDB's rows, and the same rows under every plan.

use rand::prelude::*;

use super::query_generator::{Generator, setup};
use super::reference::{Reference, Rows, ask, difference};
use super::{assert_none, seeds};
use crate::support::{Ask, session};

/// Any of several equal strings may stand for its group, and unsorted rows may come in any order.
fn normalized(mut rows: Rows, is_ordered: bool) -> Rows {
    rows.iter_mut().flatten().for_each(|value| *value = value.trim_end().to_lowercase());
    if !is_ordered {
        rows.sort();
    }
    rows
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn random_queries_agree_with_mariadb() {
    let mut reference = Reference::new("queries", &setup(true), &setup(false));
    // The server's optimizer has faults of its own, so it gets no indexes and its plainest plans.
    let plain = "SET optimizer_switch = 'semijoin=off,materialization=off,exists_to_in=off,derived_merge=off,\
                 derived_with_keys=off,condition_pushdown_for_derived=off,condition_pushdown_for_subquery=off,\
                 condition_pushdown_from_having=off,split_materialized=off,subquery_cache=off,\
                 table_elimination=off', join_cache_level = 0";
    reference.ask_server(plain).unwrap();
    let check = |seed| {
        let (sql, is_ordered) = Generator::new(seed, None).statement();
        reference.disagreement(&format!("/* {seed} */ {sql}"), |rows| normalized(rows, is_ordered))
    };
    assert_none(seeds(0..600).filter_map(check).collect());
}

#[test]
fn every_plan_gives_the_same_rows() {
    let mut engine = session(&setup(true));
    let switches = engine.value("SELECT @@optimizer_switch");
    let flags: Vec<_> = switches.split(',').map(|flag| flag.trim_end_matches("=on")).collect();
    let mut faults = Vec::new();
    for seed in seeds(1000..1200) {
        let (sql, is_ordered) = Generator::new(seed, None).statement();
        let expected = ask(&mut engine, &sql).map(|rows| normalized(rows, is_ordered));
        faults.extend(expected.as_ref().err().map(|error| format!("{sql};\n    {error:?}")));
        let mut random = StdRng::seed_from_u64(seed);
        for (share_off, has_hints) in [(1.0, false), (0.3, false), (0.0, true), (0.15, true)] {
            let (sql, _) = Generator::new(seed, has_hints.then(|| random.random())).statement();
            let sql = format!(
                "SET STATEMENT {} FOR /* {seed} */ {sql}",
                settings(&flags, share_off, &mut random)
            );
            let found = ask(&mut engine, &sql).map(|rows| normalized(rows, is_ordered));
            faults.extend(
                difference(&expected, &found).map(|difference| format!("{sql};\n    {difference}")),
            );
        }
    }
    assert_none(faults);
}

/// Turns off a share of the flags, and upsets the costs and the buffers so that rare plans win.
fn settings(flags: &[&str], share_off: f64, random: &mut StdRng) -> String {
    let off: Vec<_> = flags
        .iter()
        .filter(|_| random.random_bool(share_off))
        .map(|flag| format!("{flag}=off"))
        .collect();
    let upsets = [
        "join_cache_level = 0",
        "join_cache_level = 2, join_buffer_size = 128",
        "tmp_table_size = 1024",
        "optimizer_where_cost = 100",
        "optimizer_scan_setup_cost = 10000",
        "optimizer_scan_setup_cost = 0",
        "optimizer_search_depth = 1",
    ];
    format!("optimizer_switch = '{}', {}", off.join(","), upsets.choose(random).unwrap())
}
