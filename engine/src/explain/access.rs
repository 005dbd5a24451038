//! What every format says of the way in which one table is read.

use super::names::Names;
use super::number::percent;
use super::outline::{Block, Step, expected_rows, filling};
use crate::catalog::{KeyPart, TableSchema};
use crate::plan::{
    AccessMethod, IndexMerge, IndexRead, JoinMethod, MergeKind, Node, Operator, Plan, QueryPlan,
    TableAccess, TemporaryKey,
};
use crate::query::{Expr, SetOperator, Source, SourceKind};
use crate::value::{DataType, StrKind};

pub(super) struct Access<'a> {
    /// The alias, as MySQL names a table.
    pub name: String,
    /// MariaDB names a derived table by its number.
    pub numbered_name: String,
    /// EXPLAIN's `type`.
    pub kind: &'static str,
    pub possible_keys: Vec<&'a str>,
    /// The index that is read, or each index of a merge.
    pub keys: Vec<Key<'a>>,
    /// The value of each key part of a lookup.
    pub values: Vec<&'a Expr>,
    /// The rows looked at in each loop.
    pub rows: f64,
    pub stored: Option<(&'a TableAccess, &'a TableSchema)>,
}

pub(super) struct Key<'a> {
    pub name: &'a str,
    pub parts: Vec<&'a str>,
    pub bytes: u32,
}

/// The name of the key on a derived table, in each server.
pub(super) const MYSQL_AUTO_KEY: &str = "<auto_key0>";
const MARIADB_AUTO_KEY: &str = "key0";

pub(super) fn source<'a>(plan: &'a Plan, leaf: &Node) -> Option<&'a Source> {
    match &leaf.operator {
        Operator::Table(access) => Some(&plan.sources[access.source.0]),
        Operator::Derived { source, .. } | Operator::JsonTable { source, .. } => {
            Some(&plan.sources[source.0])
        }
        _ => None,
    }
}

impl<'a> Access<'a> {
    pub fn of(plan: &'a Plan, leaf: &'a Node) -> Self {
        let source = source(plan, leaf);
        let is_subquery = matches!(leaf.operator, Operator::SemiJoinScan { .. });
        let prefix = if is_subquery { "subquery" } else { "derived" };
        let numbered = filling(leaf).map(|block| format!("<{prefix}{}>", block.first_select_id()));
        let alias = source.map(|source| source.alias.clone());
        let mut access = Self {
            name: alias.clone().or(numbered.clone()).unwrap_or_default(),
            numbered_name: numbered.or(alias).unwrap_or_default(),
            kind: "ALL",
            possible_keys: Vec::new(),
            keys: Vec::new(),
            values: Vec::new(),
            rows: leaf.estimate.rows,
            stored: None,
        };
        match (&leaf.operator, source.map(|source| &source.kind)) {
            (Operator::Table(stored), Some(SourceKind::Table(table))) => {
                access.describe_stored(stored, &table.schema);
            }
            (Operator::Derived { key, .. }, _) if !key.is_empty() => {
                access.describe_temporary_key(key, plan);
            }
            _ => {}
        }
        access
    }

    fn describe_stored(&mut self, stored: &'a TableAccess, schema: &'a TableSchema) {
        let key = |index, parts| Key::of_index(schema, index, parts);
        self.kind = stored.method.type_name();
        self.keys = match &stored.method {
            AccessMethod::TableScan | AccessMethod::RangeChecked(_) => Vec::new(),
            AccessMethod::IndexScan(read) => {
                vec![key(read.index, schema.indexes[read.index].declared_parts)]
            }
            AccessMethod::Range { read, ranges } => vec![key(read.index, ranges.used_parts)],
            AccessMethod::Lookup { read, key: values, .. } => {
                self.values = values.iter().map(|part| &part.value).collect();
                vec![key(read.index, values.len())]
            }
            AccessMethod::IndexMerge(merge) => {
                merge.scans.iter().map(|scan| key(scan.index, scan.used_parts)).collect()
            }
        };
        let name = |&index: &usize| schema.indexes[index].name.as_str();
        self.possible_keys = stored.possible_keys.iter().map(name).collect();
        self.stored = Some((stored, schema));
        if self.merge().is_none() {
            self.rows = stored.rows_examined;
        }
    }

    fn describe_temporary_key(&mut self, key: &'a [TemporaryKey], plan: &'a Plan) {
        let columns = || key.iter().map(|part| &plan.slots[part.column.0]);
        self.kind = "ref";
        self.possible_keys = vec![MARIADB_AUTO_KEY];
        self.values = key.iter().map(|part| &part.value).collect();
        self.keys = vec![Key {
            name: MARIADB_AUTO_KEY,
            parts: columns().map(|column| column.name.as_str()).collect(),
            bytes: total(
                columns().map(|it| it.data_type.max_bytes().saturating_add(it.nullable.into())),
            ),
        }];
    }

