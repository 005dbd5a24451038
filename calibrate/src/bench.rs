//! Loads the tables, and finds out which queries can be measured.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use costlab_probe::sql::StatementKind;
use costlab_probe::{Plan, Target, constants};
use costlab_workloads::access_paths::{self, AccessPaths, Choice, Expectation};
use costlab_workloads::{Database, Query, Schema, Statistics, Workload};

use crate::progress::Progress;
use crate::timing::Repeats;
use crate::{Error, Options, Result};

/// One query in this many is held out, within each access pattern.
const HOLD_OUT_ONE_IN: usize = 3;
const LEAST_QUERIES: usize = 10;
/// The share of the budget for one pass over the users' queries. A run needs about a dozen.
const USER_PASS_SHARE: f64 = 0.1;
const LEAST_TIME_LIMIT: Duration = Duration::from_secs(1);

/// A connection to some tables, and the queries to measure on it.
pub(crate) struct Bench {
    /// The storage engine, or the user's workload.
    pub group: String,
    pub connection: Box<dyn Target>,
    pub subjects: Vec<Subject>,
    /// The built-in queries for regret. A user's bench has none: its subjects serve.
    pub choices: Vec<Choice>,
    pub is_built_in: bool,
}

/// A query under measurement.
pub(crate) struct Subject {
    pub name: String,
    pub pattern: String,
    pub sql: String,
    pub held_out: bool,
    /// Its plan with the rows that it really read.
    pub analyzed: Plan,
    pub repeats: Repeats,
    /// The place of each plain and each analyzed repeat among all of the run's.
    pub plain_turns: Vec<usize>,
    pub analyzed_turns: Vec<usize>,
    /// The pages that each analyzed repeat read from disk.
    pub pages_read: Vec<f64>,
}

/// Every bench of a run. The scratch databases are dropped with this.
pub(crate) struct Lab {
    pub benches: Vec<Bench>,
    databases: Vec<Database>,
}

impl Lab {
    pub fn set_up(
        target: &mut dyn Target,
        engines: &[String],
        options: &Options,
        progress: &mut Progress,
    ) -> Result<Self> {
        let rows = options.rows()?;
        if let Some(bytes) = options.buffer_pool_bytes {
            set_buffer_pool(target, bytes)?;
        }
        let mut lab = Self { benches: Vec::new(), databases: Vec::new() };
        // The users' come first, so that a mistake in one shows at once.
        for workload in options.workloads.iter().filter(|it| it.name != access_paths::NAME) {
            progress.stage(&format!("loading {}", workload.name));
            lab.add_workload(target, workload, options, progress)?;
        }
        for engine in engines {
            progress.stage(&format!("loading {rows} rows into {engine}"));
            lab.add_built_in(target, engine, rows, progress)?;
        }
        lab.benches.sort_by_key(|bench| !bench.is_built_in);
        lab.hold_out();
        match lab.subjects().count() {
            count if count < LEAST_QUERIES => Err(Error::TooFewQueries(count)),
            _ => Ok(lab),
        }
    }

    /// Every subject with its bench's group, in one fixed order.
    pub fn subjects(&self) -> impl Iterator<Item = (&str, &Subject)> {
        self.benches.iter().flat_map(|bench| {
            bench.subjects.iter().map(move |subject| (bench.group.as_str(), subject))
        })
    }

    pub fn scratch_databases(&self) -> impl Iterator<Item = &str> {
        self.databases.iter().filter_map(Database::scratch_name)
    }

    fn add_built_in(
        &mut self,
        target: &dyn Target,
        engine: &str,
        rows: u64,
        progress: &mut Progress,
    ) -> Result<()> {
        let paths = AccessPaths::new(target.server().flavor, engine, rows);
        let tables =
            Workload::new(access_paths::NAME, Some(Schema::Statements(paths.schema)), vec![]);
        let mut connection = target.connect_again()?;
        self.databases.push(tables.prepare(connection.as_mut(), Statistics::Pinned)?);
        let mut bench = Bench::new(engine, connection)?;
        (bench.choices, bench.is_built_in) = (paths.choices, true);
        for experiment in paths.experiments {
            let query = Query::new(experiment.name, experiment.sql);
            bench.admit(&query, experiment.pattern, Some(&experiment.expectation), progress)?;
        }
        self.benches.push(bench);
        Ok(())
    }

    /// Queries with session settings of their own get a bench of their own.
    fn add_workload(
        &mut self,
        target: &dyn Target,
        workload: &Workload,
        options: &Options,
        progress: &mut Progress,
    ) -> Result<()> {
        let mut connection = target.connect_again()?;
        let database = workload.prepare(connection.as_mut(), options.statistics)?;
        database.notes().iter().for_each(|note| progress.warn(note.clone()));
        self.databases.push(database);

        let allowance = progress.budget().mul_f64(USER_PASS_SHARE);
        let allowance = (allowance / options.workloads.len() as u32).max(LEAST_TIME_LIMIT);
        let mut benches: Vec<(&[(String, String)], Bench)> = Vec::new();
        let queries = runnable(workload, progress);
        let start = Instant::now();
        for (position, query) in queries.iter().enumerate() {
            if start.elapsed() > allowance {
                let (name, left) = (&workload.name, queries.len() - position);
                progress
                    .warn(format!("{name}: no time for its last {left} queries; raise --budget"));
                break;
            }
            let settings = workload.settings.for_query(&query.name);
            if benches.iter().all(|(session, _)| *session != settings.session) {
                let mut connection = connection.connect_again()?;
                for (variable, value) in &settings.session {
                    connection.set_session(variable, value)?;
                }
                benches.push((&settings.session, Bench::new(&workload.name, connection)?));
            }
            for (_, bench) in benches.iter_mut().filter(|(it, _)| *it == settings.session) {
                let limit = settings.timeout.unwrap_or((allowance / 2).max(LEAST_TIME_LIMIT));
                bench.connection.set_time_limit(Some(limit));
                bench.admit(query, &workload.name, None, progress)?;
                bench.connection.set_time_limit(None);
            }
        }
        self.benches.extend(benches.into_iter().map(|(_, bench)| bench));
        Ok(())
    }

