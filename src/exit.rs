//! How the program ends: exit codes, the last message, and signals.

use std::io;
use std::process::{self, ExitCode};

use costlab_probe::interrupt;

use crate::terminal;

const COULD_NOT_RUN: u8 = 2;

/// How a command that was able to run came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Passed,
    /// The gate failed, or a statement given to `sql` did.
    Failed,
}

pub fn code(result: anyhow::Result<Outcome>) -> ExitCode {
    match result {
        Ok(Outcome::Passed) => ExitCode::SUCCESS,
        Ok(Outcome::Failed) => ExitCode::FAILURE,
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::error(message(&error));
            ExitCode::from(COULD_NOT_RUN)
        }
    }
}

/// Prints help, the version or a mistake in the arguments.
pub fn usage(error: clap::Error) -> ! {
    // clap quotes an argument that it did not expect, and that may be a URL with a password.
    let text = error.render().to_string();
    let hidden = costlab_probe::hide_passwords(&text);
    if !error.use_stderr() || hidden == text {
        error.exit();
    }
    terminal::error(hidden.trim_start_matches("error: ").trim_end());
    process::exit(COULD_NOT_RUN.into());
}

/// The first SIGINT or SIGTERM lets the command unwind, so that it drops its scratch databases
/// and restores what it set. A user who insists is obeyed at once.
pub fn stop_cleanly_on_signals() {
    let mut signals = 0;
    let handler = move || {
        signals += 1;
        match signals {
            1 => interrupt::request(),
            // `timeout` and some CI runners signal the process and then its group.
            2 => terminal::warn("cleaning up; press Ctrl-C once more to leave that undone"),
            _ => process::exit(COULD_NOT_RUN.into()),
        }
    };
    if let Err(error) = ctrlc::set_handler(handler) {
        terminal::warn(format!("Ctrl-C will not clean up: {error}"));
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

/// The chain of causes on one line, without those that an outer message already quotes.
fn message(error: &anyhow::Error) -> String {
    let mut message = error.to_string();
    for cause in error.chain().skip(1).map(ToString::to_string) {
        if !message.contains(&cause) {
            message = format!("{message}: {cause}");
        }
    }
    message
}
