//! Takes the machine's changing speed out of interleaved timings. Pure: nothing here runs a query.
//!
//! On a shared host a core runs for seconds at one speed and then at another, up to twice as slow.
//! A query that happens to meet a quick spell would look cheaper than one that does not. The runs
//! just before and after a repeat tell which spell it fell in, as in Tukey's median polish.

use crate::timing::quantile;

/// A repeat's pace is told by so many runs on either side of it.
const NEIGHBOURS: usize = 10;
/// The queries' times and the paces depend on each other, and settle in a few passes.
const PASSES: usize = 3;
/// Times are given at the pace that the machine kept or bettered for this share of the runs.
const QUICK_SHARE: f64 = 0.1;

/// One run of a query.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timed {
    /// Its place among the runs of all queries.
    pub turn: usize,
    /// Its time, which must be above zero.
    pub time_ms: f64,
}

/// Each query's times as they would be at the machine's quick pace.
pub fn at_one_pace(queries: &[Vec<Timed>]) -> Vec<Vec<f64>> {
    let mut order: Vec<(usize, usize)> = Vec::new();
    for (query, repeats) in queries.iter().enumerate() {
        order.extend((0..repeats.len()).map(|repeat| (query, repeat)));
    }
    order.sort_by_key(|&(query, repeat)| queries[query][repeat].turn);

    let mut slowdowns: Vec<Vec<f64>> = queries.iter().map(|it| vec![1.0; it.len()]).collect();
    for _ in 0..PASSES {
        let usual = |(repeats, slowdowns): (&Vec<Timed>, &Vec<f64>)| {
            let times = repeats.iter().zip(slowdowns).map(|(run, by)| run.time_ms / by);
            quantile(&times.collect::<Vec<_>>(), 0.5)
        };
        let usual_ms: Vec<f64> = queries.iter().zip(&slowdowns).map(usual).collect();
        let ratio =
            |&(query, repeat): &(usize, usize)| queries[query][repeat].time_ms / usual_ms[query];
        let ratios: Vec<f64> = order.iter().map(ratio).collect();
        for (at, &(query, repeat)) in order.iter().enumerate() {
            let around = at.saturating_sub(NEIGHBOURS)..ratios.len().min(at + NEIGHBOURS + 1);
            slowdowns[query][repeat] = quantile(&ratios[around], 0.5);
        }
    }
    let quick = quantile(&slowdowns.concat(), QUICK_SHARE);
    let corrected = |(repeats, slowdowns): (&Vec<Timed>, &Vec<f64>)| {
        repeats.iter().zip(slowdowns).map(|(run, by)| run.time_ms * quick / by).collect()
    };
    queries.iter().zip(&slowdowns).map(corrected).collect()
}
