//! Corrects the selectivities of a table's own conditions where they are known together.
//!
//! `a > 5` and `a < 10` may each pass half of the rows, and far fewer than a quarter together. The
//! most selective index is believed first, then each next one that shares no condition with those.

use std::collections::{BTreeMap, BTreeSet};

use super::{Binding, TableReader, bindings};
use crate::optimizer::estimate::{histogram_fraction, key_rows, share_out};
use crate::optimizer::range::{Intervals, Restriction};
use crate::query::Slot;

/// The share of the rows that pass all of some local conditions, by their positions.
type Joint = (f64, Vec<usize>);

impl TableReader<'_> {
    pub(super) fn refine_selectivities(&mut self) {
        let mut by_index: Vec<Joint> = self.by_ranges().chain(self.by_parameters()).collect();
        by_index.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut settled = vec![false; self.local.len()];
        for (fraction, members) in by_index.into_iter().chain(self.by_histograms()) {
            if members.iter().all(|&at| !settled[at]) {
                members.iter().for_each(|&at| settled[at] = true);
                let members = BTreeSet::from_iter(members);
                let tests =
                    self.local.iter_mut().enumerate().filter(|(at, _)| members.contains(at));
                share_out(fraction, tests.map(|(_, test)| test).collect());
            }
        }
    }

    /// A range may hold more rows than pass its conditions, so it only ever lowers an estimate
    /// unless each of them is on one column.
    fn by_ranges(&self) -> impl Iterator<Item = Joint> {
        self.scans.iter().filter_map(|scan| {
            let tests = || scan.conditions.iter().map(|&at| &self.local[at]);
            let fraction = scan.ranges.rows / self.costs.rows;
            let parts = &self.table.schema.indexes[scan.ranges.index].parts;
            let is_exact = tests().all(|test| test.predicate.reads.len() == 1)
                && parts[..scan.ranges.used_parts].iter().all(|part| part.prefix_chars.is_none());
            let apart: f64 = tests().map(|test| test.fraction).product();
            (is_exact || fraction < apart).then(|| (fraction, scan.conditions.clone()))
        })
    }

    /// The parts of a key that all come from an outer query are taken to belong together.
    fn by_parameters(&self) -> Vec<Joint> {
        let bound = bindings(self.context, &self.local, &self.source.slots);
        let keys = self.indexes().map(|(index, _)| (index, self.key(index, &bound)));
        let is_outer = |part: &&Binding| part.value.as_constant().is_none();
        let unknown = keys.filter(|(_, key)| key.len() > 1 && key.iter().all(is_outer));
        let joints = unknown.map(|(index, key)| {
            let fraction = key_rows(self.table, index, key.len()) / self.costs.rows;
            (fraction, key.iter().map(|part| part.test).collect())
        });
        joints.collect()
    }

    fn by_histograms(&self) -> Vec<Joint> {
        let mut columns: BTreeMap<Slot, (Vec<Intervals>, Vec<usize>)> = BTreeMap::new();
        for (at, test) in self.local.iter().enumerate() {
            if let Some(Restriction { column, values }) = Restriction::of(test.expr()) {
                let (all, members) = columns.entry(column).or_default();
                all.push(values);
                members.push(at);
            }
        }
        let shared = columns.into_iter().filter(|(_, (_, members))| members.len() > 1);
        let joints = shared.filter_map(|(slot, (values, members))| {
            let column = self.context.stored_column(slot)?;
            Some((histogram_fraction(column, &Intervals::common(values)?)?, members))
        });
        joints.collect()
    }
}
