//! For a comment on a pull request: a table, and each query's plans folded away below it.

use std::fmt::Write;

use costlab_regress::{Finding, Report, figures};

use super::{plan_diff, wording};
use crate::escape::{markdown as inline, markdown_block as block};

/// GitHub refuses a comment of more than 65,536 characters. These leave room for the rest.
const MAX_TABLE_BYTES: usize = 25_000;
const MAX_SECTION_BYTES: usize = 35_000;

/// The report as GitHub- or GitLab-flavoured Markdown.
pub fn markdown(report: &Report) -> String {
    let outcome = if report.passed() { "passed" } else { "failed" };
    let mut out = format!("## Query plans: {outcome}\n\n{}.\n\n", wording::conclusion(report));
    let sides = report.sides.as_ref().map(|side| inline(side));
    let _ = writeln!(out, "Base: {}. Head: {}.\n", sides.base, sides.head);
    for note in &report.notes {
        let _ = writeln!(out, "> Note: {}.\n", inline(note));
    }

    let shown: Vec<&Finding> = report.findings.iter().filter(|it| it.is_noteworthy()).collect();
    if !shown.is_empty() {
        out.push_str(
            "| Query | Verdict | What changed | Measured | Cause |\n|---|---|---|---|---|\n",
        );
        out.push_str(&within(MAX_TABLE_BYTES, &shown, row, "rows"));
        out.push('\n');
        out.push_str(&within(MAX_SECTION_BYTES, &shown, section, "details"));
    }
    if !report.next_steps.is_empty() {
        let _ = write!(out, "\nNext:\n\n{}", block("sh", &report.next_steps.join("\n")));
    }
    out
}

/// As many findings as fit, and a line about the others.
fn within(
    limit: usize,
    findings: &[&Finding],
    render: fn(&Finding) -> String,
    what: &str,
) -> String {
    let mut out = String::new();
    for (done, finding) in findings.iter().enumerate() {
        let piece = render(finding);
        if out.len() + piece.len() > limit {
            let others = figures::count(findings.len() - done, "more query", "more queries");
            let _ = writeln!(
                out,
                "\nThe {what} of {others} are left out; `--format html` has them all."
            );
            break;
        }
        out.push_str(&piece);
    }
    out
}

fn row(finding: &Finding) -> String {
    let emphasis = if finding.fails { "**" } else { "" };
    let measured = [
        finding.row_difference.as_ref().map(|_| "rows differ".to_owned()),
        finding.timing.map(|timing| timing.to_string()),
        finding.work.map(|work| work.to_string()),
    ];
    format!(
        "| {} | {emphasis}{}{emphasis} | {} | {} | {} |\n",
        inline(&finding.name),
        finding.verdict,
        inline(&finding.summary()),
        inline(&measured.into_iter().flatten().collect::<Vec<_>>().join("; ")),
        inline(&finding.cause().unwrap_or_default()),
    )
}

fn section(finding: &Finding) -> String {
    // Within a line of HTML, Markdown's escapes would be shown as they are.
    let name = crate::escape::terminal(&finding.name).replace('@', "@\u{200b}");
    let summary = maud::html! { summary { code { (name) } ": " (finding.verdict) } };
    let mut out = format!("<details>{}\n\n", summary.into_string());
    for detail in finding.details() {
        let _ = writeln!(out, "- {}", inline(&detail.to_string()));
    }
    if let Some(sql) = &finding.sql {
        let _ = write!(out, "\n{}", block("sql", &wording::excerpt(sql)));
    }
    let plans = plan_diff::unified(&finding.plans);
    if !plans.is_empty() {
        let _ = write!(out, "\n{}", block("diff", &plans.join("\n")));
    }
    if let Some(remedy) = &finding.remedy {
        let _ = writeln!(out, "\nRemedy: {}\n", inline(&wording::remedy(remedy)));
        out.push_str(&block("sql", &wording::remedy_sql(remedy)));
    }
    out + "\n</details>\n"
}
