//! `costlab.toml`: tolerances, session settings and overrides for single queries.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use costlab_probe::sql::quote_literal;
use costlab_probe::{spelling, text};
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use crate::{Error, Location, Query, Result};

const KEYS: [&str; 7] =
    ["tolerance", "cost_tolerance", "rows_tolerance", "slowdown", "timeout", "verify", "session"];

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
    /// The names of the queries that `skip = true` took out of the workload.
    pub skipped: Vec<String>,
}

impl Settings {
    /// What holds for the query of this name.
    pub fn for_query(&self, name: &str) -> &QuerySettings {
        self.queries.get(name).unwrap_or(&self.defaults)
    }

    pub(crate) fn read(path: &Path, queries: &[Query]) -> Result<Self> {
        let text = text::read(path).map_err(|error| Error::Workload(error.to_string()))?;
        let file = SettingsFile { path, text: &text };
        let root = DeTable::parse(&text).map_err(|error| {
            file.error(error.span().map_or(0, |span| span.start), error.message())
        })?;
        let root = root.get_ref();

        let mut settings = Self {
            defaults: file.settings(root, QuerySettings::default(), "queries")?,
            ..Self::default()
        };
        settings.session = std::mem::take(&mut settings.defaults.session);
        let overrides = root.get("queries").map(|value| file.table(value)).transpose()?;
        for (name, value) in overrides.into_iter().flatten() {
            file.expect_known("query", name, queries.iter().map(|query| query.name.as_str()))?;
            let table = file.table(value)?;
            let name = name.get_ref().to_string();
            if table.get("skip").map(|skip| file.switch(skip)).transpose()? == Some(true) {
                settings.skipped.push(name.clone());
            }
            settings.queries.insert(name, file.settings(table, settings.defaults.clone(), "skip")?);
        }
        Ok(settings)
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

type Value<'a> = Spanned<DeValue<'a>>;

/// Reads values, and names the line of each mistake.
struct SettingsFile<'a> {
    path: &'a Path,
    text: &'a str,
}

impl SettingsFile<'_> {
    /// `inherited` with what `table` sets. The caller reads `other_key`.
    fn settings(
        &self,
        table: &DeTable,
        inherited: QuerySettings,
        other_key: &str,
    ) -> Result<QuerySettings> {
        let mut settings = inherited;
        if let Some(both) = table.get("tolerance") {
            settings.cost_tolerance = self.fraction(both)?;
            settings.rows_tolerance = settings.cost_tolerance;
        }
        for (key, value) in table {
            self.expect_known("setting", key, KEYS.into_iter().chain([other_key]))?;
            match key.get_ref().as_ref() {
                "cost_tolerance" => settings.cost_tolerance = self.fraction(value)?,
                "rows_tolerance" => settings.rows_tolerance = self.fraction(value)?,
                "slowdown" => {
                    let factor = number(value).filter(|factor| *factor > 1.0);
                    settings.slowdown = factor.ok_or_else(|| {
                        self.wrong(value, "expected a factor above 1, such as 1.5")
                    })?;
                }
                "timeout" => {
                    let written = value.get_ref().as_str().unwrap_or(&self.text[value.span()]);
                    settings.timeout =
                        Some(parse_duration(written).map_err(|why| self.wrong(value, &why))?);
                }
                "verify" => settings.verify = self.switch(value)?,
                "session" => settings.session = self.session(self.table(value)?)?,
                _ => {}
            }
        }
        Ok(settings)
    }

    fn session(&self, table: &DeTable) -> Result<Vec<(String, String)>> {
        let as_sql = |value: &Value| match value.get_ref() {
            DeValue::Boolean(on) => Some(if *on { "ON" } else { "OFF" }.to_owned()),
            DeValue::String(text) if text.eq_ignore_ascii_case("default") => {
                Some("DEFAULT".to_owned())
            }
            // Servers refuse a number in quotes.
            DeValue::String(text) if text.parse().is_ok_and(f64::is_finite) => {
                Some(text.to_string())
            }
            DeValue::String(text) => Some(quote_literal(text)),
            DeValue::Integer(integer) if integer.radix() == 10 => Some(integer.as_str().to_owned()),
            _ => number(value).map(|number| number.to_string()),
        };
        let setting = |(variable, value): (&Spanned<DeString>, &Value)| {
            let sql = as_sql(value)
                .ok_or_else(|| self.wrong(value, "expected a number, a string, true or false"))?;
            Ok((variable.get_ref().to_string(), sql))
        };
        table.iter().map(setting).collect()
    }

    fn fraction(&self, value: &Value) -> Result<f64> {
        let text = value.get_ref().as_str().map(str::to_owned);
        let text = text.or_else(|| Some(number(value)?.to_string()));
        let fraction = text.and_then(|text| parse_fraction(&text).ok());
        fraction.ok_or_else(|| {
            self.wrong(value, "expected a fraction such as 0.2, or a percentage such as \"20%\"")
        })
    }

    fn switch(&self, value: &Value) -> Result<bool> {
        value.get_ref().as_bool().ok_or_else(|| self.wrong(value, "expected true or false"))
    }

    fn table<'v, 'a>(&self, value: &'v Value<'a>) -> Result<&'v DeTable<'a>> {
        value
            .get_ref()
            .as_table()
            .ok_or_else(|| self.wrong(value, "expected a [table] of settings"))
    }

    fn expect_known<'k>(
        &self,
        what: &str,
        key: &Spanned<DeString>,
        known: impl Iterator<Item = &'k str> + Clone,
    ) -> Result<()> {
        let name = key.get_ref().as_ref();
        if known.clone().any(|known| known == name) {
            return Ok(());
        }
        let hint = match spelling::nearest(name, known.clone()) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => {
                format!("those known include {}", known.take(10).collect::<Vec<_>>().join(", "))
            }
        };
        Err(self.error(key.span().start, &format!("there is no {what} `{name}`; {hint}")))
    }

    fn wrong(&self, value: &Value, message: &str) -> Error {
        self.error(value.span().start, message)
    }

    fn error(&self, offset: usize, message: &str) -> Error {
        let line = self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count() as u64 + 1;
        Error::at(Location { file: self.path.to_owned(), line }, message)
    }
}

fn number(value: &Value) -> Option<f64> {
    let digits = match value.get_ref() {
        DeValue::Integer(integer) if integer.radix() == 10 => integer.as_str(),
        DeValue::Float(float) => float.as_str(),
        DeValue::String(text) => text.trim(),
        _ => return None,
    };
    digits.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Reads `0.2` or `20%`. A bare 20 is refused: it is far more likely to mean 20% than 2000%.
pub fn parse_fraction(text: &str) -> Result<f64, String> {
    let number = |text: &str| text.trim().parse::<f64>().ok();
    let fraction = match text.strip_suffix('%') {
        Some(percent) => number(percent).map(|percent| percent / 100.0),
        None => number(text).filter(|fraction| *fraction < 5.0),
    };
    fraction
        .filter(|fraction| fraction.is_finite() && *fraction >= 0.0)
        .ok_or_else(|| "expected a fraction such as 0.2, or a percentage such as 20%".to_owned())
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
