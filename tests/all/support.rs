//! Runs the binary in a temporary folder, apart from the user's own settings.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use costlab_probe::{ConnectOptions, Target, TargetSpec};

#[rustfmt::skip]
const USERS_VARIABLES: [&str; 8] = [
    "CI", "CLICOLOR_FORCE", "COSTLAB_SERVE_PASSWORD", "COSTLAB_TARGET", "MARIADB_HOME",
    "MYSQL_HOME", "MYSQL_PWD", "NO_COLOR",
];

/// A temporary folder that is the binary's working directory and its home.
pub struct Sandbox(tempfile::TempDir);

/// What one run of the binary printed.
#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(relative)
    }

    pub fn write(&self, relative: &str, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub fn read(&self, relative: &str) -> String {
        fs::read_to_string(self.path(relative)).unwrap()
    }

    /// The binary, for a test that needs more than [`Self::run`].
    pub fn command(&self, arguments: &[&str]) -> Command {
        self.program(env!("CARGO_BIN_EXE_costlab"), arguments)
    }

    /// Runs a line of shell in which `costlab` is the binary.
    pub fn shell(&self, line: &str) -> Run {
        let script = format!("costlab() {{ \"$0\" \"$@\"; }}; {line}");
        Run::of(&mut self.program("sh", &["-c", &script, env!("CARGO_BIN_EXE_costlab")]))
    }

    fn program(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path()).env("HOME", self.0.path());
        for variable in USERS_VARIABLES {
            command.env_remove(variable);
        }
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.command(arguments))
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// A connection that owes nothing to the user's option files.
pub fn open(url: &str) -> Box<dyn Target> {
    let mut options = ConnectOptions::default();
    options.no_defaults = true;
    TargetSpec::parse(url, &options).unwrap().open().unwrap()
}

/// The `host:port` of a URL.
pub fn address(url: &str) -> &str {
    url.rsplit('@').next().unwrap().split('/').next().unwrap()
}

pub fn mariadb10() -> String {
    std::env::var("COSTLAB_TEST_MARIADB10").unwrap()
}

pub fn mariadb11() -> String {
    std::env::var("COSTLAB_TEST_MARIADB11").unwrap()
}

pub fn mysql() -> String {
    std::env::var("COSTLAB_TEST_MYSQL").unwrap()
}

pub fn corpus() -> PathBuf {
    std::env::var_os("COSTLAB_CORPUS").unwrap().into()
}

static SERVER_CONSTANTS: RwLock<()> = RwLock::new(());

/// Held by a test that depends on a server's costs.
pub fn reading_costs() -> RwLockReadGuard<'static, ()> {
    SERVER_CONSTANTS.read().unwrap_or_else(PoisonError::into_inner)
}

/// Held by a test that changes a server's global constants.
pub fn changing_costs() -> RwLockWriteGuard<'static, ()> {
    SERVER_CONSTANTS.write().unwrap_or_else(PoisonError::into_inner)
}
