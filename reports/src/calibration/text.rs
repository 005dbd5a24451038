//! Results for a terminal or a script.

use console::{Alignment, measure_text_width, pad_str, style};
use costlab_calibrate::drift::Series;
use costlab_calibrate::{Calibration, Ratios};
use costlab_probe::constants::CostsFile;
use serde_json::json;

use super::figure;
use super::tables::{self, Table};
use crate::escape;

/// Each constant before and after, the error, the regret, and last the advice.
pub fn calibration_text(run: &Calibration) -> String {
    let measurement = tables::measurement(run.samples.len(), &run.measurement);
    let parts = [
        line(&format!("{} ({}): {measurement}", run.server_version, run.engines.join(", "))),
        aligned(&tables::constants(run)),
        tables::unit(run).map(|unit| line(&unit)).unwrap_or_default(),
        aligned(&tables::errors(run)),
        aligned(&tables::regret(run)),
        aligned(&tables::moves(run)),
        format!("{}\n", style(escape::terminal(&run.advice.sentence)).bold()),
    ];
    paragraphs(parts)
}

/// Each query's cost, time and their ratio.
pub fn ratios_text(ratios: &Ratios) -> String {
    let measurement = tables::measurement(ratios.queries.len(), &ratios.measurement);
    let scale = ratios.microseconds_per_cost_unit.map(|unit| {
        line(&format!("Costs are shown at their best scale: one cost unit is {} µs.", figure(unit)))
    });
    let heading = line(&format!("{}: {measurement}", ratios.server_version));
    paragraphs([heading, aligned(&tables::ratios(ratios)), scale.unwrap_or_default()])
}

/// The shifts in each series of a history.
pub fn drift_text(history: &[Series]) -> String {
    paragraphs(history.iter().flat_map(|series| {
        let summary = format!("{}: {}", series.name(), tables::nights(series));
        [line(&summary), aligned(&tables::shifts(series))]
    }))
}

/// The same as JSON. `passed` is false if a shift lasts.
pub fn drift_json(history: &[Series]) -> String {
    let describe = |series: &Series| {
        let (name, runs, busy) = (series.name(), series.runs.len(), tables::busy_runs(series));
        json!({ "name": name, "runs": runs, "busy_runs": busy, "shifts": series.shifts() })
    };
    let result = json!({
        "format_version": CostsFile::FORMAT_VERSION,
        "passed": !history.iter().any(Series::has_drifted),
        "series": history.iter().map(describe).collect::<Vec<_>>(),
    });
    escape::json(&result)
}

fn line(text: &str) -> String {
    format!("{}\n", escape::terminal(text))
}

fn paragraphs(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

/// A table in columns, or nothing if it has no rows.
fn aligned(table: &Table) -> String {
    if table.rows.is_empty() {
        return String::new();
    }
    let rows = || std::iter::once(&table.header).chain(&table.rows);
    let width = |column: usize| {
        rows().map(|row| measure_text_width(&escape::terminal(&row[column]))).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..table.header.len()).map(width).collect();
    let mut text = String::new();
    for (number, row) in rows().enumerate() {
        let cell = |(column, cell): (usize, &String)| {
            let side =
                if table.numeric.contains(&column) { Alignment::Right } else { Alignment::Left };
            pad_str(&escape::terminal(cell), widths[column], side, None).into_owned()
        };
        let cells = row.iter().enumerate().map(cell).collect::<Vec<_>>().join("  ");
        let cells = style(cells.trim_end());
        text += &format!("{}\n", if number == 0 { cells.bold() } else { cells });
    }
    text
}
