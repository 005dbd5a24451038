//! All that the gate found out about one query.

use std::fmt::{self, Display};

use costlab_probe::Plan;
use costlab_workloads::{Location, Query, QuerySettings, Weight};

use crate::diff::{Movement, PlanDiff};
use crate::{Both, Cause, Outline, Remedy, Side, Speed, Timing, Verdict, Work, figures};

/// How many changes of shape a one-line summary spells out.
const CHANGES_IN_SUMMARY: usize = 3;

/// What changed for one query, whether that is worse, why, and what mends it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The query's name.
    pub name: String,
    /// What became of it.
    pub verdict: Verdict,
    /// Whether it fails the gate. [`crate::Report`] decides that.
    pub fails: bool,
    /// Its text, unless it was known only by its plan.
    pub sql: Option<String>,
    /// Where it is written.
    pub location: Option<Location>,
    /// How often it runs, if it comes from a log.
    pub weight: Option<Weight>,
    /// The two plans. They are left out if the verdict is `same`.
    pub plans: Both<Option<Outline>>,
    /// How the shapes differ, in the user's words.
    pub shape_changes: Vec<String>,
    /// Why the target refused it.
    pub error: Option<String>,
    /// What differs around it that can move a plan.
    pub causes: Vec<Cause>,
    /// How long it took on each side.
    pub timing: Option<Timing>,
    /// How much it read, when it was recorded and now.
    pub work: Option<Both<Work>>,
    /// How its results differ between the sides.
    pub row_difference: Option<String>,
    /// The smallest change that was timed as a cure.
    pub remedy: Option<Remedy>,
    /// What else the user should know, such as why it was not run.
    pub notes: Vec<String>,
    pub(crate) estimates: Movement,
}

/// One line of a finding. It prints as `label: text`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Detail {
    /// What it is about, such as `time` or `cause`.
    pub label: &'static str,
    /// What it says.
    pub text: String,
}

impl Display for Detail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.label, self.text)
    }
}

impl Finding {
    /// Compares two plans of one query, without running it.
    pub fn between(name: &str, base: &Plan, head: &Plan, settings: &QuerySettings) -> Self {
        let mut finding = Self::named(name, Verdict::Same);
        finding.judge(PlanDiff::between(base, head, settings.into()), Both { base, head });
        finding
    }

    pub(crate) fn named(name: &str, verdict: Verdict) -> Self {
        Self {
            name: name.to_owned(),
            verdict,
            fails: false,
            sql: None,
            location: None,
            weight: None,
            plans: Both::default(),
            shape_changes: Vec::new(),
            error: None,
            causes: Vec::new(),
            timing: None,
            work: None,
            row_difference: None,
            remedy: None,
            notes: Vec::new(),
            estimates: Movement::default(),
        }
    }

    pub(crate) fn about(query: &Query) -> Self {
        Self {
            sql: Some(query.sql.clone()),
            location: query.location.clone(),
            weight: query.weight,
            ..Self::named(&query.name, Verdict::Same)
        }
    }

    /// Sets the verdict that the plans alone give.
    pub(crate) fn judge(&mut self, diff: PlanDiff, plans: Both<&Plan>) {
        (self.shape_changes, self.estimates) = (diff.shape, diff.estimates);
        if !self.shape_changes.is_empty() {
            self.flag(Verdict::Changed, plans);
        } else if self.estimates.is_drift(1.0) {
            self.flag(Verdict::Drift, plans);
        }
    }

    /// Sets a verdict other than `same`, and keeps the plans to show with it.
    pub(crate) fn flag(&mut self, verdict: Verdict, plans: Both<&Plan>) {
        self.verdict = verdict;
        self.plans = plans.map(|plan| Some(Outline::of(plan)));
    }

    pub(crate) fn refuse(&mut self, error: impl ToString) {
        self.verdict = Verdict::Error;
        self.error = Some(error.to_string());
    }

    pub(crate) fn refuse_on(&mut self, side: Side, error: &costlab_probe::Error) {
        self.refuse(format!("on the {side}: {error}"));
    }

