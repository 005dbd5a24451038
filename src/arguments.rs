//! The groups of arguments that several commands take.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use costlab_probe::constants::{self, Override};
use costlab_probe::{ConnectOptions, SslMode, Target, TargetSpec};
use costlab_workloads::{Database, LoadOptions, Statistics, Workload};

use crate::terminal;

#[derive(clap::Args)]
pub struct TargetArgs {
    /// `embedded`, or a server: mysql://user@host:port/db
    #[arg(long, value_name = "T", default_value = "embedded")]
    #[arg(env = "COSTLAB_TARGET", hide_env_values = true)]
    pub target: String,

    #[command(flatten)]
    pub connection: ConnectionArgs,
}

impl TargetArgs {
    pub fn spec(&self) -> anyhow::Result<TargetSpec> {
        self.connection.spec(&self.target)
    }
}

#[derive(clap::Args)]
pub struct ConnectionArgs {
    /// Read login options from this file alone, in place of ~/.my.cnf and /etc/my.cnf
    #[arg(long, value_name = "FILE", help_heading = "Connection")]
    defaults_file: Option<PathBuf>,

    /// Read no option file
    #[arg(long, conflicts_with = "defaults_file", help_heading = "Connection")]
    no_defaults: bool,

    /// The Unix socket through which to reach localhost
    #[arg(long, value_name = "PATH", help_heading = "Connection")]
    socket: Option<PathBuf>,

    /// Whether to encrypt, and what to verify [default: preferred]
    #[arg(long, value_name = "MODE", help_heading = "Connection")]
    #[arg(value_parser = ssl_mode(), ignore_case = true)]
    ssl_mode: Option<SslMode>,

    /// A certificate authority to trust beside the public ones; implies --ssl-mode verify_ca
    #[arg(long, value_name = "FILE", help_heading = "Connection")]
    ssl_ca: Option<PathBuf>,
}

impl ConnectionArgs {
    pub fn spec(&self, target: &str) -> anyhow::Result<TargetSpec> {
        let mut options = ConnectOptions::default();
        options.defaults_file = self.defaults_file.clone();
        options.no_defaults = self.no_defaults;
        options.socket = self.socket.clone();
        options.ssl_mode = self.ssl_mode;
        options.ssl_ca = self.ssl_ca.clone();
        let spec = TargetSpec::parse(target, &options)?;
        spec.caveat().into_iter().for_each(terminal::warn);
        Ok(spec)
    }
}

fn ssl_mode() -> impl TypedValueParser<Value = SslMode> {
    PossibleValuesParser::new(SslMode::NAMES).try_map(|name| name.parse::<SslMode>())
}

#[derive(clap::Args)]
pub struct CostsArgs {
    /// Price plans with the fitted constants of this costs.json
    #[arg(long, value_name = "FILE")]
    pub costs: Option<PathBuf>,

    /// Let costlab change a server's global cost constants while it runs; it puts them back
    #[arg(long)]
    pub allow_set_global: bool,
}

impl CostsArgs {
    /// Gives `target` the constants of `--costs`, until the result is finished or dropped.
    pub fn apply(&self, target: &mut dyn Target) -> anyhow::Result<Option<Override>> {
        let Some(path) = &self.costs else { return Ok(None) };
        let changes = constants::apply_file(target, path, self.allow_set_global)?;
        changes.notes().iter().for_each(terminal::warn);
        Ok(Some(changes))
    }
}

#[derive(clap::Args)]
pub struct WorkloadArgs {
    /// The size of the built-in tpch: 1 is six million line items
    #[arg(long, value_name = "FACTOR", default_value_t = LoadOptions::default().scale)]
    scale: f64,

    /// How the tables of a scratch database get their statistics
    #[arg(long, value_enum, default_value_t = Stats::Pinned)]
    stats: Stats,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Stats {
    /// From every page, so that each load gives the same plans
    Pinned,
    /// By the server's own sampling
    AsIs,
}

impl WorkloadArgs {
    /// Reads a workload. `target` is where `performance-schema` finds its digests.
    pub fn load(&self, name_or_path: &Path, target: &TargetSpec) -> anyhow::Result<Workload> {
        self.load_with(name_or_path, target, LoadOptions::default())
    }

    /// The same for a command that brings its own statements.
    pub fn load_for_tables(
        &self,
        name_or_path: &Path,
        target: &TargetSpec,
    ) -> anyhow::Result<Workload> {
        let mut options = LoadOptions::default();
        options.schema_suffices = true;
        self.load_with(name_or_path, target, options)
    }

    fn load_with(
        &self,
        name_or_path: &Path,
        target: &TargetSpec,
        mut options: LoadOptions,
    ) -> anyhow::Result<Workload> {
        options.scale = self.scale;
        options.target = Some(target.clone());
        let _spinner = terminal::spinner(&format!("reading {}", name_or_path.display()));
        let workload = Workload::load(name_or_path, &options)?;
        workload.notes.iter().for_each(terminal::note);
        Ok(workload)
    }

    /// Loads the workload's tables into `target`, where they stay until the result is dropped.
    pub fn prepare(
        &self,
        workload: &Workload,
        target: &mut dyn Target,
    ) -> anyhow::Result<Database> {
        let _spinner = terminal::spinner(&format!("loading {}", workload.name));
        let database = workload.prepare(target, self.statistics())?;
        database.notes().iter().for_each(terminal::note);
        Ok(database)
    }

    pub fn statistics(&self) -> Statistics {
        match self.stats {
            Stats::Pinned => Statistics::Pinned,
            Stats::AsIs => Statistics::AsIs,
        }
    }
}

/// The formats in which every result can be printed.
#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

/// A `value_parser` for `500ms`, `60s`, `2m`, `1h` or a number of seconds.
pub fn duration(text: &str) -> Result<Duration, String> {
    costlab_workloads::parse_duration(text)
}
