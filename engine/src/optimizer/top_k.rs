//! The cheapest combinations of independent choices.
//!
//! A plan has places where any of several subplans fits: a derived table, a subquery, a part of a
//! UNION. Their costs add up, so the next best combination is always one step down in one list
//! from a combination already found.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// Makes the choices while a plan is built, and notes what else there was to choose.
#[derive(Debug, Default)]
pub(super) struct Picker {
    ranks: Vec<usize>,
    /// For each choice so far, what each option costs more than the best.
    extra_ms: Vec<Vec<f64>>,
}

impl Picker {
    /// A picker that takes the option of each rank in turn, and after those the best.
    pub fn following(ranks: Vec<usize>) -> Self {
        Self { ranks, extra_ms: Vec::new() }
    }

    /// Returns the position of the option to take. Of options that cost the same, the first wins.
    pub fn pick(&mut self, costs_ms: &[f64]) -> usize {
        let mut order: Vec<usize> = (0..costs_ms.len()).collect();
        order.sort_by(|&a, &b| costs_ms[a].total_cmp(&costs_ms[b]));
        let rank = self.ranks.get(self.extra_ms.len()).copied().unwrap_or(0);
        self.extra_ms.push(order.iter().map(|&at| costs_ms[at] - costs_ms[order[0]]).collect());
        order[rank]
    }

    /// The `count` cheapest ways to make the choices that this picker met, cheapest first.
    pub fn combinations(&self, count: usize) -> Vec<Combination> {
        let first = Combination { extra_ms: 0.0, ranks: vec![0; self.extra_ms.len()], last: 0 };
        let mut queue = BinaryHeap::from([first]);
        let mut found = Vec::new();
        while let Some(best) = queue.pop() {
            if found.len() + 1 < count {
                queue.extend(self.successors(&best));
            }
            found.push(best);
            if found.len() == count {
                break;
            }
        }
        found
    }

    /// Stepping only at or after the list that was stepped last reaches each combination once.
    fn successors(&self, from: &Combination) -> impl Iterator<Item = Combination> {
        (from.last..self.extra_ms.len()).filter_map(|list| {
            let (options, rank) = (&self.extra_ms[list], from.ranks[list]);
            let extra_ms = from.extra_ms + options.get(rank + 1)? - options[rank];
            let mut ranks = from.ranks.clone();
            ranks[list] += 1;
            Some(Combination { extra_ms, ranks, last: list })
        })
    }
}

/// A rank for each choice.
#[derive(Debug, PartialEq)]
pub(super) struct Combination {
    /// What it costs more than the best combination.
    pub extra_ms: f64,
    pub ranks: Vec<usize>,
    last: usize,
}

impl Eq for Combination {}

/// The cheapest is the greatest, so that the heap gives it first.
impl Ord for Combination {
    fn cmp(&self, other: &Self) -> Ordering {
        other.extra_ms.total_cmp(&self.extra_ms).then_with(|| other.ranks.cmp(&self.ranks))
    }
}

impl PartialOrd for Combination {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Builds the `count` cheapest plans from some outlines, each with its cost when all of its
/// choices are the best.
pub(super) fn expand<T, P>(
    outlines: &[(f64, T)],
    count: usize,
    build: impl Fn(&T, &mut Picker) -> P,
) -> Vec<P> {
    let mut ranked: Vec<&(f64, T)> = outlines.iter().collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut candidates = Vec::new();
    for (ms, outline) in ranked.into_iter().take(count) {
        let mut picker = Picker::default();
        let mut best = Some(build(outline, &mut picker));
        for combination in picker.combinations(count) {
            candidates.push((ms + combination.extra_ms, outline, combination.ranks, best.take()));
        }
    }
    candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
    candidates.truncate(count);
    let plans = candidates.into_iter().map(|(_, outline, ranks, built)| {
        built.unwrap_or_else(|| build(outline, &mut Picker::following(ranks)))
    });
    plans.collect()
}
