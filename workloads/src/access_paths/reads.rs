//! Experiments that read one table.

use costlab_probe::Flavor;
use costlab_probe::plan::Access;

use super::tables::{ROWS_PER_VALUE, Table, Tables};
use super::{Expectation, Experiment, Pattern, flatten};

pub(super) fn all(tables: &Tables) -> Vec<Experiment> {
    flatten([
        table_scans(tables),
        conditions(tables),
        index_scans(tables),
        index_only_ranges(tables),
        primary_key_ranges(tables),
        ranges("range in key order", "ordered", "by_ordered", tables),
        ranges("range in random order", "shuffled", "by_shuffled", tables),
        multi_range_reads(tables),
        many_ranges(tables),
        index_merges(tables),
    ])
}

/// The tiny table shows the cost of starting a scan, and the row widths that of its pages.
fn table_scans(tables: &Tables) -> Pattern {
    let Tables { tiny, small, medium, large, narrow, wide, .. } = *tables;
    let mut pattern = Pattern::new("table scan");
    for Table { name, .. } in [tiny, small, medium, large, narrow, wide] {
        pattern.add(name, &Expectation::scan(), format!("SELECT SUM(amount) FROM {name} t"));
    }
    for Table { name, .. } in [medium, tiny, wide] {
        let sql = format!("SELECT MAX(tally), MAX(partner) FROM {name} t USE INDEX ()");
        pattern.add(format!("{name}-two-columns"), &Expectation::scan(), sql);
    }
    pattern
}

/// Scans in which the condition rejects none, half or all of the rows.
fn conditions(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("where");
    for Table { name, .. } in tables.sizes() {
        for (variant, condition) in [
            ("none-match", "tally < 0"),
            ("half-match", "tally < 500"),
            ("three-tests", "tally >= 0 AND amount >= 0 AND shelf < 9"),
        ] {
            let sql = format!("SELECT SUM(amount) FROM {name} t USE INDEX () WHERE {condition}");
            pattern.add(format!("{name}-{variant}"), &Expectation::scan(), sql);
        }
    }
    pattern
}

fn index_scans(tables: &Tables) -> Pattern {
    // Under `FORCE INDEX`, MySQL would price these as if each row were fetched.
    let hint = if tables.flavor == Flavor::MySql { "USE INDEX" } else { "FORCE INDEX" };
    let mut pattern = Pattern::new("index scan");
    if !tables.has_index_only_reads() {
        return pattern;
    }
    for Table { name, .. } in tables.sizes() {
        let plan = Expectation::on(Access::Index, "by_batch").covering();
        pattern.add(name, &plan, format!("SELECT SUM(batch) FROM {name} t {hint} (by_batch)"));
    }
    for Table { name, .. } in tables.sizes() {
        let plan = Expectation::on(Access::Index, "by_bucket").covering();
        let sql =
            format!("SELECT SUM(bucket) FROM {name} t {hint} (by_bucket) WHERE shelf + 0 < 3");
        pattern.add(format!("{name}-two-parts"), &plan, sql);
    }
    pattern
}

fn index_only_ranges(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("index-only range");
    if !tables.has_index_only_reads() {
        return pattern;
    }
    let plan = Expectation::on(Access::Range, "by_shuffled").covering();
    for table in tables.sizes() {
        for percent in [5, 40] {
            let sql = range_sql("SUM(shuffled)", table, "shuffled", "by_shuffled", percent);
            pattern.add(format!("{}-{percent}pct", table.name), &plan, sql);
        }
    }
    pattern
}

fn primary_key_ranges(tables: &Tables) -> Pattern {
    let Tables { tiny, small, medium, large, narrow, wide, .. } = *tables;
    let mut pattern = Pattern::new("primary key range");
    let plan = Expectation::on(Access::Range, "PRIMARY");
    let shares = [
        (tiny, 20),
        (small, 4),
        (small, 40),
        (medium, 10),
        (large, 2),
        (large, 30),
        (narrow, 50),
        (wide, 50),
    ];
    for (table, percent) in shares {
        let sql = range_sql("SUM(amount)", table, "id", "PRIMARY", percent);
        pattern.add(format!("{}-{percent}pct", table.name), &plan, sql);
    }
    pattern
}

/// Ranges of a secondary index that fetch each row.
fn ranges(name: &'static str, column: &str, index: &'static str, tables: &Tables) -> Pattern {
    let Tables { small, medium, large, narrow, wide, .. } = *tables;
    let mut pattern = Pattern::new(name);
    let plan = Expectation::on(Access::Range, index);
    let shares =
        [(small, 40), (medium, 5), (medium, 30), (large, 1), (large, 8), (narrow, 20), (wide, 20)];
    for (table, percent) in shares {
        let sql = range_sql("SUM(amount)", table, column, index, percent);
        pattern.add(format!("{}-{percent}pct", table.name), &plan, tables.hinted("NO_MRR(t)", sql));
    }
    pattern
}

/// Ranges that sort their rowids before they fetch the rows. Servers do so only when told to.
fn multi_range_reads(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("multi-range read");
    if tables.flavor != Flavor::Embedded || tables.is_memory() {
        return pattern;
    }
    let plan = Expectation::on(Access::Range, "by_shuffled");
    let Tables { small, medium, large, wide, .. } = *tables;
    for (table, percent) in
        [(small, 40), (medium, 5), (medium, 30), (large, 1), (large, 8), (large, 20), (wide, 20)]
    {
        let sql = range_sql("SUM(amount)", table, "shuffled", "by_shuffled", percent);
        pattern.add(format!("{}-{percent}pct", table.name), &plan, tables.hinted("MRR(t)", sql));
    }
    pattern
}

fn range_sql(result: &str, table: Table, column: &str, index: &str, percent: u64) -> String {
    let (name, end) = (table.name, table.percent(percent));
    format!("SELECT {result} FROM {name} t FORCE INDEX ({index}) WHERE {column} < {end}")
}

/// Many short ranges pay for finding a key, where one long range pays for the next key.
fn many_ranges(tables: &Tables) -> Pattern {
    const RANGES: u64 = 100;
    let mut pattern = Pattern::new("many ranges");
    let plan = Expectation::on(Access::Range, "by_batch");
    for Table { name, rows, .. } in tables.sizes() {
        let values = rows / ROWS_PER_VALUE;
        let step = (values / RANGES).max(2);
        let list: Vec<String> = (0..values / step).map(|at| (at * step).to_string()).collect();
        let sql = format!(
            "SELECT SUM(amount) FROM {name} t FORCE INDEX (by_batch) WHERE batch IN ({})",
            list.join(", ")
        );
        pattern.add(name, &plan, tables.hinted("NO_MRR(t)", sql));
    }
    pattern
}

/// These copy and compare rowids.
fn index_merges(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("index merge");
    let plan = Expectation::on(Access::IndexMerge, "by_ordered,by_shuffled");
    for (table, percent) in [(tables.small, 10), (tables.medium, 5), (tables.large, 2)] {
        let (name, end) = (table.name, table.percent(percent));
        let sql = format!(
            "SELECT SUM(amount) FROM {name} t FORCE INDEX (by_ordered, by_shuffled) \
             WHERE ordered < {end} OR shuffled < {end}"
        );
        pattern.add(name, &plan, tables.hinted("INDEX_MERGE(t by_ordered by_shuffled)", sql));
    }
    pattern
}
