//! Regret and the advice that follows from it, on made-up timings.

use costlab_calibrate::regret::{Effect, Race, Regret};
use costlab_calibrate::{Accuracy, Advice, Change};

/// A query whose plans take these times, of which the optimizer picks the first, then `after`.
fn race(group: &str, name: &str, times_ms: &[f64], after: usize) -> Race {
    let plan = |(number, &time): (usize, &f64)| (format!("plan {number}"), vec![time; 3]);
    Race {
        group: group.to_owned(),
        name: name.to_owned(),
        plans: times_ms.iter().enumerate().map(plan).collect(),
        chosen: Change { before: 0, after },
    }
}

fn advise(before: f64, after: f64, races: &[Race]) -> Advice {
    let error = Change { before, after }.map(|error| Accuracy::of([(error, 1.0)]).unwrap());
    Advice::new(error, &Regret::of(races), false)
}

#[test]
fn regret_is_the_geometric_mean_of_chosen_over_fastest() {
    let races = [race("InnoDB", "a", &[40.0, 20.0, 10.0], 1), race("InnoDB", "b", &[5.0, 9.0], 0)];
    let regret = Regret::of(&races);
    assert_eq!(regret.mean, Some(Change { before: 2.0, after: 1.414 }));
    let [moved] = &regret.moved[..] else { panic!("one plan moves") };
    assert_eq!((moved.name.as_str(), moved.effect, moved.slowdown()), ("a", Effect::Faster, 0.5));
}

#[test]
fn a_move_shows_only_the_steps_that_differ() {
    let mut long = race("shop", "a", &[1.0, 1.0], 1);
    long.plans[0].0 = "a ALL, b ref on x, c eq_ref on y, sort".to_owned();
    long.plans[1].0 = "a ALL, b ALL, c eq_ref on y, sort".to_owned();
    let plan = Regret::of(&[long]).moved.remove(0).plan;
    assert_eq!((&*plan.before, &*plan.after), ("..., b ref on x, ...", "..., b ALL, ..."));
}

#[test]
fn noise_excuses_a_small_difference_but_not_a_large_one() {
    let mut noisy = race("InnoDB", "a", &[0.0, 0.0], 1);
    noisy.plans[0].1 = vec![10.0, 10.0, 15.0, 16.0, 17.0];
    noisy.plans[1].1 = vec![13.0, 13.0, 14.0, 14.0, 15.0];
    assert_eq!(Regret::of(&[noisy.clone()]).moved[0].effect, Effect::Unclear);
    noisy.plans[1].1 = vec![14.5; 5];
    assert_eq!(Regret::of(&[noisy]).moved[0].effect, Effect::Slower);
}

#[test]
fn faster_plans_or_closer_costs_are_a_reason_to_apply() {
    assert!(advise(1.3, 1.3, &[race("InnoDB", "a", &[20.0, 10.0], 1)]).apply);
    assert!(advise(1.5, 1.2, &[race("InnoDB", "a", &[10.0, 20.0], 0)]).apply);
}

#[test]
fn no_gain_or_a_worse_error_is_a_reason_to_keep() {
    let unmoved = [race("InnoDB", "a", &[10.0, 20.0], 0)];
    assert!(!advise(1.2, 1.2, &unmoved).apply);
    assert!(!advise(1.2, 1.4, &unmoved).apply);
}

#[test]
fn a_better_fit_that_chooses_slower_plans_is_not_advised() {
    let advice = advise(1.8, 1.1, &[race("InnoDB", "a", &[10.0, 30.0], 1)]);
    assert_eq!(
        advice.sentence,
        "Keep what you have: the fitted constants (median q-error 1.80 -> 1.10, \
         regret 1.00 -> 3.00) would slow down a (InnoDB, 3.0 times slower)."
    );
}

#[test]
fn advice_to_apply_names_every_query_that_gets_slower() {
    let races = [
        race("InnoDB", "winner", &[100.0, 10.0], 1),
        race("InnoDB", "loser", &[10.0, 15.0], 1),
        race("InnoDB", "other-loser", &[10.0, 13.0], 1),
    ];
    let advice = advise(1.5, 1.2, &races);
    assert!(advice.apply);
    assert!(
        advice.sentence.contains("loser (InnoDB, 1.5 times slower), other-loser"),
        "{advice:?}"
    );
}

#[test]
fn gains_on_the_built_in_queries_do_not_excuse_a_loss_on_the_users() {
    let races = [race("InnoDB", "a", &[100.0, 10.0], 1), race("shop", "cart", &[10.0, 15.0], 1)];
    let advice = advise(1.5, 1.2, &races);
    assert!(!advice.apply && advice.sentence.contains("cart (shop"), "{advice:?}");
}

#[test]
fn a_busy_machine_gives_no_reason_to_apply() {
    let error = Change { before: 2.0, after: 1.1 }.map(|it| Accuracy::of([(it, 1.0)]).unwrap());
    assert!(!Advice::new(error, &Regret::default(), true).apply);
}
