//! What one run of a plan has done so far.
//!
//! The running query is the only writer, so a count is a plain load and store. Any other thread
//! may read at any time, and keeps the plan alive by holding the profile.

use std::ptr;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use foldhash::HashMap;

use crate::cost::Counts;
use crate::plan::{Node, Operator, Plan, SubqueryPlan};

/// What a run measures at each of its iterators.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Instruments {
    /// Only the leaves count their rows, as they must to pace the checks for a kill.
    None,
    Counters,
    CountersAndClock,
}

/// A plan, and the counters of one run of it.
#[derive(Debug)]
pub(crate) struct Profile {
    plan: Arc<Plan>,
    instruments: Instruments,
    /// By the address of the node, which cannot move while `plan` is shared.
    nodes: HashMap<usize, usize>,
    node_counters: Vec<NodeCounters>,
    subqueries: HashMap<usize, SubqueryCounters>,
    started: OnceLock<Instant>,
    total: OnceLock<Duration>,
}

/// A number that one thread raises and any thread reads.
#[derive(Debug, Default)]
pub(crate) struct Counter(AtomicU64);

/// The same for a time, which a correction may lower.
#[derive(Debug, Default)]
pub(crate) struct Stopwatch(AtomicU64);

/// One node's work, summed over its loops. Each operator fills what applies to it.
#[derive(Debug, Default)]
#[repr(C)]
pub(crate) struct NodeCounters {
    pub loops: Counter,
    pub output: Counter,
    /// Rows or entries that an access looked at, or pairs that a buffered join tested.
    pub examined: Counter,
    /// How often a temporary table, a join buffer or a rowid filter was filled.
    pub fills: Counter,
    /// Index entries that the index condition turned away.
    pub index_rejects: Counter,
    /// Rows that a temporary table or a sort held.
    pub stored: Counter,
    /// The most memory that its buffer took.
    pub buffer_bytes: Counter,
    /// How often its temporary table moved to Aria.
    pub spills: Counter,
    /// The entries read by each scan of an index merge. For "range checked for each record", how
    /// often it chose each candidate, and last the table scan.
    branches: OnceLock<Vec<Counter>>,
    /// In a timed run, the rows that passed each conjunct of its condition.
    conjuncts: OnceLock<Vec<Counter>>,
    pub pages_accessed: Counter,
    pub pages_read: Counter,
    pub page_read_time: Stopwatch,
    pub rowid_filter: RowidFilterCounters,
    /// From each start to the first row.
    pub first_row_time: Stopwatch,
    /// In the calls after that.
    pub later_rows_time: Stopwatch,
    /// Calls that ran without the clock, and whose time is therefore an estimate.
    pub untimed_calls: Counter,
    /// The time to copy a row out of a join buffer, over so many samples.
    pub unpack_time: Stopwatch,
    pub unpack_samples: Counter,
}

impl NodeCounters {
    pub fn branch(&self, position: usize) -> u64 {
        self.branches.get().map_or(0, |branches| branches[position].get())
    }

    pub fn passed(&self) -> Vec<f64> {
        self.conjuncts.get().into_iter().flatten().map(|passed| passed.get() as f64).collect()
    }

    pub(super) fn conjuncts(&self, count: usize) -> &[Counter] {
        self.conjuncts.get_or_init(|| (0..count).map(|_| Counter::default()).collect())
    }

    pub(super) fn branches(&self, count: usize) -> &[Counter] {
        self.branches.get_or_init(|| (0..count).map(|_| Counter::default()).collect())
    }
}

#[derive(Debug, Default)]
pub(crate) struct RowidFilterCounters {
    pub rows: Counter,
    pub lookups: Counter,
    pub rejects: Counter,
    pub buffer_bytes: Counter,
    pub filling_time: Stopwatch,
}

#[derive(Debug, Default)]
pub(crate) struct SubqueryCounters {
    pub evaluations: Counter,
    pub cache_lookups: Counter,
    pub cache_hits: Counter,
    /// Above zero once the cache has turned itself off.
    pub cache_shutdowns: Counter,
    /// The distinct rows that were materialized, the lookups in them, and those that found a row.
    pub stored: Counter,
    pub index_lookups: Counter,
    pub index_hits: Counter,
    /// Above zero if only the least and the greatest value were materialized.
    pub uses_extremes: Counter,
    pub partial_matches: Counter,
    /// The rows that those searches tested.
    pub partial_match_tests: Counter,
    pub partial_match_bytes: Counter,
    /// How partial matches are found, once one was needed.
    pub partial_match: OnceLock<PartialMatch>,
}

