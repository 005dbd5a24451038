//! One way to join a member to those before it, and what it costs.

use super::order::Direction;
use super::read::Read;
use crate::cost::{Counts, KeyWork, Meter, Width, Work};
use crate::optimizer::context::Context;
use crate::optimizer::estimate::Conjunction;
use crate::optimizer::hints::Objection;
use crate::plan::{HashKey, JoinKind, Side};

/// ```text
///              after
///                |
///              method (condition)
///             /      \
///     members so far  filter
///                       |
///                      read
/// ```
#[derive(Debug, Clone)]
pub(super) struct Way {
    pub kind: JoinKind,
    pub read: Read,
    pub filter: Conjunction,
    pub method: Method,
    /// What a buffered pair has to pass.
    pub condition: Conjunction,
    /// Conditions on an outer join's result, which must see its NULL rows too.
    pub after: Conjunction,
    /// The member's columns that a hash table keeps.
    pub width: Width,
    /// The rows that match one outer row, for a semi-join or an anti-join.
    pub matches: f64,
    pub objection: Objection,
    /// How the read gives the goal's order, if it is the first to return several rows.
    pub direction: Option<Direction>,
}

#[derive(Debug, Clone)]
pub(super) enum Method {
    NestedLoop,
    BlockNestedLoop,
    Hash { build: Side, keys: Vec<HashKey>, work: KeyWork, fraction: f64 },
}

/// The rows around one step of a join.
#[derive(Debug, Clone, Copy)]
pub(super) struct Situation {
    /// Whether there is a member before this one.
    pub has_outer: bool,
    pub outer_rows: f64,
    pub outer_width: Width,
    /// The rows after the step.
    pub rows: f64,
    /// The share of them that is asked for.
    pub completion: f64,
}

/// The counts of a way's operators in one situation.
#[derive(Debug, Clone, Copy)]
pub(super) struct Traffic {
    pub read: Counts,
    /// The share of each loop of the read that is asked for.
    pub read_completion: f64,
    pub filter: Counts,
    pub join: Counts,
    pub after: Counts,
}

impl Way {
    /// Whether it hands on the outer rows one by one, and so in their order.
    pub fn streams(&self) -> bool {
        matches!(self.method, Method::NestedLoop | Method::Hash { build: Side::Inner, .. })
    }

    pub fn traffic(&self, context: &Context, situation: &Situation) -> Traffic {
        let Situation { outer_rows, rows, completion, .. } = *situation;
        let asked = outer_rows * completion;
        let (loops, read_completion) = match self.method {
            Method::NestedLoop => (asked.max(1.0), asked.min(1.0)),
            Method::BlockNestedLoop => {
                ((outer_rows / buffer_rows(context, situation) as f64).ceil(), 1.0)
            }
            Method::Hash { .. } => (1.0, 1.0),
        };
        let whole_loops = loops * read_completion;
        let one = self.read.counts;
        let read = Counts {
            loops,
            examined: one.examined * whole_loops,
            output: one.output * whole_loops,
            ..one
        };

        let output = rows * completion;
        let matched = output / self.after.fraction.max(f64::MIN_POSITIVE);
        // The estimate for the whole set knows more than the filter's own conditions do.
        let passed = match (&self.method, self.kind) {
            (Method::NestedLoop, JoinKind::Inner) => matched.min(read.output),
            _ => read.output * self.filter.fraction,
        };
        let examined = self.pairs(asked, passed / loops, matched);
        let counts = |loops, input, output| Counts { loops, input, output, ..Counts::default() };
        Traffic {
            read,
            read_completion,
            filter: counts(loops, read.output, passed),
            join: Counts { fills: loops, inner: passed, examined, ..counts(1.0, asked, matched) },
            after: counts(1.0, matched, output),
        }
    }

    /// The pairs of rows that a buffered join tests. A semi-join or an anti-join gives up on an
    /// outer row at its first match.
    fn pairs(&self, outer: f64, inner: f64, matched: f64) -> f64 {
        let all = match self.method {
            Method::NestedLoop => return 0.0,
            Method::BlockNestedLoop => outer * inner,
            Method::Hash { fraction, .. } => outer * inner * fraction,
        };
        match self.kind {
            JoinKind::Inner => {
                all.max(matched / self.condition.fraction.max(1e-9)).min(outer * inner)
            }
            JoinKind::Left => all,
            JoinKind::Semi(_) | JoinKind::Anti(_) => all / self.matches.max(1.0),
        }
    }

    pub fn join_work(&self, situation: &Situation) -> Work {
        let condition = self.condition.clause.clone();
        match self.method {
            Method::NestedLoop => Work::NestedLoop,
            Method::BlockNestedLoop => {
                Work::BlockNestedLoop { outer: situation.outer_width, condition }
            }
            Method::Hash { build, work: key, .. } => {
                let builds_outer = build == Side::Outer;
                let build = if builds_outer { situation.outer_width } else { self.width };
                Work::HashJoin { builds_outer, build, key, condition }
            }
        }
    }

    /// The cost of the step over so many runs of the join, with the best plan for all it runs.
    pub fn ms(&self, context: &Context, situation: &Situation, runs: f64) -> f64 {
        let traffic = self.traffic(context, situation);
        let mut meter = Meter::summing(&context.prices);
        meter.repeats = context.repeats(runs);
        self.read.work.iter().for_each(|work| work.count(&traffic.read, &mut meter));
        self.filter.clause.count(traffic.filter.input, &mut meter);
        if situation.has_outer {
            self.join_work(situation).count(&traffic.join, &mut meter);
        }
        self.after.clause.count(traffic.after.input, &mut meter);
        let nested = self.read.nested_ms;
        meter.ms(runs)
            + nested.startup
            + (nested.per_run + nested.per_loop * traffic.read.loops) * runs
            + self.filter.load.subqueries_ms(traffic.filter.input, runs)
            + self.condition.load.subqueries_ms(traffic.join.examined, runs)
            + self.after.load.subqueries_ms(traffic.after.input, runs)
    }
}

/// The outer rows that fit in the join buffer.
pub(super) fn buffer_rows(context: &Context, situation: &Situation) -> u64 {
    (context.settings.join_buffer_size / situation.outer_width.buffered_bytes() as u64).max(1)
}
