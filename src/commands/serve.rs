//! `costlab serve`.

use crate::exit::Outcome;

/// Open the embedded engine to MySQL clients
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("`serve` is not built yet")
}
