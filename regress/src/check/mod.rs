//! `check`: a workload's plans against its snapshots.

mod case;

use std::collections::{BTreeMap, HashSet};
use std::thread;

use costlab_probe::{Target, interrupt};
use costlab_workloads::Workload;
use rayon::prelude::*;

use crate::context::{Surveyor, describe};
use crate::explain::{explain_all, is_out_of_reach, out_of_reach_note};
use crate::snapshot::{Pending, Snapshot};
use crate::{
    Both, Finding, Options, Outline, Report, Result, Rule, Selection, Store, Verdict, figures,
};
use case::Case;

/// What [`check`] found. Nothing has been written yet.
#[derive(Debug)]
pub struct Checked {
    /// The verdicts.
    pub report: Report,
    /// What each query that is not `same` would have as its snapshot, by name.
    proposals: BTreeMap<String, Snapshot>,
    /// The names of all the workload's queries, also those that were filtered out or skipped.
    known: HashSet<String>,
    selection: Selection,
}

impl Checked {
    /// Leaves each change beside its snapshot for [`crate::proposals`] to find, and takes away
    /// those that no longer hold.
    pub fn propose(&self, store: &Store) -> Result<()> {
        let checked: HashSet<&str> =
            self.report.findings.iter().map(|it| it.name.as_str()).collect();
        store.prune_pending(|name| {
            let is_orphan = !self.known.contains(name) && self.selection.covers_removed(name);
            !self.proposals.contains_key(name) && (checked.contains(name) || is_orphan)
        })?;
        self.proposals.par_iter().try_for_each(|(_, proposal)| {
            interrupt::check()?;
            store.write(proposal)
        })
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
    let (snapshots, plans) = (snapshots?, plans?);
    let mut cases: Vec<Case> = (queries.par_iter().zip(plans))
        // One that has a snapshot was within reach before, and must not drop out unseen.
        .filter(|(query, plan)| {
            snapshots.contains_key(&query.name) || !is_out_of_reach(query, plan)
        })
        .map(|(query, plan)| Case::new(workload, query, plan, snapshots.get(&query.name)))
        .collect();
    if options.verify {
        for (done, case) in cases.iter_mut().enumerate() {
            options.tell("running", case.query, done, queries.len());
            case.verify(workload, target, options)?;
        }
    }

    let mut surveyor = Surveyor::default();
    let mut proposals = Vec::new();
    for case in cases.iter_mut().filter(|case| case.finding.verdict != Verdict::Same) {
        proposals.extend(case.conclude(surveyor.context(target, workload, case.query)?));
    }
    let notes = [
        other_product_note(&snapshots, target),
        out_of_reach_note(queries.len() - cases.len()),
        unmeasured_note(&cases),
    ];
    let mut findings: Vec<Finding> = cases.into_iter().map(|case| case.finding).collect();

    let names = workload.queries.iter().map(|query| &query.name).chain(&workload.settings.skipped);
    let known: HashSet<String> = names.cloned().collect();
    let is_removed =
        |it: &&Snapshot| !known.contains(&it.name) && options.selection.covers_removed(&it.name);
    for snapshot in snapshots.values().filter(is_removed) {
        findings.push(removed(snapshot));
        proposals.push(Snapshot::new(&snapshot.name, &snapshot.sql, Vec::new()));
    }

    let sides = Both { base: store.folder().display().to_string(), head: describe(target) };
    let mut report = Report::new(sides, findings, Rule::AnyChange);
    report.notes.extend(notes.into_iter().flatten());
    let proposals = annotate(proposals, &report);
    Ok(Checked { report, proposals, known, selection: options.selection.clone() })
}

/// A forgotten `--target` means the embedded engine, whose plans say nothing about a server's.
fn other_product_note(
    snapshots: &BTreeMap<String, Snapshot>,
    target: &dyn Target,
) -> Option<String> {
    let server = target.server();
    let product = server.flavor.to_string();
    let plans = snapshots.values().flat_map(|snapshot| &snapshot.plans);
    let mut recorded_on = plans.map(|plan| &plan.context.server);
    let first = recorded_on.clone().next()?;
    recorded_on.all(|other| !other.starts_with(&product)).then(|| {
        format!("the snapshots were recorded on {first}, and this is {server}: is --target right?")
    })
}

fn unmeasured_note(cases: &[Case]) -> Option<String> {
    let count = cases.iter().filter(|case| case.is_unmeasured()).count();
    let snapshots = figures::count(count, "snapshot holds", "snapshots hold");
    (count > 0).then(|| format!("{snapshots} no work to compare with: `snapshot --verify` adds it"))
}

fn removed(snapshot: &Snapshot) -> Finding {
    let mut finding = Finding::named(&snapshot.name, Verdict::Removed);
    finding.sql = Some(snapshot.sql.clone());
    finding.plans.base = snapshot.accepted_plans().next().map(Outline::of);
    finding
}

/// Gives each proposal the report's words, and drops those that a common cost factor excused.
fn annotate(proposals: Vec<Snapshot>, report: &Report) -> BTreeMap<String, Snapshot> {
    let mut proposals: BTreeMap<String, Snapshot> =
        proposals.into_iter().map(|proposal| (proposal.name.clone(), proposal)).collect();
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
