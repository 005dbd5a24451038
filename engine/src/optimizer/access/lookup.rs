//! `const`, `eq_ref` and `ref`: an index searched for one value of its first parts.

use std::ops::Bound;

use super::fetch::Entries;
use super::{Path, TableReader};
use crate::cost::Locality;
use crate::error::Result;
use crate::optimizer::context::Context;
use crate::optimizer::estimate::{Test, key_rows};
use crate::optimizer::range::{RangeScan, parts_of};
use crate::plan::{AccessMethod, KeyValue};
use crate::query::{Expr, ExprKind, Slot};
use crate::storage::KeyRange;
use crate::value::{Comparison, Fit, Value};

/// A condition that gives one of a table's columns a value known before the table is read.
#[derive(Debug, Clone)]
pub(in crate::optimizer) struct Binding {
    pub column: Slot,
    pub value: Expr,
    pub comparison: Comparison,
    pub matches_null: bool,
    /// The condition's position.
    pub test: usize,
}

impl Binding {
    pub(super) fn key_value(&self) -> KeyValue {
        KeyValue {
            value: self.value.clone(),
            comparison: self.comparison,
            matches_null: self.matches_null,
        }
    }
}

/// The bindings of the columns `own`: constants first, and subqueries last.
pub(in crate::optimizer) fn bindings(
    context: &Context,
    tests: &[Test],
    own: &[Slot],
) -> Vec<Binding> {
    let steady = tests
        .iter()
        .enumerate()
        .filter(|(_, test)| test.predicate.is_plain || !test.expr().may_vary());
    let mut found: Vec<Binding> =
        steady.filter_map(|(at, test)| binding(context, test.expr(), at, own)).collect();
    found.sort_by_key(|binding| {
        (binding.value.as_constant().is_none(), !tests[binding.test].predicate.is_plain)
    });
    found
}

pub(super) fn binding(
    context: &Context,
    condition: &Expr,
    at: usize,
    own: &[Slot],
) -> Option<Binding> {
    let bind = |column: &Expr, value: &Expr, comparison, matches_null| {
        let slot = column.as_slot().filter(|slot| own.contains(slot))?;
        let usable =
            column.data_type.is_ordered_by(comparison) && is_known_before(context, value, own);
        let value = usable.then(|| value.clone())?;
        Some(Binding { column: slot, value, comparison, matches_null, test: at })
    };
    if let ExprKind::IsNull(column) = &condition.kind {
        let null = Expr::constant(Value::Null, column.data_type.clone());
        return bind(column, &null, column.data_type.comparison(), true);
    }
    let (sides, matches_null) = condition.as_match()?;
    sides
        .into_iter()
        .find_map(|(column, value, comparison)| bind(column, value, comparison, matches_null))
}

/// Whether an expression reads none of the slots `own`.
pub(super) fn is_known_before(context: &Context, value: &Expr, own: &[Slot]) -> bool {
    context.reads(value).iter().all(|slot| !own.contains(slot))
}

/// Whether a range is one that a lookup by constants already reads.
pub(super) fn reads_same_entries(path: &Path, scan: &RangeScan) -> bool {
    let AccessMethod::Lookup { read, key, .. } = &path.method else { return false };
    read.index == scan.ranges.index
        && key.iter().all(|part| part.value.as_constant().is_some())
        && matches!(&*scan.ranges.ranges, [only] if parts_of(only) <= key.len())
}

impl TableReader<'_> {
    /// A binding for each of as many of an index's first parts as have one.
    pub(super) fn key<'b>(&self, index: usize, bound: &'b [Binding]) -> Vec<&'b Binding> {
        let definition = &self.table.schema.indexes[index];
        let parts = &definition.parts[..self.keyed_by(index).parts];
        let of = |column: usize| bound.iter().find(|b| b.column == self.source.slots[column]);
        let mut key: Vec<&Binding> = parts.iter().map_while(|part| of(part.column)).collect();
        if definition.hashed && key.len() < parts.len() {
            key.clear();
        }
        if self.is_unique(index, &key) {
            key.truncate(definition.declared_parts);
        }
        key
    }

    fn is_unique(&self, index: usize, key: &[&Binding]) -> bool {
        let index = &self.table.schema.indexes[index];
        let declared = key.get(..index.declared_parts);
        index.unique && declared.is_some_and(|parts| parts.iter().all(|part| !part.matches_null))
    }

    pub(super) fn lookups(
        &self,
        tests: &[Test],
        locality: &dyn Fn(&Binding) -> Locality,
    ) -> Result<Vec<Path>> {
        let bound = bindings(self.context, tests, &self.source.slots);
        let mut paths = Vec::new();
        for (index, definition) in self.indexes().filter(|(index, _)| self.may_search(*index)) {
            let key = self.key(index, &bound);
            if key.is_empty() {
                continue;
            }
            let unique = self.is_unique(index, &key);
            let rows = if unique { 1.0 } else { self.rows_for(index, &key)? };
            // A prefix finds candidates only, so its condition stays.
            let whole =
                key.iter().zip(&definition.parts).filter(|(_, part)| part.prefix_chars.is_none());
            let done: Vec<usize> = whole.map(|(binding, _)| binding.test).collect();
            let rest = tests.iter().enumerate().filter(|(at, _)| !done.contains(at));
            let rest: Vec<Test> = rest.map(|(_, test)| test.clone()).collect();
            let varying = key.iter().find(|part| part.value.as_constant().is_none());
            let locality = varying.map_or(Locality::RANDOM, |part| locality(part));
            let with_subquery =
                key.iter().map(|part| &tests[part.test]).filter(|test| !test.predicate.is_plain);
            let key_tests: Vec<Test> = with_subquery.cloned().collect();
            let key = key.into_iter().map(Binding::key_value);
            let entries = Entries::lookup(index, key.collect(), unique, rows, locality);
            let found = self.index_paths(entries, &rest).into_iter();
            paths.extend(found.map(|path| Path { key_tests: key_tests.clone(), ..path }));
        }
        Ok(paths)
    }

    /// Constants are dived for. The rest of a key narrows that as it does on average.
    pub(super) fn rows_for(&self, index: usize, key: &[&Binding]) -> Result<f64> {
        let constants = key.iter().map_while(|part| match part.value.as_constant()? {
            Value::Null => Some(Value::Null),
            value => {
                match self.context.slots[part.column.0].data_type.fit(value, part.comparison) {
                    Fit::Exact(value) => Some(value),
                    _ => None,
                }
            }
        });
        let equal: Vec<Value> = constants.collect();
        let known = equal.len();
        let average = key_rows(self.table, index, key.len());
        if known == 0 || (known < key.len() && self.table.schema.indexes[index].hashed) {
            return Ok(average);
        }
        let range = KeyRange { equal, low: Bound::Unbounded, high: Bound::Unbounded };
        let dived = self.keyed_by(index).dive(&[range])?;
        Ok((dived * average / key_rows(self.table, index, known)).max(1.0))
    }
}
