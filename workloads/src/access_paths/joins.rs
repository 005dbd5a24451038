//! Experiments that join the first rows of a table, `o`, to the measured table, `t`.

use costlab_probe::Flavor;
use costlab_probe::plan::{Access, JoinMethod};

use super::tables::{ROWS_PER_VALUE, Table, Tables};
use super::{Expectation, Experiment, Pattern, flatten};

pub(super) fn all(tables: &Tables) -> Vec<Experiment> {
    let mut patterns = vec![
        unique_lookups("eq_ref by primary key", "id", "PRIMARY", tables),
        unique_lookups("eq_ref by secondary key", "ordered", "by_ordered", tables),
        lookups(tables),
        join_buffers(tables),
        hash_joins(tables),
    ];
    if tables.has_index_only_reads() {
        patterns.push(index_only_lookups(tables));
    }
    if tables.is_memory() {
        patterns.push(unique_lookups("eq_ref by hash key", "partner", "by_partner", tables));
    } else if tables.flavor != Flavor::MySql {
        patterns.push(rowid_filters(tables));
    }
    flatten(patterns)
}

fn join_sql(result: &str, outer: Table, outer_rows: u64, inner: &str, on: &str) -> String {
    format!(
        "SELECT {result} FROM {} o FORCE INDEX (PRIMARY) STRAIGHT_JOIN {inner} ON {on} \
         WHERE o.id < {outer_rows}",
        outer.name
    )
}

/// The columns of `o` whose values visit `column` of `t` in the order of its rows, and at random.
fn orders(column: &str) -> [(&'static str, &'static str); 2] {
    match column {
        "partner" => [("in-order", "partner"), ("random", "ordered")],
        _ => [("in-order", "ordered"), ("random", "partner")],
    }
}

fn through(table: Table, index: &str) -> String {
    format!("{} t FORCE INDEX ({index})", table.name)
}

/// Each size with the number of lookups that makes a query of a few milliseconds.
fn lookup_counts(tables: &Tables) -> [(Table, u64); 3] {
    [(tables.small, 80), (tables.medium, 25), (tables.large, 8)]
        .map(|(table, percent)| (table, table.percent(percent)))
}

fn unique_lookups(
    name: &'static str,
    column: &str,
    index: &'static str,
    tables: &Tables,
) -> Pattern {
    let mut pattern = Pattern::new(name);
    let plan = Expectation::on(Access::EqRef, index);
    let wide = (tables.wide, tables.wide.percent(30));
    for (table, lookups) in lookup_counts(tables).into_iter().chain([wide]) {
        for (order, outer_column) in orders(column) {
            let on = format!("t.{column} = o.{outer_column}");
            let sql = join_sql("SUM(t.amount)", table, lookups, &through(table, index), &on);
            pattern.add(format!("{}-{order}", table.name), &plan, sql);
        }
    }
    pattern
}

/// These find a key and never its row, which tells the two lookups apart.
fn index_only_lookups(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("index-only lookup");
    for (table, lookups) in lookup_counts(tables) {
        let plan = Expectation::on(Access::EqRef, "by_ordered").covering();
        for (order, outer_column) in orders("ordered") {
            let on = format!("t.ordered = o.{outer_column}");
            let sql = join_sql("COUNT(*)", table, lookups, &through(table, "by_ordered"), &on);
            pattern.add(format!("{}-{order}", table.name), &plan, sql);
        }
    }
    for (table, lookups) in lookup_counts(tables) {
        let plan = Expectation::on(Access::Ref, "by_bucket").covering();
        let inner = through(table, "by_bucket");
        let sql = join_sql("SUM(t.shelf)", table, lookups / 4, &inner, "t.bucket = o.bucket");
        pattern.add(format!("{}-ten-keys", table.name), &plan, sql);
    }
    pattern
}

/// Each lookup finds ten rows, which are neighbours or scattered.
fn lookups(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("ref");
    for (table, rows) in lookup_counts(tables) {
        for (order, column, index) in
            [("neighbours", "batch", "by_batch"), ("scattered", "bucket", "by_bucket")]
        {
            let (inner, on) = (through(table, index), format!("t.{column} = o.bucket"));
            let sql = join_sql("SUM(t.amount)", table, rows.div_ceil(ROWS_PER_VALUE), &inner, &on);
            pattern.add(
                format!("{}-{order}", table.name),
                &Expectation::on(Access::Ref, index),
                sql,
            );
        }
    }
    pattern
}

/// No equality, so every pair of rows is compared. MySQL calls that a hash join too.
fn join_buffers(tables: &Tables) -> Pattern {
    let Tables { tiny, small, medium, narrow, .. } = *tables;
    let mut pattern = Pattern::new("join buffer");
    let plan = Expectation::scan().joined_by(&[JoinMethod::BlockNestedLoop, JoinMethod::Hash]);
    for (inner, outer_rows) in [(tiny, 500), (small, 20), (small, 100), (medium, 10), (narrow, 5)] {
        let (name, on) = (inner.name, "t.tally < o.shelf");
        let inner = format!("{name} t USE INDEX ()");
        let sql = join_sql("COUNT(*)", tables.large, outer_rows, &inner, on);
        pattern.add(format!("{name}-by-{outer_rows}"), &plan, tables.hinted("BNL(t)", sql));
    }
    pattern
}

/// A large outer side pays for building the table, and a large inner side for probing it.
fn hash_joins(tables: &Tables) -> Pattern {
    let Tables { small, medium, large, .. } = *tables;
    let mut pattern = Pattern::new("hash join");
    let plan = Expectation::scan().joined_by(&[JoinMethod::Hash]);
    let settings = match tables.flavor {
        Flavor::MariaDb => "SET STATEMENT join_cache_level = 4, join_buffer_size = 16777216 FOR ",
        _ => "",
    };
    for (outer, percent, inner) in
        [(small, 50, small), (small, 20, medium), (medium, 50, small), (medium, 40, large)]
    {
        let variant = format!("{}-to-{}", outer.name, inner.name);
        let inner = format!("{} t USE INDEX ()", inner.name);
        let on = "t.partner = o.partner";
        let sql = join_sql("SUM(t.amount)", outer, outer.percent(percent), &inner, on);
        pattern.add(variant, &plan, tables.hinted("HASH_JOIN(t)", format!("{settings}{sql}")));
    }
    pattern
}

/// No hint forces a rowid filter on MariaDB, so these make one far cheaper than any other plan.
fn rowid_filters(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("rowid filter");
    let plan = Expectation::on(Access::Ref, "by_bucket").with_rowid_filter();
    for (table, lookups) in lookup_counts(tables) {
        let on = format!("t.bucket = o.bucket AND t.shuffled < {}", table.percent(4));
        let inner = through(table, "by_bucket, by_shuffled");
        let sql = join_sql("SUM(t.amount)", table, lookups / 4, &inner, &on);
        pattern.add(
            table.name,
            &plan,
            tables.hinted("NO_HASH_JOIN(t) ROWID_FILTER(t by_shuffled)", sql),
        );
    }
    pattern
}
