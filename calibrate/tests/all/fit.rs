//! The fit, on made-up timings whose true constants are known.

use costlab_calibrate::fit::{Observation, Scale, Status, Unknown, fit};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use statrs::distribution::{ContinuousCDF, Normal};

const TRUTH: [f64; 3] = [0.9, 0.05, 0.2];

fn log_normal(random: &mut StdRng, sd: f64) -> f64 {
    (sd * Normal::standard().inverse_cdf(random.random_range(1e-9..1.0))).exp()
}

/// Queries that pay the constants in varied proportions. Each misses the model by about 8%, and
/// one repeat in eight is disturbed by another process.
fn made_up(truth: &[f64], queries: usize, random: &mut StdRng) -> Vec<Observation> {
    let query = |_| {
        let size = log_normal(random, 1.5);
        let counts = truth.iter().map(|value| size * log_normal(random, 1.3) / value).collect();
        let mut query = Observation { counts, fixed: 0.0, times_ms: Vec::new() };
        let time_ms = query.cost(truth) * log_normal(random, 0.08);
        for _ in 0..7 {
            let disturbance = if random.random_bool(0.125) { 3.0 } else { 1.0 };
            query.times_ms.push(time_ms * disturbance * log_normal(random, 0.01));
        }
        query
    };
    (0..queries).map(query).collect()
}

fn starting_at(values: &[f64]) -> Vec<Unknown> {
    values.iter().map(|&value| Unknown::starting_at(value)).collect()
}

#[track_caller]
fn assert_within(share: f64, found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < share, "found {found}, expected {expected}");
}

#[test]
fn recovers_the_constants_even_from_a_start_ten_times_off() {
    let queries = made_up(&TRUTH, 80, &mut StdRng::seed_from_u64(1));
    for start in [[0.5, 0.08, 0.3], [9.0, 0.05, 0.2], [90.0, 5.0, 20.0]] {
        let result = fit(&starting_at(&start), &queries, Scale::Milliseconds);
        for (estimate, truth) in result.estimates.iter().zip(TRUTH) {
            assert_eq!(estimate.status, Status::Fitted);
            assert_within(0.08, estimate.value.fitted, truth);
        }
    }
}

#[test]
fn intervals_cover_the_truth_about_95_times_in_100() {
    let mut random = StdRng::seed_from_u64(2);
    let (mut covered, mut intervals) = (0, 0);
    for _ in 0..60 {
        let start = TRUTH.map(|value| value * log_normal(&mut random, 0.5));
        let queries = made_up(&TRUTH, 40, &mut random);
        let result = fit(&starting_at(&start), &queries, Scale::Milliseconds);
        for (estimate, truth) in result.estimates.iter().zip(TRUTH) {
            intervals += 1;
            covered += usize::from(estimate.value.contains(truth));
        }
    }
    let coverage = covered as f64 / f64::from(intervals);
    assert!((0.91..=0.99).contains(&coverage), "{covered} of {intervals} intervals cover");
}

#[test]
fn a_few_queries_that_the_model_cannot_explain_do_not_move_the_fit() {
    let mut queries = made_up(&TRUTH, 80, &mut StdRng::seed_from_u64(3));
    for query in &mut queries[..6] {
        query.times_ms.iter_mut().for_each(|time| *time *= 50.0);
    }
    let result = fit(&starting_at(&[0.5, 0.08, 0.3]), &queries, Scale::Milliseconds);
    for (estimate, truth) in result.estimates.iter().zip(TRUTH) {
        assert_within(0.1, estimate.value.fitted, truth);
    }
}

