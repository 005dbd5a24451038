//! `index_merge`: rowids from several indexes, combined before any row is fetched.
//!
//! ```text
//! a = 1 OR b = 2      union: each scan is in rowid order, so they merge as they go
//! a < 1 OR b = 2      sort-union
//! a = 1 AND b = 2     intersection
//! a = x OR b = y      a union of lookups, where x and y come from earlier tables
//! ```

use std::collections::BTreeMap;

use super::fetch::range_work;
use super::lookup::binding;
use super::{Path, TableReader, given};
use crate::cost::AccessShape;
use crate::error::Result;
use crate::optimizer::Switch;
use crate::optimizer::estimate::Test;
use crate::optimizer::hints::Policy;
use crate::optimizer::range::{RangeScan, parts_of};
use crate::optimizer::top_k::Picker;
use crate::plan::{AccessMethod, IndexMerge, IndexRanges, MergeKind};
use crate::query::{Expr, ExprKind, HintKind};

/// The choices of an index for each branch of an OR that are priced.
const UNIONS_TRIED: usize = 8;
/// A union of lookups has a cursor for each.
const MAX_LOOKUPS: usize = 32;
/// Intersections are sought among this many of the most selective scans.
const INTERSECTED_SCANS: usize = 5;

#[derive(Debug)]
pub(super) struct Merge {
    plan: IndexMerge,
    rows: f64,
    /// The local conditions that its rows are expected to pass.
    conditions: Vec<usize>,
}

impl Merge {
    pub fn uses(&self, index: usize) -> bool {
        self.plan.scans.iter().any(|scan| scan.index == index)
    }
}

