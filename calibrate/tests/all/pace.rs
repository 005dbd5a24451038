//! The machine's changing speed, on made-up timings.

use costlab_calibrate::pace::{Timed, at_one_pace};
use costlab_calibrate::q_error;
use costlab_calibrate::timing::typical_ms;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

const QUERIES: usize = 200;

/// Eight shuffled rounds, in which query number n takes n + 1 ms times the slowdown of its turn.
fn rounds(slowdown: impl Fn(usize) -> f64) -> Vec<Vec<Timed>> {
    let mut random = StdRng::seed_from_u64(7);
    let mut queries = vec![Vec::new(); QUERIES];
    let mut order: Vec<usize> = (0..QUERIES).collect();
    for round in 0..8 {
        order.shuffle(&mut random);
        for (turn, &query) in (round * QUERIES..).zip(&order) {
            let stall = if random.random_bool(0.05) { 5.0 } else { 1.0 };
            let noise = random.random_range(1.0..1.04) * stall;
            queries[query]
                .push(Timed { turn, time_ms: (query + 1) as f64 * slowdown(turn) * noise });
        }
    }
    queries
}

fn worst_error(times_ms: &[Vec<f64>]) -> f64 {
    let errors = (1..).zip(times_ms).map(|(ms, times)| q_error(f64::from(ms), typical_ms(times)));
    errors.fold(1.0, f64::max)
}

#[test]
fn a_query_that_missed_every_quick_spell_gets_its_quick_time() {
    let queries = rounds(|turn| if turn % 600 < 80 { 1.0 } else { 1.7 });
    let as_timed: Vec<Vec<f64>> =
        queries.iter().map(|runs| runs.iter().map(|run| run.time_ms).collect()).collect();
    assert!(worst_error(&as_timed) > 1.7);
    let error = worst_error(&at_one_pace(&queries));
    assert!(error < 1.1, "{error}");
}

#[test]
fn a_steady_machine_needs_no_correction() {
    assert!(worst_error(&at_one_pace(&rounds(|_| 1.0))) < 1.05);
}

#[test]
fn a_query_without_repeats_stays_without() {
    let once = vec![Timed { turn: 0, time_ms: 2.0 }];
    assert_eq!(at_one_pace(&[Vec::new(), once]), [vec![], vec![2.0]]);
}
