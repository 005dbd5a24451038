//! `costlab snapshot`.

use costlab_regress::Existing;
use costlab_reports::gate;

use super::gate::{RunArgs, SetupArgs, StoreArgs};
use crate::arguments::Format;
use crate::exit::Outcome;
use crate::terminal;

/// Record the plans of the queries that have no snapshot yet
#[derive(clap::Args)]
#[command(after_help = "Examples:
  costlab snapshot workloads/examples/shop
  costlab snapshot db/plans --target mysql://ci@127.0.0.1/shop --verify")]
pub struct Args {
    #[command(flatten)]
    store: StoreArgs,

    /// Also run each SELECT and record the rows and pages that it reads, for `check --verify`
    #[arg(long)]
    verify: bool,

    /// Also bring up to date the estimates of each snapshot whose plan still has its shape
    #[arg(long)]
    refresh: bool,

    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    run: RunArgs,

    #[command(flatten)]
    setup: SetupArgs,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let store = args.store.store();
    let existing = if args.refresh { Existing::Refresh } else { Existing::Keep };
    let recording = args.setup.with_target(&args.store.workload, |workload, target| {
        Ok(args.run.with_options(args.verify, |options| {
            costlab_regress::record(workload, target, &store, options, existing)
        })?)
    })?;
    recording.notes.iter().for_each(terminal::note);
    terminal::print(&match args.format {
        Format::Text => gate::recording(&recording, &store),
        Format::Json => gate::recording_json(&recording, &store),
    })?;
    Ok(if recording.refused.is_empty() { Outcome::Passed } else { Outcome::Failed })
}
