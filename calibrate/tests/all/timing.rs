//! From repeats to one time, on made-up timings.

use costlab_calibrate::timing::{Repeats, is_too_busy, noise, typical_ms, typical_overhead};
use costlab_calibrate::{Accuracy, q_error};

fn repeats(analyzed_ms: f64, plain_ms: f64) -> Repeats {
    Repeats {
        analyzed_ms: vec![analyzed_ms; 4],
        plain_ms: vec![plain_ms; 4],
        planning_ms: vec![0.0625],
        round_trip_ms: 0.0625,
    }
}

#[test]
fn disturbed_repeats_do_not_move_a_time() {
    assert_eq!(typical_ms(&[10.0, 95.0, 10.0, 31.0, 10.0, 400.0, 12.0]), 10.0);
}

#[test]
fn a_long_query_is_timed_without_instrumentation_or_round_trip() {
    let long = repeats(25.0, 20.125);
    assert_eq!(long.overhead(), Some(0.25));
    assert_eq!(long.execution_ms(0.9), [20.0; 4]);
}

#[test]
fn a_short_query_gets_the_targets_time_less_the_overhead_of_long_ones() {
    let (long, short) = (repeats(25.0, 20.125), repeats(0.0625, 0.3));
    assert_eq!(short.overhead(), None);
    let overhead = typical_overhead([&long, &short]).unwrap();
    assert_eq!(short.execution_ms(overhead), [0.05; 4]);
}

#[test]
fn the_time_for_sending_rows_is_not_counted() {
    assert_eq!(repeats(25.0, 300.0).execution_ms(0.25), [20.0; 4]);
}

#[test]
fn a_noisy_query_gains_more_from_another_repeat_than_a_steady_one() {
    let steady = Repeats { plain_ms: vec![20.0, 20.1, 20.2, 20.1], ..repeats(25.0, 0.0) };
    let noisy = Repeats { plain_ms: vec![20.0, 26.0, 23.0, 29.0], ..repeats(25.0, 0.0) };
    assert!(noisy.gain_per_ms() > 100.0 * steady.gain_per_ms());
}

#[test]
fn a_machine_is_too_busy_when_the_times_do_not_repeat() {
    let odd_stall = vec![vec![10.0, 10.0, 10.0, 10.0, 20.0]; 8];
    assert!((noise(&odd_stall) - 0.2).abs() < 1e-9);
    assert!(!is_too_busy(&odd_stall));
    assert!(is_too_busy(&vec![vec![10.0, 14.0, 15.0, 16.0, 20.0]; 8]));
}

#[test]
fn a_q_error_is_a_factor_in_either_direction() {
    assert_eq!((q_error(2.0, 8.0), q_error(8.0, 2.0)), (4.0, 4.0));
    let accuracy = Accuracy::of([(1.0, 1.0), (1.0, 2.0), (3.0, 1.0), (0.0, 1.0)]).unwrap();
    assert_eq!((accuracy.median_q_error, accuracy.p90_q_error), (2.0, 3.0));
    assert_eq!(Accuracy::of([(0.0, 1.0)]), None);
}