impl TableReader<'_> {
    pub(super) fn find_merges(&self) -> Result<Vec<Merge>> {
        let mut merges = self.intersections();
        for (at, test) in self.local.iter().enumerate() {
            if let ExprKind::Or(branches) = &test.expr().kind {
                merges.extend(self.unions(branches, at)?);
            }
        }
        merges.retain(|merge| self.allows(&merge.plan));
        Ok(merges)
    }

    pub(super) fn merge_path(&self, merge: &Merge, tests: &[Test]) -> Path {
        let implied: Vec<&Test> = merge.conditions.iter().map(|&at| &self.local[at]).collect();
        self.path_by_merge(merge, &given(tests, &implied))
    }

    /// The union of a lookup for each branch of an OR that reads earlier tables.
    pub(super) fn lookup_union(&self, test: &Test, tests: &[Test]) -> Result<Option<Path>> {
        let ExprKind::Or(branches) = &test.expr().kind else { return Ok(None) };
        let reads_others =
            test.predicate.reads.iter().any(|slot| !self.source.slots.contains(slot));
        if !reads_others || !test.predicate.is_plain || branches.len() > MAX_LOOKUPS {
            return Ok(None);
        }
        let mut scans = Vec::new();
        for branch in branches {
            let Some(scan) = self.best_lookup(branch)? else { return Ok(None) };
            scans.push(scan);
        }
        let merge = self.union_of(scans, Vec::new());
        Ok(self.allows(&merge.plan).then(|| self.path_by_merge(&merge, &given(tests, &[test]))))
    }

    fn best_lookup(&self, branch: &Expr) -> Result<Option<IndexRanges>> {
        let mut found = Vec::new();
        for condition in branch.clone().into_conjuncts() {
            let Some(bound) = binding(self.context, &condition, 0, &self.source.slots) else {
                continue;
            };
            for (index, definition) in
                self.indexes().filter(|(index, _)| self.may_read_ranges(*index))
            {
                if self.first_slot(index) == bound.column && !definition.hashed {
                    let (lookup, rows) =
                        (Some(bound.key_value()), self.rows_for(index, &[&bound])?);
                    found.push(IndexRanges {
                        index,
                        ranges: [].into(),
                        lookup,
                        used_parts: 1,
                        rows,
                    });
                }
            }
        }
        Ok(found.into_iter().min_by(|a, b| a.rows.total_cmp(&b.rows)))
    }

    fn path_by_merge(&self, merge: &Merge, rest: &[Test]) -> Path {
        let IndexMerge { kind, scans } = &merge.plan;
        let sorts = *kind == MergeKind::SortUnion;
        let shape = AccessShape::Merge { scans: scans.iter().map(range_work).collect(), sorts };
        let method = AccessMethod::IndexMerge(merge.plan.clone());
        let path = self.path(method, shape, merge.rows, rest);
        Path { examined: scans.iter().map(|scan| scan.rows).sum(), ..path }
    }

    fn allows(&self, merge: &IndexMerge) -> bool {
        let own_switch = match merge.kind {
            MergeKind::Union => Switch::IndexMergeUnion,
            MergeKind::SortUnion => Switch::IndexMergeSortUnion,
            MergeKind::Intersection => Switch::IndexMergeIntersection,
        };
        let on = self.context.is_on(Switch::IndexMerge) && self.context.is_on(own_switch);
        // A hint that names indexes means those alone.
        let on = on && self.hint(HintKind::IndexMerge, None, true) != Policy::Forced;
        merge.scans.iter().all(|scan| {
            self.hint(HintKind::IndexMerge, Some(scan.index), on) != Policy::Banned
                && self.may_read_ranges(scan.index)
        })
    }

    /// Entries with one value of all declared parts are sorted by rowid, as the clustered index is.
    fn is_in_rowid_order(&self, scan: &IndexRanges) -> bool {
        let index = &self.table.schema.indexes[scan.index];
        let one_key = matches!(&*scan.ranges, [only] if only.equal.len() >= index.declared_parts
            && parts_of(only) == only.equal.len())
            || (scan.lookup.is_some() && index.declared_parts == 1);
        let clustered = self.table.schema.clustered.map(|at| &self.table.schema.indexes[at]);
        let ascending = clustered.is_none_or(|key| key.parts.iter().all(|part| !part.descending));
        let whole = index.parts.iter().all(|part| part.prefix_chars.is_none());
        ascending
            && whole
            && !index.hashed
            && (one_key || self.table.schema.clustered == Some(scan.index))
    }

    fn unions(&self, branches: &[Expr], condition: usize) -> Result<Vec<Merge>> {
        let mut picker = Picker::default();
        let mut candidates: Vec<Vec<IndexRanges>> = Vec::new();
        for branch in branches {
            let usable = self.indexes().filter(|(index, _)| self.may_read_ranges(*index));
            let scans = usable.map(|(index, _)| self.keyed_by(index).scan(&[branch]));
            let scans: Vec<RangeScan> =
                scans.filter_map(Result::transpose).collect::<Result<_>>()?;
            let mut scans: Vec<IndexRanges> = scans.into_iter().map(|scan| scan.ranges).collect();
            if scans.is_empty() {
                return Ok(Vec::new());
            }
            scans.sort_by(|a, b| a.rows.total_cmp(&b.rows));
            picker.pick(&scans.iter().map(|scan| scan.rows).collect::<Vec<_>>());
            candidates.push(scans);
        }
        // Listing the next best choices takes time in the square of the branches.
        let tried = if branches.len() <= UNIONS_TRIED * 4 { UNIONS_TRIED } else { 1 };
        let mut merges = Vec::new();
        for combination in picker.combinations(tried) {
            let mut by_index: BTreeMap<usize, Vec<Expr>> = BTreeMap::new();
            for ((branch, scans), rank) in branches.iter().zip(&candidates).zip(combination.ranks) {
                by_index.entry(scans[rank].index).or_default().push(branch.clone());
            }
            if by_index.len() > 1 {
                merges.extend(self.union(by_index, condition)?);
            }
        }
        Ok(merges)
    }

    fn union(
        &self,
        by_index: BTreeMap<usize, Vec<Expr>>,
        condition: usize,
    ) -> Result<Option<Merge>> {
        let mut scans = Vec::new();
        for (index, branches) in by_index {
            match self.keyed_by(index).scan(&[&Expr::condition(ExprKind::Or(branches))])? {
                Some(scan) => scans.push(scan.ranges),
                None => return Ok(None),
            }
        }
        Ok(Some(self.union_of(scans, vec![condition])))
    }

    fn union_of(&self, scans: Vec<IndexRanges>, conditions: Vec<usize>) -> Merge {
        let missed: f64 = scans.iter().map(|scan| 1.0 - scan.rows / self.costs.rows).product();
        let mut plan = IndexMerge { kind: MergeKind::Union, scans };
        if !plan.scans.iter().all(|scan| self.is_in_rowid_order(scan)) || !self.allows(&plan) {
            plan.kind = MergeKind::SortUnion;
        }
        Merge { plan, rows: self.costs.rows * (1.0 - missed), conditions }
    }

    fn intersections(&self) -> Vec<Merge> {
        let secondary = |scan: &&RangeScan| self.table.schema.clustered != Some(scan.ranges.index);
        let ordered = self.scans.iter().filter(|scan| self.is_in_rowid_order(&scan.ranges));
        let mut scans: Vec<&RangeScan> = ordered.filter(secondary).collect();
        scans.sort_by(|a, b| a.ranges.rows.total_cmp(&b.ranges.rows));
        scans.truncate(INTERSECTED_SCANS);
        let subsets = (0u32..1 << scans.len()).filter(|subset| subset.count_ones() > 1);
        let merges = subsets.filter_map(|subset| {
            let members = scans.iter().enumerate().filter(|(at, _)| subset >> at & 1 == 1);
            let mut merge = Merge {
                plan: IndexMerge { kind: MergeKind::Intersection, scans: Vec::new() },
                rows: self.costs.rows,
                conditions: Vec::new(),
            };
            for (_, scan) in members {
                // Scans that share a condition are not independent, and gain little together.
                if scan.conditions.iter().any(|at| merge.conditions.contains(at)) {
                    return None;
                }
                merge.conditions.extend(&scan.conditions);
                merge.rows *= scan.ranges.rows / self.costs.rows;
                merge.plan.scans.push(scan.ranges.clone());
            }
            Some(Merge { rows: merge.rows.max(1.0), ..merge })
        });
        merges.collect()
    }
}
