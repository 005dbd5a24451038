//! `costlab compare`.

use crate::exit::Outcome;

/// Compare the plans of two targets, or of two sets of constants
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("`compare` is not built yet")
}
