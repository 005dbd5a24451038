//! The findings of one run, and whether it passed.

use std::cmp::Ordering;

use statrs::statistics::{Data, Median};

use crate::{Both, Finding, Verdict, figures};

/// How far one query's cost ratio may lie from the common factor and still share it.
const FACTOR_SPREAD: f64 = 0.1;
/// The share of the queries that must move together.
const FACTOR_QUORUM: f64 = 0.8;

/// Which verdicts fail a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Any change that nobody has approved, except estimates that did not rise.
    AnyChange,
    /// Only what was seen to be worse: a slower query, an error or other rows.
    OnlyWorse,
}

/// The result of `check`, `compare` or `diff`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// What was compared: the snapshots, targets or files.
    pub sides: Both<String>,
    /// Every query, worst first.
    pub findings: Vec<Finding>,
    /// The factor by which all costs moved, if they moved together. It fails no query.
    pub cost_factor: Option<f64>,
    /// What holds for the run as a whole.
    pub notes: Vec<String>,
    /// The commands that the user would run next. The command line fills them in.
    pub next_steps: Vec<String>,
}

impl Report {
    /// Takes out a factor that all costs share, decides what fails, and sorts.
    pub fn new(sides: Both<String>, mut findings: Vec<Finding>, rule: Rule) -> Self {
        let cost_factor = common_factor(&findings);
        let factor = cost_factor.unwrap_or(1.0);
        for finding in &mut findings {
            if finding.verdict == Verdict::Drift && !finding.estimates.is_drift(factor) {
                finding.verdict = Verdict::Same;
                finding.plans = Both::default();
                finding.causes.clear();
            }
            finding.fails = finding.row_difference.is_some()
                || match (finding.verdict, rule) {
                    (Verdict::Regressed | Verdict::Error, _) => true,
                    (Verdict::Same, _) | (_, Rule::OnlyWorse) => false,
                    (Verdict::Drift, _) => finding.estimates.cost_rose(factor),
                    _ => true,
                };
        }
        findings.sort_by(worst_first);
        let notes = Vec::from_iter(cost_factor.map(|factor| {
            let factor = figures::factor(factor);
            format!("all costs moved by one factor, {factor}, which is held against no query")
        }));
        Self { sides, findings, cost_factor, notes, next_steps: Vec::new() }
    }

    /// Whether no query fails.
    pub fn passed(&self) -> bool {
        self.findings.iter().all(|finding| !finding.fails)
    }

    /// How many queries have each verdict that occurs, worst first.
    pub fn counts(&self) -> Vec<(Verdict, usize)> {
        let mut counts = std::collections::BTreeMap::new();
        for finding in &self.findings {
            *counts.entry(finding.verdict).or_default() += 1;
        }
        counts.into_iter().collect()
    }
}

/// The factor by which the costs of unchanged shapes moved together, if that is what makes them
/// drift. A query whose rows moved has no part in it: that query does more work.
fn common_factor(findings: &[Finding]) -> Option<f64> {
    let same_shape = findings.iter().filter(|finding| finding.shape_changes.is_empty());
    let costed: Vec<(&Finding, f64)> =
        same_shape.filter_map(|finding| Some((finding, finding.estimates.cost_ratio()?))).collect();
    if costed.len() < 2 {
        return None;
    }
    let factor = Data::new(costed.iter().map(|&(_, ratio)| ratio).collect::<Vec<_>>()).median();
    let shares_it = |&&(finding, ratio): &&(&Finding, f64)| {
        !finding.estimates.rows_moved && (ratio / factor - 1.0).abs() <= FACTOR_SPREAD
    };
    let sharers: Vec<&Finding> =
        costed.iter().filter(shares_it).map(|(finding, _)| *finding).collect();
    let drifting = sharers.iter().filter(|finding| finding.estimates.is_drift(1.0)).count();
    let is_common = sharers.len() as f64 >= FACTOR_QUORUM * costed.len() as f64;
    (is_common && 2 * drifting > sharers.len()).then_some(factor)
}

/// Failures, then by verdict, then by the time at stake, by frequency and by how the cost rose.
fn worst_first(a: &Finding, b: &Finding) -> Ordering {
    let sizes = |finding: &Finding| {
        let growth = finding.work.map(|work| work.map(|it| it.rows as f64).ratio());
        [
            finding.impact_ms().unwrap_or(0.0),
            finding.weight.map_or(0.0, |weight| weight.calls as f64),
            growth.or(finding.estimates.cost_ratio()).unwrap_or(1.0),
        ]
    };
    let by_size = || match a.verdict {
        Verdict::Same => Ordering::Equal,
        _ => {
            let orders = sizes(b).into_iter().zip(sizes(a)).map(|(b, a)| b.total_cmp(&a));
            orders.fold(Ordering::Equal, Ordering::then)
        }
    };
    (!a.fails, a.verdict).cmp(&(!b.fails, b.verdict)).then_with(by_size).then(a.name.cmp(&b.name))
}
