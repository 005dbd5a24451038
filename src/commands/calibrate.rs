//! `costlab calibrate`.

use crate::exit::Outcome;

/// Fit the cost constants to measured time
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("`calibrate` is not built yet")
}
