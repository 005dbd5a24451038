//! `costlab show`.

use crate::exit::Outcome;

/// Draw a saved plan of any dialect as a tree
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("`show` is not built yet")
}
