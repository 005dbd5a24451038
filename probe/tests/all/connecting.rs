//! Logging in as the `mysql` client does.

use std::fs;
use std::net::TcpListener;
use std::path::Path;

use costlab_probe::{ConnectOptions, Error, SslMode, Target, TargetSpec};

use crate::support::{Fixture, on_each_server, open, url};

const PASSWORD: &str = "s3#c/r@t?:x";

/// An account that may only read the fixture's database.
struct Reader {
    fixture: Fixture,
    /// `host:port`
    address: String,
}

impl Reader {
    fn new(url: &str) -> Self {
        let mut fixture = Fixture::empty(url);
        let name = &fixture.name;
        let setup = [
            "CREATE TABLE t (id INT PRIMARY KEY)".to_owned(),
            format!("CREATE USER {name} IDENTIFIED BY '{PASSWORD}'"),
            format!("GRANT SELECT ON {name}.* TO {name}"),
        ];
        for sql in setup {
            fixture.target.execute(&sql).unwrap();
        }
        Self { fixture, address: address(url).to_owned() }
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        let _ = self.fixture.target.execute(&format!("DROP USER {}", self.fixture.name));
    }
}

fn address(url: &str) -> &str {
    url.rsplit('@').next().unwrap().split('/').next().unwrap()
}

fn open_with(
    url: &str,
    change: impl FnOnce(&mut ConnectOptions),
) -> Result<Box<dyn Target>, Error> {
    let mut options = ConnectOptions::default();
    options.no_defaults = true;
    change(&mut options);
    TargetSpec::parse(url, &options)?.open()
}

fn failure(result: Result<Box<dyn Target>, Error>) -> String {
    let error = result.err().expect("it connected");
    format!("{error} {error:?}")
}

on_each_server!(select_alone_is_enough_and_the_password_stays_secret);
fn select_alone_is_enough_and_the_password_stays_secret(url: &str) {
    let reader = Reader::new(url);
    let (name, address) = (&reader.fixture.name, &reader.address);
    for password in [PASSWORD, "s3%23c%2Fr%40t%3F%3Ax"] {
        let mut target = open(&format!("mariadb://{name}:{password}@{address}/{name}")).unwrap();
        assert_eq!(target.label(), format!("mysql://{name}@{address}/{name}"));
        target.set_time_limit(Some(std::time::Duration::from_secs(600)));
        target.explain("SELECT * FROM t").unwrap();
        target.analyze("SELECT * FROM t").unwrap();
    }
    let message = failure(open(&format!("mysql://{name}:wrong-one@{address}/{name}")));
    assert!(message.contains("Access denied") && !message.contains("wrong-one"), "{message}");
}

on_each_server!(an_option_file_completes_the_url);
fn an_option_file_completes_the_url(url: &str) {
    let reader = Reader::new(url);
    let name = &reader.fixture.name;
    let (host, port) = reader.address.rsplit_once(':').unwrap();
    let folder = tempfile::tempdir().unwrap();
    let main = format!(
        "[mysqld]\nuser = server\n[client]\n; a comment\nuser={name} # the reader\nhost = {host}\nport={port}\n\
         password = earlier\n!include secret.cnf\n[mysql]\ndatabase = {name}\nno-auto-rehash\n"
    );
    fs::write(folder.path().join("my.cnf"), main).unwrap();
    fs::write(
        folder.path().join("secret.cnf"),
        format!("[client]\r\npassword = \"{PASSWORD}\"\r\n"),
    )
    .unwrap();
    let target =
        open_with("mysql://", |options| options.defaults_file = Some(folder.path().join("my.cnf")));
    assert_eq!(target.unwrap().database(), Some(name.as_str()));
}

