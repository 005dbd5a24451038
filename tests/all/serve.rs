//! `costlab serve`, with costlab's own client and with the stock ones.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::support::{Run, Sandbox};

const SAVED: &str = "SAVE PLAN p FOR SELECT SUM(a) FROM t; EXECUTE PLAN p 1";

/// A server with the table `shop.t`, and the password `secret`.
struct Served {
    sandbox: Sandbox,
    process: Child,
    port: String,
}

impl Served {
    fn start() -> Self {
        let sandbox = Sandbox::new();
        sandbox
            .write("shop/schema.sql", "CREATE TABLE t AS SELECT seq AS a FROM seq_1_to_4;")
            .write("shop/all.sql", "SELECT * FROM t")
            .write("password", "secret\n")
            .write("rows.txt", "90\n");
        let arguments =
            ["serve", "--port", "0", "--workload", "shop", "--password-file", "password"];
        let mut process = sandbox.command(&arguments).stderr(Stdio::piped()).spawn().unwrap();
        let mut notes = BufReader::new(process.stderr.take().unwrap()).lines().map(Result::unwrap);
        let port = notes
            .find_map(|note| Some(note.split_once("127.0.0.1:")?.1.split(';').next()?.to_owned()));
        Self { sandbox, process, port: port.unwrap() }
    }

    /// The client of one of `.ci/dbserver`'s releases.
    fn stock_client(&self, release: &str, password: &str, sql: &str) -> Run {
        Run::of(
            Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.ci/dbserver"))
                .args(["sql", release, "--protocol=tcp", "--host=127.0.0.1", "--port", &self.port])
                .args(["--database=shop", "--local-infile=1", "-N", "-e", sql])
                .arg(format!("--password={password}"))
                .args((release == "mariadb11").then_some("--skip-ssl"))
                .current_dir(self.sandbox.path("")),
        )
    }

    /// Debian's package of PyMySQL serves only Debian's Python, which may not be first on the PATH.
    fn pymysql(&self, script: &str) -> Run {
        let has_pymysql = |python: &&str| {
            let output = Command::new(python).args(["-c", "import pymysql"]).output();
            output.is_ok_and(|output| output.status.success())
        };
        let python = ["python3", "/usr/bin/python3"].into_iter().find(has_pymysql);
        Run::of(Command::new(python.expect("install PyMySQL")).args(["-c", script, &self.port]))
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

#[test]
fn clients_find_the_workload_and_need_the_password() {
    let served = Served::start();
    let ask = |password: &str| {
        let target = format!("mysql://ann:{password}@127.0.0.1:{}", served.port);
        served.sandbox.run(&["sql", "--target", &target, "-N", "-e", SAVED])
    };
    assert_eq!(ask("secret").exits(0).stdout, "10\n");
    assert!(ask("guess").exits(2).stderr.contains("Access denied"));

    let second = served.sandbox.run(&["serve", "--port", &served.port]).exits(2);
    assert!(second.stderr.contains("try another --port"), "{second:?}");
}

#[test]
fn another_address_needs_a_password() {
    // An address for documentation, which no machine has, so nothing could be opened on it.
    let run = Sandbox::new().run(&["serve", "--bind", "192.0.2.1"]).exits(2);
    assert!(run.stderr.contains("needs a password; give --password-file"), "{run:?}");
}

#[test]
#[cfg_attr(not(has_clients), ignore = "set COSTLAB_TEST_CLIENTS")]
fn the_stock_clients_work() {
    for release in ["mariadb10", "mariadb11", "mysql"] {
        let served = Served::start();
        let sql =
            format!("LOAD DATA LOCAL INFILE 'rows.txt' INTO TABLE t; {SAVED}; SELECT nothing");
        let run = served.stock_client(release, "secret", &sql).exits(1);
        assert!(
            run.stdout == "100\n" && run.stderr.contains("ERROR 1054 (42S22)"),
            "{release}: {run:?}"
        );
        let run = served.stock_client(release, "guess", "SELECT 1").exits(1);
        assert!(run.stderr.contains("ERROR 1045 (28000)"), "{release}: {run:?}");
    }
}

#[test]
#[cfg_attr(not(has_clients), ignore = "set COSTLAB_TEST_CLIENTS")]
fn pymysql_gets_typed_values() {
    let served = Served::start();
    let script = r#"
import pymysql, sys
connection = pymysql.connect(host="127.0.0.1", port=int(sys.argv[1]), user="ann", password="secret")
cursor = connection.cursor()
cursor.execute("SELECT MAX(a), 1.50, 2e0, DATE '2024-02-29', %s, X'FF', NULL FROM t", ["it's"])
connection.commit()
print(cursor.fetchone())
"#;
    let run = served.pymysql(script).exits(0);
    let expected =
        r#"(4, Decimal('1.50'), 2.0, datetime.date(2024, 2, 29), "it's", b'\xff', None)"#;
    assert_eq!(run.stdout.trim(), expected);
}

#[test]
#[cfg_attr(not(has_clients), ignore = "set COSTLAB_TEST_CLIENTS")]
fn pymysql_sends_several_statements_only_when_it_asks_to() {
    let served = Served::start();
    let script = r#"
import pymysql, sys
for flags in pymysql.constants.CLIENT.MULTI_STATEMENTS, 0:
    cursor = pymysql.connect(
        host="127.0.0.1", port=int(sys.argv[1]), password="secret", user="ann", client_flag=flags
    ).cursor()
    try:
        cursor.execute("PREPARE s FROM 'SELECT ? + 1'; EXECUTE s USING 4; SELECT 6")
        while cursor.nextset():
            print(cursor.fetchone()[0])
    except pymysql.ProgrammingError as error:
        print(error.args[0])
"#;
    let run = served.pymysql(script).exits(0);
    assert_eq!(run.stdout, "5\n6\n1064\n");
}
