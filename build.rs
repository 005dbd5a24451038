//! Turns the test environment into `cfg`s, so that a test whose server or corpus is absent is
//! reported as ignored instead of passing without having run. The crates link to this file.

fn main() {
    let resources = [
        ("has_mariadb10", "COSTLAB_TEST_MARIADB10"),
        ("has_mariadb11", "COSTLAB_TEST_MARIADB11"),
        ("has_mysql", "COSTLAB_TEST_MYSQL"),
        ("has_corpus", "COSTLAB_CORPUS"),
        ("has_clients", "COSTLAB_TEST_CLIENTS"),
    ];
    for (cfg, variable) in resources {
        println!("cargo::rustc-check-cfg=cfg({cfg})");
        println!("cargo::rerun-if-env-changed={variable}");
        if std::env::var_os(variable).is_some_and(|value| !value.is_empty()) {
            println!("cargo::rustc-cfg={cfg}");
        }
    }
}
