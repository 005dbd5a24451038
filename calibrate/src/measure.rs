//! Times the queries, in interleaved rounds.

use std::collections::HashMap;

use costlab_probe::{Flavor, Plan, Target};
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use crate::bench::{Lab, Subject};
use crate::calibration::significant;
use crate::pace::{Timed, at_one_pace};
use crate::progress::Progress;
use crate::timing::{self, typical_ms, typical_overhead};
use crate::{Measurement, Result};

const LEAST_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 100;
/// The repeats under `ANALYZE` that a query gets if the client can time it.
const ANALYZED_REPEATS: usize = 3;
/// A query this long is not run twice in a row: what the processor caches matters little to it.
const NEEDS_NO_WARM_UP_MS: f64 = 100.0;
/// Noise that the fit withstands, but that the user should hear of.
const NOTABLE_NOISE: f64 = 0.4;
const ROUND_TRIP_REPEATS: usize = 50;

/// Adds repeats to every subject until the share `until` of the budget is spent.
///
/// The order is shuffled, so that a slow spell hits all queries alike. After the first rounds,
/// every other one is only for the queries whose times are least certain.
pub(crate) fn measure(lab: &mut Lab, until: f64, progress: &mut Progress) -> Result<()> {
    let mut all = Vec::new();
    for (position, bench) in lab.benches.iter_mut().enumerate() {
        let round_trip_ms = round_trip_ms(bench.connection.as_mut())?;
        for subject in &mut bench.subjects {
            subject.repeats.round_trip_ms = round_trip_ms;
        }
        all.extend((0..bench.subjects.len()).map(|subject| (position, subject)));
    }
    let mut random = StdRng::seed_from_u64(0);
    let mut turns_taken = 0;
    'rounds: for round in 0..MOST_ROUNDS {
        let mut turns: Vec<usize> = (0..all.len()).collect();
        if round >= LEAST_ROUNDS && round % 2 == 1 {
            let gain = |(bench, subject): (usize, usize)| {
                lab.benches[bench].subjects[subject].repeats.gain_per_ms()
            };
            let gains: Vec<f64> = all.iter().copied().map(gain).collect();
            turns.sort_by(|&a, &b| gains[b].total_cmp(&gains[a]));
            turns.truncate(all.len() / 2);
        }
        turns.shuffle(&mut random);
        for turn in turns {
            if progress.spent() > until && round >= LEAST_ROUNDS {
                break 'rounds;
            }
            let bench = &mut lab.benches[all[turn].0];
            let subject = &mut bench.subjects[all[turn].1];
            repeat(bench.connection.as_mut(), subject, turns_taken)?;
            turns_taken += 1;
        }
    }
    Ok(())
}

fn round_trip_ms(connection: &mut dyn Target) -> Result<f64> {
    let times = (0..ROUND_TRIP_REPEATS).map(|_| run_ms(connection, "SELECT 1"));
    Ok(typical_ms(&times.collect::<Result<Vec<f64>, _>>()?))
}

/// Runs a query plainly, and gives the time that the client waited.
pub(crate) fn run_ms(connection: &mut dyn Target, sql: &str) -> costlab_probe::Result<f64> {
    Ok(connection.run(sql, &mut |_row| {})?.as_secs_f64() * 1000.0)
}

/// Runs a query that is about to be timed, if its last time says that this is worth it.
pub(crate) fn warm_up(
    connection: &mut dyn Target,
    sql: &str,
    last_ms: Option<f64>,
) -> costlab_probe::Result<()> {
    if last_ms.is_none_or(|time_ms| time_ms < NEEDS_NO_WARM_UP_MS) {
        run_ms(connection, sql)?;
    }
    Ok(())
}

fn repeat(connection: &mut dyn Target, subject: &mut Subject, turn: usize) -> Result<()> {
    warm_up(connection, &subject.sql, subject.analyzed.time_ms())?;
    let repeats = &mut subject.repeats;
    if repeats.analyzed_ms.len() < ANALYZED_REPEATS || !repeats.is_direct() {
        let (plan, pages_read) = analyze(connection, &subject.sql)?;
        if let Some(time_ms) = plan.time_ms().filter(|&time_ms| time_ms > 0.0) {
            repeats.analyzed_ms.push(time_ms);
            subject.analyzed_turns.push(turn);
        }
        subject.pages_read.push(pages_read);
        repeats.planning_ms.extend(plan.optimization_ms);
    }
    repeats.plain_ms.push(run_ms(connection, &subject.sql)?);
    subject.plain_turns.push(turn);
    Ok(())
}

