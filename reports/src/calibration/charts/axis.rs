//! Axes with round ticks. plotters' own logarithmic axis has none inside a narrow range.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::escape;

/// The factor by which a logarithmic axis reaches past its values.
const LOG_MARGIN: f64 = 1.12;
const MOST_TICKS: usize = 8;
/// Ever sparser ticks within one power of ten.
const MANTISSAS: [&[f64]; 5] = [
    &[1.0, 1.1, 1.2, 1.3, 1.4, 1.6, 1.8, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0],
    &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
    &[1.0, 2.0, 5.0],
    &[1.0, 3.0],
    &[1.0],
];
const LONGEST_LABEL: usize = 30;

#[derive(Clone)]
pub(super) struct Axis {
    range: Range<f64>,
    is_logarithmic: bool,
    ticks: Vec<(f64, String)>,
    pub title: String,
}

impl Axis {
    /// A logarithmic axis that holds every positive one of `values`.
    pub fn logarithmic(title: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().filter(|&it| is_drawable(it)).collect();
        let low = values.iter().copied().reduce(f64::min).unwrap_or(1.0) / LOG_MARGIN;
        let high = values.iter().copied().reduce(f64::max).unwrap_or(1.0) * LOG_MARGIN;
        let ticks_at = |mantissas: &[f64]| -> Vec<f64> {
            let powers = low.log10().floor() as i32..=high.log10().floor() as i32;
            let texts =
                powers.flat_map(|power| mantissas.iter().map(move |it| format!("{it}e{power}")));
            // Going through text gives 0.3, where multiplying gives 0.30000000000000004.
            texts
                .filter_map(|text| text.parse().ok())
                .filter(|it| (low..=high).contains(it))
                .collect()
        };
        let ticks = MANTISSAS.map(ticks_at).into_iter().find(|ticks| ticks.len() <= MOST_TICKS);
        let ticks = ticks.unwrap_or_else(|| ticks_at(&[1.0]));
        Self {
            range: low..high,
            is_logarithmic: true,
            ticks: ticks.into_iter().map(|tick| (tick, tick.to_string())).collect(),
            title: title.to_owned(),
        }
    }

    /// An axis with a place at 0, 1, 2 and so on for each name. At most `most_ticks` are named.
    pub fn places(title: &str, names: &[String], most_ticks: usize) -> Self {
        let label = |name: &String| escape::terminal(name).chars().take(LONGEST_LABEL).collect();
        let every = names.len().div_ceil(most_ticks).max(1);
        let ticks = names.iter().enumerate().step_by(every);
        Self {
            range: -0.6..names.len() as f64 - 0.4,
            is_logarithmic: false,
            ticks: ticks.map(|(place, name)| (place as f64, label(name))).collect(),
            title: title.to_owned(),
        }
    }

    /// The same axis with at most `most` ticks, for a small panel.
    pub fn thinned(mut self, most: usize) -> Self {
        let every = self.ticks.len().div_ceil(most).max(1);
        self.ticks = self.ticks.into_iter().step_by(every).collect();
        self
    }

    /// A row for each name, from the top down.
    pub fn rows(names: &[String]) -> Self {
        let axis = Self::places("", names, usize::MAX);
        Self { range: axis.range.end..axis.range.start, ..axis }
    }
}

/// Whether a value has a place on a logarithmic axis.
pub(super) fn is_drawable(value: f64) -> bool {
    (1e-12..1e12).contains(&value)
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let scale = |value: f64| if self.is_logarithmic { value.ln() } else { value };
        let (start, end) = (scale(self.range.start), scale(self.range.end));
        let share = ((scale(*value) - start) / (end - start)).clamp(0.0, 1.0);
        first + (share * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match hint.weight().allow_light_points() {
            true => Vec::new(),
            false => self.ticks.iter().map(|(tick, _)| *tick).collect(),
        }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|(tick, _)| tick == value);
        tick.map(|(_, label)| label.clone()).unwrap_or_default()
    }
}
