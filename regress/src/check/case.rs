//! One query on its way through `check`.

use costlab_probe::{Plan, Target};
use costlab_workloads::{Query, Workload};

use crate::context::{Context, causes};
use crate::diff::{PlanDiff, same_shape};
use crate::error::Attempt;
use crate::snapshot::{Recorded, Snapshot};
use crate::verify::reason_not_to_run;
use crate::{Both, Finding, Options, Outline, Result, Speed, Verdict, Work};

pub(super) struct Case<'a> {
    pub query: &'a Query,
    pub finding: Finding,
    /// `None` if the target refused the query.
    plan: Option<Plan>,
    snapshot: Option<&'a Snapshot>,
    /// The accepted plan that is most like `plan`.
    accepted: Option<&'a Recorded>,
    work: Option<Work>,
    has_timed_out: bool,
}

impl<'a> Case<'a> {
    /// Judges the query by its plan alone.
    pub fn new(
        workload: &Workload,
        query: &'a Query,
        plan: Attempt<Plan>,
        snapshot: Option<&'a Snapshot>,
    ) -> Self {
        let mut finding = Finding::about(query);
        let plan = plan.map_err(|error| finding.refuse(error)).ok();
        let accepted = match (&plan, snapshot) {
            (Some(plan), Some(snapshot)) => judge(&mut finding, workload, plan, snapshot),
            (Some(plan), None) => {
                finding.verdict = Verdict::New;
                finding.plans.head = Some(Outline::of(plan));
                None
            }
            (None, _) => snapshot.and_then(|snapshot| snapshot.plans.first()),
        };
        Self { query, finding, plan, snapshot, accepted, work: None, has_timed_out: false }
    }

    /// Runs the query, and judges its work by the accepted plan's.
    pub fn verify(
        &mut self,
        workload: &Workload,
        target: &mut dyn Target,
        options: &Options,
    ) -> Result<()> {
        let Some(head) = &self.plan else { return Ok(()) };
        if let Some(reason) = reason_not_to_run(workload, self.query) {
            self.finding.notes.push(reason.to_owned());
            return Ok(());
        }
        let before = self.accepted.and_then(|it| Some((Both { base: &it.plan, head }, it.work?)));
        let threshold = workload.settings.for_query(&self.query.name).slowdown;
        let speed = match Work::measure(target, workload, self.query, options)? {
            Ok(work) => {
                self.work = Some(work);
                self.finding.work = before.map(|(_, base)| Both { base, head: work });
                let speed = self.finding.work.map(|work| Work::compare(work, threshold));
                speed.filter(|_| !self.is_accepted_with(head, work, threshold))
            }
            Err(error @ costlab_probe::Error::TimedOut(_)) => {
                self.finding.notes.push(error.to_string());
                self.has_timed_out = true;
                // If it has work to compare with, it finished when that was recorded.
                Some(Speed::Slower)
            }
            Err(error) => {
                self.finding.refuse(error);
                None
            }
        };
        match (speed, before) {
            (Some(Speed::Slower), Some((plans, _))) => self.finding.flag(Verdict::Regressed, plans),
            (Some(Speed::Faster), Some((plans, _))) => self.finding.flag(Verdict::Improved, plans),
            _ => {}
        }
        Ok(())
    }

    /// Alternatives can differ in their work alone.
    fn is_accepted_with(&self, plan: &Plan, head: Work, threshold: f64) -> bool {
        self.snapshot.iter().flat_map(|snapshot| &snapshot.plans).any(|accepted| {
            let speed = accepted.work.map(|base| Work::compare(Both { base, head }, threshold));
            speed == Some(Speed::Similar) && same_shape(&accepted.plan, plan)
        })
    }

    /// Whether it was run, but its snapshot has no work to compare with.
    pub fn is_unmeasured(&self) -> bool {
        (self.work.is_some() || self.has_timed_out)
            && self.accepted.is_some_and(|accepted| accepted.work.is_none())
    }

    /// Names the cause of a change, and returns the snapshot that would accept it.
    pub fn conclude(&mut self, context: Context) -> Option<Snapshot> {
        let Query { name, sql, .. } = self.query;
        if let Some((snapshot, accepted)) = self.snapshot.zip(self.accepted) {
            let texts = Both { base: snapshot.sql.as_str(), head: sql };
            self.finding.causes = causes(texts, Both { base: &accepted.context, head: &context });
        }
        let plan = self.plan.take().filter(|_| self.finding.verdict != Verdict::Error)?;
        Some(Snapshot::new(
            name,
            sql,
            vec![Recorded { plan, reason: None, work: self.work, context }],
        ))
    }
}

/// Compares `plan` with the accepted plan that is most like it, and returns that one.
fn judge<'a>(
    finding: &mut Finding,
    workload: &Workload,
    plan: &Plan,
    snapshot: &'a Snapshot,
) -> Option<&'a Recorded> {
    let tolerance = workload.settings.for_query(&finding.name).into();
    let (position, diff) = PlanDiff::nearest(snapshot.accepted_plans(), plan, tolerance)?;
    let accepted = &snapshot.plans[position];
    finding.judge(diff, Both { base: &accepted.plan, head: plan });
    if finding.verdict != Verdict::Same {
        if let Some(reason) = snapshot.objection_to(plan) {
            finding.notes.push(format!("this was rejected before: {reason}"));
        }
        if let Some(reason) = &accepted.reason {
            finding.notes.push(format!("the old plan was accepted because: {reason}"));
        }
    }
    Some(accepted)
}
