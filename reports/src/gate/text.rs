//! For a terminal: a line for each query that needs a look, with its details below it.

use std::fmt::Write;

use console::{Style, measure_text_width, pad_str, style};
use costlab_regress::{Finding, Recording, Report, Store, Verdict, figures};

use super::{plan_diff, wording};
use crate::escape;

/// Longer names are not worth lining the others up with.
const MAX_NAME_COLUMN: usize = 32;
const VERDICT_COLUMN: usize = "regressed".len();

/// How much a text report shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verbosity {
    /// What changed.
    Changes,
    /// Also the plans that changed, and the queries that did not.
    Everything,
}

/// The report as text, in colour if standard output takes it.
pub fn text(report: &Report, verbosity: Verbosity) -> String {
    let is_shown =
        |finding: &&Finding| verbosity == Verbosity::Everything || finding.is_noteworthy();
    let shown: Vec<&Finding> = report.findings.iter().filter(is_shown).collect();
    let mut out = findings(&shown, verbosity);
    for note in &report.notes {
        let _ = writeln!(out, "{} {}", style("note:").cyan().bold(), escape::terminal(note));
    }
    let outcome = if report.passed() { style("ok:").green() } else { style("failed:").red() };
    let _ = writeln!(out, "{} {}", outcome.bold(), wording::conclusion(report));
    for step in &report.next_steps {
        let _ = writeln!(out, "{} {}", style("next:").bold(), escape::terminal(step));
    }
    out
}

/// What `snapshot` did, as text.
pub fn recording(recording: &Recording, store: &Store) -> String {
    let refused: Vec<&Finding> = recording.refused.iter().collect();
    let mut out = findings(&refused, Verbosity::Changes);
    let recorded = figures::count(recording.recorded.len(), "snapshot", "snapshots");
    let folder = store.folder().display().to_string();
    let _ = write!(out, "recorded {recorded} in {}", escape::terminal(&folder));
    let others = [("updated", recording.updated.len()), ("kept", recording.kept.len())];
    for (verb, count) in others.into_iter().filter(|&(_, count)| count > 0) {
        let _ = write!(out, ", {verb} {count}");
    }
    if !refused.is_empty() {
        let _ = write!(
            out,
            "; the target refused {}",
            figures::count(refused.len(), "query", "queries")
        );
    }
    out + "\n"
}

fn findings(findings: &[&Finding], verbosity: Verbosity) -> String {
    let widths =
        findings.iter().map(|finding| measure_text_width(&escape::terminal(&finding.name)));
    let name_column = widths.filter(|&width| width <= MAX_NAME_COLUMN).max().unwrap_or(0);
    let margin = " ".repeat(VERDICT_COLUMN + 2);
    let mut out = String::new();
    for finding in findings {
        let name = escape::terminal(&finding.name);
        let _ = writeln!(
            out,
            "{}  {}  {}",
            verdict_style(finding.verdict, finding.fails)
                .apply_to(format!("{:VERDICT_COLUMN$}", finding.verdict)),
            style(pad_str(&name, name_column, console::Alignment::Left, None)).bold(),
            escape::terminal(&finding.summary()),
        );
        for line in lines_below(finding, verbosity) {
            let _ = writeln!(out, "{margin}{line}");
        }
    }
    if !findings.is_empty() {
        out.push('\n');
    }
    out
}

fn lines_below(finding: &Finding, verbosity: Verbosity) -> Vec<String> {
    let labelled = |label: &str, text: &str| {
        format!("{} {}", style(format!("{label}:")).dim(), escape::terminal(text))
    };
    let mut lines: Vec<String> =
        finding.details().iter().map(|it| labelled(it.label, &it.text)).collect();
    if let Some(remedy) = &finding.remedy {
        // Not indented: that would change a string that spans lines.
        let sql = escape::terminal_lines(&wording::remedy_sql(remedy));
        lines.push(format!("{}\n\n{sql}\n", labelled("remedy", &wording::remedy(remedy))));
    }
    if verbosity == Verbosity::Everything {
        lines.extend(plan_diff::unified(&finding.plans).iter().map(|line| diff_line(line)));
    }
    lines
}

/// A line of a unified diff, coloured by its first character.
pub(super) fn diff_line(line: &str) -> String {
    let colour = match line.chars().next() {
        Some('-') => Style::new().red(),
        Some('+') => Style::new().green(),
        _ => Style::new(),
    };
    colour.apply_to(escape::terminal_lines(line)).to_string()
}

pub(super) fn verdict_style(verdict: Verdict, fails: bool) -> Style {
    match verdict {
        Verdict::Regressed | Verdict::Error => Style::new().red().bold(),
        Verdict::Improved => Style::new().green().bold(),
        _ if fails => Style::new().yellow().bold(),
        _ => Style::new(),
    }
}
