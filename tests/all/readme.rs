//! Runs the README's examples, and compares what they print with what it shows.

use std::path::Path;
use std::process::Command;

use crate::support::{Run, Sandbox};

const README: &str = include_str!("../../README.md");

/// Each `$ command` of the `console` blocks, with the lines that follow it.
fn examples() -> Vec<(&'static str, Vec<&'static str>)> {
    let blocks = README.split("```").filter_map(|block| block.strip_prefix("console"));
    let mut examples = Vec::new();
    for line in blocks.flat_map(str::lines).filter(|line| !line.is_empty()) {
        match (line.strip_prefix("$ "), examples.last_mut()) {
            (Some(command), _) => examples.push((command, Vec::new())),
            (None, Some((_, shown))) => shown.push(line),
            (None, None) => panic!("a console block starts with output: {line}"),
        }
    }
    examples
}

/// Whether the lines are those shown, where `...` stands for any number of lines.
fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((&"...", rest)) => {
            (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..]))
        }
        Some((line, rest)) => printed.first() == Some(line) && matches(rest, &printed[1..]),
    }
}

#[test]
#[cfg_attr(not(unix), ignore = "the examples are for a POSIX shell")]
fn the_examples_print_what_the_readme_shows() {
    let sandbox = Sandbox::new();
    let workloads = Path::new(env!("CARGO_MANIFEST_DIR")).join("workloads");
    Run::of(Command::new("ln").arg("-s").arg(workloads).arg(sandbox.path("workloads"))).exits(0);

    let examples = examples();
    assert!(examples.len() >= 6, "{examples:?}");
    for (command, shown) in examples {
        let run = sandbox.shell(&format!("exec 2>&1\n{command}"));
        let printed: Vec<&str> = run.stdout.lines().filter(|line| !line.is_empty()).collect();
        assert!(matches(&shown, &printed), "`{command}` printed:\n{}", run.stdout);
    }
}

#[test]
fn every_link_between_the_pages_leads_somewhere() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = [root.to_owned(), root.join("docs")];
    let files = folders.iter().flat_map(|folder| folder.read_dir().unwrap());
    let pages = files.map(|entry| entry.unwrap().path());
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(
                page.with_file_name(target).exists() || target.is_empty(),
                "{page:?} links to {target}"
            );
        }
    }
}
