//! The tables and sentences that the terminal and the page both show.

use costlab_calibrate::drift::{Series, Shift};
use costlab_calibrate::fit::Status;
use costlab_calibrate::{Accuracy, Calibration, Change, FittedConstant, Measurement, Ratios};
use costlab_regress::figures::count;

use super::{figure, short_name};

/// Cells of plain text, not yet escaped.
pub(super) struct Table {
    pub header: Vec<String>,
    /// The columns that hold numbers, and are aligned right.
    pub numeric: std::ops::Range<usize>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    fn new(header: &[&str], numeric: std::ops::Range<usize>, rows: Vec<Vec<String>>) -> Self {
        Self { header: header.iter().map(ToString::to_string).collect(), numeric, rows }
    }
}

pub(super) fn constants(run: &Calibration) -> Table {
    let row = |constant: &FittedConstant| {
        let value = constant.value;
        let interval = match constant.status {
            Status::Kept => String::new(),
            _ => format!("{} to {}", figure(value.low), figure(value.high)),
        };
        let (before, fitted) = (constant.before.to_string(), value.fitted.to_string());
        vec![constant.id.to_string(), before, fitted, interval, status(constant)]
    };
    let name = format!("constant, in {}", run.constant_unit());
    let header = [name.as_str(), "before", "fitted", "95% interval", "status"];
    Table::new(&header, 1..4, run.constants.iter().map(row).collect())
}

fn status(constant: &FittedConstant) -> String {
    let own_engine = constant.id.engine().map(|engine| format!("{engine}.")).unwrap_or_default();
    let partner = |name: &String| short_name(name.strip_prefix(&own_engine).unwrap_or(name));
    let partners: Vec<String> = constant.tied_to.iter().map(partner).collect();
    match &constant.kept_because {
        Some(reason) => format!("kept: {reason}"),
        None if partners.is_empty() => constant.status.as_str().to_owned(),
        None => format!("tied to {}", partners.join(", ")),
    }
}

pub(super) fn errors(run: &Calibration) -> Table {
    let row = |name: &str, error: &Change<Accuracy>| {
        let (median, p90) = (error.map(|it| it.median_q_error), error.map(|it| it.p90_q_error));
        vec![name.to_owned(), arrow(median), arrow(p90)]
    };
    let holdout = &run.holdout;
    let mut rows = vec![row("at true rows", &holdout.true_rows)];
    if holdout.groups.len() > 1 {
        rows.extend(holdout.groups.iter().map(|(group, error)| row(&format!("  {group}"), error)));
    }
    rows.extend(
        holdout.estimated_rows.iter().map(|it| row("at the optimizer's row estimates", it)),
    );
    let name = format!("q-error of {} held-out queries", holdout.queries);
    Table::new(&[&name, "median", "p90"], 1..3, rows)
}

pub(super) fn regret(run: &Calibration) -> Table {
    let regret = &run.regret;
    let row = |name: &str, mean: &Change<f64>| vec![name.to_owned(), arrow(*mean)];
    let mut rows: Vec<_> =
        regret.mean.iter().map(|it| row("chosen plan over fastest plan", it)).collect();
    if regret.groups.len() > 1 {
        rows.extend(regret.groups.iter().map(|(group, mean)| row(&format!("  {group}"), mean)));
    }
    Table::new(&[&format!("regret of {} queries", regret.queries), "geometric mean"], 1..2, rows)
}

pub(super) fn moves(run: &Calibration) -> Table {
    let rows = run.regret.moved.iter().map(|moved| {
        let (time, plan) = (moved.time_ms.map(figure), &moved.plan);
        vec![
            format!("{} ({})", moved.name, moved.group),
            format!("{} -> {}", time.before, time.after),
            moved.effect.as_str().to_owned(),
            format!("{} -> {}", plan.before, plan.after),
        ]
    });
    Table::new(&["plan that moves", "ms", "effect", "plan"], 1..2, rows.collect())
}

pub(super) fn ratios(ratios: &Ratios) -> Table {
    let rows = ratios.queries.iter().map(|query| {
        let figures = [query.estimated_cost_ms, query.cost_ms, query.time_ms].map(figure);
        let names = [query.group.clone(), query.name.clone()];
        [&names[..], &figures, &[format!("{:.2}", query.ratio)]].concat()
    });
    let header = ["engine", "query", "cost, ms", "at true rows", "time, ms", "cost/time"];
    Table::new(&header, 2..6, rows.collect())
}

/// `8 runs, no shift beyond noise`. That must not pass for good news if no run could be judged.
pub(super) fn nights(series: &Series) -> String {
    let shifts = match series.shifts().len() {
        0 => "no shift".to_owned(),
        shifts => count(shifts, "shift", "shifts"),
    };
    let busy = match busy_runs(series) {
        0 => String::new(),
        busy => format!(" ({busy} too busy to judge)"),
    };
    format!("{}{busy}, {shifts} beyond noise", count(series.runs.len(), "run", "runs"))
}

pub(super) fn busy_runs(series: &Series) -> usize {
    series.runs.iter().filter(|run| run.measurement.busy).count()
}

pub(super) fn shifts(series: &Series) -> Table {
    let row = |shift: &Shift| {
        let label = shift.label.as_ref().map(|label| format!(" ({label})")).unwrap_or_default();
        vec![
            format!("{}{label}", shift.time.strftime("%Y-%m-%d %H:%M")),
            shift.figure.clone(),
            format!("{} -> {}", figure(shift.from), figure(shift.to)),
            if shift.lasts { "lasts" } else { "went back" }.to_owned(),
            shift.coincides_with.join("; "),
        ]
    };
    let header = ["run (UTC)", "figure that shifted", "value", "since then", "also changed"];
    Table::new(&header, 2..3, series.shifts().into_iter().map(row).collect())
}

fn arrow(change: Change<f64>) -> String {
    format!("{:.2} -> {:.2}", change.before, change.after)
}

pub(super) fn measurement(queries: usize, measurement: &Measurement) -> String {
    let Measurement { seconds, repeats, overhead_percent, noise_percent, .. } = measurement;
    format!(
        "{queries} queries, {repeats} repeats, {seconds:.0} s. Noise {noise_percent:.0}%. \
         ANALYZE adds {overhead_percent:.0}%, which is taken out."
    )
}

/// On MySQL, what a cost of 1 is worth.
pub(super) fn unit(run: &Calibration) -> Option<String> {
    let unit = run.microseconds_per_cost_unit?;
    let [fitted, low, high] = [unit.fitted, unit.low, unit.high].map(figure);
    Some(format!(
        "With the fitted constants, one cost unit is worth {fitted} µs ({low} to {high})."
    ))
}
