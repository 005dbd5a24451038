//! A workload and its queries.

use std::fmt;
use std::path::{Path, PathBuf};

use costlab_probe::Target;
use costlab_probe::sql::StatementKind;

use crate::{Database, Result, Settings, Statistics, load};

/// Named queries, and the tables that they need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Workload {
    /// The built-in's name, the folder's name or the file's stem.
    pub name: String,
    /// Where it came from.
    pub origin: Origin,
    /// Its tables and data. Without one, the queries run in the target's own database.
    pub schema: Option<Schema>,
    /// The database in which a log's queries ran, for a target that names none.
    pub database: Option<String>,
    /// The statements that can be explained, under names that differ even without case.
    pub queries: Vec<Query>,
    /// The contents of `costlab.toml`.
    pub settings: Settings,
    /// What the user should be told about it, such as statements that were skipped.
    pub notes: Vec<String>,
}

impl Workload {
    /// A workload that is made in code.
    pub fn new(name: impl Into<String>, schema: Option<Schema>, queries: Vec<Query>) -> Self {
        Self {
            name: name.into(),
            origin: Origin::BuiltIn,
            schema,
            database: None,
            queries,
            settings: Settings::default(),
            notes: Vec::new(),
        }
    }

    /// Reads a built-in workload, a folder, a `.sql` file or a query log.
    pub fn load(name_or_path: impl AsRef<Path>, options: &LoadOptions) -> Result<Self> {
        load::workload(name_or_path.as_ref(), options)
    }

    /// Makes `target` ready for the queries: loads the schema, if there is one, into a scratch
    /// database and makes that current, and applies the workload's session settings.
    pub fn prepare(&self, target: &mut dyn Target, statistics: Statistics) -> Result<Database> {
        Database::prepare(self, target, statistics)
    }

    /// Where the snapshots of a workload are, unless the user says otherwise.
    pub fn snapshot_folder_for(name_or_path: impl AsRef<Path>) -> PathBuf {
        let path = name_or_path.as_ref();
        match load::built_in(path) {
            Some(name) => Path::new("snapshots").join(name),
            None if path.is_dir() => path.join("snapshots"),
            None => Path::new("snapshots").join(load::stem(path)),
        }
    }
}

/// How [`Workload::load`] sizes and finds workloads.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The scale factor of `tpch`.
    pub scale: f64,
    /// The server to ask for the `performance-schema` workload. Of a log that covers several
    /// databases, only the queries in this target's are taken.
    pub target: Option<costlab_probe::TargetSpec>,
    /// Whether a folder with a schema and no queries will do.
    pub schema_suffices: bool,
}

impl Default for LoadOptions {
    fn default() -> Self {
        Self { scale: 0.01, target: None, schema_suffices: false }
    }
}

/// Where a workload came from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// It is built in, or made in code.
    BuiltIn,
    /// A workload folder.
    Folder(PathBuf),
    /// One file of SQL.
    File(PathBuf),
    /// A slow or general query log, or an export of statement digests.
    Log(PathBuf),
    /// A server's `performance_schema`.
    Digests,
}

/// The tables and data of a workload.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Schema {
    /// A file of SQL, such as a dump. It is streamed, so it may be of any size.
    File(PathBuf),
    /// Statements that are made in code.
    Statements(Vec<String>),
    /// TPC-H.
    Tpch {
        /// The scale factor: 1 is six million line items.
        scale: f64,
    },
}

/// One statement of a workload.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Query {
    /// Its name. It is the user's text, and not safe as a file name.
    pub name: String,
    /// Its text, without the comments before it and the delimiter after it.
    pub sql: String,
    /// Whether it may be run, or only explained.
    pub kind: StatementKind,
    /// Where it is written.
    pub location: Option<Location>,
    /// How much it matters, if it comes from a log.
    pub weight: Option<Weight>,
}

impl Query {
    /// A query that is made in code.
    pub fn new(name: impl Into<String>, sql: impl Into<String>) -> Self {
        let sql = sql.into();
        Self { name: name.into(), kind: StatementKind::of(&sql), sql, location: None, weight: None }
    }
}

/// A line of a file. It prints as `file:line`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The file, as the user named it.
    pub file: PathBuf,
    /// The line, from 1.
    pub line: u64,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.display(), self.line)
    }
}

/// How often the statements with one fingerprint ran, and for how long.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Weight {
    /// How often they ran.
    pub calls: u64,
    /// Their time together, which is frequency x time. A general log has no times.
    pub total_ms: Option<f64>,
}
