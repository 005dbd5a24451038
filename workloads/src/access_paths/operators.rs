//! Experiments that sort or group the rows of a scan.

use costlab_probe::Flavor;
use costlab_probe::plan::Access;

use super::expectation::Step;
use super::tables::{Table, Tables};
use super::{Expectation, Experiment, Pattern, flatten};

pub(super) fn all(tables: &Tables) -> Vec<Experiment> {
    flatten([sorts(tables), sorts_by_width(tables), temporary_tables(tables), groups(tables)])
}

/// Asking for the last row alone makes the target sort them all, and send one.
fn sorts(tables: &Tables) -> Pattern {
    let Tables { small, medium, large, narrow, .. } = *tables;
    let mut pattern = Pattern::new("sort");
    let plan = Expectation::scan().then(Step::Sort);
    for (Table { name, rows, .. }, variant, keys) in [
        (small, "number", "partner"),
        (medium, "number", "partner"),
        (large, "number", "partner"),
        (small, "two-numbers", "shelf, tally"),
        (narrow, "two-numbers", "shelf, tally"),
        (small, "string", "label"),
    ] {
        let last = rows - 1;
        let sql =
            format!("SELECT amount FROM {name} t USE INDEX () ORDER BY {keys} LIMIT {last}, 1");
        pattern.add(format!("{name}-{variant}"), &plan, sql);
    }
    pattern
}

/// Only the embedded engine has constants for the bytes that a sort holds and the rows that it keeps.
fn sorts_by_width(tables: &Tables) -> Pattern {
    let Tables { small, medium, wide, .. } = *tables;
    let mut pattern = Pattern::new("sort");
    if tables.flavor != Flavor::Embedded {
        return pattern;
    }
    let plan = Expectation::scan().then(Step::Sort);
    for (Table { name, .. }, columns) in
        [(small, "amount"), (medium, "amount, label"), (small, "filler"), (wide, "filler")]
    {
        let sql = format!("SELECT {columns} FROM {name} t USE INDEX () ORDER BY partner");
        pattern.add(format!("{name}-all-{}", columns.replace(", ", "-")), &plan, sql);
    }
    for Table { name, .. } in tables.sizes() {
        let sql = format!("SELECT amount FROM {name} t USE INDEX () ORDER BY partner LIMIT 10");
        pattern.add(format!("{name}-first-ten"), &plan, sql);
    }
    pattern
}

/// Few groups pay for finding a group, and many for adding one.
fn temporary_tables(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("temporary table");
    let plan = Expectation::scan().then(Step::TemporaryTable);
    // MariaDB would sort the groups too, and price that as a sort of every row.
    let unsorted = if tables.flavor == Flavor::MariaDb { " ORDER BY NULL" } else { "" };
    for Table { name, rows, .. } in [tables.small, tables.medium] {
        for (variant, key) in
            [("few-groups", "amount"), ("many-groups", "partner"), ("two-keys", "shelf, amount")]
        {
            let sql = format!(
                "SELECT {key}, SUM(shelf) AS total FROM {name} t USE INDEX () \
                 GROUP BY {key} HAVING total < 0{unsorted}"
            );
            pattern.add(format!("{name}-{variant}"), &plan, sql);
        }
        // The limit keeps the derived table from being merged into the outer query.
        let sql =
            format!("SELECT SUM(amount) FROM (SELECT amount, tally FROM {name} t LIMIT {rows}) d");
        pattern.add(format!("{name}-derived"), &plan, sql);
    }
    // MariaDB reads the hint as a comment. Without an index it has no cheaper strategy anyway.
    let Tables { tiny, small, medium, .. } = *tables;
    for (outer, inner) in [(tiny, tiny), (small, small), (small, medium), (medium, small)] {
        let (outer, inner) = (outer.name, inner.name);
        let sql = format!(
            "SELECT SUM(o.amount) FROM {outer} o USE INDEX () WHERE o.partner IN \
             (SELECT /*+ SEMIJOIN(MATERIALIZATION) */ t.partner FROM {inner} t USE INDEX ())"
        );
        pattern.add(format!("{outer}-in-{inner}"), &plan, tables.hinted("NO_HASH_JOIN(t)", sql));
    }
    pattern
}

/// Only the embedded engine prices the keys and the aggregates of groups.
fn groups(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("grouping");
    if tables.flavor != Flavor::Embedded {
        return pattern;
    }
    let several = "SUM(amount), AVG(price), MAX(tally)";
    for Table { name, .. } in [tables.small, tables.medium] {
        for (variant, key, aggregates) in [
            ("string-key", "label", "COUNT(*)"),
            ("short-string-key", "filler", "COUNT(*)"),
            ("aggregates", "bucket", several),
            ("aggregates-of-one-row", "partner", several),
            ("distinct-values", "shelf", "COUNT(DISTINCT bucket)"),
        ] {
            let sql = format!(
                "SELECT {key}, {aggregates} FROM {name} t USE INDEX () GROUP BY {key} \
                 HAVING COUNT(*) < 0"
            );
            let plan = Expectation::scan().then(Step::TemporaryTable);
            pattern.add(format!("{name}-{variant}"), &plan, sql);
        }
        let sql = format!(
            "SELECT id, {several} FROM {name} t FORCE INDEX (PRIMARY) WHERE id > 0 GROUP BY id \
             HAVING COUNT(*) < 0"
        );
        pattern.add(format!("{name}-in-order"), &Expectation::on(Access::Range, "PRIMARY"), sql);
    }
    pattern
}
