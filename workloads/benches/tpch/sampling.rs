//! How close EXPLAIN ANALYZE's sampled times come to the truth.
//!
//! Some iterators are run under a slow aggregate, where their time is sampled. Then they are run
//! under an OFFSET that skips every row, where they are nearly all of the top's exact time.

use crate::loaded::Loaded;
use crate::{RUNS, Result};

/// A name, two columns, and the tables with the hints that fix their plan.
const CASES: [(&str, &str, &str); 4] = [
    ("table scan", "l_quantity, l_tax", "lineitem USE INDEX ()"),
    ("filter", "l_quantity, l_tax", "lineitem USE INDEX () WHERE l_comment LIKE '%regular%'"),
    (
        "nested loop",
        "o_totalprice, c_acctbal",
        "orders USE INDEX () STRAIGHT_JOIN customer FORCE INDEX (PRIMARY) ON c_custkey = o_custkey",
    ),
    (
        "hash join",
        "o_totalprice, c_acctbal",
        "customer USE INDEX () STRAIGHT_JOIN orders USE INDEX () ON c_custkey = o_custkey",
    ),
];

pub fn report(engine: &mut Loaded) -> Result<()> {
    println!("iterator     exact ms  sampled / exact: least, median, greatest");
    for (name, columns, tables) in CASES {
        let alone = format!("SELECT {columns} FROM {tables} LIMIT 1 OFFSET 999999999");
        let below = format!("SELECT MAX(CONCAT({columns})) FROM {tables}");
        let (mut exact, mut sampled) = (Vec::new(), Vec::new());
        for _ in 0..3 * RUNS {
            exact.push(line_ms(engine, &alone, 0)?);
            sampled.push(line_ms(engine, &below, 1)?);
        }
        exact.sort_by(f64::total_cmp);
        sampled.sort_by(f64::total_cmp);
        let exact_ms = exact[exact.len() / 2];
        let [least, median, greatest] =
            [0, sampled.len() / 2, sampled.len() - 1].map(|rank| sampled[rank] / exact_ms);
        println!("{name:11}  {exact_ms:8.2}  {least:.2}, {median:.2}, {greatest:.2}");
    }
    Ok(())
}

/// The time to all rows on one line of a query's tree.
fn line_ms(engine: &mut Loaded, sql: &str, line: usize) -> Result<f64> {
    let (rows, _) = engine.run(&format!("EXPLAIN ANALYZE {sql}"))?;
    let line = rows.scalar().and_then(|tree| tree.lines().nth(line));
    let time = line.and_then(|line| line.rsplit_once("..")?.1.split(' ').next());
    Ok(time.ok_or("the tree has no such time")?.parse()?)
}
