//! `costlab init`.

use crate::exit::Outcome;

/// Start a workload folder
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("`init` is not built yet")
}
