//! `costlab report`.

use crate::exit::Outcome;

/// Chart a history of calibration runs
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("`report` is not built yet")
}
