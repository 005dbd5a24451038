//! `costlab compare`.

use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use anyhow::Context;
use costlab_probe::constants::CostsFile;
use costlab_regress::{Both, CompareOptions, Side, Targets};
use costlab_workloads::{Database, Workload};

use super::gate::{ReportArgs, RunArgs};
use crate::arguments::{self, ConnectionArgs, CostsArgs, WorkloadArgs};
use crate::exit::Outcome;
use crate::terminal;

/// Compare a workload's plans on two targets, or under two sets of cost constants
#[derive(clap::Args)]
#[command(after_help = "Examples:
  costlab compare slow.log --base mysql://old/shop --head mysql://new/shop --verify --suggest
  costlab compare tpch --head-costs costlab-out/costs.json")]
pub struct Args {
    /// A workload folder, a .sql file, a query log, or a built-in name such as tpch
    workload: PathBuf,

    /// The old target: `embedded`, or mysql://user@host:port/db
    #[arg(long, value_name = "T", default_value = "embedded")]
    #[arg(env = "COSTLAB_TARGET", hide_env_values = true)]
    base: String,

    /// The new target [default: the base, if the costs differ]
    #[arg(long, value_name = "T", required_unless_present_any = ["base_costs", "head_costs"])]
    head: Option<String>,

    /// Price the base's plans with this costs.json
    #[arg(long, value_name = "FILE")]
    base_costs: Option<PathBuf>,

    /// Price the head's plans with this costs.json
    #[arg(long, value_name = "FILE")]
    head_costs: Option<PathBuf>,

    /// Run each SELECT on both sides, and fail only for a slower query, an error or other rows
    #[arg(long)]
    verify: bool,

    /// For each slower query, look for the smallest change that cures it; implies --verify
    #[arg(long)]
    suggest: bool,

    /// How long to go on timing one query while the difference is not clear [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = arguments::duration)]
    budget: Option<Duration>,

    /// Do not compare the rows that queries return, as when the two sides hold different data
    #[arg(long)]
    ignore_rows: bool,

    #[command(flatten)]
    report: ReportArgs,

    #[command(flatten)]
    run: RunArgs,

    #[command(flatten)]
    costs: CostsArgs,

    #[command(flatten)]
    loading: WorkloadArgs,

    #[command(flatten)]
    connection: ConnectionArgs,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let addresses = Both { base: &args.base, head: args.head.as_ref().unwrap_or(&args.base) };
    let specs = Both::try_from_fn(|side| args.connection.spec(addresses[side]))?;
    let cost_files = Both { base: &args.base_costs, head: &args.head_costs };
    let costs = Both::try_from_fn(|side| {
        let path = cost_files[side].as_ref().or(args.costs.costs.as_ref());
        path.map(|path| CostsFile::read(path)).transpose()
    })?;
    let workload = args.loading.load(&args.workload, &specs.base)?;

    let connections = Both::try_from_fn(|side| specs[side].open())?;
    let mut targets = Targets::with_costs(connections, costs, args.costs.allow_set_global)?;
    targets.notes().into_iter().for_each(terminal::warn);
    let databases = prepare(&args.loading, &workload, &mut targets)?;

    let mut extras = CompareOptions::default();
    extras.budget = args.budget.unwrap_or(extras.budget);
    extras.compare_rows = !args.ignore_rows;
    extras.suggest = args.suggest;
    extras.head_is_scratch = databases.head.scratch_name().is_some();
    let mut report = args.run.with_options(args.verify || args.suggest, |options| {
        costlab_regress::compare(&workload, &mut targets, options, &extras)
    })?;
    drop(databases);
    targets.finish()?;

    for side in [Side::Base, Side::Head] {
        if let Some(file) = cost_files[side] {
            report.sides[side] += &format!(" with {}", file.display());
        }
    }
    args.report.print(&report)
}

/// Loads both sides at once, as nothing is timed yet.
fn prepare(
    loading: &WorkloadArgs,
    workload: &Workload,
    targets: &mut Targets,
) -> anyhow::Result<Both<Database>> {
    let Both { base, head } = targets.connections();
    thread::scope(|scope| {
        let head = scope.spawn(|| loading.prepare(workload, head));
        let base = loading.prepare(workload, base);
        let head = head.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok(Both { base: base.context("on the base")?, head: head.context("on the head")? })
    })
}
