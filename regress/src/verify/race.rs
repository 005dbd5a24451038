//! Runs a query on both targets in turn, until the difference in time is clear.

use std::fmt;
use std::time::{Duration, Instant};

use costlab_probe::{Error as TargetError, Row};
use costlab_workloads::{Query, Workload};

use super::rows::Digest;
use super::timing::{Round, Speed, TimingTest, best_times};
use crate::error::attempt;
use crate::session::with_settings;
use crate::{Both, Error, Result, Side, Targets, figures};

/// A quick query gets this many rounds even if fewer would do, as its best time is reported.
const CHEAP_ROUNDS: usize = 9;
const CHEAP_TIME: Duration = Duration::from_millis(500);
/// Past this many rounds, a query is as good as on the threshold.
const MAX_ROUNDS: usize = 200;
/// A side that runs out of time this often in a row is not run again. Once could be a cold cache.
const MAX_TIMEOUTS: u32 = 2;

/// How long a query took on each side.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Timing {
    /// The best times.
    pub ms: Both<f64>,
    /// Whether a side was killed at the time limit, so that its true time is longer.
    pub timed_out: Both<bool>,
    /// How often each side was timed, after the warm-up.
    pub rounds: usize,
    /// What the times show.
    pub speed: Speed,
}

impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = |side| {
            let bound = if self.timed_out[side] { "over " } else { "" };
            format!("{bound}{}", figures::time(self.ms[side]))
        };
        write!(f, "{} -> {}", time(Side::Base), time(Side::Head))?;
        let bound = if self.timed_out == Both::default() { "" } else { "at least " };
        match self.speed {
            Speed::Slower => write!(f, ", {bound}{} slower", figures::factor(self.ms.ratio())),
            Speed::Faster => {
                write!(f, ", {bound}{} faster", figures::factor(1.0 / self.ms.ratio()))
            }
            Speed::Similar => Ok(()),
            Speed::Unclear => f.write_str(", not clear"),
        }
    }
}

/// One query, or on the head a rewriting of it, and the terms on which it is timed.
#[derive(Clone, Copy)]
pub(crate) struct Race<'a> {
    pub workload: &'a Workload,
    pub query: &'a Query,
    pub head_sql: &'a str,
    pub time_limit: Duration,
    pub budget: Duration,
    pub test: TimingTest,
    /// What each side's network adds beyond the other's.
    pub handicap_ms: Both<f64>,
}

pub(crate) struct Finish {
    pub timing: Timing,
    /// Each side's result, unless it ran out of time.
    pub results: Both<Option<Digest>>,
}

/// Why a race was given up.
pub(crate) enum Stop {
    /// One side refused to run this query.
    Refused(Side, TargetError),
    /// The whole run cannot go on.
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Race<'_> {
    pub fn run(&self, targets: &mut Targets) -> Result<Finish, Stop> {
        let started = Instant::now();
        let results = Both::try_from_fn(|side| self.result(targets, side))?;
        let mut timeouts = results.as_ref().map(|result| u32::from(result.is_none()));

        let mut rounds: Vec<Round> = Vec::new();
        let speed = loop {
            // Going first in turn cancels what one run does for the next.
            let mut order = [Side::Head, Side::Base];
            order.rotate_left(rounds.len() % 2);
            let mut round = Both { base: self.limit_ms(), head: self.limit_ms() };
            for side in order.into_iter().filter(move |&side| timeouts[side] < MAX_TIMEOUTS) {
                match self.lap(targets, side, &mut |_| {})? {
                    Some(ms) => (round[side], timeouts[side]) = (ms, 0),
                    None => timeouts[side] += 1,
                }
            }
            rounds.push(self.levelled(round));
            let is_cheap = rounds.len() < CHEAP_ROUNDS && started.elapsed() < CHEAP_TIME;
            if let Some(speed) = self.test.decide(&rounds).filter(|_| !is_cheap) {
                break speed;
            }
            let is_spent = rounds.len() >= 2 && started.elapsed() >= self.budget;
            if is_spent || rounds.len() == MAX_ROUNDS {
                break self.test.conclude(&rounds);
            }
        };

        let ms = best_times(&rounds);
        let timed_out = ms.map(|ms| ms >= self.limit_ms());
        // A time limit hides how much slower a side is.
        let is_hidden = speed == Speed::Similar && timed_out != Both::default();
        let speed = if is_hidden { Speed::Unclear } else { speed };
        Ok(Finish { timing: Timing { ms, timed_out, rounds: rounds.len(), speed }, results })
    }

    /// Runs one side for its rows, which also warms it up.
    fn result(&self, targets: &mut Targets, side: Side) -> Result<Option<Digest>, Stop> {
        let mut digest = Digest::default();
        let lap = self.lap(targets, side, &mut |row| digest.add(row))?;
        Ok(lap.map(|_| digest))
    }

    /// The time of one run in milliseconds, or `None` if it was killed at the time limit.
    pub fn lap(
        &self,
        targets: &mut Targets,
        side: Side,
        on_row: &mut dyn FnMut(&Row),
    ) -> Result<Option<f64>, Stop> {
        let sql = Both { base: self.query.sql.as_str(), head: self.head_sql }[side];
        let reopens_tables = targets.share_constants();
        let target = targets.side(side)?;
        target.set_time_limit(Some(self.time_limit));
        let run = attempt(with_settings(target, self.workload, self.query, |target| {
            if reopens_tables {
                target.explain(sql)?;
            }
            Ok(target.run(sql, on_row)?)
        }))?;
        match run {
            Ok(time) => Ok(Some(time.as_secs_f64() * 1e3)),
            Err(TargetError::TimedOut(_)) => Ok(None),
            Err(error) => Err(Stop::Refused(side, error)),
        }
    }

    /// Takes the further side's handicap off, but only as far as the other side's time. A
    /// handicap that was misjudged can then hide a small difference, and never make one.
    fn levelled(&self, round: Round) -> Round {
        let level = |own: f64, other: f64, handicap: f64| {
            if own >= self.limit_ms() { own } else { (own - handicap).max(own.min(other)) }
        };
        Both {
            base: level(round.base, round.head, self.handicap_ms.base),
            head: level(round.head, round.base, self.handicap_ms.head),
        }
    }

    fn limit_ms(&self) -> f64 {
        self.time_limit.as_secs_f64() * 1e3
    }
}
