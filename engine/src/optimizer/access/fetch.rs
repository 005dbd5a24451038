//! From an index's entries to rows: covering reads, index condition pushdown, rowid filters and
//! multi-range read.

use super::{Path, TableReader, given};
use crate::cost::{AccessShape, FetchWork, IndexWork, Locality, RangeWork};
use crate::optimizer::Switch;
use crate::optimizer::estimate::{Conjunction, Test};
use crate::optimizer::hints::Policy;
use crate::optimizer::range::RangeScan;
use crate::optimizer::slots::SlotSet;
use crate::plan::{AccessMethod, IndexRanges, IndexRead, KeyValue, RowidFilter};
use crate::query::HintKind;

/// What one rowid takes in a buffer.
const ROWID_BYTES: u64 = 16;
/// What leaving a condition for the rows must save. If it rejects more than was expected, pushing
/// it down gains much, and otherwise it loses little.
const LEAST_SAVING: f64 = 0.2;

/// The entries that one loop finds in an index.
#[derive(Clone)]
pub(super) struct Entries {
    index: usize,
    search: Search,
    rows: f64,
    locality: Locality,
}

#[derive(Clone)]
enum Search {
    Whole,
    Ranges(IndexRanges),
    Lookup { key: Vec<KeyValue>, unique: bool },
}

impl Entries {
    pub fn whole(index: usize, rows: f64) -> Self {
        Self { index, search: Search::Whole, rows, locality: Locality::IN_ORDER }
    }

    pub fn ranges(ranges: IndexRanges) -> Self {
        Self {
            index: ranges.index,
            rows: ranges.rows,
            search: Search::Ranges(ranges),
            locality: Locality::IN_ORDER,
        }
    }

    pub fn lookup(
        index: usize,
        key: Vec<KeyValue>,
        unique: bool,
        rows: f64,
        locality: Locality,
    ) -> Self {
        Self { index, search: Search::Lookup { key, unique }, rows, locality }
    }

    fn seeks(&self) -> f64 {
        match &self.search {
            Search::Ranges(ranges) => ranges.ranges.len() as f64,
            Search::Whole | Search::Lookup { .. } => 1.0,
        }
    }
}

/// The optional steps of one path.
#[derive(Clone, Copy, Default)]
struct Extras<'s> {
    filter: Option<&'s RangeScan>,
    sorted_fetch: Option<u64>,
}

