//! Results go to standard output; progress, warnings and errors go to standard error.
//!
//! Nothing here panics on a closed pipe, as `println!` does.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::LazyLock;
use std::time::Duration;

use console::{StyledObject, style};
use costlab_probe::hide_passwords;
use costlab_reports::escape;
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

/// Draws only when standard error is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Left to itself, `console` puts `CLICOLOR_FORCE` first.
pub fn obey_no_color() {
    if std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) {
        console::set_colors_enabled(false);
        console::set_colors_enabled_stderr(false);
    }
}

/// Prints a result as it is. A reader that has gone, as `head` does, changes no exit code.
pub fn print(text: &str) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    match BARS.suspend(|| stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush())) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(io::Error::new(error.kind(), format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn note(message: impl Display) {
    tell(style("note:").cyan(), &message);
}

pub fn warn(message: impl Display) {
    tell(style("warning:").yellow(), &message);
}

pub fn error(message: impl Display) {
    tell(style("error:").red(), &message);
}

fn tell(label: StyledObject<&str>, message: &dyn Display) {
    let message = hide_passwords(&message.to_string());
    let line = format!("{} {}\n", label.bold().for_stderr(), escape::terminal_lines(&message));
    // There is nowhere left to report a failure to.
    let _ = BARS.suspend(|| io::stderr().write_all(line.as_bytes()));
}

/// A bar for `steps` steps, which clears itself when it is dropped.
pub fn progress(steps: u64, message: &str) -> ProgressBar {
    draw(ProgressBar::new(steps), "{bar:30} {pos}/{len} {wide_msg}", message)
}

/// A sign of life for work of unknown length, which clears itself when it is dropped.
pub fn spinner(message: &str) -> ProgressBar {
    let spinner = draw(ProgressBar::new_spinner(), "{spinner} {wide_msg}", message);
    if !spinner.is_hidden() {
        spinner.enable_steady_tick(Duration::from_millis(120));
    }
    spinner
}

fn draw(bar: ProgressBar, template: &str, message: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("our templates are valid");
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    BARS.add(bar.with_message(escape::terminal(message).to_string()))
}