/// The measured plan, and the pages that it read from disk.
fn analyze(connection: &mut dyn Target, sql: &str) -> Result<(Plan, f64)> {
    if connection.server().flavor == Flavor::MySql {
        let before = pages_read_by_server(connection)?;
        let plan = connection.analyze(sql)?;
        return Ok((plan, pages_read_by_server(connection)? - before));
    }
    let plan = connection.analyze(sql)?;
    let counters = plan.nodes().filter_map(|node| node.measured.as_ref());
    let pages = counters.flat_map(|measured| &measured.engine_stats).filter(|(name, _)| {
        matches!(name.as_str(), "pages_read_count" | "pages_prefetch_read_count")
    });
    let pages_read = pages.fold(0.0, |sum, (_, count)| sum + count);
    Ok((plan, pages_read))
}

/// MySQL counts disk reads only for the whole server.
fn pages_read_by_server(connection: &mut dyn Target) -> Result<f64> {
    let status = connection.query("SHOW GLOBAL STATUS LIKE 'Innodb_pages_read'")?;
    Ok(status.rows.first().and_then(|row| row.number(1)).unwrap_or(0.0))
}

/// Each subject's execution times at one pace of the machine, in the order of [`Lab::subjects`],
/// and how the timing went.
pub(crate) fn conclude(lab: &Lab, progress: &mut Progress) -> (Vec<Vec<f64>>, Measurement) {
    let runs = executions(lab);
    let as_timed: Vec<Vec<f64>> =
        runs.iter().map(|runs| runs.iter().map(|run| run.time_ms).collect()).collect();
    let times_ms = at_one_pace(&runs);
    let measurement = assess(lab, &as_timed, timing::is_too_busy(&times_ms), progress);
    (times_ms, measurement)
}

/// Each subject's runs, without the instrumentation.
fn executions(lab: &Lab) -> Vec<Vec<Timed>> {
    let overhead_of_all = overhead(lab);
    let mut overheads = HashMap::new();
    let times = |(_, subject): (&str, &Subject)| {
        let overhead = *overheads.entry(subject.pattern.clone()).or_insert_with(|| {
            let alike = lab.subjects().filter(|(_, other)| other.pattern == subject.pattern);
            typical_overhead(alike.map(|(_, other)| &other.repeats))
        });
        let times_ms = subject.repeats.execution_ms(overhead.unwrap_or(overhead_of_all));
        let turns = if subject.repeats.is_direct() {
            &subject.plain_turns
        } else {
            &subject.analyzed_turns
        };
        let runs = turns.iter().zip(times_ms).map(|(&turn, time_ms)| Timed { turn, time_ms });
        runs.filter(|run| run.time_ms > 0.0).collect()
    };
    lab.subjects().map(times).collect()
}

fn overhead(lab: &Lab) -> f64 {
    typical_overhead(lab.subjects().map(|(_, subject)| &subject.repeats)).unwrap_or(0.0)
}

/// Warns if the machine was busy.
fn assess(
    lab: &Lab,
    times_ms: &[Vec<f64>],
    is_unsteady: bool,
    progress: &mut Progress,
) -> Measurement {
    let noise = timing::noise(times_ms);
    let busy = is_unsteady || noise > timing::TOO_MUCH_NOISE;
    if busy || noise > NOTABLE_NOISE {
        let verdict = if busy { "too busy to trust these times" } else { "busy" };
        progress.warn(format!(
            "the machine is {verdict}: the average repeat ran {:.0}% over its undisturbed time; \
             run again when it is idle",
            noise * 100.0
        ));
    }
    Measurement {
        seconds: significant(progress.elapsed().as_secs_f64(), 3),
        repeats: times_ms.iter().map(Vec::len).sum(),
        overhead_percent: significant(overhead(lab) * 100.0, 3),
        noise_percent: significant(noise * 100.0, 3),
        busy,
    }
}
