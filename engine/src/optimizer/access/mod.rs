//! Every way to read one stored table, given the conditions that can be tested at it.

mod fetch;
mod index_merge;
mod local;
mod lookup;
mod range_checked;
mod steps;

use std::collections::BTreeSet;
use std::sync::Arc;

pub(super) use lookup::{Binding, bindings};
pub(super) use range_checked::Band;

use super::Switch;
use super::context::Context;
use super::estimate::{Conjunction, Test};
use super::hints::{Hints, Objection, Policy, index_policy};
use super::range::{KeyedBy, RangeScan};
use super::slots::SlotSet;
use crate::catalog::{Index, Table};
use crate::cost::{AccessShape, AccessWork, Locality, Meter, TableCosts, Width, Work};
use crate::error::Result;
use crate::plan::{AccessMethod, IndexRead, TableAccess};
use crate::query::{Expr, Hint, HintKind, IndexHintScope, Slot, Source, SourceId};
use crate::storage::ColumnRead;
use fetch::Entries;

/// One table reference, with what its own conditions say of it.
pub(super) struct TableReader<'a> {
    context: &'a Context<'a>,
    pub id: SourceId,
    source: &'a Source,
    table: &'a Table,
    hints: Vec<Hint>,
    costs: Arc<TableCosts>,
    columns: Vec<ColumnRead>,
    width: Width,
    /// The conditions that read no other table of the join.
    pub local: Vec<Test>,
    /// Ranges from `local`, on every index that has some.
    scans: Vec<RangeScan>,
    merges: Vec<index_merge::Merge>,
    /// The bands whose widths the join has measured.
    pub measured_bands: Vec<Band>,
}

/// One way to read the table once.
#[derive(Debug, Clone)]
pub(super) struct Path {
    pub method: AccessMethod,
    pub work: AccessWork,
    pub examined: f64,
    pub rows: f64,
    /// The conditions that are left for a filter.
    pub rest: Vec<Test>,
    /// The conditions whose subqueries give a lookup its values.
    pub key_tests: Vec<Test>,
    pub objection: Objection,
}

impl Path {
    pub fn read(&self) -> Option<&IndexRead> {
        self.method.read()
    }

    /// The index in whose order the rows come, and how many of its first parts have one value.
    pub fn order(&self) -> Option<(usize, usize)> {
        let read = self.read().filter(|read| read.sorted_fetch.is_none())?;
        match &self.method {
            AccessMethod::Lookup { key, .. } => Some((read.index, key.len())),
            _ => Some((read.index, 0)),
        }
    }

    /// A whole index that does not cover the query is never worth reading but for its order.
    pub fn is_only_for_order(&self) -> bool {
        matches!(&self.method, AccessMethod::IndexScan(read) if !read.covering)
    }
}

impl<'a> TableReader<'a> {
    pub fn new(
        context: &'a Context<'a>,
        id: SourceId,
        table: &'a Table,
        local: Vec<Test>,
        hints: &[Hint],
    ) -> Result<Self> {
        let source = &context.sources[id.0];
        let slots = source.slots.iter().copied().enumerate();
        let used = slots.filter(|(_, slot)| context.used.contains(slot));
        let columns: Vec<_> = used.map(|(column, slot)| ColumnRead { column, slot }).collect();
        let mut reader = Self {
            context,
            id,
            source,
            table,
            hints: hints.to_vec(),
            costs: context.table_costs(table),
            width: context.width(columns.iter().map(|read| read.slot)),
            columns,
            local,
            scans: Vec::new(),
            merges: Vec::new(),
            measured_bands: Vec::new(),
        };
        let conditions: Vec<&Expr> = reader.local.iter().map(Test::expr).collect();
        let scans = reader.indexes().map(|(index, _)| reader.keyed_by(index).scan(&conditions));
        reader.scans = scans.filter_map(Result::transpose).collect::<Result<_>>()?;
        reader.refine_selectivities();
        reader.merges = reader.find_merges()?;
        Ok(reader)
    }

