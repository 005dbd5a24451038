//! `costlab show`.

use std::io;
use std::path::PathBuf;

use anyhow::Context;
use costlab_probe::{Plan, text};

use crate::arguments::Format;
use crate::exit::Outcome;
use crate::terminal;

/// Draw a saved plan of any dialect as a tree
#[derive(clap::Args)]
#[command(after_help = "Examples:
  costlab show plan.json
  mariadb shop -e 'ANALYZE FORMAT=JSON SELECT * FROM orders' | costlab show -")]
pub struct Args {
    /// The output of EXPLAIN or ANALYZE as JSON or as a tree, with or without the client's
    /// borders; `-` for standard input
    file: PathBuf,

    /// How to print the plan
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let (name, text) = match args.file.to_str() {
        Some("-") => ("standard input".to_owned(), text::read_all(io::stdin())?),
        _ => (args.file.display().to_string(), text::read(&args.file)?),
    };
    let plan = Plan::parse(&text).context(name)?;
    terminal::print(&match args.format {
        Format::Text => costlab_reports::plan::text(&plan),
        Format::Json => costlab_reports::plan::json(&plan),
    })?;
    Ok(Outcome::Passed)
}