impl SubqueryCounters {
    /// Those of its partial matching, as the cost formulas take them.
    pub fn partial_match_counts(&self) -> Counts {
        let loops = self.partial_matches.get() as f64;
        let fills = loops.min(1.0);
        let (input, examined) =
            (fills * self.stored.get() as f64, self.partial_match_tests.get() as f64);
        Counts { loops, fills, input, examined, ..Counts::default() }
    }
}

/// The ways to find a materialized row that matches but for NULLs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum PartialMatch {
    /// With one column, it is enough to know whether it has a NULL.
    NullCheck,
    /// Merges lists of row numbers; this holds the length of each column's list.
    RowidMerge(Vec<usize>),
    TableScan,
}

impl Profile {
    pub fn new(plan: Arc<Plan>, instruments: Instruments) -> Self {
        let mut nodes = HashMap::default();
        let mut subqueries = HashMap::default();
        for (position, node) in plan.query.root.descendants().into_iter().enumerate() {
            nodes.insert(address(node), position);
            for subquery in &node.subqueries {
                subqueries.insert(address(subquery), SubqueryCounters::default());
            }
        }
        let node_counters = (0..nodes.len()).map(|_| NodeCounters::default()).collect();
        let (started, total) = (OnceLock::new(), OnceLock::new());
        Self { plan, instruments, nodes, node_counters, subqueries, started, total }
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn is_timed(&self) -> bool {
        self.instruments == Instruments::CountersAndClock
    }

    pub fn is_counted(&self) -> bool {
        self.instruments != Instruments::None
    }

    pub fn is_finished(&self) -> bool {
        self.total.get().is_some()
    }

    /// The counters of a node of this profile's plan.
    pub fn node(&self, node: &Node) -> &NodeCounters {
        &self.node_counters[self.nodes[&address(node)]]
    }

    /// The counters of a subquery of this profile's plan.
    pub fn subquery(&self, subquery: &SubqueryPlan) -> &SubqueryCounters {
        &self.subqueries[&address(subquery)]
    }

    /// The wall time of the whole run, or of as much as has happened.
    pub fn elapsed(&self) -> Duration {
        let so_far = || self.started.get().map(Instant::elapsed);
        self.total.get().copied().or_else(so_far).unwrap_or_default()
    }

    /// A node's counts, as the cost formulas take them.
    pub fn counts(&self, node: &Node) -> Counts {
        let counters = self.node(node);
        let output_of = |node: &Node| self.node(node).output.get();
        let (input, inner) = match &node.operator {
            Operator::Join(join) => (output_of(&join.outer), output_of(&join.inner)),
            Operator::Table(_) => (counters.rowid_filter.rows.get(), 0),
            Operator::Derived { query, .. } => (output_of(&query.root), 0),
            Operator::Compound { parts, .. } => {
                (parts.iter().map(|part| output_of(&part.root)).sum(), 0)
            }
            _ => (node.inputs().into_iter().map(output_of).sum(), 0),
        };
        Counts {
            loops: counters.loops.get() as f64,
            fills: counters.fills.get() as f64,
            input: input as f64,
            inner: inner as f64,
            examined: counters.examined.get() as f64,
            output: counters.output.get() as f64,
        }
    }

    pub(super) fn start(&self) {
        self.started.get_or_init(Instant::now);
    }

    pub(super) fn finish(&self) {
        self.total.get_or_init(|| self.started.get().map(Instant::elapsed).unwrap_or_default());
    }
}

pub(super) fn address<T>(item: &T) -> usize {
    ptr::from_ref(item).addr()
}

impl Counter {
    #[inline]
    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }

    /// Returns the new count.
    #[inline]
    pub(super) fn add(&self, amount: u64) -> u64 {
        let count = self.get() + amount;
        self.0.store(count, Relaxed);
        count
    }

    pub(super) fn raise_to(&self, amount: u64) {
        self.0.store(self.get().max(amount), Relaxed);
    }
}

impl Stopwatch {
    pub fn ms(&self) -> f64 {
        (self.ns() / 1e6).max(0.0)
    }

    fn ns(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
    }

    pub(super) fn add_ns(&self, ns: f64) {
        self.0.store((self.ns() + ns).to_bits(), Relaxed);
    }
}
