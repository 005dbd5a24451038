//! `costlab completions`.

use clap::CommandFactory;

use crate::exit::Outcome;
use crate::{Cli, terminal};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:
  costlab completions bash > ~/.local/share/bash-completion/completions/costlab")]
pub struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "costlab", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))?;
    Ok(Outcome::Passed)
}
