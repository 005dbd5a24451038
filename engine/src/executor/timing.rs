//! Times iterators by sampling.
//!
//! A row takes about as long as a look at the clock, so timing every call would double the time of
//! a query. Each iterator instead times its first calls, and then a random one about every
//! [`SAMPLE_PERIOD_NS`] of its own work, which stands for the calls skipped before it. Calls
//! slower than the period are all timed. Starts are sampled apart from later rows, because a
//! start can cost thousands of rows.

use std::cell::Cell;
use std::sync::LazyLock;

use super::iterator::RowIterator;
use super::profile::{NodeCounters, Stopwatch};
use crate::error::Result;
use crate::value::Value;

const SAMPLE_PERIOD_NS: f64 = 25_000.0;
/// So many calls are timed before any is skipped.
const FIRST_CALLS: u64 = 4;
/// A call that is longer than the period, and this many times the mean, was an interrupt or a
/// buffer being filled. It stands for itself alone.
const OUTLIER_FACTOR: f64 = 200.0;

/// The processor's cycle counter, and what it costs to read.
struct Calibration {
    source: quanta::Clock,
    tick_ns: f64,
    read_ns: f64,
}

static CALIBRATION: LazyLock<Calibration> = LazyLock::new(|| {
    const TICKS: u64 = 1 << 30;
    const READS: u32 = 64;
    let source = quanta::Clock::new();
    let tick_ns = source.delta_as_nanos(0, TICKS) as f64 / TICKS as f64;
    let batch = || {
        let start = source.raw();
        let end = (0..READS).fold(start, |_, _| std::hint::black_box(source.raw()));
        end.saturating_sub(start)
    };
    let fastest = (0..32).map(|_| batch()).min().unwrap_or_default();
    Calibration { read_ns: fastest as f64 * tick_ns / f64::from(READS), tick_ns, source }
});

/// A clock that leaves its own cost out of what it measures.
pub(super) struct Clock {
    calibration: &'static Calibration,
    reads: Cell<u64>,
    random: Cell<u64>,
}

impl Clock {
    pub fn new() -> Self {
        Self { calibration: &CALIBRATION, reads: Cell::new(0), random: Cell::new(1) }
    }

    /// Runs `work`, and returns its result and its time in nanoseconds. The counter moves in
    /// steps, so a short time can be negative; only sums mean anything.
    #[inline]
    pub fn time<T>(&self, work: impl FnOnce() -> T) -> (T, f64) {
        let reads_before = self.reads.get();
        let start = self.calibration.source.raw();
        let result = work();
        let ticks = self.calibration.source.raw().saturating_sub(start);
        let reads = self.reads.get() - reads_before + 1;
        self.reads.set(self.reads.get() + 2);
        (result, ticks as f64 * self.calibration.tick_ns - reads as f64 * self.calibration.read_ns)
    }

    /// A number in [0, 1), from a linear congruential generator.
    fn random(&self) -> f64 {
        let state = self.random.get().wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        self.random.set(state);
        f64::from((state >> 32) as u32) / (1u64 << 32) as f64
    }
}

/// The samples of one kind of call.
#[derive(Default)]
struct Samples {
    /// Calls up to the last sample, timed or not.
    calls: u64,
    /// Their time, without the outliers'.
    typical_ns: f64,
    /// Calls skipped before the next sample.
    gap: u64,
}

impl Samples {
    fn mean_ns(&self) -> f64 {
        self.typical_ns.max(0.0) / self.calls.max(1) as f64
    }

