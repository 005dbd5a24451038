//! `--suggest`: finds the smallest change that brings a query's old time back.
//!
//! Most candidates leave the plan as it is, which EXPLAIN shows at no cost. Each that gives a new
//! plan gets a run with a short time limit, and those that finish race against the base.

use std::time::Duration;

use costlab_probe::Plan;
use costlab_probe::plan::Node;

use super::candidates::{self, Candidate};
use super::trial::CHANGED_PLAN_FLOOR_MS;
use super::{Case, Comparison};
use crate::error::attempt;
use crate::explain::explain;
use crate::verify::race::{Race, Stop};
use crate::verify::timing::Speed;
use crate::{Both, Result, Side, Timing, Verdict, figures};

/// If nothing brings the old time back, a change that comes within this factor of it will do.
const NEAR_ENOUGH: f64 = 2.0;
/// A candidate's first run is killed at this many times the old time, plus some slack.
const SCREENING_FACTOR: f64 = 3.0;
const SCREENING_SLACK: Duration = Duration::from_millis(50);
/// Of candidates whose times are this close, the plainest is preferred.
const AS_FAST: f64 = 1.3;

/// A change that was timed as a cure.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Remedy {
    /// The change, in words.
    pub description: String,
    /// What to paste: the query with the change, or statements to run once.
    pub sql: String,
    /// The query's best time with it.
    pub ms: f64,
}

/// What has been tried for one query.
#[derive(Default)]
struct Search {
    /// Each plan's shape, with the notes that tell plans of one shape apart.
    seen: Vec<(Node, Vec<String>)>,
    tried: usize,
    cure: Option<Remedy>,
    /// The fastest change that helps without curing.
    relief: Option<Remedy>,
}

impl Search {
    fn is_new(&mut self, plan: &Plan) -> bool {
        let notes = plan.tables().flat_map(|table| table.notes.clone()).collect();
        let signature = (plan.shape(), notes);
        let is_new = !self.seen.contains(&signature);
        if is_new {
            self.seen.push(signature);
        }
        is_new
    }
}

