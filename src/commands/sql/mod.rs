//! `costlab sql`.

mod connection;
mod output;
mod prompt;
mod setup;
mod shell;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use costlab_engine::Engine;
use costlab_probe::TargetSpec;

use self::connection::Connection;
use self::output::{Layout, Output};
pub use self::setup::SetupArgs;
use self::shell::Shell;
use crate::arguments::{Format, TargetArgs};
use crate::exit::{self, Outcome};

/// Run SQL from a file, from -e, from a pipe or at a prompt
#[derive(clap::Args)]
#[command(after_help = "Examples:
  costlab sql --workload tpch
  costlab sql schema.sql -e 'EXPLAIN ANALYZE SELECT * FROM orders WHERE id = 7'
  costlab sql -B -N --set innodb.optimizer_key_lookup_cost=1.5 < queries.sql")]
pub struct Args {
    /// A script; `-` or none reads standard input
    file: Option<PathBuf>,

    /// Run these statements, after the file if there is one
    #[arg(short, long, value_name = "SQL", allow_hyphen_values = true)]
    execute: Vec<String>,

    /// Print rows with tabs between the values, as is the default off a terminal
    #[arg(short = 'B', long)]
    batch: bool,

    /// Print rows in a table, as is the default on a terminal
    #[arg(short, long, conflicts_with = "batch")]
    table: bool,

    /// Print each value on a line of its own, as \G does for one statement
    #[arg(short = 'E', long)]
    vertical: bool,

    /// Print no column names
    #[arg(short = 'N', long)]
    skip_column_names: bool,

    /// Do not escape tabs, line breaks and backslashes in tab-separated rows
    #[arg(short, long)]
    raw: bool,

    /// Go on after a statement fails
    #[arg(short, long)]
    force: bool,

    /// Print Last_query_cost after each query; \Q turns this on and off
    #[arg(long)]
    show_query_costs: bool,

    /// With json, one line for each statement
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    setup: SetupArgs,

    #[command(flatten)]
    target: TargetArgs,
}

impl Args {
    fn layout(&self) -> Layout {
        match self.format {
            Format::Json => Layout::Json,
            Format::Text if self.vertical => Layout::Vertical,
            Format::Text if self.table || !self.batch && io::stdout().is_terminal() => {
                Layout::Table
            }
            Format::Text => Layout::Tabs,
        }
    }

    fn has_script(&self) -> bool {
        self.file.is_some() || !self.execute.is_empty()
    }
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let is_interactive = !args.has_script() && !args.batch && io::stdin().is_terminal();
    // A missing file should not wait for a workload to load.
    let file = args.file.as_deref().filter(|path| *path != Path::new("-"));
    let script = file.map(shell::open).transpose()?;

    let mut spec = args.target.spec()?;
    let engine = spec.is_embedded().then(Engine::new);
    if let Some(engine) = &engine {
        spec = TargetSpec::engine(engine);
    }
    if is_interactive {
        prompt::catch_signals(engine.is_none())?;
    } else if engine.is_none() {
        exit::stop_cleanly_on_signals();
    }
    let mut prepared = args.setup.prepare(&spec)?;
    let connection = match engine {
        Some(engine) => Connection::embedded(&engine, prepared.target.database())?,
        None => Connection::Server(&mut *prepared.target),
    };

    let output = Output::new(args.layout(), !args.skip_column_names, args.raw);
    let mut shell = Shell::new(connection, output, args.force, args.show_query_costs);
    if is_interactive {
        prompt::run(&mut shell)?;
    } else if let Some(script) = script {
        shell.script(script, file)?;
    } else if args.file.is_some() || args.execute.is_empty() {
        shell.script(io::stdin(), None)?;
    }
    for statements in &args.execute {
        shell.script(statements.as_bytes(), None)?;
    }
    let outcome =
        if shell.has_failed() && !is_interactive { Outcome::Failed } else { Outcome::Passed };
    prepared.finish()?;
    Ok(outcome)
}
