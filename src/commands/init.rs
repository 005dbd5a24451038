//! `costlab init`.

use std::env;
use std::path::PathBuf;

use costlab_reports::escape;
use costlab_workloads::Starter;

use crate::arguments::{Format, TargetArgs};
use crate::exit::Outcome;
use crate::terminal;

/// Start a workload folder
///
/// It gets a schema, a few queries and a costlab.toml. The schema is that of the target's
/// database if that has tables, and a small example otherwise. No file is overwritten.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  costlab init plans
  costlab init plans --target mysql://app@db/shop --rows 10000")]
pub struct Args {
    /// The folder, which is created if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,

    /// Copy up to this many rows of each table into schema.sql; mind whose data they are
    #[arg(long, value_name = "N", default_value_t = 0)]
    rows: u64,

    /// How to list the files that were written
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    target: TargetArgs,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let spec = args.target.spec()?;
    let live = match spec.is_embedded() {
        true => None,
        false => Starter::from_database(spec.open()?.as_mut(), args.rows)?,
    };
    let is_live = live.is_some();
    let files = live.unwrap_or_else(Starter::example).write(&args.folder)?;
    let files: Vec<_> = files.iter().map(|file| file.display().to_string()).collect();

    if is_live && args.rows == 0 {
        terminal::note(
            "schema.sql has no rows, and plans depend on them: add some, or delete the file to \
             use the target's own data",
        );
    } else if !is_live && !spec.is_embedded() {
        terminal::note("the target names no database with tables, so the schema is an example");
    }
    terminal::print(&match args.format {
        Format::Json => escape::json(&serde_json::json!({ "format_version": 1, "files": files })),
        Format::Text => {
            let written: String =
                files.iter().map(|file| format!("wrote {}\n", escape::terminal(file))).collect();
            let folder = args.folder.to_string_lossy();
            let is_implied = spec.is_embedded()
                || env::var("COSTLAB_TARGET").is_ok_and(|target| target == args.target.target);
            let target = if is_implied { "" } else { " --target URL" };
            let command = format!("costlab snapshot {}{target}", escape::shell_word(&folder));
            format!(
                "{written}\nPut your queries in the folder, then run: {}\n",
                escape::terminal(&command)
            )
        }
    })?;
    Ok(Outcome::Passed)
}
