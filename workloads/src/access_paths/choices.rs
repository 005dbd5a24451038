//! Queries that leave the choice of plan to the optimizer, near where the best plan changes.

use super::tables::Tables;

/// A query for which two plans are close.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Choice {
    /// A name that is unique in the workload.
    pub name: String,
    /// The query, without hints.
    pub sql: String,
    /// Set if the choice is between an index range and a table scan.
    pub crossing: Option<Crossing>,
}

/// One point of a sweep from few rows, where the index wins, to many, where the scan does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Crossing {
    /// The order in which the index visits the rows, in words.
    pub order: &'static str,
    /// The share of the table in the range.
    pub percent: u64,
    /// The query, forced to use the index.
    pub index_sql: String,
    /// The query, forced to scan.
    pub scan_sql: String,
}

pub(super) fn all(tables: &Tables) -> Vec<Choice> {
    let mut choices = Vec::new();
    for (order, column) in [("key order", "ordered"), ("random order", "shuffled")] {
        choices
            .extend([2, 4, 7, 10, 15, 25, 50].map(|percent| range(tables, order, column, percent)));
    }
    choices.extend([5, 20, 60].map(|percent| join_order(tables, percent)));
    choices.extend([2, 10, 30].map(|percent| order_by_limit(tables, percent)));
    choices
}

fn range(tables: &Tables, order: &'static str, column: &str, percent: u64) -> Choice {
    let (name, end) = (tables.large.name, tables.large.percent(percent));
    let sql = |hint: &str| format!("SELECT SUM(amount) FROM {name} t{hint} WHERE {column} < {end}");
    Choice {
        name: format!("index-or-scan-{column}-{percent}pct"),
        sql: sql(""),
        crossing: Some(Crossing {
            order,
            percent,
            index_sql: sql(&format!(" FORCE INDEX (by_{column})")),
            scan_sql: sql(&format!(" IGNORE INDEX (by_{column})")),
        }),
    }
}

/// Either table can drive the join: one with a range, the other with lookups that find ten rows.
fn join_order(tables: &Tables, percent: u64) -> Choice {
    let Tables { small, medium, .. } = *tables;
    let sql = format!(
        "SELECT SUM(a.amount + b.amount) FROM {} a JOIN {} b ON b.bucket = a.id \
         WHERE a.ordered < {} AND b.id < {}",
        small.name,
        medium.name,
        small.percent(10),
        medium.percent(percent)
    );
    Choice { name: format!("join-order-{percent}pct"), sql, crossing: None }
}

/// An index that saves the sort, against a scan and a sort.
fn order_by_limit(tables: &Tables, percent: u64) -> Choice {
    let (name, skipped) = (tables.medium.name, tables.medium.percent(percent));
    let sql = format!("SELECT amount FROM {name} t ORDER BY shuffled LIMIT {skipped}, 1");
    Choice { name: format!("index-or-sort-{percent}pct"), sql, crossing: None }
}
