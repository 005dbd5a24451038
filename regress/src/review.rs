//! `review`: the changes that `check` left beside the snapshots, and what to do with each.

use costlab_workloads::QuerySettings;

use crate::diff::{PlanDiff, same_shape};
use crate::snapshot::{Pending, Recorded, Rejected, Snapshot};
use crate::{Both, Error, Outline, Result, Store, Verdict};

/// What a reviewer makes of a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// The new plan takes the place of the accepted ones. If it has the shape of one of them, it
    /// takes the place of that one alone.
    Accept,
    /// The new plan is accepted as well as the others.
    AcceptAsAlternative,
    /// The snapshot stands. Given a reason, it also remembers the plan that was turned down.
    Reject,
}

/// A change that awaits review.
#[derive(Debug)]
pub struct Proposal {
    proposed: Snapshot,
    said: Pending,
    accepted: Option<Snapshot>,
}

/// The changes that await review in `store`, worst first.
pub fn proposals(store: &Store) -> Result<Vec<Proposal>> {
    let mut proposals = Vec::new();
    for (name, mut proposed) in store.read_pending()? {
        if let Some(said) = proposed.pending.take() {
            proposals.push(Proposal { proposed, said, accepted: store.read(&name)? });
        }
    }
    proposals.sort_by_key(Proposal::verdict);
    Ok(proposals)
}

impl Proposal {
    /// The query's name.
    pub fn name(&self) -> &str {
        &self.proposed.name
    }

    /// The verdict that `check` gave.
    pub fn verdict(&self) -> Verdict {
        self.said.verdict
    }

    /// What `check` said of it, in one line.
    pub fn summary(&self) -> &str {
        &self.said.summary
    }

    /// What else `check` said.
    pub fn details(&self) -> &[String] {
        &self.said.details
    }

    /// The query as the snapshot has it, and as it is now.
    pub fn sql(&self) -> Both<Option<&str>> {
        let base = self.accepted.as_ref().map(|snapshot| snapshot.sql.as_str());
        Both { base, head: self.new_plan().map(|_| self.proposed.sql.as_str()) }
    }

    /// The accepted plan that is most like the new one, and the new one.
    pub fn plans(&self) -> Both<Option<Outline>> {
        let position = self.nearest().map_or(0, |(position, _)| position);
        let base = self.accepted.as_ref().and_then(|snapshot| snapshot.plans.get(position));
        Both { base, head: self.new_plan() }.map(|recorded| Some(Outline::of(&recorded?.plan)))
    }

    /// Whether there is both an accepted plan and a new one.
    pub fn can_be_alternative(&self) -> bool {
        self.accepted.is_some() && self.new_plan().is_some()
    }

    /// Whether the decision leaves a snapshot in which its reason would be kept.
    pub fn keeps_reason(&self, decision: Decision) -> bool {
        self.new_plan().is_some() && (decision != Decision::Reject || self.accepted.is_some())
    }

    /// Carries a decision out. The snapshot is written before the pending file goes, so a kill
    /// loses neither.
    pub fn decide(mut self, store: &Store, decision: Decision, reason: Option<&str>) -> Result<()> {
        let reason = reason.map(str::trim).filter(|reason| !reason.is_empty()).map(str::to_owned);
        let kin = self.nearest().filter(|(_, diff)| diff.shape.is_empty()).map(|(at, _)| at);
        let Snapshot { name, sql, plans, .. } = &mut self.proposed;
        match (decision, plans.pop(), self.accepted) {
            (Decision::Reject, Some(new), Some(mut snapshot)) => {
                if let Some(reason) = reason {
                    snapshot.rejected.retain(|rejected| !same_shape(&rejected.plan, &new.plan));
                    snapshot.rejected.push(Rejected { plan: new.plan, reason });
                    store.write(&snapshot)?;
                }
            }
            (Decision::Reject, ..) => {}
            (Decision::AcceptAsAlternative, None, _) => {
                return Err(Error::Request(format!(
                    "{name} is gone, so it has no alternative plan"
                )));
            }
            (_, None, _) => store.remove(name)?,
            (_, Some(new), accepted) => {
                let mut snapshot = accepted.unwrap_or_else(|| Snapshot::new(name, sql, Vec::new()));
                snapshot.sql = sql.clone();
                // A regression that has no work ran out of time, so the old work no longer holds.
                if let Some(position) =
                    kin.filter(|_| self.said.verdict == Verdict::Regressed && new.work.is_none())
                {
                    snapshot.plans[position].work = None;
                }
                admit(&mut snapshot, Recorded { reason, ..new }, decision, kin);
                store.write(&snapshot)?;
            }
        }
        store.remove_pending(name)
    }

    fn new_plan(&self) -> Option<&Recorded> {
        self.proposed.plans.last()
    }

    fn nearest(&self) -> Option<(usize, PlanDiff)> {
        let accepted = self.accepted.as_ref()?.accepted_plans();
        PlanDiff::nearest(accepted, &self.new_plan()?.plan, (&QuerySettings::default()).into())
    }
}

/// `kin` is the position of the accepted plan that has the new one's shape.
fn admit(snapshot: &mut Snapshot, new: Recorded, decision: Decision, kin: Option<usize>) {
    snapshot.rejected.retain(|rejected| !same_shape(&rejected.plan, &new.plan));
    match (decision, kin) {
        (Decision::AcceptAsAlternative, _) => snapshot.plans.push(new),
        (_, Some(position)) => {
            let old = &mut snapshot.plans[position];
            *old = Recorded {
                reason: new.reason.or(old.reason.take()),
                work: new.work.or(old.work),
                ..new
            };
        }
        (_, None) => snapshot.plans = vec![new],
    }
}
