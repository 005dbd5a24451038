//! MariaDB's `seq_1_to_N` tables, for MySQL, which has none.
//!
//! Schemas make their rows from them, and one workload should serve both products. So each that
//! is named becomes a real table in the scratch database.

use std::collections::HashSet;
use std::fmt::Write;

use costlab_probe::sql::{quote_identifier, tokens};
use costlab_probe::{Error, Result, Target};

const MOST_ROWS: u64 = 100_000_000;
const BATCH_ROWS: usize = 100_000;

#[derive(Default)]
pub(super) struct Sequences {
    created: HashSet<String>,
}

impl Sequences {
    /// Creates the sequence tables that `sql` names, unless they exist.
    pub fn provide(&mut self, sql: &str, target: &mut dyn Target) -> Result<()> {
        if !sql.contains("seq_") {
            return Ok(());
        }
        for name in tokens(sql).filter_map(|token| token.name()) {
            if let Some(bounds) = Bounds::of(&name)
                && self.created.insert(name.to_string())
            {
                bounds.create(&name, target)?;
            }
        }
        Ok(())
    }
}

struct Bounds {
    low: u64,
    high: u64,
    step: usize,
}

impl Bounds {
    /// Reads `seq_FROM_to_TO` or `seq_FROM_to_TO_step_STEP`.
    fn of(name: &str) -> Option<Self> {
        let (from, rest) = name.strip_prefix("seq_")?.split_once("_to_")?;
        let (to, step) = rest.split_once("_step_").unwrap_or((rest, "1"));
        let (from, to): (u64, u64) = (from.parse().ok()?, to.parse().ok()?);
        let step = step.parse().ok().filter(|step| *step > 0)?;
        Some(Self { low: from.min(to), high: from.max(to), step })
    }

    fn create(&self, name: &str, target: &mut dyn Target) -> Result<()> {
        if (self.high - self.low) / self.step as u64 > MOST_ROWS {
            return Err(Error::Unsafe(format!(
                "on MySQL, {name} would be a real table of over {MOST_ROWS} rows"
            )));
        }
        let table = quote_identifier(name);
        target.execute(&format!(
            "CREATE TABLE IF NOT EXISTS {table} (seq BIGINT UNSIGNED NOT NULL PRIMARY KEY)"
        ))?;
        let mut values = (self.low..=self.high).step_by(self.step).peekable();
        while values.peek().is_some() {
            let mut rows = String::new();
            for value in values.by_ref().take(BATCH_ROWS) {
                let _ = writeln!(rows, "{value}");
            }
            target.load(name, rows.as_bytes())?;
        }
        Ok(())
    }
}
