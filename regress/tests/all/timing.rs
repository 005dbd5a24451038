//! The sequential test, fed with made-up timings.

use costlab_regress::{Round, Speed, TimingTest};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const TEST: TimingTest = TimingTest { threshold: 1.5, floor_ms: 0.1, queries: 22 };

/// Times vary by `spread` either way, and a share of `stalls` take up to four times as long.
#[derive(Clone, Copy)]
struct Machine {
    spread: f64,
    stalls: f64,
}

const QUIET: Machine = Machine { spread: 0.05, stalls: 0.0 };
const BUSY: Machine = Machine { spread: 0.3, stalls: 0.15 };

/// The outcome and the number of rounds of each of many races, with up to 40 rounds each.
fn races(count: usize, true_ratio: f64, machine: Machine) -> Vec<(Speed, usize)> {
    let mut random = StdRng::seed_from_u64(7);
    let mut time = |ms: f64| {
        let stall =
            if random.random_bool(machine.stalls) { random.random_range(1.0..4.0) } else { 1.0 };
        ms * stall * random.random_range(-machine.spread..machine.spread).exp()
    };
    let mut race = || {
        let mut rounds = Vec::new();
        while rounds.len() < 40 {
            rounds.push(Round { base: time(100.0), head: time(100.0 * true_ratio) });
            if let Some(speed) = TEST.decide(&rounds) {
                return (speed, rounds.len());
            }
        }
        (TEST.conclude(&rounds), rounds.len())
    };
    (0..count).map(|_| race()).collect()
}

fn share(races: &[(Speed, usize)], speed: Speed) -> f64 {
    races.iter().filter(|race| race.0 == speed).count() as f64 / races.len() as f64
}

fn mean_rounds(races: &[(Speed, usize)]) -> f64 {
    races.iter().map(|race| race.1).sum::<usize>() as f64 / races.len() as f64
}

#[test]
fn an_unchanged_query_is_not_called_slower_even_on_a_busy_machine() {
    let false_alarms = share(&races(2000, 1.0, BUSY), Speed::Slower);
    assert!(false_alarms <= 0.0005, "{false_alarms}");
}

#[test]
fn twice_as_slow_is_found_even_on_a_busy_machine() {
    assert!(share(&races(300, 2.0, BUSY), Speed::Slower) >= 0.97);
    assert!(share(&races(300, 0.5, BUSY), Speed::Faster) >= 0.97);
}

#[test]
fn a_fifth_slower_is_under_the_threshold() {
    assert_eq!(share(&races(300, 1.2, QUIET), Speed::Similar), 1.0);
}

#[test]
fn plain_cases_take_few_rounds() {
    assert_eq!(mean_rounds(&races(100, 50.0, QUIET)), 2.0);
    assert!(mean_rounds(&races(100, 1.0, QUIET)) < 2.5);
    assert!(mean_rounds(&races(100, 2.0, QUIET)) < 10.0);
}

#[test]
fn one_round_proves_nothing() {
    let rounds = [Round { base: 1.0, head: 1000.0 }];
    assert_eq!((TEST.decide(&rounds), TEST.conclude(&rounds)), (None, Speed::Unclear));
}

#[test]
fn more_queries_ask_for_more_evidence() {
    let rounds = [Round { base: 10.0, head: 20.0 }; 4];
    assert_eq!(TimingTest { queries: 1, ..TEST }.conclude(&rounds), Speed::Slower);
    assert_eq!(TimingTest { queries: 10_000, ..TEST }.conclude(&rounds), Speed::Unclear);
}

#[test]
fn a_difference_under_the_floor_never_counts() {
    assert_eq!(TEST.decide(&[Round { base: 0.01, head: 0.04 }; 5]), Some(Speed::Similar));
}
