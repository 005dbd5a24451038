//! `compare`: one workload on two targets.

mod candidates;
mod remedy;
mod results;
mod targets;
mod trial;

use std::time::Duration;

use costlab_probe::Plan;
use costlab_workloads::{Query, Workload};

use crate::context::{Surveyor, causes};
use crate::diff::PlanDiff;
use crate::error::Attempt;
use crate::explain::{explain_all, is_out_of_reach, out_of_reach_note};
use crate::{Both, Finding, Options, Report, Result, Rule, Side};
pub use remedy::Remedy;
pub use targets::Targets;

/// What `compare` takes beyond [`Options`]. All of it bears only on a run that verifies.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// How long to go on timing one query while the difference is not clear.
    pub budget: Duration,
    /// Whether to compare the rows that the two sides return.
    pub compare_rows: bool,
    /// Whether to look for a remedy for each query that regressed.
    pub suggest: bool,
    /// Whether the head's database is a scratch one, in which histograms may be collected.
    pub head_is_scratch: bool,
}

impl Default for CompareOptions {
    fn default() -> Self {
        let budget = Duration::from_secs(30);
        Self { budget, compare_rows: true, suggest: false, head_is_scratch: false }
    }
}

/// Compares the plans, and if asked the times and rows, that two prepared targets give.
pub fn compare(
    workload: &Workload,
    targets: &mut Targets,
    options: &Options,
    extras: &CompareOptions,
) -> Result<Report> {
    let queries = options.queries(workload)?;
    let plans =
        Both::try_from_fn(|side| explain_all(targets.side(side)?, workload, &queries, options))?;
    let pairs = plans.base.into_iter().zip(plans.head).map(|(base, head)| Both { base, head });
    let mut cases: Vec<Case> = (queries.iter().zip(pairs))
        .filter(|(query, plans)| {
            !is_out_of_reach(query, &plans.base) && !is_out_of_reach(query, &plans.head)
        })
        .map(|(query, plans)| Case::new(workload, query, plans))
        .collect();
    let mut notes = Vec::from_iter(out_of_reach_note(queries.len() - cases.len()));

    let mut comparison = Comparison {
        workload,
        targets,
        options,
        extras,
        surveyors: Both::default(),
        handicap_ms: Both::default(),
    };
    if options.verify {
        notes.extend(comparison.verify(&mut cases)?);
    }
    comparison.find_causes(&mut cases)?;
    if options.verify && extras.suggest {
        comparison.suggest(&mut cases)?;
    }

    let rule = if options.verify { Rule::OnlyWorse } else { Rule::AnyChange };
    let findings = cases.into_iter().map(|case| case.finding).collect();
    let mut report = Report::new(targets.labels(), findings, rule);
    report.notes.extend(notes);
    Ok(report)
}

/// What the stages of one comparison share.
struct Comparison<'a> {
    workload: &'a Workload,
    targets: &'a mut Targets,
    options: &'a Options<'a>,
    extras: &'a CompareOptions,
    surveyors: Both<Surveyor>,
    /// What each side's network adds to a query's time beyond the other's.
    handicap_ms: Both<f64>,
}

/// One query on its way through the stages.
struct Case<'a> {
    query: &'a Query,
    /// `None` if either side refused it.
    plans: Option<Both<Plan>>,
    finding: Finding,
}

impl<'a> Case<'a> {
    fn new(workload: &Workload, query: &'a Query, plans: Both<Attempt<Plan>>) -> Self {
        let mut finding = Finding::about(query);
        match (&plans.base, &plans.head) {
            (Ok(base), Ok(head)) => {
                let tolerance = workload.settings.for_query(&query.name).into();
                finding.judge(PlanDiff::between(base, head, tolerance), Both { base, head });
            }
            (Err(_), Err(error)) => finding.refuse(format!("on both sides: {error}")),
            (Err(error), _) => finding.refuse_on(Side::Base, error),
            (_, Err(error)) => finding.refuse_on(Side::Head, error),
        }
        Self { query, plans: plans.map(Result::ok).transpose(), finding }
    }
}

impl Comparison<'_> {
    fn find_causes(&mut self, cases: &mut [Case]) -> Result<()> {
        let mut flagged: Vec<&mut Case> =
            cases.iter_mut().filter(|case| case.finding.is_noteworthy()).collect();
        // A side at a time, as a change of sides may mean a change of constants.
        let contexts = Both::try_from_fn(|side| {
            let target = self.targets.side(side)?;
            let survey =
                |case: &&mut Case| self.surveyors[side].context(target, self.workload, case.query);
            flagged.iter().map(survey).collect::<Result<Vec<_>>>()
        })?;
        for (case, (base, head)) in flagged.iter_mut().zip(contexts.base.iter().zip(&contexts.head))
        {
            let sql = case.query.sql.as_str();
            case.finding.causes = causes(Both { base: sql, head: sql }, Both { base, head });
        }
        Ok(())
    }
}
