//! Decides from timings whether one side is slower than the other, and when to stop timing.
//!
//! The sides run in turn, so each round gives a pair of times taken under the same load. The test
//! works on d = ln(head / base) for each pair:
//!
//! ```text
//! estimate = mean of d, with the highest and lowest fifth trimmed      (Tukey and McLaughlin)
//! variance = (k * s0^2 + sum of squares of the winsorized d) / (k + kept - 1)
//! interval = estimate +- t(k + kept - 1) * sqrt(variance / kept)
//! ```
//!
//! Trimming keeps one stalled run from hiding a difference. The prior noise `s0`, worth `k`
//! rounds, keeps two rounds that happen to agree from looking like certainty, and lets a query
//! that is fifty times slower be called so without running it ten times.
//!
//! The test looks at the data after every round and at many queries, so the chance of a false
//! alarm is shared out among the queries (Bonferroni) and among the looks: look n gets 1 / n(n+1).

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::Both;

/// The chance that a whole run calls any unchanged query slower.
const FALSE_ALARM_RATE: f64 = 0.01;
/// The chance that one look stops early on a query that did change by the threshold.
const MISS_RATE: f64 = 0.025;
const PRIOR_NOISE: f64 = 0.2;
const PRIOR_ROUNDS: f64 = 3.0;
const MIN_ROUNDS: usize = 2;
/// A time of zero has no logarithm.
const SHORTEST_MS: f64 = 0.001;

/// The times of one round, in milliseconds.
pub type Round = Both<f64>;

/// How the new side's time compares with the old side's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Speed {
    /// Slower by the threshold or more, beyond noise.
    Slower,
    /// Faster by the threshold or more, beyond noise.
    Faster,
    /// Within the threshold.
    Similar,
    /// Past the threshold, but noise could account for it.
    Unclear,
}

/// A sequential test on the rounds of one query.
#[derive(Debug, Clone, Copy)]
pub struct TimingTest {
    /// The ratio that counts as a difference, such as 1.5.
    pub threshold: f64,
    /// A smaller difference than this never counts, whatever its ratio.
    pub floor_ms: f64,
    /// How many queries the run tests.
    pub queries: usize,
}

impl TimingTest {
    /// The answer if it is already clear, and `None` if more rounds are needed.
    pub fn decide(&self, rounds: &[Round]) -> Option<Speed> {
        let ratio = LogRatio::of(rounds)?;
        let size = ratio.estimate.abs();
        let limit = self.threshold.ln();
        let near_limit = ratio.margin(MISS_RATE);
        let speed = self.conclude(rounds);
        let is_clear = match speed {
            // Stalls are not normal noise, and can hit two rounds in a row. So stopping early on a
            // difference takes more than being clear of no difference.
            Speed::Slower | Speed::Faster => {
                let beyond_noise = size - ratio.margin(self.false_alarm_share(rounds.len()));
                size - near_limit >= limit && beyond_noise >= limit / 2.0
            }
            Speed::Similar => size + near_limit < limit || self.is_far_below_floor(rounds),
            Speed::Unclear => false,
        };
        is_clear.then_some(speed)
    }

    /// The answer when no more rounds will come.
    pub fn conclude(&self, rounds: &[Round]) -> Speed {
        let Some(ratio) = LogRatio::of(rounds) else {
            return Speed::Unclear;
        };
        // The best times are what a report shows, so they must bear the verdict out as well.
        let best = best_times(rounds);
        let of_best = log_ratio(&best) * ratio.estimate.signum();
        let size = ratio.estimate.abs();
        if size.min(of_best) < self.threshold.ln() || gap_ms(&best) < self.floor_ms {
            Speed::Similar
        } else if size <= ratio.margin(self.false_alarm_share(rounds.len())) {
            Speed::Unclear
        } else if ratio.estimate > 0.0 {
            Speed::Slower
        } else {
            Speed::Faster
        }
    }

    fn false_alarm_share(&self, rounds: usize) -> f64 {
        let look = (rounds + 1 - MIN_ROUNDS) as f64;
        FALSE_ALARM_RATE / self.queries.max(1) as f64 / (look * (look + 1.0))
    }

    fn is_far_below_floor(&self, rounds: &[Round]) -> bool {
        let close = |round: &&Round| gap_ms(round) < self.floor_ms / 2.0;
        let close_rounds = rounds.iter().filter(close).count();
        close_rounds >= 3 && 4 * close_rounds >= 3 * rounds.len()
    }
}

/// Each side's shortest time. Whatever else the machine does can only add to that.
pub(crate) fn best_times(rounds: &[Round]) -> Round {
    let never = Both { base: f64::INFINITY, head: f64::INFINITY };
    rounds.iter().fold(never, |best, round| Both {
        base: best.base.min(round.base),
        head: best.head.min(round.head),
    })
}

fn gap_ms(round: &Round) -> f64 {
    (round.head - round.base).abs()
}

fn log_ratio(round: &Round) -> f64 {
    (round.head.max(SHORTEST_MS) / round.base.max(SHORTEST_MS)).ln()
}

struct LogRatio {
    estimate: f64,
    standard_error: f64,
    freedom: f64,
}

impl LogRatio {
    fn of(rounds: &[Round]) -> Option<Self> {
        if rounds.len() < MIN_ROUNDS {
            return None;
        }
        let mut ratios: Vec<f64> = rounds.iter().map(log_ratio).collect();
        ratios.sort_by(f64::total_cmp);
        let trimmed = ratios.len() / 5;
        let kept = &ratios[trimmed..ratios.len() - trimmed];
        let (low, high) = (kept[0], kept[kept.len() - 1]);
        let winsorized: Vec<f64> = ratios.iter().map(|ratio| ratio.clamp(low, high)).collect();
        let centre = mean(&winsorized);
        let squares: f64 = winsorized.iter().map(|ratio| (ratio - centre).powi(2)).sum();
        let freedom = PRIOR_ROUNDS + kept.len() as f64 - 1.0;
        let variance = (PRIOR_ROUNDS * PRIOR_NOISE.powi(2) + squares) / freedom;
        let standard_error = (variance / kept.len() as f64).sqrt();
        Some(Self { estimate: mean(kept), standard_error, freedom })
    }

    /// How far noise could have moved the estimate one way, but for a chance of `risk`.
    fn margin(&self, risk: f64) -> f64 {
        let t = StudentsT::new(0.0, 1.0, self.freedom).expect("the prior gives some freedom");
        t.inverse_cdf(1.0 - risk) * self.standard_error
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
