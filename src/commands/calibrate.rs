//! `costlab calibrate`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use costlab_calibrate::{Calibration, Event, Options, drift, history};
use costlab_probe::constants::CostsFile;
use costlab_probe::{Target, TargetSpec};
use costlab_reports::calibration::{calibration_text, ratios_text, run_report};
use costlab_reports::escape;

use super::report::write_report;
use crate::arguments::{self, CostsArgs, Format, TargetArgs, WorkloadArgs};
use crate::exit::Outcome;
use crate::terminal;

/// Fit the cost constants to measured time
#[derive(clap::Args)]
#[command(after_help = "Examples:
  costlab calibrate
  costlab calibrate --target mysql://root@127.0.0.1/test --allow-set-global --workload shop/
  costlab calibrate --target mysql://root@127.0.0.1/test --ratios
  costlab calibrate --history nights.jsonl --label \"$(git rev-parse --short HEAD)\"")]
pub struct Args {
    #[command(flatten)]
    target: TargetArgs,

    /// A storage engine to calibrate; repeat for more [default: InnoDB, Aria and MEMORY when
    /// embedded, InnoDB on a server]
    #[arg(long = "engine", value_name = "E", value_delimiter = ',')]
    engines: Vec<String>,

    /// Add this workload's queries to the fit, the held-out set and the measure of regret
    #[arg(long = "workload", value_name = "W")]
    workloads: Vec<PathBuf>,

    /// The rows of the largest built-in table [default: 100000]
    #[arg(long, value_name = "N")]
    rows: Option<u64>,

    /// The time for the whole run [default: 52s embedded, or 90s for each storage engine of a
    /// server; 60s more for each workload]
    #[arg(long, value_name = "TIME", value_parser = arguments::duration)]
    budget: Option<Duration>,

    /// Give the embedded engine a buffer pool of this many megabytes, to time disk reads too
    #[arg(long, value_name = "MB", value_parser = clap::value_parser!(u32).range(1..))]
    buffer_pool: Option<u32>,

    /// Where to write costs.json, the SQL scripts and the report
    #[arg(long, value_name = "DIR", default_value = "costlab-out")]
    out: PathBuf,

    /// Append the result to this file, for `costlab report`
    #[arg(long, value_name = "FILE", conflicts_with = "ratios")]
    history: Option<PathBuf>,

    /// A note to keep with the result, such as the commit
    #[arg(long, value_name = "TEXT")]
    label: Option<String>,

    /// Only print each query's cost over its time: fit nothing, change nothing, write nothing
    #[arg(long)]
    ratios: bool,

    #[command(flatten)]
    costs: CostsArgs,

    #[command(flatten)]
    loading: WorkloadArgs,

    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let spec = args.target.spec()?;
    let options = args.options(&spec)?;
    let mut target = spec.open()?;
    if args.ratios {
        let ratios = costlab_calibrate::ratios(target.as_mut(), &options, &mut show_progress())?;
        terminal::print(&match args.format {
            Format::Text => ratios_text(&ratios),
            Format::Json => escape::json(&ratios),
        })?;
    } else {
        calibrate(&args, &options, target.as_mut())?;
    }
    Ok(Outcome::Passed)
}

impl Args {
    fn options(&self, spec: &TargetSpec) -> anyhow::Result<Options> {
        let mut options = Options::default();
        options.engines = self.engines.clone();
        for workload in &self.workloads {
            options.workloads.push(self.loading.load(workload, spec)?);
        }
        options.statistics = self.loading.statistics();
        options.rows = self.rows;
        options.budget = self.budget;
        options.costs = self.costs.costs.as_deref().map(CostsFile::read).transpose()?;
        options.allow_set_global = self.costs.allow_set_global;
        options.buffer_pool_bytes = self.buffer_pool.map(|megabytes| u64::from(megabytes) << 20);
        options.rollback_folder = Some(self.out.clone());
        options.label = self.label.clone();
        Ok(options)
    }
}

fn calibrate(args: &Args, options: &Options, target: &mut dyn Target) -> anyhow::Result<()> {
    args.history.as_deref().map(history::check_writable).transpose()?;
    let outcome = costlab_calibrate::calibrate(target, options, &mut show_progress())?;
    let run = &outcome.calibration;
    // The result is printed even if it cannot be saved, since it took a while to measure.
    let saved = save(&outcome, &args.out, args.history.as_deref());
    terminal::print(&match args.format {
        Format::Text => calibration_text(run),
        Format::Json => escape::json(run),
    })?;
    saved
}

fn save(
    outcome: &costlab_calibrate::Outcome,
    out: &Path,
    history: Option<&Path>,
) -> anyhow::Result<()> {
    let run: &Calibration = &outcome.calibration;
    outcome.write(out)?;
    let mut runs = Vec::new();
    if let Some(path) = history {
        history::append(path, run)?;
        runs = history::read(path)?.runs;
    }
    let all_series = drift::analyse(&runs);
    let nights = all_series.iter().find(|series| series.runs.contains(&run));
    write_report(out, run_report(run, nights)?)
}

fn show_progress() -> impl FnMut(Event) {
    let bar = terminal::progress(100, "");
    move |event| match event {
        // Without a terminal there is no bar, and a log should still show what is going on.
        Event::Stage(stage) if bar.is_hidden() => terminal::note(stage),
        Event::Stage(stage) => bar.set_message(escape::terminal(stage).into_owned()),
        Event::Progress(share) => bar.set_position((share * 100.0) as u64),
        Event::Warning(warning) => terminal::warn(warning),
        _ => {}
    }
}
