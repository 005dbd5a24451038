//! Loads, scans and lookups on TPC-H's `lineitem` at scale 0.1, beside the MariaDB that
//! `COSTLAB_TEST_MARIADB11` names, if it is set.

use std::error::Error;
use std::fmt::Write as _;
use std::io::Write as _;
use std::time::Instant;

use costlab_engine::{Engine, Session};
use mysql::prelude::Queryable;
use tpchgen::generators::LineItemGenerator;

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const LINEITEM: &str = "CREATE TABLE lineitem (
    l_orderkey INT NOT NULL, l_partkey INT NOT NULL, l_suppkey INT NOT NULL,
    l_linenumber INT NOT NULL, l_quantity DECIMAL(15,2) NOT NULL,
    l_extendedprice DECIMAL(15,2) NOT NULL, l_discount DECIMAL(15,2) NOT NULL,
    l_tax DECIMAL(15,2) NOT NULL, l_returnflag CHAR(1) NOT NULL, l_linestatus CHAR(1) NOT NULL,
    l_shipdate DATE NOT NULL, l_commitdate DATE NOT NULL, l_receiptdate DATE NOT NULL,
    l_shipinstruct CHAR(25) NOT NULL, l_shipmode CHAR(10) NOT NULL, l_comment VARCHAR(44) NOT NULL,
    PRIMARY KEY (l_orderkey, l_linenumber), KEY (l_shipdate), KEY (l_receiptdate), KEY (l_suppkey),
    KEY by_part (l_partkey, l_suppkey))";
const LOAD: &str = "LOAD DATA LOCAL INFILE 'lineitem' INTO TABLE lineitem FIELDS TERMINATED BY '|'";
const LINES_PER_LOAD: usize = 50_000;
const NOTES: &str =
    "CREATE OR REPLACE TABLE notes (id INT PRIMARY KEY, n INT, note VARCHAR(99), KEY (n))";

/// Each goes over every row of `lineitem` once.
const QUERIES: &[(&str, &str)] = &[
    ("table scan, 2 columns", "SELECT MAX(l_tax), MAX(l_commitdate) FROM lineitem"),
    ("index scan", "SELECT SUM(l_partkey) FROM lineitem FORCE INDEX (by_part)"),
    (
        "lookup in key order",
        "SELECT /*+ NO_HASH_JOIN() NO_BNL() */ STRAIGHT_JOIN MAX(b.l_tax) FROM lineitem a USE INDEX ()
         JOIN lineitem b FORCE INDEX (PRIMARY) USING (l_orderkey, l_linenumber)",
    ),
    (
        "lookup in random order",
        "SELECT /*+ NO_MRR(lineitem) */ MAX(l_tax) FROM lineitem FORCE INDEX (by_part) WHERE l_partkey > 0",
    ),
];

/// The engine or the server.
trait Side {
    fn run(&mut self, sql: &str) -> Result;
    fn load(&mut self, lines: &str) -> Result;
}

impl Side for Session {
    fn run(&mut self, sql: &str) -> Result {
        Ok(self.execute(sql).map(drop)?)
    }

    fn load(&mut self, lines: &str) -> Result {
        Ok(Session::load(self, LOAD, lines.as_bytes()).map(drop)?)
    }
}

impl Side for mysql::Conn {
    fn run(&mut self, sql: &str) -> Result {
        Ok(self.query_drop(sql)?)
    }

    fn load(&mut self, lines: &str) -> Result {
        let lines = lines.to_owned();
        let handler =
            mysql::LocalInfileHandler::new(move |_, file| file.write_all(lines.as_bytes()));
        self.set_local_infile_handler(Some(handler));
        self.run(LOAD)
    }
}

struct Bench {
    engine: Session,
    server: Option<mysql::Conn>,
}

impl Bench {
    fn prepare(&mut self, sql: &str) -> Result {
        self.server.iter_mut().try_for_each(|server| server.run(sql))?;
        self.engine.run(sql)
    }

    /// Prints the best of `runs` times on each side.
    fn compare(
        &mut self,
        name: &str,
        rows: usize,
        runs: usize,
        work: impl Fn(&mut dyn Side) -> Result,
    ) -> Result {
        let best_ns_per_row = |side: &mut dyn Side| -> Result<f64> {
            let mut best = f64::MAX;
            for _ in 0..runs {
                let started = Instant::now();
                work(side)?;
                best = best.min(started.elapsed().as_nanos() as f64 / rows as f64);
            }
            Ok(best)
        };
        let ours = best_ns_per_row(&mut self.engine)?;
        match self.server.as_mut().map(|server| best_ns_per_row(server)).transpose()? {
            Some(theirs) => println!(
                "{name:32} {ours:8.0} ns a row, MariaDB {theirs:8.0}: {:.3}",
                ours / theirs
            ),
            None => println!("{name:32} {ours:8.0} ns a row"),
        }
        Ok(())
    }

    fn lineitem(&mut self) -> Result {
        let lines: Vec<_> =
            LineItemGenerator::new(0.1, 1, 1).iter().map(|row| format!("{row}\n")).collect();
        let files: Vec<_> = lines.chunks(LINES_PER_LOAD).map(<[String]>::concat).collect();
        self.prepare(LINEITEM)?;
        self.compare("LOAD DATA, 5 indexes", lines.len(), 1, |side| {
            files.iter().try_for_each(|file| side.load(file))
        })?;
        self.prepare("ANALYZE TABLE lineitem")?;
        QUERIES
            .iter()
            .try_for_each(|(name, sql)| self.compare(name, lines.len(), 5, |side| side.run(sql)))
    }

    /// Each row has a place of its own in the secondary index.
    fn inserts(&mut self, statements: usize, rows_each: usize) -> Result {
        let statement = |number: usize| {
            let mut sql = "INSERT INTO notes VALUES ".to_owned();
            for id in number * rows_each..(number + 1) * rows_each {
                let _ = write!(sql, "({id}, {}, '{id:080}'),", id * 7919 % 1_000_003);
            }
            sql.pop();
            sql
        };
        let script: Vec<_> = (0..statements).map(statement).collect();
        self.prepare(NOTES)?;
        let name = format!("{statements} INSERTs of {rows_each} rows");
        self.compare(&name, statements * rows_each, 1, |side| {
            script.iter().try_for_each(|sql| side.run(sql))
        })
    }
}

fn main() -> Result {
    let url = std::env::var("COSTLAB_TEST_MARIADB11").ok();
    let server = url.map(|url| mysql::Conn::new(url.as_str())).transpose()?;
    let mut bench = Bench { engine: Engine::new().connect(), server };
    let database = format!("costlab_storage_bench_{}", std::process::id());
    bench.prepare(&format!("CREATE DATABASE {database}"))?;
    bench.prepare(&format!("USE {database}"))?;
    let result = bench
        .lineitem()
        .and_then(|()| bench.inserts(4, 100_000))
        .and_then(|()| bench.inserts(10_000, 1));
    bench.prepare(&format!("DROP DATABASE {database}"))?;
    result?;

    // These show that time grows in step with the input. The first is 50 MB, past MariaDB's packet.
    let mut alone = Bench { engine: Engine::new().connect(), server: None };
    alone.inserts(1, 500_000)?;
    alone.inserts(100_000, 1)
}
