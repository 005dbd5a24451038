//! The built-in `access-paths` workload: queries whose plans are forced, and that pay the cost
//! constants in different proportions.

mod choices;
mod expectation;
mod expressions;
mod joins;
mod operators;
mod reads;
mod tables;

use costlab_probe::Flavor;

pub use choices::{Choice, Crossing};
pub use expectation::Expectation;

use crate::{Query, Schema, Workload};
use tables::Tables;

/// The workload's name on the command line.
pub const NAME: &str = "access-paths";
/// The rows of the largest table, unless the user says otherwise.
pub const DEFAULT_ROWS: u64 = 100_000;
/// The range of sizes for which the queries make sense.
pub const ROWS: std::ops::RangeInclusive<u64> = 1_000..=100_000_000;

/// The workload for one storage engine on one kind of target.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AccessPaths {
    /// The statements that make and fill the tables.
    pub schema: Vec<String>,
    /// Queries that leave the optimizer no choice. They measure the constants.
    pub experiments: Vec<Experiment>,
    /// Queries near the point where two plans cost the same. They test the constants.
    pub choices: Vec<Choice>,
}

impl AccessPaths {
    /// The workload over tables of `storage_engine`, the largest with about `rows` rows.
    pub fn new(flavor: Flavor, storage_engine: &str, rows: u64) -> Self {
        let tables = Tables::new(flavor, storage_engine, rows.clamp(*ROWS.start(), *ROWS.end()));
        let experiments = [
            reads::all(&tables),
            expressions::all(&tables),
            joins::all(&tables),
            operators::all(&tables),
        ];
        Self {
            schema: tables.schema(),
            experiments: experiments.into_iter().flatten().collect(),
            choices: choices::all(&tables),
        }
    }
}

/// A query with a forced plan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Experiment {
    /// A name that is unique in the workload.
    pub name: String,
    /// The access pattern that it measures, in words.
    pub pattern: &'static str,
    /// The query.
    pub sql: String,
    /// The plan that it asks for.
    pub expectation: Expectation,
}

/// Collects the experiments of one access pattern.
struct Pattern {
    name: &'static str,
    experiments: Vec<Experiment>,
}

impl Pattern {
    fn new(name: &'static str) -> Self {
        Self { name, experiments: Vec::new() }
    }

    fn add(&mut self, variant: impl AsRef<str>, expectation: &Expectation, sql: String) {
        self.experiments.push(Experiment {
            name: format!("{}-{}", self.name.replace([' ', '_'], "-"), variant.as_ref()),
            pattern: self.name,
            sql,
            expectation: expectation.clone(),
        });
    }
}

fn flatten(patterns: impl IntoIterator<Item = Pattern>) -> Vec<Experiment> {
    patterns.into_iter().flat_map(|pattern| pattern.experiments).collect()
}

/// The part of the workload that every target can run, on InnoDB at the default size.
pub fn workload() -> Workload {
    let paths = AccessPaths::new(Flavor::MySql, "InnoDB", DEFAULT_ROWS);
    let forced = paths.experiments.into_iter().map(|it| Query::new(it.name, it.sql));
    let free = paths.choices.into_iter().map(|it| Query::new(it.name, it.sql));
    Workload::new(NAME, Some(Schema::Statements(paths.schema)), forced.chain(free).collect())
}
