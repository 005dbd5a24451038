//! One page that needs no script and no network, with the plans side by side.

use costlab_regress::{Finding, Line, Report, Side};
use maud::{Markup, html};

use super::plan_diff::{Hunk, hunks};
use super::wording;
use crate::document::document;
use crate::escape::{terminal, terminal_lines};

const STYLE: &str = include_str!("page.css");

/// The report as an HTML page.
pub fn html(report: &Report) -> String {
    let outcome = if report.passed() { "passed" } else { "failed" };
    let (noteworthy, others): (Vec<&Finding>, Vec<&Finding>) =
        report.findings.iter().partition(|finding| finding.is_noteworthy());
    let body = html! {
        h1 { "Query plans: " span class=(outcome) { (outcome) } }
        (overview(report))
        @if !noteworthy.is_empty() { (index(&noteworthy, true)) }
        @for (number, finding) in noteworthy.iter().enumerate() { (section(number, finding)) }
        @if !others.is_empty() {
            details {
                summary { (others.len()) " unchanged" }
                (index(&others, false))
            }
        }
    };
    document(&format!("Query plans: {outcome}"), STYLE, body)
}

fn overview(report: &Report) -> Markup {
    html! {
        p { (wording::conclusion(report)) "." }
        dl {
            dt { "base" } dd { (terminal(&report.sides.base)) }
            dt { "head" } dd { (terminal(&report.sides.head)) }
            @for note in &report.notes { dt { "note" } dd { (terminal(note)) } }
            @for step in &report.next_steps { dt { "next" } dd { code { (terminal(step)) } } }
        }
    }
}

fn index(findings: &[&Finding], has_sections: bool) -> Markup {
    let is_measured = findings.iter().any(|it| it.timing.is_some() || it.work.is_some());
    html! {
        table.index {
            tr {
                th { "Query" } th { "Verdict" } th { "Plan" }
                @if is_measured { th { "Measured" } }
            }
            @for (number, finding) in findings.iter().enumerate() {
                @let name = terminal(&finding.name);
                tr {
                    td {
                        @if has_sections { a href={ "#query-" (number) } { (name) } }
                        @else { (name) }
                    }
                    td { (badge(finding)) }
                    td { (prose(&finding.summary())) }
                    @if is_measured {
                        td.measured {
                            @if let Some(timing) = finding.timing { (prose(&timing.to_string())) }
                            @if let Some(work) = finding.work { (prose(&work.to_string())) }
                            @if finding.row_difference.is_some() { div.failed { "rows differ" } }
                        }
                    }
                }
            }
        }
    }
}

/// A browser would break a line inside `->`.
fn prose(text: &str) -> String {
    terminal(text).replace(" -> ", " → ")
}

fn badge(finding: &Finding) -> Markup {
    html! { span.badge.(finding.verdict).fails[finding.fails] { (finding.verdict) } }
}

fn section(number: usize, finding: &Finding) -> Markup {
    html! {
        section id={ "query-" (number) } {
            h2 { (terminal(&finding.name)) " " (badge(finding)) }
            p { (prose(&finding.summary())) }
            dl {
                @if let Some(location) = &finding.location {
                    dt { "file" } dd { (terminal(&location.to_string())) }
                }
                @for detail in finding.details() {
                    dt { (detail.label) } dd { (prose(&detail.text)) }
                }
            }
            (side_by_side(&hunks(&finding.plans)))
            @if let Some(remedy) = &finding.remedy {
                h3 { "Remedy: " (terminal(&wording::remedy(remedy))) }
                pre.remedy { (terminal_lines(&wording::remedy_sql(remedy))) }
            }
            @if let Some(sql) = &finding.sql {
                details { summary { "The query" } pre { (terminal_lines(&wording::excerpt(sql))) } }
            }
        }
    }
}

fn side_by_side(hunks: &[Hunk]) -> Markup {
    html! {
        @if !hunks.is_empty() {
            table.plans {
                tr { th { "Base" } th { "Head" } }
                @for hunk in hunks {
                    @for row in 0..hunk.lines.base.len().max(hunk.lines.head.len()) {
                        tr {
                            @for side in [Side::Base, Side::Head] {
                                @match hunk.lines[side].get(row) {
                                    Some(line) => td.(side).differs[!hunk.same_shape] {
                                        (step(line))
                                    },
                                    None => td {},
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}

fn step(line: &Line) -> Markup {
    let shape = line.shape.trim_start();
    let indent = line.shape.len() - shape.len();
    html! {
        div style={ "margin-left: " (indent) "ch" } {
            (terminal(shape)) " " span.estimates { (terminal(&line.estimates)) }
        }
    }
}
