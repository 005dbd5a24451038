//! Calibrations and their history as text, as SVG charts and as one HTML page.

mod charts;
mod page;
mod tables;
mod text;

use costlab_calibrate::Calibration;
use costlab_calibrate::drift::Series;

pub use charts::ChartError;
pub use text::{calibration_text, drift_json, drift_text, ratios_text};

/// A file of a report.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// Its name, which holds none of the user's text.
    pub name: String,
    /// Its contents.
    pub contents: String,
}

/// `report.html` for one run, and each of its charts as an SVG file. With the `nights` that the
/// run is one of, the report shows those too.
pub fn run_report(run: &Calibration, nights: Option<&Series>) -> Result<Vec<File>, ChartError> {
    report(&[(run, nights)])
}

/// `report.html` for a history: each series' nights and its latest run, and the charts as files.
pub fn history_report(history: &[Series]) -> Result<Vec<File>, ChartError> {
    let latest = history.iter().filter_map(|series| Some((*series.runs.last()?, Some(series))));
    report(&latest.collect::<Vec<_>>())
}

fn report(parts: &[(&Calibration, Option<&Series>)]) -> Result<Vec<File>, ChartError> {
    let mut sections = Vec::new();
    let mut files = Vec::new();
    for (number, &(run, nights)) in (1..).zip(parts) {
        let charts = charts::Charts::draw(run, nights)?;
        sections.push(page::section(run, nights, &charts));
        let suffix = if number == 1 { String::new() } else { format!("-{number}") };
        for (stem, svg) in charts.into_files() {
            files.push(File { name: format!("{stem}{suffix}.svg"), contents: svg });
        }
    }
    files.push(File { name: "report.html".to_owned(), contents: page::page(&sections) });
    Ok(files)
}

/// A figure to three significant digits, without an exponent.
fn figure(value: f64) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.to_string();
    }
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 9.0) as usize;
    format!("{value:.decimals$}")
}

/// A constant's name without the parts that all of them share.
fn short_name(name: &str) -> String {
    name.replace("optimizer_", "").replace("_cost", "")
}