#[test]
fn constants_that_are_always_paid_together_are_tied_and_keep_their_ratio() {
    let mut queries = made_up(&TRUTH, 60, &mut StdRng::seed_from_u64(4));
    for query in &mut queries {
        query.counts.push(query.counts[2]);
    }
    let result = fit(&starting_at(&[0.9, 0.05, 0.3, 0.1]), &queries, Scale::Milliseconds);
    let [alone, _, first, second] = &result.estimates[..] else { panic!("four estimates") };
    assert_eq!(alone.status, Status::Fitted);
    assert_eq!((first.status, &first.tied_to[..]), (Status::Tied, &[3][..]));
    assert_eq!((second.status, &second.tied_to[..]), (Status::Tied, &[2][..]));
    assert_within(1e-9, first.value.fitted / second.value.fitted, 3.0);
    assert_within(0.08, first.value.fitted + second.value.fitted, TRUTH[2]);
}

#[test]
fn constants_that_are_nearly_always_paid_together_are_tied_with_wide_intervals() {
    let mut random = StdRng::seed_from_u64(5);
    let mut queries = made_up(&TRUTH, 60, &mut random);
    for query in &mut queries {
        query.counts.push(query.counts[2] * log_normal(&mut random, 0.03));
    }
    let result = fit(&starting_at(&[0.9, 0.05, 0.1, 0.1]), &queries, Scale::Milliseconds);
    let twin = &result.estimates[3];
    assert_eq!((twin.status, &twin.tied_to[..]), (Status::Tied, &[2][..]));
    assert!(twin.value.high / twin.value.low > 3.0, "{twin:?}");
}

#[test]
fn unpaid_negligible_and_held_constants_are_kept() {
    let mut random = StdRng::seed_from_u64(6);
    let mut queries = made_up(&TRUTH, 40, &mut random);
    for query in &mut queries {
        query.counts.extend([0.0, query.counts[0] * 1e-5 * log_normal(&mut random, 1.0)]);
    }
    let mut unknowns = starting_at(&[0.5, 0.06, 0.3, 7.0, 0.4]);
    unknowns[1].keep = true;
    let result = fit(&unknowns, &queries, Scale::Milliseconds);
    for position in [1, 3, 4] {
        assert_eq!(result.estimates[position].status, Status::Kept);
        assert_eq!(result.estimates[position].value.fitted, unknowns[position].current);
    }
}

#[test]
fn no_constant_reaches_zero_or_leaves_its_range() {
    let mut random = StdRng::seed_from_u64(7);
    let mut queries = made_up(&TRUTH, 60, &mut random);
    for query in &mut queries {
        // The model charges for work that takes no time at all.
        query.counts.push(query.counts[0] * log_normal(&mut random, 1.0));
    }
    let mut unknowns = starting_at(&[0.5, 0.0, 0.2, 1.0]);
    unknowns[0].max = 0.6;
    let result = fit(&unknowns, &queries, Scale::Milliseconds);
    assert!(result.estimates.iter().all(|estimate| estimate.value.low > 0.0));
    assert!(result.estimates[0].value.high <= 0.6);
    assert_within(0.2, result.estimates[1].value.fitted, TRUTH[1]);
}

#[test]
fn an_arbitrary_unit_takes_the_speed_and_leaves_the_ratios_to_the_constants() {
    let mut queries = made_up(&TRUTH, 80, &mut StdRng::seed_from_u64(8));
    for query in &mut queries {
        query.times_ms.iter_mut().for_each(|time| *time *= 0.002);
    }
    let result = fit(&starting_at(&[0.45, 0.1, 0.2]), &queries, Scale::Arbitrary);
    assert_within(0.1, result.ms_per_unit.fitted, 0.002);
    for (estimate, truth) in result.estimates.iter().zip(TRUTH) {
        assert_within(0.08, estimate.value.fitted * result.ms_per_unit.fitted, truth * 0.002);
    }
}

#[test]
fn without_usable_queries_everything_is_kept() {
    let untimed = Observation { counts: vec![1.0], fixed: 0.0, times_ms: Vec::new() };
    let result = fit(&starting_at(&[0.5]), &[untimed], Scale::Milliseconds);
    assert_eq!(result.estimates[0].status, Status::Kept);
}
