//! Reads a slow log of 1 GB, beside `pt-query-digest` (Debian's percona-toolkit).
//!
//! The peer would take many minutes over the whole log, so both also read one of 50 MB, and the
//! ratio is taken there. `PT_QUERY_DIGEST` names the peer if it is not on the `PATH`.

mod memory;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use costlab_workloads::{LoadOptions, Workload};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

const FULL_MB: usize = 1000;
const SHARED_MB: usize = 50;
const TABLES: u32 = 400;

fn main() -> io::Result<()> {
    let folder = tempfile::tempdir()?;
    let (full, shared) = (folder.path().join("full.log"), folder.path().join("shared.log"));
    write_log(&shared, SHARED_MB)?;
    write_log(&full, FULL_MB)?;

    let (seconds, queries) = read(&full);
    let peak = memory::peak(std::process::id());
    println!(
        "slow log, {FULL_MB} MB: {seconds:.1} s, {queries} fingerprints, peak memory {peak} (target: under 100 MB)"
    );

    let (ours, _) = read(&shared);
    let peer = std::env::var("PT_QUERY_DIGEST").unwrap_or("pt-query-digest".to_owned());
    let start = Instant::now();
    match Command::new(&peer)
        .arg("--no-version-check")
        .arg(&shared)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status()
    {
        Ok(status) if status.success() => {
            let theirs = start.elapsed().as_secs_f64();
            let ratio = theirs / ours;
            println!(
                "slow log, {SHARED_MB} MB: {ours:.2} s, pt-query-digest {theirs:.1} s: {ratio:.0} times as fast (target: 20)"
            );
        }
        failure => {
            println!("slow log, {SHARED_MB} MB: {ours:.2} s; no ratio, as {peer} gave {failure:?}")
        }
    }
    Ok(())
}

/// The seconds taken, and the queries found.
fn read(log: &Path) -> (f64, usize) {
    let start = Instant::now();
    let workload = Workload::load(log, &LoadOptions::default()).expect("the log is well formed");
    (start.elapsed().as_secs_f64(), workload.queries.len())
}

/// Entries in MariaDB's layout, with a web application's mix of statements.
fn write_log(path: &Path, megabytes: usize) -> io::Result<()> {
    let mut log = BufWriter::new(File::create(path)?);
    let mut random = SmallRng::seed_from_u64(1);
    let mut written = 0;
    while written < megabytes * 1_000_000 {
        let entry = format!(
            "# Time: 240305 10:15:00\n# User@Host: app[app] @ web1 [10.0.0.7]\n\
             # Thread_id: {}  Schema: shop  QC_hit: No\n\
             # Query_time: {:.6}  Lock_time: 0.000100  Rows_sent: 1  Rows_examined: 9000\n\
             # Rows_affected: 0  Bytes_sent: 512\nSET timestamp=1709633700;\n{};\n",
            random.random_range(1..500),
            random.random_range(0.001..2.0),
            statement(&mut random),
        );
        log.write_all(entry.as_bytes())?;
        written += entry.len();
    }
    log.flush()
}

fn statement(random: &mut SmallRng) -> String {
    let (table, id) = (random.random_range(0..TABLES), random.random_range(0..10_000_000));
    let length = random.random_range(1..60);
    match random.random_range(0..10) {
        0..4 => {
            format!("SELECT `id`, `name`, `created_at` FROM `t{table}` WHERE `id` = {id} LIMIT 1")
        }
        4..7 => format!(
            "/* web */ SELECT o.id, c.name, SUM(i.price * i.quantity) AS total\nFROM t{table} o\n\
             JOIN customers c ON c.id = o.customer_id\nJOIN items i ON i.order_id = o.id\n\
             WHERE c.email = 'user{id}@example.com' AND o.placed > '2024-01-01'\n\
             GROUP BY o.id ORDER BY total DESC LIMIT 20"
        ),
        7 => {
            let ids: Vec<_> = (id..id + length).map(|id| id.to_string()).collect();
            format!("SELECT * FROM t{table} WHERE parent_id IN ({})", ids.join(", "))
        }
        8 => format!("UPDATE t{table} SET seen = seen + 1, note = 'it\\'s {id}' WHERE id = {id}"),
        _ => format!(
            "INSERT INTO t{table} (a, b) VALUES {}",
            vec![format!("({id}, 'x')"); length].join(", ")
        ),
    }
}
