//! `costlab check`.

use std::env;

use costlab_regress::{Report, Verdict};
use costlab_reports::escape;

use super::gate::{ReportArgs, RunArgs, SetupArgs, StoreArgs};
use crate::exit::Outcome;
use crate::terminal;

/// Fail if a plan differs from its snapshot
///
/// Each change is left beside its snapshot for `costlab review`, unless the variable CI is set.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  costlab check workloads/examples/shop
  costlab check db/plans --target mysql://ci@127.0.0.1/shop --verify --format github")]
pub struct Args {
    #[command(flatten)]
    store: StoreArgs,

    /// Also run each SELECT, and compare the rows and pages that it reads with its snapshot's
    #[arg(long)]
    verify: bool,

    #[command(flatten)]
    report: ReportArgs,

    #[command(flatten)]
    run: RunArgs,

    #[command(flatten)]
    setup: SetupArgs,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let store = args.store.store();
    if let Some(folder) = args.store.snapshots.as_ref().filter(|folder| !folder.exists()) {
        anyhow::bail!(
            "there is no folder {}: check --snapshots, or record the plans with `costlab snapshot`",
            folder.display()
        );
    }
    let mut checked = args.setup.with_target(&args.store.workload, |workload, target| {
        Ok(args.run.with_options(args.verify, |options| {
            costlab_regress::check(workload, target, &store, options)
        })?)
    })?;
    // The verdict stands even where nothing can be written, as in a read-only checkout.
    let is_proposed = !is_ci()
        && checked
            .propose(&store)
            .inspect_err(|error| terminal::warn(format!("not all changes await review: {error}")))
            .is_ok();
    costlab_probe::interrupt::check()?;
    checked.report.next_steps = next_steps(&checked.report, &args.store, is_proposed);
    args.report.print(&checked.report)
}

fn is_ci() -> bool {
    let is_on = |value: String| !["", "0", "false"].contains(&value.to_lowercase().as_str());
    env::var("CI").is_ok_and(is_on)
}

fn next_steps(report: &Report, store: &StoreArgs, is_proposed: bool) -> Vec<String> {
    let mut verdicts = report.findings.iter().map(|finding| finding.verdict);
    if !verdicts.any(|verdict| !matches!(verdict, Verdict::Same | Verdict::Error)) {
        return Vec::new();
    }
    let review = store.command("review");
    // Not `&&`: the check is going to fail again.
    if is_proposed { vec![review] } else { vec![format!("{}; {review}", this_command())] }
}

/// This command line as someone would type it at their own desk: without its format or password,
/// and with the target that CI's environment gave it.
fn this_command() -> String {
    let mut words = vec!["costlab".to_owned()];
    let mut arguments = env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    while let Some(word) = arguments.next() {
        if word == "--format" {
            arguments.next();
        } else if !word.starts_with("--format=") {
            words.push(shown(&word));
        }
    }
    let names_target = words.iter().any(|word| word.trim_matches('\'').starts_with("--target"));
    if !names_target && let Ok(target) = env::var("COSTLAB_TARGET") {
        words.extend(["--target".to_owned(), shown(&target)]);
    }
    words.join(" ")
}

fn shown(argument: &str) -> String {
    // In a message a URL ends at a space. Here it is one argument, whose password may hold one.
    let hidden = costlab_probe::hide_passwords(&argument.replace(' ', "%20"));
    escape::shell_word(if hidden.contains(":***@") { &hidden } else { argument })
}

#[cfg(test)]
mod tests {
    use super::shown;

    #[test]
    fn an_argument_keeps_its_spaces_and_loses_its_password() {
        assert_eq!(shown("my plans"), "'my plans'");
        assert_eq!(shown("--target=mysql://ci:two words@db/x"), "'--target=mysql://ci:***@db/x'");
    }
}
