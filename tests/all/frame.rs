//! What every command shares: help, completions, exit codes, pipes and signals.

use std::collections::BTreeSet;
use std::net::TcpListener;
use std::process::Stdio;

use crate::support::{self, Run, Sandbox};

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

#[test]
fn no_message_holds_a_password() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("mysql://app:hunter2@{}/shop", listener.local_addr().unwrap());
    std::thread::spawn(move || listener.incoming().for_each(drop));
    let sandbox = Sandbox::new();
    let mistakes: [&[&str]; 4] = [
        &["completions", "bash", &url],
        &["show", &url],
        &["explain", "SELECT 1", "--workload", &url],
        &["explain", "SELECT 1", "--target", &url],
    ];
    for arguments in mistakes {
        let message = sandbox.run(arguments).exits(2).stderr;
        assert!(message.contains("mysql://app") && !message.contains("hunter2"), "{message}");
    }
    let help = Run::of(sandbox.command(&["explain", "--help"]).env("COSTLAB_TARGET", &url));
    assert!(!help.exits(0).stdout.contains("hunter2"));
}

#[test]
#[cfg_attr(not(has_mariadb10), ignore = "set COSTLAB_TEST_MARIADB10")]
fn a_password_comes_from_my_cnf_before_the_environment() {
    let mut admin = open(&support::mariadb10());
    let user = format!("costlab_test_{}", std::process::id());
    admin.execute(&format!("CREATE USER {user} IDENTIFIED BY 'right'")).unwrap();
    let address = admin.label().rsplit('@').next().unwrap().split('/').next().unwrap().to_owned();

    let sandbox = Sandbox::new();
    let exit_code = |password, more: &[&str]| {
        let mut command = sandbox.command(&[&["explain", "SELECT 1"], more].concat());
        Run::of(
            command
                .env("COSTLAB_TARGET", format!("mysql://{user}@{address}"))
                .env("MYSQL_PWD", password),
        )
        .code
    };
    let from_environment = [exit_code("right", &[]), exit_code("wrong", &[])];
    sandbox.write(".my.cnf", "[client]\npassword=right\n");
    let from_file = [exit_code("wrong", &[]), exit_code("wrong", &["--no-defaults"])];
    admin.execute(&format!("DROP USER {user}")).unwrap();
    assert_eq!([from_environment, from_file], [[Some(0), Some(2)]; 2]);
}

fn open(url: &str) -> Box<dyn costlab_probe::Target> {
    costlab_probe::TargetSpec::parse(url, &Default::default()).unwrap().open().unwrap()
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

#[test]
fn init_overwrites_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("mine/costlab.toml", "tolerance = 0.5");
    assert!(sandbox.run(&["init", "mine"]).exits(2).stderr.contains("costlab.toml exists"));
    assert_eq!(sandbox.read("mine/costlab.toml"), "tolerance = 0.5");
    assert!(!sandbox.path("mine/schema.sql").exists());
    assert!(
        sandbox
            .run(&["init", "new plans"])
            .exits(0)
            .stdout
            .ends_with("costlab snapshot 'new plans'\n")
    );
}

#[test]
fn verifying_the_authority_alone_draws_a_warning() {
    let stderr = |mode| {
        // The missing file ends the run before it connects.
        let tls = ["--ssl-ca", "missing.pem", "--ssl-mode", mode];
        let explain = ["explain", "SELECT 1", "--target", "mysql://app@127.0.0.1/shop"];
        Sandbox::new().run(&[explain, tls].concat()).exits(2).stderr
    };
    assert!(stderr("verify_ca").starts_with("warning: verify_ca also takes any certificate"));
    assert!(stderr("verify_identity").starts_with("error:"));
}
