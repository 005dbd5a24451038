//! `costlab review`.

use crate::exit::Outcome;

/// Accept or reject the plans that changed
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("`review` is not built yet")
}
