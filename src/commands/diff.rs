//! `costlab diff`.

use std::path::PathBuf;

use costlab_regress::Both;
use costlab_workloads::{QuerySettings, parse_fraction};

use super::gate::{ReportArgs, SelectionArgs};
use crate::exit::Outcome;

/// Compare two saved plans, or two folders of them
///
/// A file holds EXPLAIN output of any dialect, as it was printed or pasted, or a snapshot. In
/// folders, files pair up by their names without the extension.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  costlab diff before.json after.json
  costlab diff plans-10.11/ plans-11.8/ --format html > plans.html")]
pub struct Args {
    /// The old plan, or a folder of them
    old: PathBuf,

    /// The new plan, or a folder of them
    new: PathBuf,

    /// How far costs and rows may move before it is drift: 0.2 or 20% [default: 20%]
    #[arg(long, value_name = "FRACTION", value_parser = parse_fraction)]
    tolerance: Option<f64>,

    #[command(flatten)]
    report: ReportArgs,

    #[command(flatten)]
    selection: SelectionArgs,
}

pub fn run(mut args: Args) -> anyhow::Result<Outcome> {
    let mut settings = QuerySettings::default();
    if let Some(tolerance) = args.tolerance {
        (settings.cost_tolerance, settings.rows_tolerance) = (tolerance, tolerance);
    }
    let paths = Both { base: args.old.as_path(), head: args.new.as_path() };
    let report = costlab_regress::diff(paths, &args.selection.selection(), &settings)?;
    // Whoever names two files wants to see the plans.
    args.report.verbose |= !args.new.is_dir();
    args.report.print(&report)
}
