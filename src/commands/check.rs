//! `costlab check`.

use crate::exit::Outcome;

/// Fail if a plan differs from its snapshot
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("`check` is not built yet")
}
