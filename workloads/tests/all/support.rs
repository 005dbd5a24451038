//! Workload folders, and targets to load them into.

use std::fs;

use costlab_probe::{ConnectOptions, Target, TargetSpec};
use costlab_workloads::{LoadOptions, Workload};
use tempfile::TempDir;

pub fn folder<C: AsRef<[u8]>>(files: &[(&str, C)]) -> TempDir {
    let folder = tempfile::Builder::new().prefix("café work").tempdir().unwrap();
    for (name, contents) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }
    folder
}

/// The error's message has paths relative to the folder.
pub fn load(folder: &TempDir) -> Result<Workload, String> {
    Workload::load(folder.path(), &LoadOptions::default()).map_err(|error| relative(folder, error))
}

pub fn relative(folder: &TempDir, message: impl ToString) -> String {
    message
        .to_string()
        .replace(&format!("{}{}", folder.path().display(), std::path::MAIN_SEPARATOR), "")
}

pub fn spec(url: &str) -> TargetSpec {
    let mut options = ConnectOptions::default();
    options.no_defaults = true;
    TargetSpec::parse(url, &options).unwrap()
}

/// The target whose URL is in this environment variable.
pub fn server(variable: &str) -> TargetSpec {
    spec(&std::env::var(variable).unwrap())
}

pub fn scalar(target: &mut dyn Target, sql: &str) -> String {
    target.query(sql).unwrap().scalar().unwrap_or("NULL").to_owned()
}

/// Declares a module of tests that call `$test` with each server.
/// With `, and embedded` there is one for the engine too.
macro_rules! on_servers {
    ($test:ident $(, and $embedded:ident)?) => {
        mod $test {
            use crate::support::server;

            $(
                #[test]
                fn $embedded() {
                    super::$test(costlab_probe::TargetSpec::embedded());
                }
            )?

            #[test]
            #[cfg_attr(not(has_mariadb10), ignore = "set COSTLAB_TEST_MARIADB10")]
            fn mariadb10() {
                super::$test(server("COSTLAB_TEST_MARIADB10"));
            }

            #[test]
            #[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
            fn mariadb11() {
                super::$test(server("COSTLAB_TEST_MARIADB11"));
            }

            #[test]
            #[cfg_attr(not(has_mysql), ignore = "set COSTLAB_TEST_MYSQL")]
            fn mysql() {
                super::$test(server("COSTLAB_TEST_MYSQL"));
            }
        }
    };
}
pub(crate) use on_servers;
