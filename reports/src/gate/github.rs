//! For GitHub Actions: workflow commands, which become annotations on the queries' own lines.

use std::fmt::Write;

use costlab_regress::{Finding, Report};

use super::wording;
use crate::escape::{github_message, github_property, terminal};

/// The report as workflow commands. Users' text appears only inside them, where it cannot start
/// a command of its own.
pub fn github(report: &Report) -> String {
    let noteworthy = report.findings.iter().filter(|finding| finding.is_noteworthy());
    let mut out: String = noteworthy.map(annotation).collect();
    let steps = report.next_steps.iter().map(|step| format!("next: {step}"));
    for remark in report.notes.iter().cloned().chain(steps) {
        let _ = writeln!(out, "::notice title=costlab::{}", github_message(&remark));
    }
    out + &wording::conclusion(report) + "\n"
}

fn annotation(finding: &Finding) -> String {
    let level = if finding.fails { "error" } else { "notice" };
    let place = finding.location.as_ref().map_or(String::new(), |location| {
        // GitHub matches the path against the repository's, letter for letter.
        let file = location.file.strip_prefix(".").unwrap_or(&location.file);
        format!("file={},line={},", github_property(&file.display().to_string()), location.line)
    });
    let title = github_property(&format!("{}: {}", terminal(&finding.name), finding.verdict));
    let lines = [vec![finding.summary()], wording::description(finding)].concat();
    format!("::{level} {place}title={title}::{}\n", github_message(&lines.join("\n")))
}
