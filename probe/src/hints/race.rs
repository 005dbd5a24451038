//! Times the plans of one query against each other.

use std::time::{Duration, Instant};

use super::Alternative;
use crate::{Error, Result, Target};

const LEAST_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 25;
/// Rounds past the least go on for this long.
const BUDGET: Duration = Duration::from_secs(2);
/// A plan is given up once it takes this many times as long as the fastest so far.
const PATIENCE: u32 = 20;
const LEAST_PATIENCE: Duration = Duration::from_millis(500);

/// A plan, and how long it took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timed {
    /// The plan.
    pub alternative: Alternative,
    /// The median of its runs, or the time after which it was stopped.
    pub time: Duration,
    /// Whether it was stopped, so that its true time is longer.
    pub was_stopped: bool,
}

/// Runs the plans in turn, after a warm-up, so that a change in the machine's load hits all alike.
/// No run takes longer than `timeout`, which is left as the target's time limit.
pub fn race(
    target: &mut dyn Target,
    alternatives: Vec<Alternative>,
    timeout: Duration,
) -> Result<Vec<Timed>> {
    let mut runners: Vec<_> = alternatives
        .into_iter()
        .map(|alternative| (Timed { alternative, time: timeout, was_stopped: false }, Vec::new()))
        .collect();
    let mut limit = timeout;
    let start = Instant::now();
    for round in 0..=MOST_ROUNDS {
        if round > LEAST_ROUNDS && start.elapsed() > BUDGET {
            break;
        }
        for (timed, times) in runners.iter_mut().filter(|(timed, _)| !timed.was_stopped) {
            target.set_time_limit(Some(limit));
            match target.run(&timed.alternative.sql, &mut |_| {}) {
                Ok(time) => {
                    limit = limit.min((time * PATIENCE).max(LEAST_PATIENCE));
                    times.extend((round > 0).then_some(time));
                    timed.time = time;
                }
                // A plan that once ran to its end keeps that time.
                Err(Error::TimedOut(_)) if round > 0 => {}
                Err(Error::TimedOut(_)) => (timed.time, timed.was_stopped) = (limit, true),
                Err(error) => return Err(error),
            }
        }
    }
    target.set_time_limit(Some(timeout));
    let with_median = |(timed, mut times): (Timed, Vec<Duration>)| {
        times.sort();
        Timed { time: times.get(times.len() / 2).copied().unwrap_or(timed.time), ..timed }
    };
    Ok(runners.into_iter().map(with_median).collect())
}