    /// Whether a report should show it, and not only count it.
    pub fn is_noteworthy(&self) -> bool {
        let is_unclear = self.timing.is_some_and(|timing| timing.speed == Speed::Unclear);
        self.verdict != Verdict::Same || self.row_difference.is_some() || is_unclear
    }

    /// The query's cost on each side, if the two are in one unit.
    pub fn cost(&self) -> Option<Both<f64>> {
        self.estimates.cost
    }

    /// The tables, blocks and sorts whose estimates moved past the tolerance, field by field.
    pub fn estimate_changes(&self) -> &[String] {
        if self.verdict == Verdict::Same { &[] } else { &self.estimates.changes }
    }

    /// Every change: in shape, in the query's cost, then in the other estimates.
    pub fn changes(&self) -> Vec<String> {
        let mut changes = self.shape_changes.clone();
        changes.extend(self.cost_change());
        changes.extend_from_slice(self.estimate_changes());
        changes
    }

    /// The kinds of [`Self::causes`], such as `schema, statistics`.
    pub fn cause(&self) -> Option<String> {
        let kinds: Vec<&str> = self.causes.iter().map(|cause| cause.kind.name()).collect();
        (!kinds.is_empty()).then(|| kinds.join(", "))
    }

    /// What happened, in one line.
    pub fn summary(&self) -> String {
        if let Some(error) = &self.error {
            return match &self.location {
                Some(location) => format!("{location}: {error}"),
                None => error.clone(),
            };
        }
        let shape = match (self.verdict, self.shape_changes.len()) {
            (Verdict::New, _) => return "there is no earlier plan".to_owned(),
            (Verdict::Removed, _) => return "the query is gone".to_owned(),
            (_, 0) if self.row_difference.is_some() => "same plan, other rows".to_owned(),
            (_, 0) => "same plan".to_owned(),
            (_, 1..=CHANGES_IN_SUMMARY) => self.shape_changes.join("; "),
            (_, all) => {
                let shown = self.shape_changes[..CHANGES_IN_SUMMARY].join("; ");
                format!("{shown}; and {} more", all - CHANGES_IN_SUMMARY)
            }
        };
        match self.cost_change() {
            Some(cost) => format!("{shape}, {cost}"),
            None if self.verdict == Verdict::Drift => format!("{shape}, other estimates"),
            None => shape,
        }
    }

    /// All that [`Self::summary`] leaves out, a line each, with the most telling first.
    pub fn details(&self) -> Vec<Detail> {
        let mut details = Vec::new();
        let mut add =
            |label, text: &dyn Display| details.push(Detail { label, text: text.to_string() });
        self.row_difference.iter().for_each(|difference| add("rows differ", difference));
        self.timing.iter().for_each(|timing| add("time", timing));
        self.work.iter().for_each(|work| add("read", work));
        self.load().iter().for_each(|load| add("load", load));
        self.shape_changes.iter().skip(CHANGES_IN_SUMMARY).for_each(|change| add("plan", change));
        self.causes.iter().for_each(|cause| add("cause", cause));
        self.estimate_changes().iter().for_each(|change| add("estimate", change));
        self.notes.iter().for_each(|note| add("note", note));
        details
    }

    fn load(&self) -> Option<String> {
        let calls = figures::count(self.weight?.calls, "call", "calls");
        let Some(impact) = self.impact_ms().map(figures::time) else { return Some(calls) };
        Some(match self.timing {
            Some(timing) if timing.ms.head > timing.ms.base => {
                format!("{calls}, {impact} more in all")
            }
            Some(_) => format!("{calls}, {impact} less in all"),
            None => format!("{calls}, {impact} in all"),
        })
    }

    fn cost_change(&self) -> Option<String> {
        let cost = self.cost().filter(|_| self.verdict != Verdict::Same)?.map(figures::cost);
        (cost.base != cost.head).then(|| format!("cost {cost}"))
    }

    /// The time at stake: frequency x the time that it gained or lost, or else x its logged time.
    pub fn impact_ms(&self) -> Option<f64> {
        let calls = self.weight.map_or(1.0, |weight| weight.calls as f64);
        match &self.timing {
            Some(timing) => Some(calls * (timing.ms.head - timing.ms.base).abs()),
            None => self.weight?.total_ms,
        }
    }
}
