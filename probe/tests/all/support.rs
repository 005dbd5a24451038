//! A small database on each kind of target.

use std::sync::atomic::{AtomicUsize, Ordering};

use costlab_probe::plan::{JoinMethod, Node, Operator};
use costlab_probe::sql::StatementKind;
use costlab_probe::{ConnectOptions, Flavor, Plan, Target, TargetSpec};

/// One statement on each line. Together they reach most kinds of plan.
pub const QUERIES: &str = include_str!("queries.sql");

pub fn open(url: &str) -> costlab_probe::Result<Box<dyn Target>> {
    let mut options = ConnectOptions::default();
    options.no_defaults = true;
    TargetSpec::parse(url, &options)?.open()
}

pub fn url(variable: &str) -> String {
    std::env::var(variable).unwrap()
}

/// A database that is dropped with this value.
pub struct Fixture {
    pub target: Box<dyn Target>,
    pub name: String,
}

impl Fixture {
    pub fn empty(url: &str) -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        let name = format!("costlab_test_{}_{number}", std::process::id());
        let mut target = open(url).unwrap();
        target.execute(&format!("CREATE DATABASE {name}")).unwrap();
        target.use_database(&name).unwrap();
        Self { target, name }
    }

    /// With the tables that [`QUERIES`] read.
    pub fn loaded(url: &str) -> Self {
        let mut fixture = Self::empty(url);
        for statement in include_str!("schema.sql").lines() {
            fixture.target.execute(statement).unwrap();
        }
        fixture
    }

    pub fn scalar(&mut self, sql: &str) -> String {
        self.target.query(sql).unwrap().scalar().unwrap().to_owned()
    }
}

impl Drop for Fixture {
    fn drop(&mut self) {
        let drop_database = format!("DROP DATABASE {}", self.name);
        let _ = self.target.connect_again().and_then(|mut other| other.execute(&drop_database));
    }
}

/// Declares a test for each server, which calls `$test` with that server's URL.
/// With `, and embedded` there is one for the engine too.
macro_rules! on_each_server {
    ($test:ident $(, and $embedded:ident)?) => {
        mod $test {
            use crate::support::url;

            $(
                #[test]
                fn $embedded() {
                    super::$test("embedded");
                }
            )?

            #[test]
            #[cfg_attr(not(has_mariadb10), ignore = "set COSTLAB_TEST_MARIADB10")]
            fn mariadb10() {
                super::$test(&url("COSTLAB_TEST_MARIADB10"));
            }

            #[test]
            #[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
            fn mariadb11() {
                super::$test(&url("COSTLAB_TEST_MARIADB11"));
            }

            #[test]
            #[cfg_attr(not(has_mysql), ignore = "set COSTLAB_TEST_MYSQL")]
            fn mysql() {
                super::$test(&url("COSTLAB_TEST_MYSQL"));
            }
        }
    };
}
pub(crate) use on_each_server;

/// The queries of [`QUERIES`] that a target supports, without the changes.
pub fn selects(flavor: Flavor) -> impl Iterator<Item = &'static str> {
    let is_for_servers = |sql: &str| sql.contains("RECURSIVE") || sql.contains(" OVER ");
    let selects = QUERIES.lines().filter(|sql| StatementKind::of(sql) == StatementKind::Select);
    selects.filter(move |sql| flavor != Flavor::Embedded || !is_for_servers(sql))
}

/// A plan's shape on one line, such as `query(a:ALL b:ref:by_a[a] sort)`.
pub fn outline(plan: &Plan) -> String {
    fn write(node: &Node) -> String {
        let label = match &node.operator {
            Operator::Block(block) => block.role.to_string(),
            Operator::Table(table) => {
                let mut text = format!("{}:{}", table.name, table.access);
                text.extend(table.index.iter().map(|index| format!(":{index}")));
                text.extend(
                    (!table.key_parts.is_empty())
                        .then(|| format!("[{}]", table.key_parts.join(","))),
                );
                text.extend(table.covering.then_some("+covering"));
                text.extend(table.skip_scan.then_some("+skip"));
                text.extend(table.range_checked.then_some("+checked"));
                text.extend(
                    (table.join != JoinMethod::NestedLoop).then(|| format!("+{:?}", table.join)),
                );
                text.extend(table.semi_join.map(|strategy| format!("+{strategy:?}")));
                text.extend(table.rowid_filter.iter().map(|index| format!("+filter:{index}")));
                text
            }
            Operator::Unknown { label } => format!("?{label}"),
            Operator::Union { .. } => "union".to_owned(),
            other => format!("{other:?}").to_lowercase(),
        };
        let children: Vec<_> = node.children.iter().map(write).collect();
        if children.is_empty() { label } else { format!("{label}({})", children.join(" ")) }
    }
    write(&plan.shape())
}
