//! What a run is asked to do.

use std::path::PathBuf;
use std::time::Duration;

use costlab_probe::constants::CostsFile;
use costlab_probe::{Flavor, Target, spelling};
use costlab_workloads::{Statistics, Workload, access_paths};

use crate::{Error, Result};

const EMBEDDED_ENGINES: [&str; 3] = ["InnoDB", "Aria", "MEMORY"];
/// Leaves room under a minute for starting, fitting and drawing.
const EMBEDDED_BUDGET: Duration = Duration::from_secs(52);
const SERVER_ENGINE_BUDGET: Duration = Duration::from_secs(90);
const WORKLOAD_BUDGET: Duration = Duration::from_secs(60);

/// What to calibrate, and for how long.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The storage engines. If empty: all three of the embedded engine's, or a server's InnoDB.
    pub engines: Vec<String>,
    /// The user's own queries, which join the fit, the held-out set and the measure of regret.
    pub workloads: Vec<Workload>,
    /// How the tables of those workloads get their statistics.
    pub statistics: Statistics,
    /// The rows of the largest built-in table.
    pub rows: Option<u64>,
    /// The time for the whole run. Each query is timed three times even if that takes longer.
    pub budget: Option<Duration>,
    /// The constants to start from, in place of the target's own.
    pub costs: Option<CostsFile>,
    /// Whether a server's global constants may be changed for the length of the run.
    pub allow_set_global: bool,
    /// The embedded engine's buffer pool. With one smaller than the tables, disk reads are timed.
    pub buffer_pool_bytes: Option<u64>,
    /// Where to put `rollback.sql` before the first constant of a server is changed.
    pub rollback_folder: Option<PathBuf>,
    /// A note to keep with the result, such as a commit.
    pub label: Option<String>,
}

impl Options {
    pub(crate) fn rows(&self) -> Result<u64> {
        let rows = self.rows.unwrap_or(access_paths::DEFAULT_ROWS);
        let (least, most) = access_paths::ROWS.into_inner();
        if access_paths::ROWS.contains(&rows) {
            return Ok(rows);
        }
        Err(Error::Options(format!("--rows must be from {least} to {most}, not {rows}")))
    }

    /// The storage engines as the target spells them, each once.
    pub(crate) fn engines(&self, target: &mut dyn Target) -> Result<Vec<String>> {
        let is_embedded = target.server().flavor == Flavor::Embedded;
        if self.engines.is_empty() {
            let count = if is_embedded { EMBEDDED_ENGINES.len() } else { 1 };
            return Ok(EMBEDDED_ENGINES[..count].iter().map(ToString::to_string).collect());
        }
        let known = match is_embedded {
            true => EMBEDDED_ENGINES.map(String::from).to_vec(),
            false => server_engines(target)?,
        };
        let mut engines = Vec::new();
        for wanted in &self.engines {
            let engine = find_engine(wanted, &known, target)?;
            if !engines.contains(&engine) {
                engines.push(engine);
            }
        }
        Ok(engines)
    }

    pub(crate) fn budget(&self, flavor: Flavor, engines: usize) -> Duration {
        let built_in = match flavor {
            Flavor::Embedded => EMBEDDED_BUDGET,
            _ => SERVER_ENGINE_BUDGET * engines as u32,
        };
        self.budget.unwrap_or(built_in + WORKLOAD_BUDGET * self.workloads.len() as u32)
    }
}

/// The engines that can hold the built-in tables.
fn server_engines(server: &mut dyn Target) -> Result<Vec<String>> {
    let rows = server.query(
        "SELECT engine FROM information_schema.engines WHERE support IN ('YES', 'DEFAULT') \
         AND engine NOT IN ('ARCHIVE', 'BLACKHOLE', 'CSV', 'FEDERATED', 'MRG_MyISAM', \
         'PERFORMANCE_SCHEMA', 'SEQUENCE') ORDER BY engine",
    )?;
    Ok(rows.rows.iter().filter_map(|row| row.text(0)).map(String::from).collect())
}

fn find_engine(wanted: &str, known: &[String], target: &dyn Target) -> Result<String> {
    let wanted = if wanted.eq_ignore_ascii_case("heap") { "MEMORY" } else { wanted };
    if let Some(engine) = known.iter().find(|engine| engine.eq_ignore_ascii_case(wanted)) {
        return Ok(engine.clone());
    }
    let advice = match spelling::nearest(wanted, known.iter().map(String::as_str)) {
        Some(nearest) => format!("did you mean {nearest}?"),
        None => format!("choose from {}", known.join(", ")),
    };
    let server = target.server();
    Err(Error::Options(format!("{server} has no storage engine {wanted} to calibrate; {advice}")))
}
