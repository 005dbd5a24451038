//! `--verify`: times every query on both sides.

use std::time::{Duration, Instant};

use costlab_workloads::Query;

use super::{Case, Comparison, results};
use crate::error::attempt;
use crate::verify::race::{Race, Stop};
use crate::verify::reason_not_to_run;
use crate::verify::timing::{Speed, TimingTest};
use crate::{Both, Result, Side, Verdict, figures};

/// The least difference in time that counts against a query whose plan changed.
pub(super) const CHANGED_PLAN_FLOOR_MS: f64 = 0.1;
/// And against one whose plan did not. Servers differ by less in what any statement costs.
const SAME_PLAN_FLOOR_MS: f64 = 1.0;
/// Round trips that differ by less are not worth a correction.
const NOTICEABLE_LATENCY_MS: f64 = 0.25;
const LATENCY_WATCH: Duration = Duration::from_secs(1);

impl<'a> Comparison<'a> {
    /// Returns notes on the run as a whole.
    pub(super) fn verify(&mut self, cases: &mut [Case<'a>]) -> Result<Vec<String>> {
        let mut notes = Vec::from_iter(self.level_networks()?);
        let total = cases.len();
        for (done, case) in cases.iter_mut().enumerate().filter(|(_, case)| case.plans.is_some()) {
            if let Some(reason) = reason_not_to_run(self.workload, case.query) {
                case.finding.notes.push(reason.to_owned());
                continue;
            }
            self.options.tell("timing", case.query, done, total);
            match self.try_case(case, total) {
                Ok(()) => {}
                Err(Stop::Refused(side, error)) => case.finding.refuse_on(side, &error),
                Err(Stop::Failed(error)) => return Err(error),
            }
        }
        notes.extend(results::note_on_open_rows(cases));
        Ok(notes)
    }

    /// A server that is further away is not slower, so the difference is taken off its times.
    fn level_networks(&mut self) -> Result<Option<String>> {
        let mut least_ms = Both { base: f64::INFINITY, head: f64::INFINITY };
        let started = Instant::now();
        // A busy machine can hold one side up for many trips in a row, so a difference must last.
        while started.elapsed() < LATENCY_WATCH {
            let mut connections = self.targets.connections();
            for side in [Side::Base, Side::Head] {
                let time = attempt(connections[side].run("SELECT 1", &mut |_| {}))?;
                least_ms[side] = least_ms[side].min(time.unwrap_or_default().as_secs_f64() * 1e3);
            }
            if (least_ms.head - least_ms.base).abs() < NOTICEABLE_LATENCY_MS {
                return Ok(None);
            }
        }
        let further = if least_ms.head > least_ms.base { Side::Head } else { Side::Base };
        let excess_ms = (least_ms.head - least_ms.base).abs();
        self.handicap_ms[further] = excess_ms;
        let excess = figures::time(excess_ms);
        Ok(Some(format!(
            "a round trip to the {further} takes {excess} longer, which is taken off its times"
        )))
    }

    pub(super) fn race<'q>(&self, query: &'q Query, floor_ms: f64, queries: usize) -> Race<'q>
    where
        'a: 'q,
    {
        let settings = self.workload.settings.for_query(&query.name);
        Race {
            workload: self.workload,
            query,
            head_sql: &query.sql,
            time_limit: self.options.run_limit(settings),
            budget: self.extras.budget,
            test: TimingTest { threshold: settings.slowdown, floor_ms, queries },
            handicap_ms: self.handicap_ms,
        }
    }

    fn try_case(&mut self, case: &mut Case<'a>, queries: usize) -> Result<(), Stop> {
        let Case { query, plans: Some(plans), finding } = case else { return Ok(()) };
        let is_same_plan = finding.shape_changes.is_empty();
        let floor_ms = if is_same_plan { SAME_PLAN_FLOOR_MS } else { CHANGED_PLAN_FLOOR_MS };
        let race = self.race(query, floor_ms, queries);
        let finish = race.run(self.targets)?;

        finding.timing = Some(finish.timing);
        match finish.timing.speed {
            Speed::Slower => finding.flag(Verdict::Regressed, plans.as_ref()),
            Speed::Faster => finding.flag(Verdict::Improved, plans.as_ref()),
            Speed::Similar => {}
            Speed::Unclear => {
                let was_killed = finish.timing.timed_out != Both::default();
                let flag = if was_killed { "--timeout" } else { "--budget" };
                finding
                    .notes
                    .push(format!("the times are not clear: a longer {flag} may settle them"));
            }
        }
        match finish.results.transpose() {
            Some(results) if self.extras.compare_rows => {
                self.compare_rows(&race, &results, finding)
            }
            _ => Ok(()),
        }
    }
}
