//! For a CI system's test view: a test case for each query.

use std::time::Duration;

use costlab_regress::{Finding, Report, Verdict};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::{plan_diff, wording};
use crate::escape;

const SUITE: &str = "query plans";

/// The report as JUnit XML.
pub fn junit(report: &Report) -> String {
    let mut suite = TestSuite::new(SUITE);
    for (name, side) in [("base", &report.sides.base), ("head", &report.sides.head)] {
        suite.add_property((name, escape::terminal(side).as_ref()));
    }
    suite.add_test_cases(report.findings.iter().map(case));
    let remarks = [report.notes.as_slice(), &report.next_steps].concat();
    if !remarks.is_empty() {
        suite.set_system_out(escape::terminal_lines(&remarks.join("\n")));
    }
    let mut document = quick_junit::Report::new("costlab");
    document.add_test_suite(suite);
    document.to_string().expect("writing to a string cannot fail")
}

fn case(finding: &Finding) -> TestCase {
    let summary = escape::terminal(&finding.summary()).into_owned();
    let lines = [wording::description(finding), plan_diff::unified(&finding.plans)].concat();
    let description = escape::terminal_lines(&[vec![summary.clone()], lines].concat().join("\n"));

    let mut case =
        TestCase::new(escape::terminal(&finding.name).as_ref(), TestCaseStatus::success());
    case.set_classname(SUITE);
    if finding.fails {
        let is_error = finding.verdict == Verdict::Error;
        let kind = if is_error { NonSuccessKind::Error } else { NonSuccessKind::Failure };
        case.status = TestCaseStatus::non_success(kind);
        case.status
            .set_type(finding.verdict.name())
            .set_message(summary)
            .set_description(description);
    } else if finding.is_noteworthy() {
        case.set_system_out(format!("{}: {description}", finding.verdict));
    }
    if let Some(timing) = finding.timing {
        case.set_time(Duration::from_secs_f64(timing.ms.head / 1e3));
    }
    if let Some(location) = &finding.location {
        let file = location.file.display().to_string();
        case.extra.insert("file".into(), escape::terminal(&file).as_ref().into());
    }
    case
}
