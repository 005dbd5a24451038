//! The design matrix: how often each query pays each constant.

use costlab_probe::constants::{self, Constant, ConstantId, Override, Terms};
use costlab_probe::plan::CostTerm;
use costlab_probe::{Flavor, Plan, Target};

use crate::Result;
use crate::bench::{Bench, Lab, Subject};
use crate::fit::{Observation, Unknown};
use crate::progress::Progress;
use crate::timing::quantile;
use crate::true_rows::{Weights, counted_terms};

/// The storage engine whose constants the others start from.
pub(crate) const DEFAULT_ENGINE: &str = "default";
/// MariaDB shows six decimals, so anything less would read as zero.
pub(crate) const LEAST_VALUE: f64 = 1e-6;
/// A query has really missed the buffer pool if a typical repeat reads this many pages.
const MISSED_PAGES: f64 = 20.0;
/// A disk cost is fitted if this many training queries missed.
const MISSING_QUERIES: usize = 3;
/// MariaDB's disk cost is for a block of this size, whatever the page size.
const MARIADB_BLOCK_BYTES: f64 = 4096.0;
const MS_PER_MICROSECOND: f64 = 0.001;

/// The constants to fit, and a row for each subject, in the order of [`Lab::subjects`].
pub(crate) struct Design {
    pub constants: Vec<Constant>,
    pub unknowns: Vec<Unknown>,
    pub rows: Vec<Row>,
}

pub(crate) struct Row {
    pub true_rows: Observation,
    pub estimated_rows: Observation,
    pub held_out: bool,
    pub pages_read: f64,
}

/// The constants of `engines` in their order, then those of the whole server.
pub(crate) fn in_scope(all: &[Constant], engines: &[String], flavor: Flavor) -> Vec<Constant> {
    if flavor == Flavor::MySql {
        return all.to_vec();
    }
    // MariaDB prices join buffers and index merges with the values of the engine `default`.
    let default = (flavor == Flavor::MariaDb).then_some(Some(DEFAULT_ENGINE));
    let owners = engines.iter().map(|engine| Some(engine.as_str())).chain(default).chain([None]);
    let of_owner = |owner| all.iter().filter(move |constant| constant.id.engine() == owner);
    owners.flat_map(of_owner).cloned().collect()
}

impl Design {
    /// Finds every subject's terms. The rows have no times until [`Self::add_times`].
    pub fn find(
        lab: &mut Lab,
        changes: &mut Override,
        constants: Vec<Constant>,
        progress: &mut Progress,
    ) -> Result<Self> {
        let mut rows = Vec::new();
        for bench in &mut lab.benches {
            let is_counted = bench.subjects.iter().all(|it| counted_terms(&it.analyzed).is_some());
            rows.extend(match is_counted {
                true => printed_rows(bench, &constants),
                false => perturbed_rows(bench, changes, &constants)?,
            });
            progress.spent();
        }
        let unknown = |constant: &Constant| Unknown {
            current: constant.value,
            min: LEAST_VALUE,
            max: constant.max,
            keep: constant.id.is_disk_cost() || constant.id.is_disk_ratio(),
        };
        let mut design =
            Self { unknowns: constants.iter().map(unknown).collect(), constants, rows };
        design.drop_unpaid_defaults();
        Ok(design)
    }

    /// Most of MariaDB's defaults only seed the engines' own values, and would clutter the result.
    fn drop_unpaid_defaults(&mut self) {
        for column in (0..self.constants.len()).rev() {
            let id = &self.constants[column].id;
            let is_seed =
                id.engine() == Some(DEFAULT_ENGINE) && id.name().starts_with("optimizer_");
            if is_seed && self.rows.iter().all(|row| row.estimated_rows.counts[column] == 0.0) {
                self.constants.remove(column);
                self.unknowns.remove(column);
                for row in &mut self.rows {
                    row.true_rows.counts.remove(column);
                    row.estimated_rows.counts.remove(column);
                }
            }
        }
    }

