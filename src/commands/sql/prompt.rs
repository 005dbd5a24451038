//! The interactive prompt.

use std::path::PathBuf;
use std::process;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use costlab_probe::interrupt;
use costlab_reports::escape;
use costlab_workloads::Splitter;
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::connection::Stopper;
use super::shell::Shell;

/// These end at the end of their line, with or without a delimiter.
const ONE_LINE_COMMANDS: &[&str] = &["exit", "help", "quit", "source", "use"];

static STOPPER: OnceLock<Mutex<Stopper>> = OnceLock::new();
static IS_RUNNING: AtomicBool = AtomicBool::new(false);

/// Ctrl-C stops the running statement. At other times a signal ends the program, after one chance
/// to clean up if there is something to clean up.
pub fn catch_signals(needs_cleanup: bool) -> anyhow::Result<()> {
    Ok(ctrlc::set_handler(move || match STOPPER.get() {
        Some(stop) if IS_RUNNING.load(Ordering::SeqCst) => {
            stop.lock().unwrap_or_else(PoisonError::into_inner)();
        }
        _ if needs_cleanup && !interrupt::requested() => interrupt::request(),
        _ => process::exit(2),
    })?)
}

pub fn run(shell: &mut Shell<'_>) -> anyhow::Result<()> {
    let stopper = shell.connection.stopper()?;
    STOPPER.get_or_init(|| Mutex::new(stopper));
    shell.is_interactive = true;
    shell.output.say(concat!(
        "costlab ",
        env!("CARGO_PKG_VERSION"),
        r". \h is help, and \q leaves."
    ))?;

    let mut editor = DefaultEditor::new()?;
    let history = std::env::home_dir().map(|home| home.join(".costlab_history"));
    // History is a convenience: a file that is missing or cannot be written stops nothing.
    history.iter().for_each(|path: &PathBuf| drop(editor.load_history(path)));
    let result = converse(shell, &mut editor);
    history.iter().for_each(|path| drop(editor.append_history(path)));
    result
}

fn converse(shell: &mut Shell<'_>, editor: &mut DefaultEditor) -> anyhow::Result<()> {
    let mut splitter = Splitter::default();
    let mut entry = String::new();
    let mut database = shell.connection.database();
    while !shell.has_quit() {
        let prompt = match splitter.is_idle() {
            true => {
                format!("costlab [{}]> ", escape::terminal(database.as_deref().unwrap_or("(none)")))
            }
            false => "    -> ".to_owned(),
        };
        let typed = match editor.readline(&prompt) {
            Ok(typed) => typed,
            Err(ReadlineError::Interrupted) => {
                splitter.clear();
                entry.clear();
                continue;
            }
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(error.into()),
        };
        // A paste comes as one piece.
        for line in typed.split('\n') {
            answer(shell, &mut splitter, line)?;
        }
        entry = format!("{entry}\n{typed}");
        if splitter.is_idle() {
            let finished = std::mem::take(&mut entry);
            let lower = finished.to_lowercase();
            if !lower.contains("password") && !lower.contains("identified") {
                editor.add_history_entry(finished.trim())?;
            }
            if lower.contains("use") || lower.contains("source") || lower.contains("drop") {
                database = shell.connection.database();
            }
        }
    }
    Ok(())
}

fn answer(shell: &mut Shell<'_>, splitter: &mut Splitter, line: &str) -> anyhow::Result<()> {
    let verb = line.split_whitespace().next().unwrap_or_default();
    let is_whole =
        splitter.is_idle() && ONE_LINE_COMMANDS.iter().any(|c| c.eq_ignore_ascii_case(verb));
    let mut statements = match splitter.push_line(line.as_bytes()) {
        Ok(statements) => statements.into_iter().map(Ok).collect(),
        Err(error) => vec![Err(error)],
    };
    if is_whole && statements.is_empty() {
        statements.extend(splitter.finish().transpose());
    }
    IS_RUNNING.store(true, Ordering::SeqCst);
    let result = statements.into_iter().try_for_each(|statement| shell.typed(statement));
    IS_RUNNING.store(false, Ordering::SeqCst);
    result
}
