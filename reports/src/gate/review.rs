//! One change that awaits review, for a terminal.

use std::fmt::Write;

use console::style;
use costlab_regress::Proposal;
use similar::{ChangeTag, TextDiff};

use super::text::{diff_line, verdict_style};
use super::{plan_diff, wording};
use crate::escape;

/// What `check` said, then the query and the plan as coloured diffs. `position` counts from 1.
pub fn proposal(proposal: &Proposal, position: usize, total: usize) -> String {
    let mut out = String::new();
    let verdict = verdict_style(proposal.verdict(), true).apply_to(proposal.verdict());
    let name = style(escape::terminal(proposal.name())).bold();
    let _ = writeln!(out, "{} {verdict} {name}", style(format!("[{position}/{total}]")).dim());
    let _ = writeln!(out, "  {}", escape::terminal(proposal.summary()));
    for detail in proposal.details() {
        let _ = writeln!(out, "  {}", style(escape::terminal(detail)).dim());
    }
    for lines in [query_diff(proposal), plan_diff::unified(&proposal.plans())] {
        out.push('\n');
        for line in lines {
            let _ = writeln!(out, "{}", diff_line(&line));
        }
    }
    out + "\n"
}

fn query_diff(proposal: &Proposal) -> Vec<String> {
    let sql = proposal
        .sql()
        .map(|sql| sql.map_or(String::new(), |sql| format!("{}\n", wording::excerpt(sql))));
    let line = |change: similar::Change<&str>| {
        let mark = match change.tag() {
            ChangeTag::Delete => '-',
            ChangeTag::Insert => '+',
            ChangeTag::Equal => ' ',
        };
        format!("{mark} {}", change.value().trim_end())
    };
    TextDiff::from_lines(&sql.base, &sql.head).iter_all_changes().map(line).collect()
}
