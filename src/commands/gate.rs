//! The arguments and the output that the plan gate's commands share.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use costlab_probe::Target;
use costlab_regress::{Filter, Options, Progress, Report, Selection, Shard, Store};
use costlab_reports::gate::{self, Verbosity};
use costlab_workloads::Workload;

use crate::arguments::{self, CostsArgs, TargetArgs, WorkloadArgs};
use crate::exit::Outcome;
use crate::terminal;

/// A workload and where its snapshots are.
#[derive(clap::Args)]
pub struct StoreArgs {
    /// A workload folder, a .sql file, a query log, or a built-in name such as tpch
    pub workload: PathBuf,

    /// Where the snapshots are [default: WORKLOAD/snapshots, or ./snapshots/NAME]
    #[arg(long, value_name = "DIR")]
    pub snapshots: Option<PathBuf>,
}

impl StoreArgs {
    pub fn store(&self) -> Store {
        let default = || Workload::snapshot_folder_for(&self.workload);
        Store::new(self.snapshots.clone().unwrap_or_else(default))
    }

    /// The command line of `verb` for the same workload and snapshots.
    pub fn command(&self, verb: &str) -> String {
        let word = |path: &Path| costlab_reports::escape::shell_word(&path.to_string_lossy());
        let snapshots =
            self.snapshots.as_deref().map(|folder| format!(" --snapshots {}", word(folder)));
        format!("costlab {verb} {}{}", word(&self.workload), snapshots.unwrap_or_default())
    }
}

/// One target, and how a workload is loaded into it.
#[derive(clap::Args)]
pub struct SetupArgs {
    #[command(flatten)]
    target: TargetArgs,

    #[command(flatten)]
    costs: CostsArgs,

    #[command(flatten)]
    loading: WorkloadArgs,
}

impl SetupArgs {
    /// Calls `work` with the workload loaded into the target, and then undoes all of that.
    pub fn with_target<T>(
        &self,
        workload: &Path,
        work: impl FnOnce(&Workload, &mut dyn Target) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let spec = self.target.spec()?;
        let workload = self.loading.load(workload, &spec)?;
        let mut target = spec.open()?;
        let costs = self.costs.apply(target.as_mut())?;
        let database = self.loading.prepare(&workload, target.as_mut())?;
        let result = work(&workload, target.as_mut())?;
        drop(database);
        costs.map(|costs| costs.finish()).transpose()?;
        Ok(result)
    }
}

#[derive(clap::Args)]
pub struct SelectionArgs {
    /// Take only queries whose name holds this text, or matches it if it has * or ?; repeatable
    #[arg(long, value_name = "NAME")]
    filter: Vec<Filter>,

    /// Take only the Nth of M equal shares of the queries
    #[arg(long, value_name = "N/M")]
    shard: Option<Shard>,
}

impl SelectionArgs {
    pub fn selection(&self) -> Selection {
        let mut selection = Selection::default();
        selection.filters = self.filter.clone();
        selection.shard = self.shard;
        selection
    }
}

#[derive(clap::Args)]
pub struct RunArgs {
    #[command(flatten)]
    selection: SelectionArgs,

    /// How many connections ask for plans; queries are always run one at a time
    #[arg(long, short, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,

    /// Kill a query that runs for longer, and count it as at least that slow [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = arguments::duration)]
    timeout: Option<Duration>,
}

impl RunArgs {
    /// Calls `work` with these options, under a progress bar.
    pub fn with_options<T>(&self, verify: bool, work: impl FnOnce(&Options) -> T) -> T {
        let bar = terminal::progress(0, "");
        let show = |progress: Progress| {
            if !bar.is_hidden() {
                bar.set_length(progress.total as u64);
                bar.set_position(progress.done as u64);
                let query = costlab_reports::escape::terminal(progress.query);
                bar.set_message(format!("{} {query}", progress.doing));
            }
        };
        let mut options = Options::default();
        options.selection = self.selection.selection();
        options.jobs = self.jobs;
        options.verify = verify;
        options.timeout = self.timeout;
        options.progress = &show;
        work(&options)
    }
}

#[derive(clap::Args)]
pub struct ReportArgs {
    /// How to print the result
    #[arg(long, value_enum, default_value_t = ReportFormat::Text)]
    format: ReportFormat,

    /// In text, also show the plans that changed and list the queries that did not
    #[arg(long, short)]
    pub verbose: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ReportFormat {
    Text,
    Json,
    /// For a comment on a pull request
    Markdown,
    Junit,
    /// Annotations for GitHub Actions
    Github,
    /// One page, with the plans side by side
    Html,
}

impl ReportArgs {
    pub fn print(&self, report: &Report) -> anyhow::Result<Outcome> {
        terminal::print(&match self.format {
            ReportFormat::Text if self.verbose => gate::text(report, Verbosity::Everything),
            ReportFormat::Text => gate::text(report, Verbosity::Changes),
            ReportFormat::Json => gate::json(report),
            ReportFormat::Markdown => gate::markdown(report),
            ReportFormat::Junit => gate::junit(report),
            ReportFormat::Github => gate::github(report),
            ReportFormat::Html => gate::html(report),
        })?;
        Ok(if report.passed() { Outcome::Passed } else { Outcome::Failed })
    }
}
