//! The charts, as SVG.

mod axis;
mod canvas;
mod constants;
mod crossings;
mod errors;
mod nights;

use costlab_calibrate::Calibration;
use costlab_calibrate::drift::Series;
use plotters::drawing::DrawingAreaErrorKind;

/// Why a chart could not be drawn.
#[derive(Debug, thiserror::Error)]
#[error("cannot draw a chart: {0}")]
pub struct ChartError(String);

impl From<DrawingAreaErrorKind<std::io::Error>> for ChartError {
    fn from(error: DrawingAreaErrorKind<std::io::Error>) -> Self {
        Self(error.to_string())
    }
}

type Result<T> = std::result::Result<T, ChartError>;

/// A report's charts. One that would be empty is `None`.
pub(super) struct Charts {
    pub cost_against_time: Option<String>,
    pub constants: Option<String>,
    pub patterns: Option<String>,
    pub crossings: Option<String>,
    pub nights: Option<String>,
    pub shifted_constants: Option<String>,
    pub constants_by_night: Option<String>,
}

impl Charts {
    pub fn draw(run: &Calibration, series: Option<&Series>) -> Result<Self> {
        Ok(Self {
            cost_against_time: errors::cost_against_time(run)?,
            constants: constants::intervals(run)?,
            patterns: errors::by_pattern(run)?,
            crossings: crossings::index_over_scan(run)?,
            nights: series.map_or(Ok(None), nights::summary)?,
            shifted_constants: series.map_or(Ok(None), nights::shifted_constants)?,
            constants_by_night: series.map_or(Ok(None), nights::constants)?,
        })
    }

    /// Each chart with the stem of its file's name.
    pub fn into_files(self) -> impl Iterator<Item = (&'static str, String)> {
        let charts = [
            ("cost-vs-time", self.cost_against_time),
            ("constants", self.constants),
            ("error-by-pattern", self.patterns),
            ("index-vs-scan", self.crossings),
            ("nights", self.nights),
            ("shifted-constants", self.shifted_constants),
            ("constants-by-night", self.constants_by_night),
        ];
        charts.into_iter().filter_map(|(stem, svg)| Some((stem, svg?)))
    }
}

/// The distinct items, in the order of their first appearance.
fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for item in items {
        if !distinct.contains(&item) {
            distinct.push(item);
        }
    }
    distinct
}
