//! `check`: a workload's plans against its snapshots.

use std::collections::{BTreeMap, HashSet};
use std::thread;

use costlab_probe::{Plan, Target};
use costlab_workloads::{Query, Workload};

use crate::context::{Context, Surveyor, causes};
use crate::diff::PlanDiff;
use crate::error::Attempt;
use crate::explain::explain_all;
use crate::snapshot::{Pending, Recorded, Snapshot};
use crate::verify::reason_not_to_run;
use crate::verify::timing::Speed;
use crate::{
    Both, Finding, Options, Outline, Report, Result, Rule, Selection, Store, Verdict, Work, figures,
};

/// What [`check`] found. Nothing has been written yet.
#[derive(Debug)]
pub struct Checked {
    /// The verdicts.
    pub report: Report,
    /// What each query that is not `same` would have as its snapshot, by name.
    proposals: BTreeMap<String, Snapshot>,
    /// The queries that another run answers for: those that were filtered out or skipped.
    others: HashSet<String>,
    selection: Selection,
}

impl Checked {
    /// Leaves each change beside its snapshot for [`crate::proposals`] to find, and takes away
    /// those that no longer hold. Returns how many it left.
    pub fn propose(&self, store: &Store) -> Result<usize> {
        let checked: HashSet<&str> =
            self.report.findings.iter().map(|it| it.name.as_str()).collect();
        store.prune_pending(|name| {
            let is_orphan = !self.others.contains(name) && self.selection.covers_removed(name);
            !self.proposals.contains_key(name) && (checked.contains(name) || is_orphan)
        })?;
        for proposal in self.proposals.values() {
            costlab_probe::interrupt::check()?;
            store.write(proposal)?;
        }
        Ok(self.proposals.len())
    }
}

/// Compares the plans that a prepared target gives with those in `store`.
pub fn check(
    workload: &Workload,
    target: &mut dyn Target,
    store: &Store,
    options: &Options,
) -> Result<Checked> {
    let queries = options.queries(workload)?;
    let (snapshots, plans) = thread::scope(|scope| {
        let reader = scope.spawn(|| store.read_accepted());
        let plans = explain_all(target, workload, &queries, options);
        (reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), plans)
    });
    let mut snapshots = snapshots?;

    let mut checker =
        Checker { workload, target, options, surveyor: Surveyor::default(), unmeasured: 0 };
    let mut findings = Vec::new();
    let mut proposals = BTreeMap::new();
    for (done, (query, plan)) in queries.iter().zip(plans?).enumerate() {
        if options.verify {
            options.tell("running", query, done, queries.len());
        }
        let (finding, proposed) = checker.examine(query, plan, snapshots.remove(&query.name))?;
        let proposal = proposed.map(|plan| Snapshot::new(&query.name, &query.sql, vec![plan]));
        proposals.extend(proposal.map(|proposal| (query.name.clone(), proposal)));
        findings.push(finding);
    }

    let names = workload.queries.iter().map(|query| &query.name).chain(&workload.settings.skipped);
    let others: HashSet<String> = names.cloned().collect();
    snapshots.retain(|name, _| !others.contains(name) && options.selection.covers_removed(name));
    for (name, snapshot) in snapshots {
        findings.push(removed(&snapshot));
        proposals.insert(name, Snapshot::new(&snapshot.name, &snapshot.sql, Vec::new()));
    }

    let unmeasured = checker.unmeasured;
    let sides = Both { base: store.folder().display().to_string(), head: crate::describe(target) };
    let mut report = Report::new(sides, findings, Rule::AnyChange);
    if unmeasured > 0 {
        let snapshots = figures::count(unmeasured, "snapshot holds", "snapshots hold");
        report
            .notes
            .push(format!("{snapshots} no work to compare with: `snapshot --verify` adds it"));
    }
    let proposals = annotate(proposals, &report);
    Ok(Checked { report, proposals, others, selection: options.selection.clone() })
}

struct Checker<'a> {
    workload: &'a Workload,
    target: &'a mut dyn Target,
    options: &'a Options<'a>,
    surveyor: Surveyor,
    /// How many queries could not be verified, as their snapshots hold no work.
    unmeasured: usize,
}

