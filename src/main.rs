//! The `costlab` command line: arguments, prompts, progress and exit codes.

mod arguments;
mod commands;
mod exit;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

/// Fits MariaDB and MySQL optimizer costs to measured time, and catches query plans that get worse
#[derive(Parser)]
#[command(name = "costlab", bin_name = "costlab", version, max_term_width = 100)]
#[command(after_help = "Examples:
  costlab calibrate
  costlab snapshot tpch && costlab check tpch
  costlab compare slow.log --base mysql://old/shop --head mysql://new/shop --verify

Exit code 0: passed. 1: the gate or a statement failed. 2: could not run.")]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    terminal::obey_no_color();
    let cli = Cli::try_parse().unwrap_or_else(|error| exit::usage(error));
    if !cli.command.handles_signals() {
        exit::stop_cleanly_on_signals();
    }
    let result = cli.command.run();
    costlab_workloads::Database::take_left_behind().into_iter().for_each(terminal::warn);
    exit::code(result)
}