impl TableReader<'_> {
    /// The paths that start from these entries.
    pub(super) fn index_paths(&self, entries: Entries, tests: &[Test]) -> Vec<Path> {
        let index = entries.index;
        let in_entry = self.entry_slots(index);
        let clustered = self.table.schema.clustered == Some(index);
        let covering = !clustered && self.columns.iter().all(|read| in_entry.contains(&read.slot));
        if clustered || covering {
            let read = IndexRead {
                index,
                backward: false,
                covering,
                index_condition: None,
                rowid_filter: None,
                sorted_fetch: None,
            };
            return vec![self.index_path(entries, read, None, tests)];
        }
        let mut variants = vec![Extras::default()];
        if let Search::Ranges(_) = entries.search {
            let batch = (self.context.settings.mrr_buffer_size / ROWID_BYTES).max(1);
            let sorted = Extras { filter: None, sorted_fetch: Some(batch) };
            match self.hint(HintKind::Mrr, Some(index), self.context.is_on(Switch::Mrr)) {
                Policy::Banned => {}
                _ if self.context.is_on(Switch::MrrCostBased) => variants.push(sorted),
                _ => variants = vec![sorted],
            }
        }
        if matches!(entries.search, Search::Ranges(_) | Search::Lookup { unique: false, .. }) {
            let filters = self.scans.iter().filter(|scan| self.can_filter(scan, &in_entry));
            variants.extend(filters.map(|scan| Extras { filter: Some(scan), sorted_fetch: None }));
        }
        let fetching = |extras| {
            let path =
                |pushes| self.fetching_path(entries.clone(), &in_entry, extras, tests, pushes);
            self.cheaper_path(index, path)
        };
        variants.into_iter().map(fetching).collect()
    }

    /// The columns that an index's entries hold whole. A hash index holds none.
    fn entry_slots(&self, index: usize) -> SlotSet {
        let index = &self.table.schema.indexes[index];
        let whole = index.parts.iter().filter(|part| part.prefix_chars.is_none() && !index.hashed);
        whole.map(|part| self.source.slots[part.column]).collect()
    }

    /// A filter is worth having only for a column that the entries lack.
    fn can_filter(&self, scan: &RangeScan, in_entry: &SlotSet) -> bool {
        let index = scan.ranges.index;
        let switch = self.context.is_on(Switch::RowidFilter);
        let most_rows = self.context.settings.max_rowid_filter_size / ROWID_BYTES;
        self.hint(HintKind::RowidFilter, Some(index), switch) != Policy::Banned
            && self.may_read_ranges(index)
            && self.table.schema.clustered != Some(index)
            && !in_entry.contains(&self.first_slot(index))
            && scan.ranges.rows <= most_rows as f64
    }

    /// A condition is tested on the entries unless that is clearly dearer, as it is if the
    /// condition is costly, saves few fetches, and would seldom be reached after the others.
    fn cheaper_path(&self, index: usize, path: impl Fn(bool) -> Path) -> Path {
        let switch = self.context.is_on(Switch::IndexConditionPushdown);
        let policy = self.hint(HintKind::Icp, Some(index), switch);
        let pushed = path(policy != Policy::Banned);
        let pushes = pushed.read().is_some_and(|read| read.index_condition.is_some());
        if policy == Policy::Forced || !pushes || pushed.rest.is_empty() {
            return pushed;
        }
        let unpushed = path(false);
        if self.ms(&unpushed) < self.ms(&pushed) * (1.0 - LEAST_SAVING) { unpushed } else { pushed }
    }

    fn fetching_path(
        &self,
        entries: Entries,
        in_entry: &SlotSet,
        extras: Extras,
        tests: &[Test],
        pushes: bool,
    ) -> Path {
        let index = entries.index;
        let own_reads = |test: &Test| -> SlotSet {
            test.predicate
                .reads
                .iter()
                .filter(|slot| self.source.slots.contains(slot))
                .copied()
                .collect()
        };
        let (pushed, rest): (Vec<Test>, Vec<Test>) = tests.iter().cloned().partition(|test| {
            let own = own_reads(test);
            pushes && test.predicate.is_plain && !own.is_empty() && own.is_subset(in_entry)
        });
        let condition_slots: SlotSet = pushed.iter().flat_map(own_reads).collect();
        let pushed = Conjunction::new(pushed, &self.context.prices);

        let filtered = extras.filter.iter().flat_map(|scan| &scan.conditions);
        let rest = given(&rest, &filtered.map(|&at| &self.local[at]).collect::<Vec<_>>());
        let rowid_filter = extras.filter.map(|scan| RowidFilter {
            ranges: scan.ranges.clone(),
            selectivity: scan.ranges.rows / self.costs.rows,
        });
        let fetched =
            pushed.fraction * rowid_filter.as_ref().map_or(1.0, |filter| filter.selectivity);

        let scatter = self.table.statistics().indexes.get(index).map_or(1.0, |index| index.scatter);
        let fetch = FetchWork {
            scatter,
            condition: pushed.clause.clone(),
            condition_columns: self.context.width(condition_slots),
            filter: extras.filter.map(|scan| range_work(&scan.ranges)),
            sorted_batch: extras.sorted_fetch.map(|batch| batch as f64),
        };
        let read = IndexRead {
            index,
            backward: false,
            covering: false,
            index_condition: pushed.expr(),
            rowid_filter,
            sorted_fetch: extras.sorted_fetch,
        };
        let path = self.index_path(entries, read, Some(fetch), &rest);
        Path { rows: path.examined * fetched, ..path }
    }

    fn index_path(
        &self,
        entries: Entries,
        read: IndexRead,
        fetch: Option<FetchWork>,
        rest: &[Test],
    ) -> Path {
        let work = IndexWork {
            index: entries.index,
            seeks: entries.seeks(),
            locality: entries.locality,
            is_open_ended: matches!(entries.search, Search::Lookup { unique: false, .. }),
            whole: matches!(entries.search, Search::Whole),
            fetch,
        };
        let method = match entries.search {
            Search::Whole => AccessMethod::IndexScan(read),
            Search::Ranges(ranges) => AccessMethod::Range { read, ranges },
            Search::Lookup { key, unique } => AccessMethod::Lookup { read, key, unique },
        };
        self.path(method, AccessShape::Index(work), entries.rows, rest)
    }
}

pub(super) fn range_work(ranges: &IndexRanges) -> RangeWork {
    let searches = ranges.ranges.len() + usize::from(ranges.lookup.is_some());
    RangeWork { index: ranges.index, ranges: searches as f64, entries: ranges.rows }
}