    /// Gives each row its times, and frees the disk costs of which the runs have something to say.
    pub fn add_times(&mut self, lab: &mut Lab, times_ms: Vec<Vec<f64>>) -> Result<()> {
        let count_per_page = disk_count_per_page(lab.benches[0].connection.as_mut())?;
        let subjects: Vec<(&str, &Subject)> = lab.subjects().collect();
        for ((row, times_ms), (_, subject)) in self.rows.iter_mut().zip(times_ms).zip(&subjects) {
            row.true_rows.times_ms = times_ms;
            row.pages_read = quantile(&subject.pages_read, 0.5);
        }
        for column in 0..self.constants.len() {
            let id = &self.constants[column].id;
            if !id.is_disk_cost() {
                continue;
            }
            // MySQL's count of pages is the whole server's, so its plan must expect misses too.
            let pays = |row: &Row, group: &str| {
                id.engine() == Some(group) || row.true_rows.counts[column] > 0.0
            };
            let payers = self.rows.iter_mut().zip(&subjects).filter(|(row, it)| pays(row, it.0));
            let payers: Vec<&mut Row> = payers.map(|(row, _)| row).collect();
            let missed = payers.iter().filter(|it| !it.held_out && it.pages_read >= MISSED_PAGES);
            if missed.count() >= MISSING_QUERIES {
                self.unknowns[column].keep = false;
                // Like true rows: the pages really read take the place of the expected ones.
                for row in payers {
                    row.true_rows.counts[column] = row.pages_read * count_per_page;
                }
            }
        }
        Ok(())
    }
}

impl Row {
    fn new(subject: &Subject, true_rows: Observation, estimated_rows: Observation) -> Self {
        Self { true_rows, estimated_rows, held_out: subject.held_out, pages_read: 0.0 }
    }
}

/// The rows of a target that prints its terms, which saves explaining each query for each constant.
fn printed_rows(bench: &Bench, constants: &[Constant]) -> Vec<Row> {
    let row = |subject: &Subject| {
        let counted = counted_terms(&subject.analyzed).unwrap_or_default();
        let estimated = &subject.analyzed.root.estimate.cost_terms;
        Row::new(
            subject,
            observe_printed(counted, constants),
            observe_printed(estimated, constants),
        )
    };
    bench.subjects.iter().map(row).collect()
}

fn perturbed_rows(
    bench: &mut Bench,
    changes: &mut Override,
    constants: &[Constant],
) -> Result<Vec<Row>> {
    let connection = bench.connection.as_mut();
    let root_has_all = connection.server().flavor == Flavor::Embedded;
    let queries: Vec<&str> = bench.subjects.iter().map(|subject| subject.sql.as_str()).collect();
    let terms = constants::terms(connection, changes, constants, &queries)?;
    let row = |(subject, terms): (&Subject, &Terms)| {
        let at = |rows: Option<&Plan>| {
            observe(terms, &Weights::new(&terms.plan, rows, root_has_all), constants)
        };
        Row::new(subject, at(Some(&subject.analyzed)), at(None))
    };
    Ok(bench.subjects.iter().zip(&terms).map(row).collect())
}

fn observe(terms: &Terms, weights: &Weights, constants: &[Constant]) -> Observation {
    let count = |(column, constant): (usize, &Constant)| match constant.id.is_disk_ratio() {
        // The ratio is a factor in the disk cost's count, so it must not be counted again.
        true => 0.0,
        false => weights.sum(terms.slopes.iter().map(|slopes| slopes[column])).max(0.0),
    };
    let counts: Vec<f64> = constants.iter().enumerate().map(count).collect();
    let priced: f64 = counts.iter().zip(constants).map(|(count, it)| count * it.value).sum();
    let fixed = (weights.cost(&terms.plan) - priced).max(0.0);
    Observation { counts, fixed, times_ms: Vec::new() }
}

fn observe_printed(terms: &[CostTerm], constants: &[Constant]) -> Observation {
    let mut observation =
        Observation { counts: vec![0.0; constants.len()], fixed: 0.0, times_ms: Vec::new() };
    for term in terms {
        let id = ConstantId::new(term.engine.as_deref(), &term.constant);
        match constants.iter().position(|constant| constant.id == id) {
            Some(column) => observation.counts[column] += term.count * MS_PER_MICROSECOND,
            None => observation.fixed += term.cost,
        }
    }
    observation
}

/// The cost that one page from disk adds for each unit of the disk constant.
fn disk_count_per_page(target: &mut dyn Target) -> Result<f64> {
    Ok(match target.server().flavor {
        Flavor::MySql => 1.0,
        Flavor::MariaDb => {
            let page = target.query("SHOW VARIABLES LIKE 'innodb_page_size'")?;
            let page_bytes = page.rows.first().and_then(|row| row.number(1));
            MS_PER_MICROSECOND * page_bytes.unwrap_or(MARIADB_BLOCK_BYTES) / MARIADB_BLOCK_BYTES
        }
        _ => MS_PER_MICROSECOND,
    })
}
