//! Passwords and TLS.

use std::net::TcpListener;

use crate::support::{self, Run, Sandbox, address, open};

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
    let address = address(admin.label()).to_owned();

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
