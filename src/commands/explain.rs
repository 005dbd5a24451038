//! `costlab explain`.

use crate::exit::Outcome;

/// Draw a query's plan, with estimates beside measurements
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("`explain` is not built yet")
}
