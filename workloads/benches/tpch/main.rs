//! TPC-H on the embedded engine: its answers, and its speed beside MariaDB.
//!
//! `cargo bench --workspace --bench tpch -- [SECTION]...` runs some or all of:
//!
//! - `speed`: load and queries at scale 0.1, beside the server that `COSTLAB_TEST_MARIADB11` names,
//!   whose rows the engine must return.
//! - `overhead`: what the row counters, and what EXPLAIN ANALYZE, add to a query's time.
//! - `sampling`: how close its sampled times come to the truth.
//! - `planning`: ten plans for each query, and a join of 64 tables.
//! - `scale`: scale 1 beside scale 0.1, where the engine must give the published answers.

mod answers;
mod loaded;
#[path = "../memory/mod.rs"]
mod memory;
mod sampling;

use std::error::Error;
use std::time::Duration;

use costlab_probe::{ConnectOptions, TargetSpec};
use loaded::Loaded;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Times are the best of so many runs, or of as many as fit in the budget.
const RUNS: usize = 5;
const BUDGET: Duration = Duration::from_millis(1500);

fn main() -> Result<()> {
    let sections: Vec<_> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let wants = |name: &str| sections.is_empty() || sections.iter().any(|section| section == name);
    let mut engine = Loaded::new(&TargetSpec::embedded(), 0.1)?;
    if wants("speed") {
        speed(&mut engine)?;
    }
    if wants("overhead") {
        overhead(&mut engine)?;
    }
    if wants("sampling") {
        sampling::report(&mut engine)?;
    }
    if wants("planning") {
        planning(&mut engine)?;
    }
    if wants("scale") {
        scale(engine)?;
    }
    Ok(())
}

fn speed(engine: &mut Loaded) -> Result<()> {
    let Ok(url) = std::env::var("COSTLAB_TEST_MARIADB11") else {
        println!("speed: skipped; set COSTLAB_TEST_MARIADB11 to the URL of a MariaDB 11 server");
        return Ok(());
    };
    let mut server = Loaded::new(&TargetSpec::parse(&url, &ConnectOptions::default())?, 0.1)?;
    println!("query  engine ms  MariaDB ms  ratio");
    let mut ratios = Vec::new();
    for query in engine.queries() {
        let (rows, ours) = engine.best(&query.sql, RUNS, BUDGET)?;
        let (expected, theirs) = server.best(&query.sql, RUNS, BUDGET)?;
        if rows.rows != expected.rows {
            return Err(format!("{} does not return MariaDB's rows", query.name).into());
        }
        ratios.push(ours / theirs);
        println!("{:5}  {ours:9.2}  {theirs:10.2}  {:5.3}", query.name, ours / theirs);
    }
    println!(
        "scale 0.1: all rows are MariaDB's; {:.3} of its time as a geometric mean (target: 0.5), \
         and {:.3} at worst (target: 1.5)",
        geometric_mean(&ratios),
        greatest(&ratios)
    );
    let (ours, theirs) = (engine.load_time.as_secs_f64(), server.load_time.as_secs_f64());
    println!("load: {ours:.2} s against {theirs:.2} s, {:.3} (target: 0.5)", ours / theirs);
    Ok(())
}

/// Each side includes parsing and planning, and they take turns so that noise meets all. The bare
/// query runs twice, and the difference between those two is what noise alone comes to.
fn overhead(engine: &mut Loaded) -> Result<()> {
    const SIDES: [(&str, &str); 4] = [
        ("bare", "SET STATEMENT count_rows = OFF FOR"),
        ("ordinary", "SET STATEMENT count_rows = ON FOR"),
        ("bare again", "SET STATEMENT count_rows = OFF FOR"),
        ("analyzed", "SET STATEMENT count_rows = ON FOR EXPLAIN ANALYZE"),
    ];
    println!("query {}", SIDES.map(|(name, _)| format!("{name:>11} ms")).concat());
    let mut times = Vec::new();
    for query in engine.queries() {
        let mut best_ms = [f64::MAX; SIDES.len()];
        for turn in 0..4 * RUNS * SIDES.len() {
            // Each round starts one side further on, so that no side always follows the same one.
            let side = (turn + turn / SIDES.len()) % SIDES.len();
            let (_, ms) = engine.run(&format!("{} {}", SIDES[side].1, query.sql))?;
            best_ms[side] = best_ms[side].min(ms);
        }
        println!("{:5} {}", query.name, best_ms.map(|ms| format!("{ms:14.2}")).concat());
        times.push(best_ms);
    }
    let added = |side: usize, to: usize| {
        let ratios: Vec<f64> = times.iter().map(|ms| ms[side] / ms[to]).collect();
        let [mean, worst] =
            [geometric_mean(&ratios), greatest(&ratios)].map(|it| 100.0 * (it - 1.0));
        format!("{mean:.1}% as a geometric mean and {worst:.1}% at worst")
    };
    println!("an ordinary query's counters add {} (target: nothing)", added(1, 0));
    println!("running the bare query again adds {}", added(2, 0));
    println!("EXPLAIN ANALYZE adds {} (target: 6% as a mean)", added(3, 1));
    Ok(())
}

