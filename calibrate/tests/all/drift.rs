//! Shifts over made-up nights.

use costlab_calibrate::Calibration;
use costlab_calibrate::drift::analyse;
use jiff::SignedDuration;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::stored_run;

const LOOKUP: &str = "InnoDB.optimizer_row_lookup_cost";

/// Nights on which the machine's speed wanders by 20%, and each figure by a few percent more.
fn nights(count: usize) -> Vec<Calibration> {
    let mut random = StdRng::seed_from_u64(1);
    let night = |number| {
        let mut run = stored_run();
        run.time += SignedDuration::from_hours(24 * number as i64);
        run.label = Some(format!("night-{number}"));
        let speed = random.random_range(0.85..1.2);
        scale(&mut run, |_| speed * random.random_range(0.93..1.07));
        run.holdout.true_rows.after.median_q_error *= random.random_range(0.97..1.03);
        run
    };
    (0..count).map(night).collect()
}

fn scale(run: &mut Calibration, mut factor_of: impl FnMut(&str) -> f64) {
    for constant in &mut run.constants {
        let factor = factor_of(&constant.id.to_string());
        let value = &mut constant.value;
        for end in [&mut value.low, &mut value.fitted, &mut value.high] {
            *end *= factor;
        }
    }
}

fn triple_lookups(runs: &mut [Calibration]) {
    runs.iter_mut().for_each(|run| scale(run, |name| if name == LOOKUP { 3.0 } else { 1.0 }));
}

/// Each shift's figure, night, and whether it lasts.
fn shifts(runs: &[Calibration]) -> Vec<(String, usize, bool)> {
    let series = analyse(runs);
    let shifts = series.iter().flat_map(|series| series.shifts());
    shifts.map(|shift| (shift.figure.clone(), shift.night, shift.lasts)).collect()
}

#[test]
fn a_year_of_ordinary_nights_raises_no_alarm() {
    assert_eq!(shifts(&nights(365)), []);
}

#[test]
fn a_constant_that_steps_is_marked_once_with_what_else_changed() {
    let mut runs = nights(30);
    triple_lookups(&mut runs[12..]);
    runs[12..].iter_mut().for_each(|run| run.server_version = "MariaDB 12.0.1".to_owned());
    assert_eq!(shifts(&runs), [(LOOKUP.to_owned(), 12, true)]);
    let series = analyse(&runs);
    assert!(series[0].has_drifted());
    assert_eq!(series[0].shifts()[0].coincides_with, ["MariaDB 11.8.9 -> MariaDB 12.0.1"]);
}

#[test]
fn the_second_night_can_already_shift() {
    let mut runs = nights(2);
    triple_lookups(&mut runs[1..]);
    assert_eq!(shifts(&runs), [(LOOKUP.to_owned(), 1, true)]);
}

#[test]
fn a_shift_that_went_back_is_marked_but_does_not_fail() {
    let mut runs = nights(20);
    triple_lookups(&mut runs[8..10]);
    assert_eq!(shifts(&runs), [(LOOKUP.to_owned(), 8, false)]);
    assert!(!analyse(&runs)[0].has_drifted());
}

#[test]
fn a_machine_at_half_speed_is_one_shift_and_not_one_for_each_constant() {
    let mut runs = nights(12);
    scale(&mut runs[11], |_| 2.5);
    assert_eq!(shifts(&runs), [("time for the same work".to_owned(), 11, true)]);
}

#[test]
fn error_and_regret_shift_too() {
    let mut runs = nights(10);
    runs[9].holdout.true_rows.after.median_q_error *= 1.4;
    runs[9].regret.mean.as_mut().unwrap().after *= 1.4;
    let figures: Vec<String> = shifts(&runs).into_iter().map(|(figure, ..)| figure).collect();
    assert_eq!(figures, ["median q-error", "regret with the fitted constants"]);
}

#[test]
fn a_night_that_was_too_busy_is_not_judged() {
    let mut runs = nights(10);
    triple_lookups(&mut runs[9..]);
    runs[9].measurement.busy = true;
    assert_eq!(shifts(&runs), []);
}

#[test]
fn runs_of_another_product_are_a_series_of_their_own() {
    let mut runs = nights(10);
    for run in runs.iter_mut().step_by(2) {
        run.server_version = "costlab 0.1.0".to_owned();
        scale(run, |_| 0.1);
    }
    assert_eq!(analyse(&runs).len(), 2);
    assert_eq!(shifts(&runs), []);
}

#[test]
fn a_night_that_is_nearer_the_new_level_has_not_gone_back() {
    let mut runs = nights(20);
    let by = |factor: f64| move |name: &str| if name == LOOKUP { factor } else { 1.0 };
    runs[8..19].iter_mut().for_each(|run| scale(run, by(1.55)));
    scale(&mut runs[19], by(1.28));
    assert_eq!(shifts(&runs), [(LOOKUP.to_owned(), 8, true)]);
}
