//! The one sentence that a run ends with.

use serde::{Deserialize, Serialize};

use crate::regret::{Effect, Move, Regret};
use crate::{Accuracy, Change};

/// A q-error or a regret must move by more than this factor to count as having moved.
const MARGIN: f64 = 1.02;

/// Whether to apply the fitted constants, and why.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Advice {
    /// Whether to apply them.
    pub apply: bool,
    /// The advice and its reason. It names every query that would get clearly slower.
    pub sentence: String,
}

impl Advice {
    /// Plans decide, since a better fit need not choose better ones. The error only breaks ties.
    pub fn new(error: Change<Accuracy>, regret: &Regret, is_busy: bool) -> Self {
        let error = error.map(|accuracy| accuracy.median_q_error);
        let errors = format!("median q-error {:.2} -> {:.2}", error.before, error.after);
        let mean = regret.mean.unwrap_or(Change { before: 1.0, after: 1.0 });
        let regrets = format!("regret {:.2} -> {:.2}", mean.before, mean.after);
        let with_effect = |effect| regret.moved.iter().filter(move |it| it.effect == effect);
        let slower: Vec<String> = with_effect(Effect::Slower).map(name_and_slowdown).collect();
        let slower = slower.join(", ");
        let hurts_a_group = with_effect(Effect::Slower)
            .any(|moved| regret.groups.get(&moved.group).is_some_and(|&group| rose(group)));
        let plans_gain = fell(mean) && with_effect(Effect::Faster).next().is_some();

        let (apply, reason) = if is_busy {
            (false, "the machine was too busy to trust these times".to_owned())
        } else if hurts_a_group || (!slower.is_empty() && !plans_gain) {
            (false, format!("the fitted constants ({errors}, {regrets}) would slow down {slower}"))
        } else if rose(error) {
            (false, format!("the fitted constants predict time less well ({errors})"))
        } else if plans_gain && !slower.is_empty() {
            (true, format!("plans get faster overall ({regrets}, {errors}), but not {slower}"))
        } else if plans_gain {
            (true, format!("plans get faster ({regrets}, {errors}), and none clearly slower"))
        } else if fell(error) {
            (true, format!("costs come closer to time ({errors}), and no plan gets clearly slower"))
        } else {
            (false, format!("the fitted constants do no better ({errors}, {regrets})"))
        };
        let verdict = if apply { "Apply these constants" } else { "Keep what you have" };
        Self { apply, sentence: format!("{verdict}: {reason}.") }
    }
}

fn rose(figure: Change<f64>) -> bool {
    figure.after > figure.before * MARGIN
}

fn fell(figure: Change<f64>) -> bool {
    figure.before > figure.after * MARGIN
}

fn name_and_slowdown(moved: &Move) -> String {
    format!("{} ({}, {:.1} times slower)", moved.name, moved.group, moved.slowdown())
}
