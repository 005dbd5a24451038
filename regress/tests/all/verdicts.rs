//! Drift, the common cost factor, and what fails a run.

use costlab_probe::Plan;
use costlab_regress::{Both, Finding, Report, Rule, Verdict};
use costlab_workloads::Weight;

use crate::support::{block, finding, lookup, plan, priced, scan};

fn report(findings: Vec<Finding>) -> Report {
    Report::new(Both::default(), findings, Rule::AnyChange)
}

/// Queries of different costs, each of which moves by its own factor.
fn moved_by(factors: &[f64]) -> Report {
    let query = |(number, factor): (usize, &f64)| {
        let cost = 10.0 * (number + 1) as f64;
        finding(&format!("q{number}"), &priced(cost, 100), &priced(cost * factor, 100))
    };
    report(factors.iter().enumerate().map(query).collect())
}

fn failing(report: &Report) -> Vec<&str> {
    report.findings.iter().filter(|it| it.fails).map(|it| it.name.as_str()).collect()
}

#[test]
fn only_a_cost_that_rose_past_the_tolerance_fails() {
    let outcome = |cost, rows| {
        let report = report(vec![finding("q", &priced(10.0, 100), &priced(cost, rows))]);
        (report.findings[0].verdict, report.passed())
    };
    assert_eq!(outcome(11.9, 119), (Verdict::Same, true));
    assert_eq!(outcome(12.1, 100), (Verdict::Drift, false));
    assert_eq!(outcome(7.9, 100), (Verdict::Drift, true));
    assert_eq!(outcome(10.0, 500), (Verdict::Drift, true));
}

#[test]
fn one_more_row_is_rounding() {
    assert_eq!(finding("q", &priced(1.0, 1), &priced(1.0, 2)).verdict, Verdict::Same);
}

fn mysql(query_cost: &str, read_cost: &str) -> Plan {
    let text = format!(
        r#"{{"query_block": {{"select_id": 1, "cost_info": {{"query_cost": "{query_cost}"}},
            "table": {{"table_name": "t", "access_type": "ALL", "rows_examined_per_scan": 100,
                       "cost_info": {{"read_cost": "{read_cost}", "eval_cost": "10.00"}}}}}}}}"#
    );
    Plan::parse(&text).unwrap()
}

#[test]
fn cost_info_is_compared_field_by_field() {
    let finding = finding("q", &mysql("15.00", "5.00"), &mysql("60.00", "50.00"));
    assert_eq!(finding.changes(), ["cost 15.00 -> 60.00", "t: read_cost 5.00 -> 50.00"]);
}

#[test]
fn costs_in_different_units_are_never_compared() {
    let finding = finding("q", &priced(0.02, 100), &mysql("15.00", "5.00"));
    assert_eq!((finding.verdict, finding.cost()), (Verdict::Same, None));
}

#[test]
fn a_common_factor_is_said_once_and_fails_nothing() {
    let report = moved_by(&[3.0, 2.95, 3.1, 3.0]);
    assert_eq!(report.cost_factor, Some(3.0));
    assert_eq!(report.counts(), [(Verdict::Same, 4)]);
    assert_eq!(report.notes.len(), 1);
}

#[test]
fn a_query_that_outruns_the_common_factor_still_fails() {
    assert_eq!(failing(&moved_by(&[3.0, 3.0, 3.0, 3.0, 3.0, 9.0])), ["q5"]);
}

#[test]
fn a_query_that_stood_still_does_not_fail_for_the_others_falling() {
    assert!(moved_by(&[0.5, 0.5, 0.5, 0.5, 0.5, 1.0]).passed());
}

#[test]
fn costs_that_move_apart_have_no_common_factor() {
    let report = moved_by(&[1.0, 2.0, 2.0, 4.0]);
    assert_eq!(report.cost_factor, None);
    assert_eq!(failing(&report), ["q3", "q1", "q2"]);
}

#[test]
fn tables_that_all_grew_are_no_common_factor() {
    let grown = |name| finding(name, &priced(10.0, 100), &priced(30.0, 300));
    assert_eq!(failing(&report(vec![grown("a"), grown("b"), grown("c")])), ["a", "b", "c"]);
}

fn changed(name: &str) -> Finding {
    let indexed = plan(&block(1, &[lookup("t", "ref", "by_a", &["a"])]));
    finding(name, &indexed, &plan(&block(1, &[scan("t")])))
}

#[test]
fn changes_are_ranked_by_frequency_times_time() {
    let logged = |name, calls, total_ms| {
        let mut finding = changed(name);
        finding.weight = Some(Weight { calls, total_ms: Some(total_ms) });
        finding
    };
    let findings = vec![logged("a", 9000, 90.0), logged("b", 1, 400.0), logged("c", 500, 5000.0)];
    assert_eq!(failing(&report(findings)), ["c", "b", "a"]);
}

#[test]
fn a_timed_run_lets_a_mere_change_pass() {
    assert!(Report::new(Both::default(), vec![changed("q")], Rule::OnlyWorse).passed());
}
