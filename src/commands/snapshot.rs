//! `costlab snapshot`.

use crate::exit::Outcome;

/// Record the plans of the queries that have no snapshot yet
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("`snapshot` is not built yet")
}