impl<'a> Comparison<'a> {
    pub(super) fn suggest(&mut self, cases: &mut [Case<'a>]) -> Result<()> {
        let mut patients: Vec<&mut Case> =
            cases.iter_mut().filter(|case| case.finding.verdict == Verdict::Regressed).collect();
        let mut searches = Vec::new();
        for (done, case) in patients.iter().enumerate() {
            self.options.tell("trying remedies for", case.query, done, patients.len());
            searches.push(self.try_rewritings(case)?);
        }
        // Histograms stay once they are collected, so they come after all else for all queries.
        for (case, mut search) in patients.iter_mut().zip(searches) {
            if search.cure.is_none() && self.extras.head_is_scratch {
                self.try_histograms(case, &mut search)?;
            }
            conclude(case, search);
            if case.finding.remedy.is_none() && !self.extras.head_is_scratch {
                case.finding.notes.push("histograms are tried only in a scratch database".into());
            }
        }
        Ok(())
    }

    fn try_rewritings(&mut self, case: &Case<'a>) -> Result<Search> {
        let mut search = Search::default();
        let Some(plans) = &case.plans else { return Ok(search) };
        search.is_new(&plans.head);
        let variables = Both::try_from_fn(|side| {
            self.surveyors[side].variables(self.targets.side(side)?, self.workload, case.query)
        })?;
        let server = self.targets.side(Side::Head)?.server().clone();
        let sql = &case.query.sql;
        for group in candidates::rewritings(sql, plans.as_ref(), variables.as_ref(), &server) {
            for candidate in self.finishers(case, group, &mut search)? {
                self.confirm(case, &candidate.sql, &candidate, &mut search)?;
                if search.cure.is_some() {
                    return Ok(search);
                }
            }
        }
        Ok(search)
    }

    /// The candidates that pass their screening, the most promising first.
    fn finishers(
        &mut self,
        case: &Case<'a>,
        group: Vec<Candidate>,
        search: &mut Search,
    ) -> Result<Vec<Candidate>> {
        let mut finishers = Vec::new();
        for candidate in group {
            if let Some(ms) = self.screen(case, &candidate.sql, search)? {
                finishers.push((ms, candidate));
            }
        }
        let fastest_ms = finishers.iter().map(|&(ms, _)| ms).fold(f64::INFINITY, f64::min);
        let rank = |ms: f64| ms.max(fastest_ms * AS_FAST);
        finishers.sort_by(|a, b| rank(a.0).total_cmp(&rank(b.0)));
        Ok(finishers.into_iter().map(|(_, candidate)| candidate).collect())
    }

    fn try_histograms(&mut self, case: &Case<'a>, search: &mut Search) -> Result<()> {
        let target = self.targets.side(Side::Head)?;
        let tables = self.surveyors.head.tables(target, case.query)?;
        let statements = candidates::histograms(&case.query.sql, &tables, target.server());
        for statement in &statements {
            if attempt(target.execute(statement))?.is_err() {
                return Ok(());
            }
        }
        if self.screen(case, &case.query.sql, search)?.is_some() {
            let candidate =
                Candidate { description: "collect histograms".into(), sql: statements.join(";\n") };
            self.confirm(case, &case.query.sql, &candidate, search)?;
        }
        Ok(())
    }

    /// A first time for `sql`, if it gives a new plan that is not plainly too slow.
    fn screen(&mut self, case: &Case<'a>, sql: &str, search: &mut Search) -> Result<Option<f64>> {
        search.tried += 1;
        let target = self.targets.side(Side::Head)?;
        let plan = attempt(explain(target, self.workload, case.query, sql, self.options))?;
        let is_new = plan.is_ok_and(|plan| search.is_new(&plan));
        let Some(timing) = case.finding.timing.filter(|_| is_new) else { return Ok(None) };
        let limit =
            Duration::from_secs_f64(timing.ms.base * SCREENING_FACTOR / 1e3) + SCREENING_SLACK;
        let race = self.race(case.query, CHANGED_PLAN_FLOOR_MS, 1);
        let race = Race { head_sql: sql, time_limit: race.time_limit.min(limit), ..race };
        // The first run may find its index cold.
        let first = unless_refused(race.lap(self.targets, Side::Head, &mut |_| {}))?.flatten();
        let second = unless_refused(race.lap(self.targets, Side::Head, &mut |_| {}))?.flatten();
        Ok(first.into_iter().chain(second).reduce(f64::min))
    }

    /// Races `sql` on the head against the query on the base.
    fn confirm(
        &mut self,
        case: &Case<'a>,
        sql: &str,
        change: &Candidate,
        search: &mut Search,
    ) -> Result<()> {
        let race = Race { head_sql: sql, ..self.race(case.query, CHANGED_PLAN_FLOOR_MS, 1) };
        let finish = unless_refused(race.run(self.targets))?;
        let (Some(finish), Some(untreated)) = (finish, case.finding.timing) else { return Ok(()) };
        let Timing { ms, speed, .. } = finish.timing;
        let remedy = Remedy {
            description: change.description.clone(),
            sql: change.sql.clone(),
            ms: ms.head,
        };
        // Ratios to the base, as the machine's load may have changed since the first race.
        let gain = untreated.ms.ratio() / ms.ratio();
        let threshold = race.test.threshold;
        if matches!(speed, Speed::Similar | Speed::Faster) && gain >= threshold.sqrt() {
            search.cure = Some(remedy);
        } else if gain >= threshold && search.relief.as_ref().is_none_or(|best| remedy.ms < best.ms)
        {
            search.relief = Some(remedy);
        }
        Ok(())
    }
}

fn conclude(case: &mut Case, search: Search) {
    let finding = &mut case.finding;
    let old_ms = finding.timing.map_or(0.0, |timing| timing.ms.base);
    let tried = figures::count(search.tried, "change", "changes");
    match (search.cure, search.relief) {
        (Some(remedy), _) => finding.remedy = Some(remedy),
        (_, Some(relief)) if relief.ms <= NEAR_ENOUGH * old_ms => finding.remedy = Some(relief),
        (_, Some(Remedy { description, ms, .. })) => finding.notes.push(format!(
            "no remedy: nothing brought the old time back; the best of {tried} was to {description} ({})",
            figures::time(ms)
        )),
        (None, None) => finding.notes.push(format!("no remedy: nothing helped, of {tried} tried")),
    }
}

/// A candidate that the server refuses is merely no cure.
fn unless_refused<T>(outcome: Result<T, Stop>) -> Result<Option<T>> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(Stop::Refused(..)) => Ok(None),
        Err(Stop::Failed(error)) => Err(error),
    }
}
