//! Cost over time for each query, without a fit and without changing anything.

use costlab_probe::constants::{self, CostsFile, Override};
use costlab_probe::plan::CostUnit;
use costlab_probe::{Flavor, Target};
use serde::Serialize;

use crate::accuracy::best_scale;
use crate::bench::Lab;
use crate::calibration::significant;
use crate::progress::Progress;
use crate::timing::typical_ms;
use crate::true_rows::{Weights, counted_terms};
use crate::{Event, Measurement, Options, Result, measure};

/// Without a fit and without regret, a third of a calibration's time will do.
const BUDGET_DIVISOR: u32 = 3;

/// How a target's present costs compare with time.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Ratios {
    /// The version of this format.
    pub format_version: u32,
    /// The product and its version.
    pub server_version: String,
    /// On MySQL, the best scale for its costs, by which they are turned into milliseconds here.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub microseconds_per_cost_unit: Option<f64>,
    /// Each query.
    pub queries: Vec<Ratio>,
    /// How far the times can be trusted.
    pub measurement: Measurement,
    /// What makes the result less complete or less certain.
    pub warnings: Vec<String>,
}

/// One query's cost and time.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Ratio {
    /// Its storage engine, or the user's workload.
    pub group: String,
    /// Its name.
    pub name: String,
    /// Its access pattern, or the user's workload.
    pub pattern: String,
    /// Its cost at the optimizer's row estimates.
    pub estimated_cost_ms: f64,
    /// Its cost at the rows that it really read.
    pub cost_ms: f64,
    /// Its undisturbed time.
    pub time_ms: f64,
    /// `cost_ms` over `time_ms`.
    pub ratio: f64,
}

/// Times the queries under the target's constants. No global value changes unless
/// [`Options::costs`] is set.
pub fn ratios(
    target: &mut dyn Target,
    options: &Options,
    listener: &mut dyn FnMut(Event),
) -> Result<Ratios> {
    let server = target.server().clone();
    if server.flavor == Flavor::MariaDb && constants::list(target)?.is_empty() {
        return Err(constants::Error::NoConstants(server).into());
    }
    let engines = options.engines(target)?;
    let default_budget = options.budget(server.flavor, engines.len()) / BUDGET_DIVISOR;
    let mut progress = Progress::new(options.budget.unwrap_or(default_budget), listener);
    let Some(costs) = &options.costs else {
        if constants::was_left_changed(target)? {
            progress.warn(
                "another run has changed this server's cost constants; if it was killed, run its \
                 rollback.sql, or calibrate with --allow-set-global"
                    .to_owned(),
            );
        }
        return compare(target, &engines, options, progress);
    };
    let mut changes = Override::begin(target, options.allow_set_global)?;
    changes.notes().iter().for_each(|note| progress.warn(note.clone()));
    changes.apply(target, costs)?;
    let ratios = compare(target, &engines, options, progress);
    changes.finish()?;
    ratios
}

fn compare(
    target: &mut dyn Target,
    engines: &[String],
    options: &Options,
    mut progress: Progress,
) -> Result<Ratios> {
    let mut lab = Lab::set_up(target, engines, options, &mut progress)?;
    progress.stage(&format!("timing {} queries", lab.subjects().count()));
    measure::measure(&mut lab, 0.95, &mut progress)?;
    let (times_ms, measurement) = measure::conclude(&lab, &mut progress);

    let root_has_all = target.server().flavor == Flavor::Embedded;
    let mut is_arbitrary = false;
    let mut costs = Vec::new();
    for bench in &mut lab.benches {
        for subject in &bench.subjects {
            let plan = constants::priced_plan(bench.connection.as_mut(), &subject.sql)?;
            is_arbitrary |= plan.unit == Some(CostUnit::Arbitrary);
            let cost = |analyzed| Weights::new(&plan, analyzed, root_has_all).cost(&plan);
            let at_true_rows = match counted_terms(&subject.analyzed) {
                Some(terms) => terms.iter().map(|term| term.cost).sum(),
                None => cost(Some(&subject.analyzed)),
            };
            costs.push((cost(None), at_true_rows));
        }
    }
    let times_ms: Vec<f64> = times_ms.iter().map(|times| typical_ms(times)).collect();
    let pairs = costs.iter().map(|(_, cost)| *cost).zip(times_ms.iter().copied());
    let ms_per_unit = if is_arbitrary { best_scale(pairs) } else { 1.0 };

    let mut queries = Vec::new();
    for (((group, subject), (estimated, cost)), time_ms) in lab.subjects().zip(costs).zip(times_ms)
    {
        queries.push(Ratio {
            group: group.to_owned(),
            name: subject.name.clone(),
            pattern: subject.pattern.clone(),
            estimated_cost_ms: significant(estimated * ms_per_unit, 4),
            cost_ms: significant(cost * ms_per_unit, 4),
            time_ms: significant(time_ms, 4),
            ratio: significant(cost * ms_per_unit / time_ms, 4),
        });
    }
    Ok(Ratios {
        format_version: CostsFile::FORMAT_VERSION,
        server_version: target.server().to_string(),
        microseconds_per_cost_unit: is_arbitrary.then(|| significant(ms_per_unit * 1000.0, 4)),
        queries,
        measurement,
        warnings: progress.warnings,
    })
}
