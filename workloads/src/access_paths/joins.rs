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
    if tables.flavor == Flavor::Embedded {
        patterns.extend([
            few_lookups(tables),
            many_lookups(tables),
            sparse_lookups(tables),
            filtered_hash_joins(tables),
        ]);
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

/// Fewer lookups than the table has pages, so that each is the first on its page.
fn few_lookups(tables: &Tables) -> Pattern {
    let Tables { medium, large, wide, .. } = *tables;
    let mut pattern = Pattern::new("few lookups");
    for (table, one_row_in) in [(medium, 150), (large, 150), (large, 600), (wide, 30)] {
        for (column, index) in [("id", "PRIMARY"), ("shuffled", "by_shuffled")] {
            let (lookups, on) =
                (table.rows.div_ceil(one_row_in), format!("t.{column} = o.partner"));
            let sql = join_sql("SUM(t.amount)", table, lookups, &through(table, index), &on);
            let variant = format!("{}-{column}-one-in-{one_row_in}", table.name);
            pattern.add(variant, &Expectation::on(Access::EqRef, index), sql);
        }
    }
    pattern
}

/// A large table that refers to a smaller one, with more lookups than a processor can learn the
/// branches of.
fn many_lookups(tables: &Tables) -> Pattern {
    let Tables { tiny, small, medium, large, .. } = *tables;
    let mut pattern = Pattern::new("many lookups");
    for (table, access, column, index, value, percent) in [
        (tiny, Access::EqRef, "id", "PRIMARY", "amount", 40),
        (small, Access::EqRef, "id", "PRIMARY", "tally", 40),
        (medium, Access::EqRef, "id", "PRIMARY", "bucket", 25),
        (medium, Access::EqRef, "id", "PRIMARY", "batch", 40),
        (small, Access::EqRef, "shuffled", "by_shuffled", "tally", 25),
        (medium, Access::Ref, "batch", "by_batch", "tally", 6),
    ] {
        let on = format!("t.{column} = o.{value}");
        let sql =
            join_sql("SUM(t.amount)", large, large.percent(percent), &through(table, index), &on);
        let variant = format!("{}-{column}-by-{value}", table.name);
        pattern.add(variant, &Expectation::on(access, index), sql);
    }
    pattern
}

/// Lookups in key order that skip most rows, so each finds its page at hand and its row not yet.
/// Only the embedded engine has a constant for that.
fn sparse_lookups(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("sparse lookup");
    for (table, per_mille) in [(tables.medium, 100), (tables.large, 20), (tables.large, 150)] {
        for (access, column, index, value) in [
            (Access::EqRef, "id", "PRIMARY", "ordered"),
            (Access::Ref, "batch", "by_batch", "batch"),
        ] {
            let share = if access == Access::Ref { per_mille / 4 } else { per_mille };
            let on = format!("t.{column} = o.{value} AND o.tally < {share}");
            let sql = join_sql("SUM(t.amount)", table, table.rows, &through(table, index), &on);
            let variant = format!("{}-{column}-{share}-per-mille", table.name);
            pattern.add(variant, &Expectation::on(access, index), sql);
        }
    }
    pattern
}

/// The hashed side is a part of its table, so a probe may or may not find a row.
fn filtered_hash_joins(tables: &Tables) -> Pattern {
    let Tables { small, medium, large, .. } = *tables;
    let mut pattern = Pattern::new("hash join");
    let plan = Expectation::scan().joined_by(&[JoinMethod::Hash]);
    for (table, key, percent) in
        [(large, "tally", 50), (medium, "partner", 30), (large, "bucket", 60)]
    {
        let (name, on) = (table.name, format!("t.{key} = o.id AND o.amount < {percent}"));
        let sql =
            join_sql("SUM(t.amount)", small, small.rows, &format!("{name} t USE INDEX ()"), &on);
        pattern.add(
            format!("{name}-{key}-{percent}pct"),
            &plan,
            tables.hinted("HASH_JOIN(t)", sql),
        );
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