fn planning(engine: &mut Loaded) -> Result<()> {
    let mut slowest = (0.0, String::new());
    for query in engine.queries() {
        let (_, ms) = engine.best(&format!("SAVE PLAN ten FOR {}", query.sql), RUNS, BUDGET)?;
        if ms > slowest.0 {
            slowest = (ms, query.name);
        }
    }
    println!("ten plans: {:.1} ms at worst, for {} (target: 50 ms)", slowest.0, slowest.1);

    type Neighbour = fn(usize) -> usize;
    let neighbours: [(&str, Neighbour); 2] = [("chain", |at| at - 1), ("star", |_| 0)];
    for (shape, neighbour) in neighbours {
        let join =
            |at| format!(" JOIN orders t{at} ON t{at}.o_orderkey = t{}.o_custkey", neighbour(at));
        let joins: String = (1..64).map(join).collect();
        let sql = format!("EXPLAIN SELECT COUNT(*) FROM orders t0{joins}");
        let (_, ms) = engine.best(&sql, RUNS, BUDGET)?;
        println!("a {shape} of 64 tables: planned in {ms:.1} ms (target: 100 ms)");
    }
    Ok(())
}

/// The two scales take turns at each query, as the machine's speed changes within a minute.
fn scale(mut small: Loaded) -> Result<()> {
    let mut large = Loaded::new(&TargetSpec::embedded(), 1.0)?;
    println!("query  scale 0.1 ms  scale 1 ms  ratio");
    let (mut small_times, mut large_times, mut faults) = (Vec::new(), Vec::new(), Vec::new());
    for (number, (small_query, query)) in (1..).zip(small.queries().iter().zip(large.queries())) {
        let (rows, mut ms) = large.run(&query.sql)?;
        let mut small_ms = f64::INFINITY;
        for _ in 1..RUNS {
            // Its first run finds the processor's caches full of the other scale.
            small_ms = small_ms.min(small.best(&small_query.sql, 2, BUDGET)?.1);
            ms = ms.min(large.run(&query.sql)?.1);
        }
        small_times.push(small_ms);
        faults
            .extend(answers::check(number, &rows).err().map(|it| format!("{}: {it}", query.name)));
        large_times.push(ms);
        println!("{:5}  {small_ms:12.2}  {ms:10.2}  {:5.1}", query.name, ms / small_ms);
    }
    if !faults.is_empty() {
        return Err(faults.join("; ").into());
    }
    println!(
        "scale 1: all answers are the published ones; the queries take {:.1} times as long in all \
         and {:.1} as a geometric mean, and the load {:.1} (target: 15)",
        large_times.iter().sum::<f64>() / small_times.iter().sum::<f64>(),
        geometric_mean(&large_times) / geometric_mean(&small_times),
        large.load_time.div_duration_f64(small.load_time)
    );
    println!("peak memory, with both loaded: {} (target: 4 GB)", memory::peak(std::process::id()));
    Ok(())
}

fn geometric_mean(numbers: &[f64]) -> f64 {
    (numbers.iter().map(|number| number.ln()).sum::<f64>() / numbers.len() as f64).exp()
}

fn greatest(numbers: &[f64]) -> f64 {
    numbers.iter().copied().fold(0.0, f64::max)
}
