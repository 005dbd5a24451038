//! A module for each command, with its `Args` and its `run`.

mod calibrate;
mod check;
mod compare;
mod completions;
mod diff;
mod explain;
mod gate;
mod init;
mod report;
mod review;
mod serve;
mod show;
mod snapshot;
mod sql;

use crate::exit::Outcome;

/// Each command's help is the documentation of its `Args`.
#[derive(clap::Subcommand)]
pub enum Command {
    Calibrate(calibrate::Args),
    Init(init::Args),
    Snapshot(snapshot::Args),
    Check(check::Args),
    Review(review::Args),
    Compare(compare::Args),
    Diff(diff::Args),
    Show(show::Args),
    Explain(explain::Args),
    Report(report::Args),
    Sql(sql::Args),
    Serve(serve::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Calibrate(args) => calibrate::run(args),
            Self::Init(args) => init::run(args),
            Self::Snapshot(args) => snapshot::run(args),
            Self::Check(args) => check::run(args),
            Self::Review(args) => review::run(args),
            Self::Compare(args) => compare::run(args),
            Self::Diff(args) => diff::run(args),
            Self::Show(args) => show::run(args),
            Self::Explain(args) => explain::run(args),
            Self::Report(args) => report::run(args),
            Self::Sql(args) => sql::run(args),
            Self::Serve(args) => serve::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }

    /// Whether the command handles Ctrl-C itself: at a prompt it stops one statement only.
    pub fn handles_signals(&self) -> bool {
        matches!(self, Self::Sql(_) | Self::Serve(_))
    }
}
