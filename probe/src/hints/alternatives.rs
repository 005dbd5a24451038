//! The other plans that a query could have had.

use std::sync::atomic::{AtomicU64, Ordering};

use super::{edit, index_hint, join_order, pair, scan, with_setting};
use crate::plan::Access;
use crate::sql::{StatementKind, split_settings};
use crate::{Flavor, Plan, Result, Server, Target};

/// Each candidate costs one EXPLAIN.
const MOST_CANDIDATES: usize = 200;

/// The `optimizer_switch` flags that choose between strategies, on MariaDB and on MySQL alike.
const STRATEGIES: [&str; 6] =
    ["semijoin", "materialization", "firstmatch", "loosescan", "derived_merge", "index_merge"];

/// One plan for a query, and a statement that gets it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alternative {
    /// How it is asked for, in a few words.
    pub label: String,
    /// A statement that [`Target::run`] and [`Target::analyze`] take, on the same target.
    pub sql: String,
    /// Its plan.
    pub plan: Plan,
}

/// Up to `limit` plans for a query: `chosen`, which the optimizer picked, then others by cost.
///
/// The embedded engine lists its best plans. On a server they are those of another shape that one
/// index hint, one move in the join order or one `optimizer_switch` flag can force.
pub fn alternatives(
    target: &mut dyn Target,
    sql: &str,
    chosen: &Plan,
    limit: usize,
) -> Result<Vec<Alternative>> {
    let is_embedded = target.server().flavor == Flavor::Embedded;
    let candidates = match is_embedded {
        true => saved_plans(target, sql, limit)?,
        false => hinted(sql, chosen, target.server()),
    };
    let mut found =
        vec![Alternative { label: "chosen".to_owned(), sql: sql.to_owned(), plan: chosen.clone() }];
    for (label, sql) in candidates.into_iter().take(MOST_CANDIDATES) {
        match target.explain(&sql) {
            Ok(plan) if !is_embedded && found.iter().any(|known| known.plan.same_shape(&plan)) => {}
            Ok(plan) => found.push(Alternative { label, sql, plan }),
            // Not every hint makes sense to the server.
            Err(error) if error.concerns_one_statement() => {}
            Err(error) => return Err(error),
        }
    }
    let cost = |alternative: &Alternative| alternative.plan.cost().unwrap_or(f64::INFINITY);
    found[1..].sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    found.truncate(limit.max(1));
    Ok(found)
}

/// A label and a statement.
type Candidate = (String, String);

/// A statement that runs the plan that the query has now without planning it again, whatever the
/// constants are by then. Only the embedded engine has one.
pub fn pinned(target: &mut dyn Target, sql: &str) -> Result<Option<String>> {
    if target.server().flavor != Flavor::Embedded {
        return Ok(None);
    }
    Ok(save(target, sql, 1)?.map(|name| format!("EXECUTE PLAN {name} 1")))
}

/// The name under which a SELECT's best plans are now saved.
fn save(engine: &mut dyn Target, sql: &str, limit: usize) -> Result<Option<String>> {
    // A name of its own keeps these plans runnable while those of other queries are saved.
    static NEXT: AtomicU64 = AtomicU64::new(1);
    let name = format!("costlab_{}_{}", std::process::id(), NEXT.fetch_add(1, Ordering::Relaxed));
    if StatementKind::of(sql) != StatementKind::Select {
        return Ok(None);
    }
    engine.set_session("explain_limit", &limit.max(1).to_string())?;
    let (settings, query) = split_settings(sql);
    engine.execute(&format!("{settings} SAVE PLAN {name} FOR {query}"))?;
    Ok(Some(name))
}

fn saved_plans(engine: &mut dyn Target, sql: &str, limit: usize) -> Result<Vec<Candidate>> {
    let Some(name) = save(engine, sql, limit)? else { return Ok(Vec::new()) };
    let numbers = engine.query(&format!(
        "SELECT plan_no FROM mysql.saved_plans WHERE name = '{name}' AND plan_no > 1 ORDER BY plan_no"
    ))?;
    let numbers = numbers.rows.iter().filter_map(|row| row.text(0));
    Ok(numbers
        .map(|number| (format!("plan {number}"), format!("EXECUTE PLAN {name} {number}")))
        .collect())
}

fn hinted(sql: &str, chosen: &Plan, server: &Server) -> Vec<Candidate> {
    let selects = scan::selects(sql);
    let mut candidates = Vec::new();
    let merges = chosen.tables().any(|table| table.access == Access::IndexMerge);
    if selects.len() > 1 || merges {
        candidates.extend(STRATEGIES.iter().filter_map(|flag| {
            let hinted = with_setting(sql, server, "optimizer_switch", &format!("'{flag}=off'"))?;
            Some((format!("{flag}=off"), hinted))
        }));
    }
    for (used, read) in pair(&selects, chosen) {
        let Some(place) = used.index_hints.clone().filter(|_| read.node.children.is_empty()) else {
            continue;
        };
        let indexes = read.table.possible_indexes.iter().map(|index| vec![index.as_str()]);
        candidates.extend(indexes.chain([Vec::new()]).filter_map(|indexes| {
            let hint = index_hint(&indexes);
            let label = format!("{}{}", used.alias, hint.replace('`', ""));
            Some((label, edit(sql, vec![(place.clone(), hint)])?))
        }));
    }

    let orders = join_order::orders(&selects, chosen);
    for (number, order) in orders.iter().enumerate() {
        for other in order.iter().flat_map(|order| neighbours(order)) {
            if candidates.len() >= MOST_CANDIDATES {
                return candidates;
            }
            let aliases: Vec<_> =
                other.iter().map(|place| selects[number].tables[*place].alias.as_str()).collect();
            let mut only = vec![None; orders.len()];
            only[number] = Some(other);
            let hinted = join_order::reorder(sql, server, &only);
            candidates.extend(
                hinted.map(|hinted| (format!("join order {}", aliases.join(", ")), hinted)),
            );
        }
    }
    candidates
}

/// The orders that start at another table and work outward from it, then those with two
/// neighbours swapped. Neighbours in a plan tend to be joined, so few of these are cross products.
fn neighbours(order: &[usize]) -> impl Iterator<Item = Vec<usize>> {
    let from_another = (1..order.len())
        .map(|first| order[..=first].iter().rev().chain(&order[first + 1..]).copied().collect());
    let swapped = (2..order.len()).map(|second| {
        let mut swapped = order.to_vec();
        swapped.swap(second - 1, second);
        swapped
    });
    from_another.chain(swapped)
}
