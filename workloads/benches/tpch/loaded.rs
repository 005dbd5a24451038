//! A target that holds the TPC-H data.

use std::time::{Duration, Instant};

use costlab_probe::{Rows, Target, TargetSpec};
use costlab_workloads::{Database, LoadOptions, Query, Statistics, Workload};

use crate::Result;

pub struct Loaded {
    /// With the making of the rows, the indexes and the statistics.
    pub load_time: Duration,
    workload: Workload,
    target: Box<dyn Target>,
    _database: Database,
}

impl Loaded {
    pub fn new(spec: &TargetSpec, scale: f64) -> Result<Self> {
        let mut options = LoadOptions::default();
        options.scale = scale;
        let workload = Workload::load("tpch", &options)?;
        let mut target = spec.open()?;
        let started = Instant::now();
        let database = workload.prepare(&mut *target, Statistics::Pinned)?;
        Ok(Self { load_time: started.elapsed(), workload, target, _database: database })
    }

    pub fn queries(&self) -> Vec<Query> {
        self.workload.queries.clone()
    }

    /// A statement's rows, and the milliseconds that the client waited for them.
    pub fn run(&mut self, sql: &str) -> Result<(Rows, f64)> {
        let started = Instant::now();
        let rows = self.target.query(sql)?;
        Ok((rows, started.elapsed().as_secs_f64() * 1e3))
    }

    /// The same for the fastest of some runs.
    pub fn best(&mut self, sql: &str, runs: usize, budget: Duration) -> Result<(Rows, f64)> {
        let started = Instant::now();
        let (rows, mut best_ms) = self.run(sql)?;
        for _ in (1..runs).take_while(|_| started.elapsed() < budget) {
            best_ms = best_ms.min(self.run(sql)?.1);
        }
        Ok((rows, best_ms))
    }
}
