//! What `sql` and `serve` do before their first statement.

use std::path::PathBuf;

use anyhow::{Context, bail};
use costlab_probe::constants::Override;
use costlab_probe::sql::quote_literal;
use costlab_probe::{Target, TargetSpec};
use costlab_workloads::Database;

use crate::arguments::{CostsArgs, WorkloadArgs};

#[derive(clap::Args)]
pub struct SetupArgs {
    /// Start in this workload's database: a folder, a .sql file, tpch or access-paths
    #[arg(long, value_name = "W")]
    workload: Option<PathBuf>,

    #[command(flatten)]
    loading: WorkloadArgs,

    /// Set one of the engine's global variables, such as innodb.optimizer_key_lookup_cost=1.5
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,

    #[command(flatten)]
    costs: CostsArgs,
}

/// A target with its costs and its workload, which it has until this is dropped.
pub struct Prepared {
    pub target: Box<dyn Target>,
    database: Option<Database>,
    costs: Option<Override>,
}

impl SetupArgs {
    /// On the engine, every connection that is opened later gets the same variables.
    pub fn prepare(&self, spec: &TargetSpec) -> anyhow::Result<Prepared> {
        if !self.set.is_empty() && !spec.is_embedded() {
            bail!("--set is for the embedded engine; give a server its constants with --costs");
        }
        let load = |name: &PathBuf| self.loading.load_for_tables(name, spec);
        let workload = self.workload.as_ref().map(load).transpose()?;
        let mut target = spec.open()?;
        let costs = self.costs.apply(&mut *target)?;
        if spec.is_embedded() {
            let of_workload = workload.iter().flat_map(|workload| &workload.settings.session);
            for (name, value) in of_workload.chain(&self.set) {
                let statement = format!("SET GLOBAL {name} = {value}");
                target.execute(&statement).with_context(|| format!("cannot set {name}"))?;
            }
        }
        let database = workload.map(|workload| self.loading.prepare(&workload, &mut *target));
        Ok(Prepared { database: database.transpose()?, target, costs })
    }
}

impl Prepared {
    pub fn finish(self) -> anyhow::Result<()> {
        // An open transaction would hold up the dropping of the database.
        drop(self.target);
        drop(self.database);
        Ok(self.costs.map_or(Ok(()), Override::finish)?)
    }
}

/// A variable's name, and its value as SQL.
fn assignment(text: &str) -> Result<(String, String), String> {
    let is_name = |name: &str| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c))
    };
    let (name, value) = text
        .split_once('=')
        .filter(|(name, _)| is_name(name))
        .ok_or("expected NAME=VALUE, such as innodb.optimizer_key_lookup_cost=1.5")?;
    let value = match byte_count(value) {
        Some(bytes) => bytes.to_string(),
        None if value.parse().is_ok_and(f64::is_finite) => value.to_owned(),
        None => quote_literal(value),
    };
    Ok((name.replace('-', "_"), value))
}

/// A size such as `64M`, as a server's options take it.
fn byte_count(text: &str) -> Option<u64> {
    let (digits, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let power = 1 + "KMG".find(&unit.to_ascii_uppercase())?;
    digits.parse::<u64>().ok()?.checked_mul(1 << (10 * power))
}
