//! Forces a join order.
//!
//! MySQL has a hint for it. Elsewhere the FROM clause is written again in that order:
//!
//! ```text
//! SELECT * FROM a JOIN b ON a.x = b.x WHERE p
//! SELECT STRAIGHT_JOIN `a`.*, `b`.* FROM b STRAIGHT_JOIN a WHERE (a.x = b.x) AND (p)
//! ```

use std::ops::Range;

use super::scan::{self, Select, TableUse};
use super::{edit, pair, reads};
use crate::sql::{quote_identifier, tokens};
use crate::{Flavor, Plan, Server};

/// Makes each SELECT join its tables in the order that `plan` does.
///
/// Except on MySQL, a SELECT with `USING`, `NATURAL`, `RIGHT` or nested joins stays as it is.
pub fn force_join_order(sql: &str, plan: &Plan, server: &Server) -> Option<String> {
    let selects = scan::selects(sql);
    let orders = orders(&selects, plan);
    reorder(sql, server, &orders)
}

/// For each SELECT, its tables by their place in its FROM clause, in the order of `plan`.
/// `None` for one without a join, or whose tables the plan does not all show.
pub(super) fn orders(selects: &[Select], plan: &Plan) -> Vec<Option<Vec<usize>>> {
    let pairs = pair(selects, plan);
    let reads = reads(plan);
    let position = |used: &TableUse| {
        // A derived table that was merged, or that has a generated name, is where its tables are.
        let is_inside = |inner: &TableUse| used.text.contains(&inner.text.start);
        let own = pairs.iter().filter(|(inner, _)| is_inside(inner)).map(|(_, read)| read.position);
        own.min().or_else(|| {
            let generated = reads.iter().filter(|read| read.table.name.starts_with("<derived"));
            let mut generated = generated.map(|read| read.position);
            generated.next().filter(|_| generated.next().is_none())
        })
    };
    let order = |select: &Select| {
        let positions = select.tables.iter().map(position).collect::<Option<Vec<_>>>()?;
        let mut order: Vec<_> = (0..positions.len()).collect();
        order.sort_by_key(|place| positions[*place]);
        (order.len() > 1).then_some(order)
    };
    selects.iter().map(order).collect()
}

/// Applies one order, or none, to each SELECT of `sql`.
pub(super) fn reorder(sql: &str, server: &Server, orders: &[Option<Vec<usize>>]) -> Option<String> {
    // Moving a table moves the SELECTs inside it, so the last SELECT is done first, and each edit
    // is made on a fresh scan.
    let mut edited = sql.to_owned();
    for (number, order) in orders.iter().enumerate().rev() {
        let Some(order) = order else { continue };
        let selects = scan::selects(&edited);
        let select = selects.get(number)?;
        let tables =
            order.iter().map(|place| select.tables.get(*place)).collect::<Option<Vec<_>>>()?;
        let edits = match server.flavor {
            Flavor::MySql => hint_edits(select, &tables),
            _ => straight_join_edits(&edited, select, &tables),
        };
        if let Some(text) = edits.and_then(|edits| edit(&edited, edits)) {
            edited = text;
        }
    }
    (edited != sql).then_some(edited)
}

type Edits = Vec<(Range<usize>, String)>;

fn hint_edits(select: &Select, tables: &[&TableUse]) -> Option<Edits> {
    let aliases: Vec<_> = tables.iter().map(|used| quote_identifier(&used.alias)).collect();
    let hint = format!("JOIN_ORDER({})", aliases.join(", "));
    (!hint.contains("*/")).then(|| vec![select.add_hint(&hint)])
}

fn straight_join_edits(sql: &str, select: &Select, tables: &[&TableUse]) -> Option<Edits> {
    let lacks_condition = |used: &&TableUse| used.is_left_joined && used.on.is_none();
    if select.has_fixed_order
        || tables.first()?.is_left_joined
        || tables.iter().any(lacks_condition)
    {
        return None;
    }
    let mut from = String::new();
    let mut conditions = Vec::new();
    for used in tables {
        let (table, on) = (&sql[used.text.clone()], used.on.clone().map(|on| &sql[on]));
        match on {
            Some(on) if used.is_left_joined => {
                from.push_str(&format!(" LEFT JOIN {table} ON {on}"))
            }
            _ => {
                from.push_str(if from.is_empty() { "" } else { " STRAIGHT_JOIN " });
                from.push_str(table);
                // An inner join's condition means the same in WHERE, where all tables are in scope.
                conditions.extend(on.map(|on| format!("({on})")));
            }
        }
    }

    let mut edits = Edits::new();
    match (&select.filter, conditions.join(" AND ")) {
        (_, moved) if moved.is_empty() => {}
        (None, moved) => from.push_str(&format!(" WHERE {moved}")),
        (Some(filter), moved) => {
            edits.push((filter.clone(), format!("{moved} AND ({})", &sql[filter.clone()])))
        }
    }
    edits.push((select.from.clone(), from));
    // The option also keeps the tables of a semi-join from going first.
    if !tokens(&sql[select.head_end..]).take(3).any(|token| token.is("STRAIGHT_JOIN")) {
        edits.push((select.head_end..select.head_end, " STRAIGHT_JOIN".to_owned()));
    }
    if let Some(star) = &select.star {
        let columns =
            select.tables.iter().map(|used| format!("{}.*", quote_identifier(&used.alias)));
        edits.push((star.clone(), columns.collect::<Vec<_>>().join(", ")));
    }
    Some(edits)
}