    pub fn method(&self) -> Option<&'a AccessMethod> {
        self.stored.map(|(stored, _)| &stored.method)
    }

    pub fn index_read(&self) -> Option<&'a IndexRead> {
        self.method()?.read()
    }

    pub fn merge(&self) -> Option<&'a IndexMerge> {
        match self.method()? {
            AccessMethod::IndexMerge(merge) => Some(merge),
            _ => None,
        }
    }

    /// `union`, `intersect` or `sort_union`.
    pub fn merge_name(&self) -> Option<&'static str> {
        Some(match self.merge()?.kind {
            MergeKind::Union => "union",
            MergeKind::Intersection => "intersect",
            MergeKind::SortUnion => "sort_union",
        })
    }

    pub fn is_covering(&self) -> bool {
        self.index_read().is_some_and(|read| read.covering)
    }

    pub fn index_condition(&self) -> Option<&'a Expr> {
        self.index_read()?.index_condition.as_ref()
    }

    /// The index that fills its rowid filter, with the rows and the share that it should pass.
    pub fn rowid_filter(&self) -> Option<(Key<'a>, f64, f64)> {
        let filter = self.index_read()?.rowid_filter.as_ref()?;
        let key = Key::of_index(self.stored?.1, filter.ranges.index, filter.ranges.used_parts);
        Some((key, filter.ranges.rows, filter.selectivity))
    }

    /// The indexes that "range checked for each record" chooses from, by position and name.
    pub fn checked_keys(&self) -> Option<Vec<(usize, &'a str)>> {
        let (stored, schema) = self.stored?;
        let AccessMethod::RangeChecked(candidates) = &stored.method else { return None };
        Some(
            candidates
                .iter()
                .map(|it| (it.index, schema.indexes[it.index].name.as_str()))
                .collect(),
        )
    }

    /// `index map: 0x6`
    pub fn index_map(&self) -> Option<String> {
        let bit = |(index, _): &(usize, &str)| 1u128.unbounded_shl(*index as u32);
        let map = self.checked_keys()?.iter().map(bit).fold(0, |map, bit| map | bit);
        Some(format!("index map: 0x{map:X}"))
    }

    /// `a` or, for a merge, `a,b`.
    pub fn key_names(&self) -> Option<String> {
        joined(self.keys.iter().map(|key| key.name))
    }

    /// MariaDB shows a hash join in both: `hash_range` on `#hash#$hj:by_date`.
    pub fn mariadb_type_and_key(&self, step: &Step<'_>) -> (String, Option<String>) {
        match step.buffer().map(|(_, join)| &join.method) {
            Some(JoinMethod::Hash { .. }) => {
                let index = self.key_names().map(|names| format!(":{names}")).unwrap_or_default();
                (format!("hash_{}", self.kind), Some(format!("#hash#$hj{index}")))
            }
            _ => (self.kind.to_owned(), self.key_names()),
        }
    }

    pub fn key_lengths(&self) -> Option<String> {
        joined(self.keys.iter().map(|key| key.bytes))
    }

    pub fn references(&self, names: Names<'_>) -> Vec<String> {
        self.values.iter().map(|value| names.reference(value)).collect()
    }

    /// The percentage of the rows looked at that pass the table's own conditions.
    pub fn filtered(&self, step: &Step<'_>) -> f64 {
        percent(step.filtered.estimate.rows, self.rows)
    }

    /// The same, and its join buffer's too.
    pub fn filtered_with_join(&self, step: &Step<'_>) -> f64 {
        let share = step.pair_share(expected_rows, |node| node.estimate.loops);
        self.filtered(step) * share.unwrap_or(1.0).min(1.0)
    }
}

impl<'a> Key<'a> {
    pub fn of_index(schema: &'a TableSchema, index: usize, used_parts: usize) -> Self {
        let index = &schema.indexes[index];
        let parts = || index.parts.iter().take(used_parts);
        Self {
            name: &index.name,
            parts: parts().map(|part| schema.columns[part.column].name.as_str()).collect(),
            bytes: total(parts().map(|part| part_bytes(schema, part))),
        }
    }
}

fn part_bytes(schema: &TableSchema, part: &KeyPart) -> u32 {
    let column = &schema.columns[part.column];
    let bytes = match (&column.data_type, part.prefix_chars) {
        // In a key, the length of a string of varying length always takes two bytes.
        (&DataType::Str { kind, max_chars, collation }, prefix_chars) => {
            let max_chars = prefix_chars.unwrap_or(max_chars);
            let fixed = DataType::Str { kind: StrKind::Char, max_chars, collation }.max_bytes();
            fixed.saturating_add(if kind == StrKind::Char { 0 } else { 2 })
        }
        (data_type, _) => data_type.max_bytes(),
    };
    bytes.saturating_add(column.nullable.into())
}

fn total(bytes: impl Iterator<Item = u32>) -> u32 {
    bytes.fold(0, u32::saturating_add)
}

/// A list with commas, or `None` if it is empty.
pub(super) fn joined(items: impl IntoIterator<Item = impl ToString>) -> Option<String> {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    (!items.is_empty()).then(|| items.join(","))
}

/// What every format says of a UNION, an INTERSECT or an EXCEPT.
pub(super) struct SetOperation {
    /// In lower case.
    pub word: &'static str,
    /// `<union1,2>`, or `None` if it streams.
    pub table_name: Option<String>,
}

impl SetOperation {
    pub fn of(node: &Node, parts: &[QueryPlan]) -> Self {
        let (word, streams) = match node.operator {
            Operator::Compound { operator: SetOperator::Intersect, .. } => ("intersect", false),
            Operator::Compound { operator: SetOperator::Except, .. } => ("except", false),
            Operator::Compound { all, .. } => ("union", all),
            _ => ("union", true),
        };
        let ids = parts.iter().map(|part| Block::of(part).first_select_id());
        let table_name = joined(ids).filter(|_| !streams).map(|ids| format!("<{word}{ids}>"));
        Self { word, table_name }
    }
}
