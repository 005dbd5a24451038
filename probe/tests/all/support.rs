//! A small database on each kind of target.

use std::sync::atomic::{AtomicUsize, Ordering};

use costlab_probe::{ConnectOptions, Target, TargetSpec};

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
