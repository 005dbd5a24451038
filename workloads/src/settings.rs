//! `costlab.toml`: tolerances, session settings and overrides for single queries.

use std::collections::BTreeMap;
use std::time::Duration;

/// The contents of `costlab.toml`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// What holds for every query that has no table of its own.
    pub defaults: QuerySettings,
    /// Session variables for all queries, with their values as SQL.
    pub session: Vec<(String, String)>,
    /// What holds for single queries, by name, with the defaults filled in.
    pub queries: BTreeMap<String, QuerySettings>,
}

impl Settings {
    /// What holds for the query of this name.
    pub fn for_query(&self, name: &str) -> &QuerySettings {
        self.queries.get(name).unwrap_or(&self.defaults)
    }
}

/// What holds for one query.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct QuerySettings {
    /// The fraction by which a cost may move before it is drift.
    pub cost_tolerance: f64,
    /// The fraction by which a row estimate may move before it is drift.
    pub rows_tolerance: f64,
    /// How many times worse or better a run must be to count as regressed or improved.
    pub slowdown: f64,
    /// How long it may run.
    pub timeout: Option<Duration>,
    /// Whether it may be run under `--verify`.
    pub verify: bool,
    /// Session variables for this query alone, with their values as SQL.
    pub session: Vec<(String, String)>,
}

impl Default for QuerySettings {
    fn default() -> Self {
        Self {
            cost_tolerance: 0.2,
            rows_tolerance: 0.2,
            slowdown: 1.5,
            timeout: None,
            verify: true,
            session: Vec::new(),
        }
    }
}

/// Reads `500ms`, `60s`, `2m`, `1h` or a number of seconds. The error says what was expected.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let text = text.trim().to_ascii_lowercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit_seconds = match &text[number.len()..] {
        "ms" => Some(0.001),
        "" | "s" | "sec" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        _ => None,
    };
    let seconds = number.trim().parse::<f64>().ok().zip(unit_seconds).map(|(n, unit)| n * unit);
    const YEAR_SECONDS: f64 = 365.0 * 86_400.0;
    seconds
        .filter(|seconds| (0.001..=YEAR_SECONDS).contains(seconds))
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "expected a time from 1ms up, such as 500ms, 60s or 2m".to_owned())
}
