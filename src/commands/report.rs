//! `costlab report`.

use std::path::{Path, PathBuf};

use costlab_calibrate::{drift, history};
use costlab_probe::files;
use costlab_reports::calibration::{File, drift_json, drift_text, history_report};

use crate::arguments::Format;
use crate::exit::Outcome;
use crate::terminal;

/// Chart the nightly runs of `calibrate --history`, and find what shifted
#[derive(clap::Args)]
#[command(after_help = "Example:
  costlab report nights.jsonl --out public --fail-on-drift")]
pub struct Args {
    /// The file that `calibrate --history` appends to
    history: PathBuf,

    /// Where to write report.html and its charts
    #[arg(long, value_name = "DIR", default_value = "costlab-out")]
    out: PathBuf,

    /// Exit with 1 if a constant, the error or the regret has shifted beyond noise and stays so
    #[arg(long)]
    fail_on_drift: bool,

    /// Start at the run with this label, or on this day; that accepts every earlier shift
    #[arg(long, value_name = "LABEL|DATE")]
    since: Option<String>,

    /// How to print the shifts
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let mut history = history::read(&args.history)?;
    for line in &history.damaged_lines {
        terminal::warn(format!("{}:{line}: passed over a damaged line", args.history.display()));
    }
    if let Some(start) = &args.since {
        history.keep_since(start)?;
    }
    let series = drift::analyse(&history.runs);
    write_report(&args.out, history_report(&series)?)?;
    terminal::print(&match args.format {
        Format::Text => drift_text(&series),
        Format::Json => drift_json(&series),
    })?;
    if args.fail_on_drift && series.iter().any(drift::Series::has_drifted) {
        terminal::note("to accept a shift, pass --since with the label or day of its run");
        return Ok(Outcome::Failed);
    }
    Ok(Outcome::Passed)
}

pub(super) fn write_report(folder: &Path, report: Vec<File>) -> anyhow::Result<()> {
    for file in report {
        files::replace(&folder.join(file.name), file.contents)?;
    }
    terminal::note(format!("wrote {}", folder.join("report.html").display()));
    Ok(())
}