    /// Adds a sample to `total`, and draws the next gap.
    fn record(&mut self, ns: f64, total: &Stopwatch, clock: &Clock) {
        let mean_ns = self.mean_ns();
        let is_outlier = self.gap > 0 && ns > SAMPLE_PERIOD_NS.max(mean_ns * OUTLIER_FACTOR);
        let each_ns = if is_outlier { mean_ns } else { ns };
        total.add_ns(ns + each_ns * self.gap as f64);
        self.typical_ns += each_ns * (self.gap + 1) as f64;
        self.calls += self.gap + 1;

        // Gaps start small, so that even a few hundred calls give a dozen samples.
        let widest = self.calls.saturating_sub(FIRST_CALLS - 1) as f64;
        let span = (2.0 * SAMPLE_PERIOD_NS / self.mean_ns().max(1.0)).min(widest);
        self.gap = (clock.random() * span) as u64;
    }

    /// Accounts for the calls after the last sample.
    fn close(&self, countdown: u64, total: &Stopwatch) -> u64 {
        let skipped = self.gap.saturating_sub(countdown);
        total.add_ns(self.mean_ns() * skipped as f64);
        skipped
    }
}

/// An iterator under the clock.
pub(super) struct Timed<'a, I> {
    iterator: I,
    /// Calls of `next` to let through untimed.
    countdown: u64,
    /// The same for `init`.
    start_countdown: u64,
    /// Between a timed `init` and its first row: its time, and the countdown to go back to.
    timed_start: Option<(f64, u64)>,
    starts: Samples,
    later_rows: Samples,
    counters: &'a NodeCounters,
    clock: &'a Clock,
}

impl<'a, I: RowIterator> Timed<'a, I> {
    pub fn new(iterator: I, counters: &'a NodeCounters, clock: &'a Clock) -> Self {
        Self {
            iterator,
            countdown: 0,
            start_countdown: 0,
            timed_start: None,
            starts: Samples::default(),
            later_rows: Samples::default(),
            counters,
            clock,
        }
    }

    /// A timed call goes through the untimed code, whose branches the processor has learned.
    #[cold]
    #[inline(never)]
    fn timed_init(&mut self, row: &mut [Value]) -> Result<()> {
        self.finish_start(0.0);
        let (clock, countdown) = (self.clock, self.countdown);
        self.start_countdown = 1;
        let (result, ns) = clock.time(|| self.init(row));
        self.timed_start = Some((ns, countdown));
        (self.countdown, self.start_countdown) = (0, 0);
        result
    }

    #[cold]
    #[inline(never)]
    fn timed_next(&mut self, row: &mut [Value]) -> Result<bool> {
        let clock = self.clock;
        self.countdown = 1;
        let (result, ns) = clock.time(|| self.next(row));
        if !self.finish_start(ns) {
            self.counters.untimed_calls.add(self.later_rows.gap);
            self.later_rows.record(ns, &self.counters.later_rows_time, self.clock);
            self.countdown = self.later_rows.gap;
        }
        result
    }
}

impl<I> Timed<'_, I> {
    /// Records the start that is being timed, if there is one.
    fn finish_start(&mut self, first_row_ns: f64) -> bool {
        let Some((init_ns, countdown)) = self.timed_start.take() else { return false };
        self.counters.untimed_calls.add(self.starts.gap);
        self.starts.record(init_ns + first_row_ns, &self.counters.first_row_time, self.clock);
        (self.countdown, self.start_countdown) = (countdown, self.starts.gap);
        true
    }
}

impl<I: RowIterator> RowIterator for Timed<'_, I> {
    #[inline(never)]
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        if self.start_countdown == 0 {
            return self.timed_init(row);
        }
        self.start_countdown -= 1;
        // The first row belongs to the start, and so is not one of the later rows' calls.
        self.countdown += 1;
        self.iterator.init(row)
    }

    #[inline(never)]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if self.countdown == 0 {
            return self.timed_next(row);
        }
        self.countdown -= 1;
        self.iterator.next(row)
    }
}

impl<I> Drop for Timed<'_, I> {
    fn drop(&mut self) {
        self.finish_start(0.0);
        let starts = self.starts.close(self.start_countdown, &self.counters.first_row_time);
        let later_rows = self.later_rows.close(self.countdown, &self.counters.later_rows_time);
        self.counters.untimed_calls.add(starts + later_rows);
    }
}
