//! What every command shares: help, completions, exit codes, pipes and signals.

use std::collections::BTreeSet;
use std::process::Stdio;

use crate::support::{self, Run, Sandbox, open};

/// The commands that `--help` lists.
fn commands() -> Vec<String> {
    let help = Sandbox::new().run(&["--help"]).exits(0).stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    names.filter(|name| *name != "help").map(str::to_owned).collect()
}

/// The long flags that a text names.
fn flags(text: &str) -> BTreeSet<&str> {
    let words = text.split(|c: char| !c.is_ascii_lowercase() && c != '-');
    words
        .filter(|word| word.starts_with("--") && !word.starts_with("---") && *word != "--help")
        .collect()
}

#[test]
fn each_command_has_an_example_and_the_reference_has_its_flags() {
    let reference = include_str!("../../docs/commands.md");
    let section =
        |title: &str| reference.split("\n## ").find(|section| section.starts_with(title)).unwrap();
    for command in commands() {
        let help = Sandbox::new().run(&[&command, "-h"]).exits(0).stdout;
        let (options, examples) = help.split_once("\nExample").expect(&command);
        assert!(examples.contains(&format!("costlab {command}")), "{command}");

        let own = flags(section(&format!("`costlab {command}")));
        let documented = &own | &flags(section("Shared flags"));
        let declarations = options.lines().filter_map(|line| line.get(6..)?.split(' ').next());
        let declared: BTreeSet<_> = declarations.flat_map(flags).collect();
        assert!(declared.is_subset(&documented), "{command} has {:?}", &declared - &documented);
        assert!(own.is_subset(&flags(&help)), "{command} lacks {:?}", &own - &flags(&help));
    }
}

#[test]
fn completions_name_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Sandbox::new().run(&["completions", shell]).exits(0).stdout;
        assert!(commands().iter().all(|command| script.contains(command)), "{shell}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::of(sandbox.command(&["completions", "bash"]).stdout(writer));
    assert_eq!(run.exits(0).stderr, "");
}

#[cfg(unix)]
#[test]
#[cfg_attr(not(has_mariadb10), ignore = "set COSTLAB_TEST_MARIADB10")]
fn a_signal_kills_the_running_statement_and_drops_the_scratch_database() {
    let url = support::mariadb10();
    let mut observer = open(&url);
    let sleep = format!("SLEEP(600.{})", std::process::id());
    let in_load = (format!("CREATE TABLE t SELECT {sleep} AS a"), "SELECT 1".to_owned(), "-INT");
    let in_query =
        ("CREATE TABLE t SELECT 1 AS a".to_owned(), format!("SELECT {sleep} FROM t"), "-TERM");
    for (schema, query, signal) in [in_load, in_query] {
        let sandbox = Sandbox::new();
        sandbox.write("w/schema.sql", schema).write("w/q.sql", query);
        let mut command = sandbox.command(&[
            "explain",
            "q",
            "--workload",
            "w",
            "--target",
            &url,
            "--timeout",
            "1h",
        ]);
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let running = format!(
            "SELECT db FROM information_schema.processlist WHERE state = 'User sleep' AND info LIKE '%{sleep}%'"
        );
        let scratch = loop {
            assert!(child.try_wait().unwrap().is_none());
            match observer.query(&running).unwrap().scalar() {
                Some(database) => break database.to_owned(),
                None => std::thread::sleep(std::time::Duration::from_millis(20)),
            }
        };
        std::process::Command::new("sh")
            .args(["-c", &format!("kill {signal} {}", child.id())])
            .status()
            .unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("interrupted"));
        assert!(
            observer.query(&format!("SHOW DATABASES LIKE '{scratch}'")).unwrap().rows.is_empty()
        );
    }
}
