//! `costlab diff`.

use crate::exit::Outcome;

/// Compare two saved plans, or two folders of them
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("`diff` is not built yet")
}