impl Checker<'_> {
    /// The finding, and unless all is as it was, the plan to propose.
    fn examine(
        &mut self,
        query: &Query,
        plan: Attempt<Plan>,
        snapshot: Option<Snapshot>,
    ) -> Result<(Finding, Option<Recorded>)> {
        let mut finding = Finding::about(query);
        let mut accepted = None;
        let mut work = None;
        match &plan {
            Ok(plan) => {
                accepted = self.judge(&mut finding, plan, snapshot.as_ref());
                if self.options.verify {
                    work = self.verify(&mut finding, query, plan, accepted)?;
                }
            }
            Err(error) => finding.refuse(error),
        }
        if finding.verdict == Verdict::Same {
            return Ok((finding, None));
        }

        let context = self.surveyor.context(self.target, self.workload, query)?;
        if let Some(snapshot) = &snapshot {
            explain_change(&mut finding, query, &context, snapshot, accepted);
        }
        let plan = plan.ok().filter(|_| finding.verdict != Verdict::Error);
        Ok((finding, plan.map(|plan| Recorded { plan, reason: None, work, context })))
    }

    /// Compares `plan` with the accepted plan that is most like it, and returns that one.
    fn judge<'s>(
        &self,
        finding: &mut Finding,
        plan: &Plan,
        snapshot: Option<&'s Snapshot>,
    ) -> Option<&'s Recorded> {
        let tolerance = self.workload.settings.for_query(&finding.name).into();
        let nearest = snapshot.and_then(|snapshot| {
            let (position, diff) = PlanDiff::nearest(snapshot.accepted_plans(), plan, tolerance)?;
            Some((snapshot, &snapshot.plans[position], diff))
        });
        let Some((snapshot, accepted, diff)) = nearest else {
            finding.verdict = Verdict::New;
            finding.plans.head = Some(Outline::of(plan));
            return None;
        };
        finding.judge(diff, Both { base: &accepted.plan, head: plan });
        if finding.verdict != Verdict::Same {
            let objection = snapshot.objection_to(plan);
            finding
                .notes
                .extend(objection.map(|reason| format!("this was rejected before: {reason}")));
            let reason = accepted.reason.as_ref();
            finding.notes.extend(
                reason.map(|reason| format!("the old plan was accepted because: {reason}")),
            );
        }
        Some(accepted)
    }

    /// Runs the query, and judges its work by the accepted plan's.
    fn verify(
        &mut self,
        finding: &mut Finding,
        query: &Query,
        plan: &Plan,
        accepted: Option<&Recorded>,
    ) -> Result<Option<Work>> {
        if let Some(reason) = reason_not_to_run(self.workload, query) {
            finding.notes.push(reason.to_owned());
            return Ok(None);
        }
        let measured = Work::measure(self.target, self.workload, query, self.options)?;
        self.unmeasured += usize::from(accepted.is_some_and(|accepted| accepted.work.is_none()));
        let before = accepted.and_then(|it| Some((Both { base: &it.plan, head: plan }, it.work?)));
        match (&measured, before) {
            (Ok(head), Some((plans, base))) => {
                let work = Both { base, head: *head };
                finding.work = Some(work);
                match Work::compare(work, self.workload.settings.for_query(&query.name).slowdown) {
                    Speed::Slower => finding.flag(Verdict::Regressed, plans),
                    Speed::Faster => finding.flag(Verdict::Improved, plans),
                    Speed::Similar | Speed::Unclear => {}
                }
            }
            (Ok(_), None) => {}
            (Err(error @ costlab_probe::Error::TimedOut(_)), before) => {
                finding.notes.push(error.to_string());
                // It finished when it was recorded.
                if let Some((plans, _)) = before {
                    finding.flag(Verdict::Regressed, plans);
                }
            }
            (Err(error), _) => finding.refuse(error),
        }
        Ok(measured.ok())
    }
}

fn explain_change(
    finding: &mut Finding,
    query: &Query,
    context: &Context,
    snapshot: &Snapshot,
    accepted: Option<&Recorded>,
) {
    let Some(accepted) = accepted.or(snapshot.plans.first()) else { return };
    let sql = Both { base: snapshot.sql.as_str(), head: query.sql.as_str() };
    finding.causes = causes(sql, Both { base: &accepted.context, head: context });
}

fn removed(snapshot: &Snapshot) -> Finding {
    let mut finding = Finding::named(&snapshot.name, Verdict::Removed);
    finding.sql = Some(snapshot.sql.clone());
    finding.plans.base = snapshot.accepted_plans().next().map(Outline::of);
    finding
}

/// Gives each proposal the report's words, and drops those that a common cost factor excused.
fn annotate(
    mut proposals: BTreeMap<String, Snapshot>,
    report: &Report,
) -> BTreeMap<String, Snapshot> {
    for finding in report.findings.iter().filter(|finding| finding.verdict != Verdict::Same) {
        if let Some(proposal) = proposals.get_mut(&finding.name) {
            let details = finding.details().iter().map(ToString::to_string).collect();
            proposal.pending =
                Some(Pending { verdict: finding.verdict, summary: finding.summary(), details });
        }
    }
    proposals.retain(|_, proposal| proposal.pending.is_some());
    proposals
}
