//! `check` beside the server's own client, and `diff` of many plans.
//!
//! It needs COSTLAB_TEST_MARIADB11. The client is `.ci/dbserver sql mariadb11`, unless
//! COSTLAB_BENCH_CLIENT holds another command, such as `mariadb -h 127.0.0.1 -u root`.

mod memory;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use costlab_probe::{ConnectOptions, Target, TargetSpec};
use costlab_workloads::{LoadOptions, Statistics, Workload};

const QUERIES: usize = 1000;
const PAIRS: usize = 10_000;
const REPEATS: usize = 9;

fn main() -> Result<()> {
    let Ok(url) = std::env::var("COSTLAB_TEST_MARIADB11") else {
        println!("check and diff: not measured, as COSTLAB_TEST_MARIADB11 is not set");
        return Ok(());
    };
    let mut server = TargetSpec::parse(&url, &ConnectOptions::default())?.open()?;
    let tpch = Workload::load("tpch", &LoadOptions::default())?;
    let database = tpch.prepare(server.as_mut(), Statistics::Pinned)?;
    let name = database.scratch_name().context("tpch has a scratch database")?;
    let (address, _) = url.rsplit_once('/').context("the URL names no database")?;
    let url = format!("{address}/{name}");

    let tpch_queries = tpch.queries.iter().cycle().map(|query| query.sql.clone());
    check("short queries", (0..QUERIES).map(short_query).collect(), &url, name)?;
    check("TPC-H queries", tpch_queries.take(QUERIES).collect(), &url, name)?;
    diff(server.as_mut(), &tpch)
}

/// What an application sends. The server plans these quickly, so our own time shows most.
fn short_query(number: usize) -> String {
    match number % 4 {
        0 => format!("SELECT * FROM customer WHERE c_custkey = {number}"),
        1 => format!(
            "SELECT * FROM orders WHERE o_custkey = {number} ORDER BY o_orderdate DESC LIMIT 10"
        ),
        2 => format!(
            "SELECT p_name, l_quantity FROM lineitem JOIN part ON p_partkey = l_partkey \
             WHERE l_orderkey = {number}"
        ),
        _ => format!(
            "SELECT n_name, COUNT(*) FROM nation JOIN customer ON c_nationkey = n_nationkey \
             JOIN orders ON o_custkey = c_custkey WHERE c_custkey < {number} GROUP BY n_name"
        ),
    }
}

fn check(label: &str, queries: Vec<String>, url: &str, database: &str) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let named =
        queries.iter().enumerate().map(|(number, sql)| format!("-- name: q{number}\n{sql};\n"));
    fs::write(folder.path().join("queries.sql"), named.collect::<String>())?;
    let (explains, nothing) = (folder.path().join("explains"), folder.path().join("nothing"));
    let statements = queries.iter().map(|sql| format!("EXPLAIN FORMAT=JSON {sql};\n"));
    fs::write(&explains, format!("USE {database};\n{}", statements.collect::<String>()))?;
    fs::write(&nothing, "")?;
    seconds(costlab("snapshot").arg(folder.path()).args(["--target", url]))?;

    let mut best = [f64::INFINITY; 4];
    for _ in 0..REPEATS {
        let check = |jobs| {
            seconds(costlab("check").arg(folder.path()).args(["--target", url, "--jobs", jobs]))
        };
        let times =
            [check("1")?, check("2")?, client_seconds(&explains)?, client_seconds(&nothing)?];
        best = std::array::from_fn(|at| best[at].min(times[at]));
    }
    // The client is not charged for starting up, as a script may stand before it. We are.
    let [one_job, two_jobs, client, start_up] = best.map(|seconds| seconds * 1e3);
    let client = client - start_up;
    println!(
        "check, {QUERIES} {label}: {one_job:.0} ms, client {client:.0} ms: {:.2} times its time \
         (target: 1.5); with --jobs 2, {:.2}",
        one_job / client,
        two_jobs / client,
    );
    Ok(())
}

fn client_seconds(input: &Path) -> Result<f64> {
    let default = || ".ci/dbserver sql mariadb11".to_owned();
    let client = std::env::var("COSTLAB_BENCH_CLIENT").unwrap_or_else(|_| default());
    seconds(Command::new("sh").args(["-c", &client]).stdin(File::open(input)?))
}

/// TPC-H's plans, against those that the server gives with its subquery strategies off.
fn diff(server: &mut dyn Target, tpch: &Workload) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let sides = [("old", "default"), ("new", "semijoin=off,materialization=off,derived_merge=off")];
    for (side, switches) in sides {
        server.set_session("optimizer_switch", &format!("'{switches}'"))?;
        fs::create_dir(folder.path().join(side))?;
        for (first, query) in tpch.queries.iter().enumerate() {
            let rows = server.query(&format!("EXPLAIN FORMAT=JSON {}", query.sql))?;
            for number in (first..PAIRS).step_by(tpch.queries.len()) {
                let file = folder.path().join(format!("{side}/{number}.json"));
                fs::write(file, rows.scalar().context("EXPLAIN gave no plan")?)?;
            }
        }
    }

    let started = Instant::now();
    let mut command = costlab("diff");
    command.args(["old", "new", "--format", "json"]).current_dir(folder.path());
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let mut output = child.stdout.take().context("the output is piped")?;
    // Its work is done once it writes, and it cannot end before we have read on.
    output.read_exact(&mut [0])?;
    let peak = memory::peak(child.id());
    io::copy(&mut output, &mut io::sink())?;
    ensure!(child.wait()?.code() == Some(1), "diff found no change");
    println!(
        "diff, {PAIRS} pairs of TPC-H plans: {:.2} s, peak memory {peak} (target: 3 s and 300 MB)",
        started.elapsed().as_secs_f64()
    );
    Ok(())
}

fn costlab(verb: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_costlab"));
    command.arg(verb);
    command
}

fn seconds(command: &mut Command) -> Result<f64> {
    let started = Instant::now();
    let status = command.stdout(Stdio::null()).status()?;
    ensure!(status.success(), "{:?} ended with {status}", command.get_program());
    Ok(started.elapsed().as_secs_f64())
}
