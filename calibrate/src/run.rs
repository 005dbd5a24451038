//! One calibration, from the first statement to the last value put back.

use std::path::Path;

use costlab_probe::constants::{CostsFile, Override, Setting};
use costlab_probe::{Flavor, Target};
use jiff::{Timestamp, Unit};

use crate::bench::Lab;
use crate::calibration::significant;
use crate::contest::measure_regret;
use crate::design::{self, Design};
use crate::files::{self, Scripts};
use crate::fit::Scale;
use crate::progress::Progress;
use crate::validation::fit_and_validate;
use crate::{
    Advice, Calibration, Change, Event, FittedConstant, Machine, Options, Result, measure,
};

/// The share of the budget by which the times for the fit are in. Regret gets the rest.
const MEASURE_UNTIL: f64 = 0.65;

/// A finished run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What it found.
    pub calibration: Calibration,
    scripts: Scripts,
    samples_csv: Vec<u8>,
}

impl Outcome {
    /// Writes `costs.json`, `apply.sql`, `rollback.sql`, `costs.cnf` and `samples.csv`. Each is
    /// replaced whole or not at all.
    pub fn write(&self, folder: &Path) -> Result<()> {
        files::write_all(folder, &self.calibration, &self.scripts, &self.samples_csv)
    }
}

/// Measures the target, fits its constants, and tests them. Every constant that it changes on
/// the way is put back, however it ends.
pub fn calibrate(
    target: &mut dyn Target,
    options: &Options,
    listener: &mut dyn FnMut(Event),
) -> Result<Outcome> {
    options.rows()?;
    let mut changes = Override::begin(target, options.allow_set_global)?;
    let outcome = run(target, &mut changes, options, listener);
    // Values that are still set matter more than whatever else went wrong.
    changes.finish()?;
    outcome
}

fn run(
    target: &mut dyn Target,
    changes: &mut Override,
    options: &Options,
    listener: &mut dyn FnMut(Event),
) -> Result<Outcome> {
    let flavor = target.server().flavor;
    let engines = options.engines(target)?;
    let mut progress = Progress::new(options.budget(flavor, engines.len()), listener);
    changes.notes().iter().for_each(|note| progress.warn(note.clone()));
    let mut scripts = start_from(target, changes, &engines, options)?;

    let mut lab = Lab::set_up(target, &engines, options, &mut progress)?;
    lab.scratch_databases().try_for_each(|name| changes.drop_if_killed(name))?;
    let constants = design::in_scope(changes.current(), &engines, flavor);
    progress.stage(&format!("finding how often each plan pays {} constants", constants.len()));
    let mut design = Design::find(&mut lab, changes, constants, &mut progress)?;

    progress.stage(&format!("timing {} queries", design.rows.len()));
    measure::measure(&mut lab, MEASURE_UNTIL, &mut progress)?;
    let (times_ms, mut measurement) = measure::conclude(&lab, &mut progress);
    design.add_times(&mut lab, times_ms)?;

    progress.stage("fitting");
    let scale = if flavor == Flavor::MySql { Scale::Arbitrary } else { Scale::Milliseconds };
    let fitted = fit_and_validate(&design, &lab, scale)?;

    progress.stage("timing the plans that each set of constants chooses");
    let settings = Change {
        before: settings(&fitted.constants, |constant| constant.before),
        after: settings(&fitted.constants, |constant| constant.value.fitted),
    };
    let regret = measure_regret(&mut lab, changes, &settings, fitted.ms_per_unit, &mut progress)?;
    scripts.propose(&settings.after);

    measurement.seconds = significant(progress.elapsed().as_secs_f64(), 3);
    let now = Timestamp::now();
    let calibration = Calibration {
        format_version: CostsFile::FORMAT_VERSION,
        time: now.round(Unit::Second).unwrap_or(now),
        label: options.label.clone(),
        machine: Machine::this(),
        target: target.label().to_owned(),
        server_version: target.server().to_string(),
        engines,
        rows: options.rows()?,
        constants: fitted.constants,
        microseconds_per_cost_unit: fitted.microseconds_per_cost_unit,
        advice: Advice::new(fitted.holdout.true_rows, &regret, measurement.busy),
        holdout: fitted.holdout,
        regret,
        measurement,
        warnings: progress.warnings,
        samples: fitted.samples,
    };
    let samples_csv = files::samples_csv(&calibration.samples, &lab, &design)?;
    Ok(Outcome { calibration, scripts, samples_csv })
}

/// Puts the way back on disk, and only then applies the constants that the run starts from.
fn start_from(
    target: &mut dyn Target,
    changes: &mut Override,
    engines: &[String],
    options: &Options,
) -> Result<Scripts> {
    let start = options.costs.as_ref().map(|costs| costs.settings(changes.original()));
    let start = start.transpose()?.unwrap_or_default();
    let scripts = Scripts::new(target.server(), changes.original(), engines, &start);
    if let Some(folder) = &options.rollback_folder {
        scripts.write_rollback(folder)?;
    }
    changes.set(target, &start)?;
    Ok(scripts)
}

fn settings(constants: &[FittedConstant], value: fn(&FittedConstant) -> f64) -> Vec<Setting> {
    constants.iter().map(|constant| Setting::new(constant.id.clone(), value(constant))).collect()
}
