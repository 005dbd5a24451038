//! Says what differs between the surroundings of two plans.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use costlab_probe::sql::{Token, TokenKind, tokens};

use super::{Context, TableContext, Values, WHOLE_SERVER};
use crate::Both;

/// One kind of thing that differs around a query, and can have moved its plan.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cause {
    /// What differs.
    pub kind: CauseKind,
    /// How, as far as is known: `orders lost the index by_customer`.
    pub details: Vec<String>,
}

/// What can move a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CauseKind {
    /// The query, in more than its layout, comments and case.
    QueryText,
    /// The product or its version.
    ServerVersion,
    /// A table's columns, indexes or engine, or a view's definition.
    Schema,
    /// Flags of `optimizer_switch`.
    OptimizerSwitch,
    /// Other variables that the optimizer heeds.
    Settings,
    /// The cost constants.
    Constants,
    /// Row counts, index cardinalities or histograms.
    Statistics,
}

impl CauseKind {
    /// The words that reports use.
    pub fn name(self) -> &'static str {
        match self {
            Self::QueryText => "query text",
            Self::ServerVersion => "server version",
            Self::Schema => "schema",
            Self::OptimizerSwitch => "optimizer_switch",
            Self::Settings => "session settings",
            Self::Constants => "cost constants",
            Self::Statistics => "statistics",
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 4;
        let name = self.kind.name();
        match self.details.len() {
            0 => f.write_str(name),
            1..=SHOWN => write!(f, "{name} ({})", self.details.join("; ")),
            all => {
                write!(f, "{name} ({}; and {} more)", self.details[..SHOWN].join("; "), all - SHOWN)
            }
        }
    }
}

/// A new version brings its own defaults, constants, statistics and spelling of types, so beside
/// it only what no version does by itself is named: another query, or other indexes.
pub(crate) fn causes(sql: Both<&str>, contexts: Both<&Context>) -> Vec<Cause> {
    let Both { base, head } = contexts;
    let mut causes = Vec::new();
    if !same_words(sql) {
        causes.push(Cause { kind: CauseKind::QueryText, details: Vec::new() });
    }
    let mut add = |kind, details: Vec<String>| {
        if !details.is_empty() {
            causes.push(Cause { kind, details });
        }
    };
    let in_tables = |describe: fn(Both<&TableContext>) -> Vec<String>| -> Vec<String> {
        let shared = head
            .tables
            .iter()
            .filter_map(|(name, head)| Some((name, Both { base: base.tables.get(name)?, head })));
        let described = shared.flat_map(|(name, table)| {
            describe(table).into_iter().map(move |change| format!("{name} {change}"))
        });
        described.collect()
    };
    if base.server != head.server {
        add(CauseKind::ServerVersion, vec![contexts.map(|it| &it.server).to_string()]);
        add(CauseKind::Schema, in_tables(index_changes));
        return causes;
    }
    add(CauseKind::Schema, in_tables(schema_changes));
    add(CauseKind::OptimizerSwitch, flag_changes(contexts.map(|it| &it.optimizer_switch)));
    add(CauseKind::Settings, value_changes("", contexts.map(|it| &it.settings)));
    add(CauseKind::Constants, constant_changes(contexts));
    add(CauseKind::Statistics, in_tables(statistics_changes));
    causes
}

fn same_words(sql: Both<&str>) -> bool {
    let spelling = |token: Token| match (token.name(), token.kind) {
        (Some(name), _) => name.to_lowercase(),
        (None, TokenKind::Hint) => token.text.split_whitespace().collect(),
        (None, _) => token.text.replace("\r\n", "\n"),
    };
    sql.base == sql.head || tokens(sql.base).map(spelling).eq(tokens(sql.head).map(spelling))
}

fn index_changes(table: Both<&TableContext>) -> Vec<String> {
    let Both { base, head } = table.map(|table| -> BTreeMap<&str, &str> {
        table.indexes.iter().filter_map(|index| index.strip_suffix(')')?.rsplit_once('(')).collect()
    });
    let names: BTreeSet<&str> = base.keys().chain(head.keys()).copied().collect();
    let change = |name| match (base.get(name), head.get(name)) {
        (Some(_), None) => Some(format!("lost the index {name}")),
        (None, Some(_)) => Some(format!("gained the index {name}")),
        (Some(old), Some(new)) if old != new => {
            Some(format!("has {name} on ({new}), and had it on ({old})"))
        }
        _ => None,
    };
    names.into_iter().filter_map(change).collect()
}

fn schema_changes(table: Both<&TableContext>) -> Vec<String> {
    let changes = index_changes(table);
    if changes.is_empty() && table.base.schema != table.head.schema {
        return vec!["is defined differently".to_owned()];
    }
    changes
}

fn statistics_changes(table: Both<&TableContext>) -> Vec<String> {
    let Both { base, head } = table;
    match table.map(|table| table.rows).transpose() {
        Some(rows) if rows.base != rows.head => {
            vec![format!("went from {} to {} rows", rows.base, rows.head)]
        }
        // Other indexes have other statistics as a matter of course.
        _ if base.statistics != head.statistics && base.schema == head.schema => {
            vec!["has other cardinalities or histograms".to_owned()]
        }
        _ => Vec::new(),
    }
}

fn flag_changes(off: Both<&Values>) -> Vec<String> {
    let only_in = |one: &Values, other: &Values, change: &str| -> Vec<String> {
        let own = one.iter().filter(|(flag, _)| other.get(flag).is_none());
        own.map(|(flag, _)| format!("{flag} {change}")).collect()
    };
    [only_in(off.head, off.base, "on -> off"), only_in(off.base, off.head, "off -> on")].concat()
}

fn value_changes(prefix: &str, values: Both<&Values>) -> Vec<String> {
    let change = |(name, head)| {
        let base = values.base.get(name).filter(|&base| base != head)?;
        Some(format!("{prefix}{name} {base} -> {head}"))
    };
    values.head.iter().filter_map(change).collect()
}

fn constant_changes(contexts: Both<&Context>) -> Vec<String> {
    let mut changes = Vec::new();
    for (engine, head) in &contexts.head.constants {
        let Some(base) = contexts.base.constants.get(engine) else { continue };
        let prefix = if engine == WHOLE_SERVER { String::new() } else { format!("{engine} ") };
        changes.extend(value_changes(&prefix, Both { base, head }));
    }
    let temporary = contexts.map(|context| context.temporary_constants.as_ref()).transpose();
    if changes.is_empty() && temporary.is_some_and(|digests| digests.base != digests.head) {
        changes.push("those of temporary tables".to_owned());
    }
    changes
}