    /// Holds out whole queries, evenly over the patterns and the same ones in every run. Two
    /// names for one statement stay on one side.
    fn hold_out(&mut self) {
        let mut seen: HashMap<(String, String), usize> = HashMap::new();
        let mut sides: HashMap<(String, String), bool> = HashMap::new();
        for bench in &mut self.benches {
            for subject in &mut bench.subjects {
                let patterns = seen.keys().filter(|(group, _)| *group == bench.group).count();
                // Each pattern starts one further on, or all would hold out the same table size.
                let key = (bench.group.clone(), subject.pattern.clone());
                let position = seen.entry(key).or_insert(patterns);
                let side = sides.entry((bench.group.clone(), subject.sql.clone()));
                subject.held_out = *side.or_insert_with(|| {
                    *position += 1;
                    *position % HOLD_OUT_ONE_IN == 2
                });
            }
        }
    }
}

impl Bench {
    fn new(group: &str, mut connection: Box<dyn Target>) -> Result<Self> {
        switch_off_query_cache(connection.as_mut())?;
        let (subjects, choices) = (Vec::new(), Vec::new());
        Ok(Self { group: group.to_owned(), connection, subjects, choices, is_built_in: false })
    }

    /// Runs a query once, which warms it up, and takes it on if it can be measured.
    fn admit(
        &mut self,
        query: &Query,
        pattern: &str,
        expectation: Option<&Expectation>,
        progress: &mut Progress,
    ) -> Result<()> {
        progress.spent();
        let reason = match self.try_out(&query.sql, expectation) {
            Ok(Ok(analyzed)) => {
                self.subjects.push(Subject {
                    name: query.name.clone(),
                    pattern: pattern.to_owned(),
                    sql: query.sql.clone(),
                    held_out: false,
                    analyzed,
                    repeats: Repeats::default(),
                    plain_turns: Vec::new(),
                    analyzed_turns: Vec::new(),
                    pages_read: Vec::new(),
                });
                return Ok(());
            }
            Ok(Err(reason)) => reason,
            Err(error) if error.concerns_one_statement() => error.to_string(),
            Err(error) => return Err(error.into()),
        };
        let place = query.location.as_ref().map_or(self.group.clone(), ToString::to_string);
        progress.warn(format!("{place}: left out {}: {reason}", query.name));
        Ok(())
    }

    /// The measured plan, or why it is of no use.
    fn try_out(
        &mut self,
        sql: &str,
        expectation: Option<&Expectation>,
    ) -> costlab_probe::Result<Result<Plan, String>> {
        let plan = constants::priced_plan(self.connection.as_mut(), sql)?;
        if let Some(difference) = expectation.and_then(|wanted| wanted.unmet_by(&plan)) {
            return Ok(Err(difference));
        }
        if !plan.nodes().any(|node| node.estimate.cost.is_some_and(|cost| cost > 0.0)) {
            return Ok(Err("its plan has no cost".to_owned()));
        }
        let analyzed = self.connection.analyze(sql)?;
        Ok(match analyzed.time_ms() {
            Some(time_ms) if time_ms > 0.0 => Ok(analyzed),
            _ => Err("it is answered while it is planned".to_owned()),
        })
    }
}

/// The workload's queries that may be run, those that matter most first.
fn runnable<'a>(workload: &'a Workload, progress: &mut Progress) -> Vec<&'a Query> {
    let may_run = |query: &&Query| {
        query.kind == StatementKind::Select && workload.settings.for_query(&query.name).verify
    };
    let mut queries: Vec<&Query> = workload.queries.iter().filter(may_run).collect();
    let left_out = workload.queries.len() - queries.len();
    if left_out > 0 {
        let name = &workload.name;
        progress.warn(format!("{name}: left out {left_out} statements that may not be run"));
    }
    let importance =
        |query: &Query| query.weight.map_or(0.0, |it| it.total_ms.unwrap_or(it.calls as f64));
    queries.sort_by(|a, b| importance(b).total_cmp(&importance(a)));
    queries
}

/// A cached result would take no time at all. Not every target has such a cache.
fn switch_off_query_cache(connection: &mut dyn Target) -> Result<()> {
    match connection.set_session("query_cache_type", "OFF") {
        Err(error) if !error.concerns_one_statement() => Err(error.into()),
        _ => Ok(()),
    }
}

fn set_buffer_pool(target: &mut dyn Target, bytes: u64) -> Result<()> {
    if !target.is_in_process() {
        return Err(Error::Options(
            "--buffer-pool is for the embedded engine; to time a server's disk reads, give \
             --rows more than its buffer pool holds"
                .to_owned(),
        ));
    }
    target.execute(&format!("SET GLOBAL innodb_buffer_pool_size = {bytes}"))?;
    Ok(())
}