    pub fn table(&self) -> &'a Table {
        self.table
    }

    pub fn source(&self) -> &'a Source {
        self.source
    }

    /// The rows that pass the local conditions.
    pub fn rows(&self) -> f64 {
        self.costs.rows * self.local.iter().map(|test| test.fraction).product::<f64>()
    }

    /// Whether the local conditions contradict each other.
    pub fn is_impossible(&self) -> bool {
        self.scans.iter().any(|scan| scan.ranges.ranges.is_empty())
    }

    /// Every path when `tests` apply, the local ones among them. `locality` tells in what order
    /// a value from earlier tables comes.
    pub fn paths(
        &self,
        tests: &[Test],
        locality: &dyn Fn(&Binding) -> Locality,
    ) -> Result<Vec<Path>> {
        let mut paths = self.lookups(tests, locality)?;
        for scan in self.scans.iter().filter(|scan| self.may_read_ranges(scan.ranges.index)) {
            if !paths.iter().any(|path| lookup::reads_same_entries(path, scan)) {
                paths.extend(self.range_paths(scan, tests));
            }
        }
        paths.extend(self.merges.iter().map(|merge| self.merge_path(merge, tests)));
        for test in tests {
            paths.extend(self.lookup_union(test, tests)?);
        }
        for (index, _) in self.indexes().filter(|(_, index)| !index.hashed) {
            paths.extend(self.index_paths(Entries::whole(index, self.costs.rows), tests));
        }
        let scan =
            self.path(AccessMethod::TableScan, AccessShape::TableScan, self.costs.rows, tests);
        paths.extend(self.range_checked(tests, &scan));
        paths.push(scan);
        paths.retain(|path| !self.is_banned(path));
        for path in &mut paths {
            path.objection = self.objection(path);
        }
        Ok(paths)
    }

    /// The plan's record of a path. `joined` are the slots that the join equates with others.
    pub fn access(&self, path: &Path, backward: bool, joined: &SlotSet) -> TableAccess {
        let mut method = path.method.clone();
        if let AccessMethod::IndexScan(read)
        | AccessMethod::Range { read, .. }
        | AccessMethod::Lookup { read, .. } = &mut method
        {
            read.backward = backward;
        }
        let is_possible = |&index: &usize| {
            self.policy(index, IndexHintScope::Join) != Policy::Banned
                && (joined.contains(&self.first_slot(index))
                    || self.scans.iter().any(|scan| scan.ranges.index == index)
                    || self.merges.iter().any(|merge| merge.uses(index))
                    || (path.method.indexes().contains(&index)
                        && !matches!(method, AccessMethod::IndexScan(_))))
        };
        TableAccess {
            source: self.id,
            columns: self.columns.clone(),
            rowid: self.source.rowid,
            possible_keys: self.indexes().map(|(index, _)| index).filter(is_possible).collect(),
            rows_examined: path.examined,
            scan: steps::scan(path, &self.context.prices),
            method,
        }
    }

    /// What the index hints say of an index in one role.
    pub fn policy(&self, index: usize, scope: IndexHintScope) -> Policy {
        index_policy(&self.source.index_hints, index, scope)
    }

    /// The indexes that the optimizer may see.
    pub fn indexes(&self) -> impl Iterator<Item = (usize, &'a Index)> + use<'a> {
        self.table.schema.indexes.iter().enumerate().filter(|(_, index)| !index.ignored)
    }

    pub fn keyed_by(&self, index: usize) -> KeyedBy<'a> {
        let definition = &self.table.schema.indexes[index];
        let extended = self.context.is_on(Switch::ExtendedKeys) && !definition.hashed;
        let parts = if extended { definition.parts.len() } else { definition.declared_parts };
        KeyedBy { table: self.table, slots: &self.source.slots, index, parts }
    }

    fn first_slot(&self, index: usize) -> Slot {
        self.source.slots[self.table.schema.indexes[index].parts[0].column]
    }

    /// What `/*+ ... */` hints say of a feature on an index, or on any of them.
    fn hint(&self, kind: HintKind, index: Option<usize>, switch: bool) -> Policy {
        let name = index.map(|index| self.table.schema.indexes[index].name.as_str());
        Hints(&self.hints).for_index(kind, &self.source.alias, name, switch)
    }

    fn may_search(&self, index: usize) -> bool {
        self.policy(index, IndexHintScope::Join) != Policy::Banned
    }

    fn may_read_ranges(&self, index: usize) -> bool {
        self.may_search(index)
            && self.hint(HintKind::RangeOptimization, Some(index), true) != Policy::Banned
    }

    fn range_paths(&self, scan: &RangeScan, tests: &[Test]) -> Vec<Path> {
        let implied: Vec<&Test> = scan.conditions.iter().map(|&at| &self.local[at]).collect();
        self.index_paths(Entries::ranges(scan.ranges.clone()), &given(tests, &implied))
    }

    fn path(&self, method: AccessMethod, shape: AccessShape, rows: f64, rest: &[Test]) -> Path {
        let work = AccessWork { table: Arc::clone(&self.costs), columns: self.width, shape };
        Path {
            method,
            work,
            examined: rows,
            rows,
            rest: rest.to_vec(),
            key_tests: Vec::new(),
            objection: Objection::NONE,
        }
    }

    /// The cost of one loop of a path, and of the plain conditions that it leaves.
    fn ms(&self, path: &Path) -> f64 {
        let prices = &self.context.prices;
        let mut meter = Meter::summing(prices);
        Work::Access(path.work.clone()).count(&path.counts(), &mut meter);
        Conjunction::new(path.rest.clone(), prices).clause.count(path.rows, &mut meter);
        meter.ms(1.0)
    }

    /// A scan that is wanted for its order is judged by the hints for that order instead.
    fn is_banned(&self, path: &Path) -> bool {
        !path.is_only_for_order()
            && path.method.indexes().iter().any(|&index| !self.may_search(index))
    }

    fn objection(&self, path: &Path) -> Objection {
        let is_forced = |index: usize| self.policy(index, IndexHintScope::Join) == Policy::Forced;
        let mut objection = Objection::NONE;
        if self.indexes().any(|(index, _)| is_forced(index)) {
            if !path.method.indexes().into_iter().any(is_forced) {
                objection += Objection::HINT;
            } else if matches!(path.method, AccessMethod::IndexScan(_)) {
                // Whoever forces an index means it to be searched, if it can be.
                objection += Objection::HEURISTIC;
            }
        }
        let read = path.read();
        let own = path.method.indexes().first().copied();
        let filter = read.and_then(|read| read.rowid_filter.as_ref());
        let features = [
            (
                HintKind::IndexMerge,
                own.filter(|_| matches!(path.method, AccessMethod::IndexMerge(_))),
            ),
            (
                HintKind::RangeOptimization,
                own.filter(|_| {
                    matches!(
                        path.method,
                        AccessMethod::Range { .. } | AccessMethod::RangeChecked(_)
                    )
                }),
            ),
            (HintKind::Mrr, own.filter(|_| read.is_some_and(|read| read.sorted_fetch.is_some()))),
            (HintKind::RowidFilter, filter.map(|filter| filter.ranges.index)),
        ];
        for (kind, used_on) in features {
            let is_asked_for = |index| self.hint(kind, index, true) == Policy::Forced;
            if is_asked_for(None) && !(used_on.is_some() && is_asked_for(used_on)) {
                objection += Objection::HINT;
            }
        }
        objection
    }
}

/// The tests for rows that are known to pass the `implied` ones, which are checked all the same.
fn given(tests: &[Test], implied: &[&Test]) -> Vec<Test> {
    let implied: BTreeSet<usize> = implied.iter().map(|test| test.identity()).collect();
    let adjust = |test: &Test| match implied.contains(&test.identity()) {
        true => Test { fraction: 1.0, ..test.clone() },
        false => test.clone(),
    };
    tests.iter().map(adjust).collect()
}
