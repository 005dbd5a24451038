//! What every command shares: help, completions, exit codes and pipes.

use crate::support::Sandbox;

#[test]
fn completions_name_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Sandbox::new().run(&["completions", shell]).exits(0).stdout;
        assert!(script.contains("calibrate"), "{shell}");
    }
}

#[test]
fn a_stray_url_is_quoted_without_its_password() {
    let run = Sandbox::new().run(&["completions", "bash", "mysql://app:hunter2@db/shop"]).exits(2);
    assert!(run.stderr.contains("mysql://app:***@db/shop"), "{}", run.stderr);
}
