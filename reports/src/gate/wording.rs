//! The sentences that all formats share.

use std::borrow::Cow;

use costlab_regress::{Detail, Finding, Remedy, Report, figures};

use crate::escape;

/// More of a query than anyone reads in a report.
const MAX_SQL_BYTES: usize = 4000;

/// `1 of 8 queries fails`, or `8 queries pass`.
pub(super) fn outcome(report: &Report) -> String {
    let all = report.findings.len();
    let queries = figures::count(all, "query", "queries");
    match report.findings.iter().filter(|finding| finding.fails).count() {
        0 if all == 1 => format!("{queries} passes"),
        0 => format!("{queries} pass"),
        1 => format!("1 of {queries} fails"),
        failing => format!("{failing} of {queries} fail"),
    }
}

/// `2 changed, 6 same`.
pub(super) fn tally(report: &Report) -> String {
    let counts = report.counts().into_iter().map(|(verdict, count)| format!("{count} {verdict}"));
    let tally = counts.collect::<Vec<_>>().join(", ");
    match report.findings.iter().filter(|finding| finding.row_difference.is_some()).count() {
        0 => tally,
        differing => format!("{tally}; rows differ in {differing}"),
    }
}

/// The outcome, and the tally in brackets.
pub(super) fn conclusion(report: &Report) -> String {
    if report.findings.is_empty() {
        return outcome(report);
    }
    format!("{} ({})", outcome(report), tally(report))
}

pub(super) fn remedy(remedy: &Remedy) -> String {
    format!("{} ({})", remedy.description, figures::time(remedy.ms))
}

/// A remedy's SQL, ended so that it can be pasted. The semicolon must not fall into a comment.
pub(super) fn remedy_sql(remedy: &Remedy) -> String {
    let last_line = remedy.sql.lines().last().unwrap_or_default();
    let may_end_in_comment = last_line.contains("--") || last_line.contains('#');
    format!("{}{};", remedy.sql, if may_end_in_comment { "\n" } else { "" })
}

/// A finding's details and remedy as plain lines, for the formats that have no markup.
pub(super) fn description(finding: &Finding) -> Vec<String> {
    let on_one_line = |detail: &Detail| escape::terminal(&detail.to_string()).into_owned();
    let mut lines: Vec<String> = finding.details().iter().map(on_one_line).collect();
    if let Some(cure) = &finding.remedy {
        lines.extend([format!("remedy: {}", remedy(cure)), remedy_sql(cure)]);
    }
    lines
}

pub(super) fn excerpt(sql: &str) -> Cow<'_, str> {
    if sql.len() <= MAX_SQL_BYTES {
        return Cow::Borrowed(sql);
    }
    let kept = &sql[..sql.floor_char_boundary(MAX_SQL_BYTES)];
    Cow::Owned(format!("{kept}\n... and {} more bytes", sql.len() - kept.len()))
}
