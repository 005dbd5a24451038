//! `costlab sql`.

use crate::exit::Outcome;

/// Run SQL on the embedded engine
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<Outcome> {
    anyhow::bail!("`sql` is not built yet")
}
