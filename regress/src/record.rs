//! `snapshot`: records the plans that have no snapshot yet.

use costlab_probe::{Plan, Target, interrupt};
use costlab_workloads::{Query, Workload};

use crate::context::Surveyor;
use crate::diff::PlanDiff;
use crate::explain::{explain_all, is_out_of_reach, out_of_reach_note};
use crate::snapshot::{Recorded, Snapshot};
use crate::verify::reason_not_to_run;
use crate::{Finding, Options, Result, Store, Work, figures};

/// What [`record`] does to a snapshot that exists. It never changes an accepted shape: that is
/// for a review.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Leaves it, except that a run that verifies adds the work that it lacks.
    #[default]
    Keep,
    /// If its shape still holds, brings its query, estimates, work and context up to date.
    Refresh,
}

/// What [`record`] did, by query name.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Recording {
    /// These got their first snapshot.
    pub recorded: Vec<String>,
    /// These had one, which was brought up to date.
    pub updated: Vec<String>,
    /// These had one, which was left as it was.
    pub kept: Vec<String>,
    /// The target refused these.
    pub refused: Vec<Finding>,
    /// What the user should be told.
    pub notes: Vec<String>,
}

/// Writes a snapshot for each query that has none, from the plan that a prepared target gives.
pub fn record(
    workload: &Workload,
    target: &mut dyn Target,
    store: &Store,
    options: &Options,
    existing: Existing,
) -> Result<Recording> {
    let mut snapshots = store.read_accepted()?;
    let queries = options.queries(workload)?;
    let plans = explain_all(target, workload, &queries, options)?;
    let (surveyor, recording) = Default::default();
    let mut recorder =
        Recorder { workload, target, store, options, surveyor, recording, changed: 0 };
    let mut out_of_reach = 0;
    for (done, (query, plan)) in queries.iter().zip(plans).enumerate() {
        interrupt::check()?;
        options.tell("recording", query, done, queries.len());
        match (plan, snapshots.remove(&query.name)) {
            (plan, None) if is_out_of_reach(query, &plan) => out_of_reach += 1,
            (Ok(plan), None) => recorder.create(query, plan)?,
            (Ok(plan), Some(snapshot)) => recorder.revisit(query, plan, snapshot, existing)?,
            (Err(error), _) => recorder.refuse(query, &error),
        }
    }
    recorder.recording.notes.extend(out_of_reach_note(out_of_reach));
    if recorder.changed > 0 {
        let plans = figures::count(recorder.changed, "plan differs", "plans differ");
        recorder.recording.notes.push(format!("{plans} from what is recorded: `check` shows how"));
    }
    Ok(recorder.recording)
}

struct Recorder<'a> {
    workload: &'a Workload,
    target: &'a mut dyn Target,
    store: &'a Store,
    options: &'a Options<'a>,
    surveyor: Surveyor,
    recording: Recording,
    /// How many plans no longer have an accepted shape.
    changed: usize,
}

impl Recorder<'_> {
    fn create(&mut self, query: &Query, plan: Plan) -> Result<()> {
        let work = self.work(query)?;
        let context = self.surveyor.context(self.target, self.workload, query)?;
        let recorded = Recorded { plan, reason: None, work, context };
        self.store.write(&Snapshot::new(&query.name, &query.sql, vec![recorded]))?;
        self.store.remove_pending(&query.name)?;
        self.recording.recorded.push(query.name.clone());
        Ok(())
    }

    fn revisit(
        &mut self,
        query: &Query,
        plan: Plan,
        mut snapshot: Snapshot,
        existing: Existing,
    ) -> Result<()> {
        let before = snapshot.to_string();
        let tolerance = self.workload.settings.for_query(&query.name).into();
        let nearest = PlanDiff::nearest(snapshot.accepted_plans(), &plan, tolerance);
        match nearest.filter(|(_, diff)| diff.shape.is_empty()) {
            Some((position, _)) => {
                let accepted = &mut snapshot.plans[position];
                if existing == Existing::Refresh || accepted.work.is_none() {
                    accepted.work = self.work(query)?.or(accepted.work);
                }
                if existing == Existing::Refresh {
                    accepted.context = self.surveyor.context(self.target, self.workload, query)?;
                    accepted.plan = plan;
                    snapshot.sql = query.sql.clone();
                }
            }
            None => self.changed += 1,
        }
        if snapshot.to_string() == before {
            self.recording.kept.push(query.name.clone());
        } else {
            self.store.write(&snapshot)?;
            self.recording.updated.push(query.name.clone());
        }
        Ok(())
    }

    fn work(&mut self, query: &Query) -> Result<Option<Work>> {
        if !self.options.verify || reason_not_to_run(self.workload, query).is_some() {
            return Ok(None);
        }
        let work = Work::measure(self.target, self.workload, query, self.options)?;
        match &work {
            Ok(_) => {}
            Err(error @ costlab_probe::Error::TimedOut(_)) => {
                self.recording.notes.push(format!("{}: no work is recorded: {error}", query.name));
            }
            Err(error) => self.refuse(query, error),
        }
        Ok(work.ok())
    }

    fn refuse(&mut self, query: &Query, error: &costlab_probe::Error) {
        let mut finding = Finding::about(query);
        finding.refuse(error);
        finding.fails = true;
        self.recording.refused.push(finding);
    }
}