#[cfg(unix)]
on_each_server!(a_socket_is_used_for_localhost);
#[cfg(unix)]
fn a_socket_is_used_for_localhost(url: &str) {
    let mut reader = Reader::new(url);
    let socket = reader.fixture.scalar("SELECT @@socket");
    let name = &reader.fixture.name;
    let login = format!("mysql://{name}:{PASSWORD}@localhost/{name}");
    // A server in a container has its socket there, and then this must fail for that reason.
    for result in [
        open(&format!("{login}?socket={socket}")),
        open_with(&login, |options| options.socket = Some(socket.clone().into())),
    ] {
        if Path::new(&socket).exists() {
            let sql = "SELECT host FROM information_schema.processlist WHERE id = CONNECTION_ID()";
            assert_eq!(result.unwrap().query(sql).unwrap().scalar(), Some("localhost"));
        } else {
            assert!(failure(result).contains("No such file"));
        }
    }
}

/// MySQL makes itself a certificate authority, and a certificate that names no host.
#[test]
#[cfg_attr(not(has_mysql), ignore = "set COSTLAB_TEST_MYSQL")]
fn each_ssl_mode_does_what_it_says() {
    let url = url("COSTLAB_TEST_MYSQL");
    let is_encrypted = |target: Result<Box<dyn Target>, Error>| {
        let status = target.unwrap().query("SHOW SESSION STATUS LIKE 'Ssl_cipher'").unwrap();
        status.rows[0].text(1).is_some_and(|cipher| !cipher.is_empty())
    };
    let in_mode = |mode| open_with(&url, |options| options.ssl_mode = Some(mode));
    assert!(is_encrypted(open(&url)));
    assert!(is_encrypted(in_mode(SslMode::Required)));
    assert!(!is_encrypted(in_mode(SslMode::Disabled)));
    assert!(failure(in_mode(SslMode::VerifyCa)).contains("--ssl-ca"));

    let data = open(&url).unwrap().query("SELECT @@datadir").unwrap();
    let authority = Path::new(data.scalar().unwrap()).join("ca.pem");
    let trusting = |mode| {
        open_with(&url, |options| {
            (options.ssl_ca, options.ssl_mode) = (Some(authority.clone()), mode)
        })
    };
    if fs::read(&authority).is_ok() {
        assert!(is_encrypted(trusting(None)));
        assert!(failure(trusting(Some(SslMode::VerifyIdentity))).contains("certificate"));
    } else {
        assert!(failure(trusting(None)).contains("cannot read"));
    }
}

#[test]
#[cfg_attr(not(has_mariadb10), ignore = "set COSTLAB_TEST_MARIADB10")]
fn required_tls_never_falls_back() {
    let url = url("COSTLAB_TEST_MARIADB10");
    let has_tls = open(&url).unwrap().query("SELECT @@have_ssl").unwrap().scalar() == Some("YES");
    let required = open(&format!("{url}?ssl-mode=REQUIRED"));
    assert!(if has_tls { required.is_ok() } else { failure(required).contains("TLS") });
}

#[test]
fn a_port_that_is_no_server_is_named() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let hang_up = std::thread::spawn(move || drop(listener.accept()));
    let message = failure(open(&format!("mysql://app:hunter2@{address}/shop")));
    hang_up.join().unwrap();
    assert!(
        message.starts_with(&format!("cannot connect to mysql://app@{address}/shop")),
        "{message}"
    );
    assert!(!message.contains("hunter2"));
}

#[test]
fn a_mistaken_url_is_refused_without_being_quoted() {
    let mut options = ConnectOptions::default();
    options.no_defaults = true;
    let urls = [
        "postgres://app:hunter2@db/shop",
        "app:hunter2@db",
        "mysql://app:hunter2",
        "mysql://db/shop?password=hunter2",
        "",
    ];
    for url in urls {
        let message = TargetSpec::parse(url, &options).unwrap_err().to_string();
        assert!(
            message.contains("mysql://user@host:port/db") && !message.contains("hunter2"),
            "{message}"
        );
    }
    let spec = TargetSpec::parse("mysql://app:hunter2@db/shop", &options).unwrap();
    assert!(!format!("{spec:?}").contains("hunter2"));
}
