//! Rewrites a query so that it gets a given plan.
//!
//! The query's text is edited in place and not printed anew from a syntax tree, so the result
//! keeps the user's layout and every construct that only the server understands. A function
//! returns `None` when it cannot make its change without altering the query's meaning.

mod alternatives;
mod join_order;
mod race;
mod scan;

use std::collections::HashMap;
use std::ops::Range;

pub use alternatives::{Alternative, alternatives, pinned};
pub use join_order::force_join_order;
pub use race::{Timed, race};
use scan::{Select, TableUse};

use crate::plan::{Access, Node, Table};
use crate::sql::{self, quote_identifier};
use crate::{Flavor, Plan, Server};

/// Adds the index hints that ask for `plan`'s access to the table of this alias, or to all tables.
/// A full scan is asked for with `USE INDEX ()`.
///
/// ```
/// use costlab_probe::{Plan, hints};
///
/// let old = Plan::parse("-> Index lookup on o using by_customer (customer = 7)")?;
/// let sql = hints::force_indexes("SELECT * FROM orders o WHERE customer = 7", &old, None);
/// assert_eq!(sql.unwrap(), "SELECT * FROM orders o FORCE INDEX (`by_customer`) WHERE customer = 7");
/// # Ok::<(), costlab_probe::ReadError>(())
/// ```
pub fn force_indexes(sql: &str, plan: &Plan, alias: Option<&str>) -> Option<String> {
    let selects = scan::selects(sql);
    let wanted = pair(&selects, plan)
        .into_iter()
        .filter(|(_, read)| alias.is_none_or(|alias| alias == read.table.name));
    let edits = wanted.filter_map(|(used, read)| {
        let hint = match &read.table.access {
            _ if !read.node.children.is_empty() || read.table.has_note(Table::SHARED_NOTE) => {
                return None;
            }
            Access::System | Access::Fulltext => return None,
            _ => index_hint(&read.table.indexes()),
        };
        Some((used.index_hints.clone()?, hint))
    });
    edit(sql, edits.collect())
}

/// Runs the query under a value, given as SQL, of a session variable: through `SET STATEMENT`, or
/// on MySQL through a `SET_VAR` hint.
pub fn with_setting(sql: &str, server: &Server, variable: &str, value: &str) -> Option<String> {
    if server.flavor == Flavor::MySql {
        let selects = scan::selects(sql);
        let outermost = selects.iter().min_by_key(|select| select.depth)?;
        return edit(sql, vec![outermost.add_hint(&format!("SET_VAR({variable}={value})"))]);
    }
    Some(match sql::split_settings(sql) {
        ("", statement) => format!("SET STATEMENT {variable}={value} FOR {statement}"),
        (settings, statement) => {
            let earlier = settings[..settings.len() - "FOR".len()].trim_end();
            format!("{earlier}, {variable}={value} FOR{statement}")
        }
    })
}

/// With the space before it.
fn index_hint(indexes: &[&str]) -> String {
    let names: Vec<_> = indexes.iter().map(|index| quote_identifier(index)).collect();
    match names.as_slice() {
        [] => " USE INDEX ()".to_owned(),
        _ => format!(" FORCE INDEX ({})", names.join(", ")),
    }
}

/// Replaces ranges that do not overlap. Returns `None` if nothing changes.
fn edit(sql: &str, mut edits: Vec<(Range<usize>, String)>) -> Option<String> {
    edits.sort_by_key(|(range, _)| range.start);
    let mut edited = String::with_capacity(sql.len());
    let mut copied = 0;
    for (range, replacement) in edits {
        edited.push_str(sql.get(copied..range.start)?);
        edited.push_str(&replacement);
        copied = range.end;
    }
    edited.push_str(&sql[copied..]);
    (edited != sql).then_some(edited)
}

/// A table access of a plan.
#[derive(Clone, Copy)]
struct Read<'a> {
    node: &'a Node,
    table: &'a Table,
    /// The number of its block, if the plan gives one.
    select_id: Option<u32>,
    /// Its place among all of the plan's tables.
    position: usize,
}

fn reads(plan: &Plan) -> Vec<Read<'_>> {
    fn collect<'a>(node: &'a Node, select_id: Option<u32>, found: &mut Vec<Read<'a>>) {
        if let Some(table) = node.table().filter(|table| !table.has_note(Table::INSERT_NOTE)) {
            found.push(Read { node, table, select_id, position: found.len() });
        }
        let select_id = node.block().map_or(select_id, |block| block.select_id);
        node.children.iter().for_each(|child| collect(child, select_id, found));
    }
    let mut found = Vec::new();
    collect(&plan.root, Some(1), &mut found);
    found
}

/// Finds where in the text each of a plan's tables stands.
///
/// An alias can recur in subqueries. Servers number the SELECTs in the order of the text, which
/// settles most cases; a subquery that was merged into its parent takes what is left.
fn pair<'a, 'p>(selects: &'a [Select], plan: &'p Plan) -> Vec<(&'a TableUse, Read<'p>)> {
    let mut unpaired: HashMap<String, Vec<Read>> = HashMap::new();
    for read in reads(plan) {
        unpaired.entry(read.table.name.to_lowercase()).or_default().push(read);
    }
    let numbered = selects
        .iter()
        .zip(1..)
        .flat_map(|(select, id)| select.tables.iter().map(move |used| (used, id)));
    let mut uses: Vec<(&TableUse, u32)> = numbered.collect();
    let mut pairs = Vec::new();
    for needs_same_number in [true, false] {
        uses.retain(|(used, id)| {
            let Some(candidates) = unpaired.get_mut(&used.alias.to_lowercase()) else {
                return false;
            };
            let found = candidates
                .iter()
                .position(|read| !needs_same_number || read.select_id == Some(*id));
            pairs.extend(found.map(|found| (*used, candidates.remove(found))));
            found.is_none()
        });
    }
    pairs
}
