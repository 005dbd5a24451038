//! The files that a run leaves, other than its report and charts.

use std::path::Path;
use std::{fs, io};

use costlab_probe::Server;
use costlab_probe::constants::{Constant, ConstantId, Setting, option_file, statements};
use costlab_probe::files::replace;

use crate::bench::Lab;
use crate::calibration::significant;
use crate::design::{self, Design};
use crate::{Calibration, Result, Sample};

/// The way to the fitted constants, and back.
#[derive(Debug)]
pub(crate) struct Scripts {
    server: Server,
    /// Every constant that the run may change, as the target had it.
    original: Vec<Constant>,
    /// Those that get another value.
    proposed: Vec<Setting>,
    /// The constants that the run leaves alone.
    others: Vec<Constant>,
}

impl Scripts {
    /// For a run on `engines` that starts by applying `start`.
    pub fn new(server: &Server, all: &[Constant], engines: &[String], start: &[Setting]) -> Self {
        let mut original = design::in_scope(all, engines, server.flavor);
        let is_changed = |constant: &Constant| {
            start.iter().any(|it| it.id == constant.id && it.value != Some(constant.value))
        };
        let outside = all.iter().filter(|constant| !original.contains(constant)).cloned();
        let (changed, others): (Vec<Constant>, _) = outside.partition(is_changed);
        original.extend(changed);
        Self { server: server.clone(), original, proposed: start.to_vec(), others }
    }

    /// Adds the fitted values to those that the run started from, under which they were judged.
    pub fn propose(&mut self, fitted: &[Setting]) {
        let proposal = |constant: &Constant| {
            let setting = fitted.iter().chain(&self.proposed).find(|it| it.id == constant.id)?;
            (setting.value != Some(constant.value)).then(|| setting.clone())
        };
        self.proposed = self.original.iter().filter_map(proposal).collect();
    }

    /// An earlier `rollback.sql` with other values may be the only way back from an earlier
    /// `apply.sql`, so it is kept beside the new one.
    pub fn write_rollback(&self, folder: &Path) -> Result<()> {
        let settings: Vec<Setting> = self.original.iter().map(Constant::setting).collect();
        let script = self.script("Restores the cost constants that costlab found on", &settings);
        let path = folder.join("rollback.sql");
        match fs::read(&path) {
            Ok(earlier) if earlier == script.as_bytes() => return Ok(()),
            Ok(earlier) => replace(&folder.join("rollback.previous.sql"), earlier)?,
            Err(_) => {}
        }
        Ok(replace(&path, script)?)
    }

    fn script(&self, purpose: &str, settings: &[Setting]) -> String {
        let statements = statements(self.server.flavor, settings).join(";\n");
        let server = &self.server;
        format!(
            "-- {purpose} {server}.\n-- Open connections must reconnect to see them all.\n{statements};\n"
        )
    }

    /// Every constant in scope, since a restart forgets whatever was set with `SET GLOBAL`.
    fn option_file(&self) -> String {
        let setting = |constant: &Constant| {
            let proposed = self.proposed.iter().find(|setting| setting.id == constant.id);
            proposed.cloned().unwrap_or_else(|| constant.setting())
        };
        // At a start, a new default would pass to every engine without a value of its own.
        let would_inherit = |other: &&Constant| {
            let default = ConstantId::new(Some(design::DEFAULT_ENGINE), other.id.name());
            self.proposed.iter().any(|setting| setting.id == default)
        };
        let constants = self.original.iter().chain(self.others.iter().filter(would_inherit));
        let settings: Vec<Setting> = constants.map(setting).collect();
        let options = option_file(self.server.flavor, &settings);
        format!("# The cost constants that costlab fitted on {}.\n{options}", self.server)
    }
}

pub(crate) fn write_all(
    folder: &Path,
    calibration: &Calibration,
    scripts: &Scripts,
    samples_csv: &[u8],
) -> Result<()> {
    scripts.write_rollback(folder)?;
    let json = serde_json::to_string_pretty(calibration).map_err(io::Error::from)?;
    replace(&folder.join("costs.json"), json + "\n")?;
    let apply = scripts.script("Sets the cost constants that costlab fitted on", &scripts.proposed);
    replace(&folder.join("apply.sql"), apply)?;
    replace(&folder.join("costs.cnf"), scripts.option_file())?;
    Ok(replace(&folder.join("samples.csv"), samples_csv)?)
}

/// A row for each query, with its repeats and the design matrix, for fitting by other means.
pub(crate) fn samples_csv(samples: &[Sample], lab: &Lab, design: &Design) -> io::Result<Vec<u8>> {
    let mut csv = csv::Writer::from_writer(Vec::new());
    let columns = "group,query,pattern,set,time_ms,cost_before_ms,cost_after_ms,\
        estimated_cost_before_ms,estimated_cost_after_ms,pages_read,repeats_ms,sql,unpriced_cost";
    let constants = design.constants.iter().map(|constant| constant.id.to_string());
    csv.write_record(columns.split(',').map(String::from).chain(constants))?;

    let number = |value: &f64| significant(*value, 6).to_string();
    for ((sample, row), (_, subject)) in samples.iter().zip(&design.rows).zip(lab.subjects()) {
        let set = if sample.held_out { "holdout" } else { "training" };
        for text in [&sample.group, &sample.name, &sample.pattern, set] {
            csv.write_field(cell(text))?;
        }
        let Sample { time_ms, cost_ms, estimated_cost_ms: estimated, pages_read, .. } = *sample;
        for value in
            [time_ms, cost_ms.before, cost_ms.after, estimated.before, estimated.after, pages_read]
        {
            csv.write_field(number(&value))?;
        }
        let observed = &row.true_rows;
        csv.write_field(observed.times_ms.iter().map(number).collect::<Vec<_>>().join(" "))?;
        csv.write_field(cell(&subject.sql))?;
        csv.write_record(std::iter::once(&observed.fixed).chain(&observed.counts).map(number))?;
    }
    csv.into_inner().map_err(csv::IntoInnerError::into_error)
}

/// A spreadsheet runs a cell that starts like a formula, unless a quote comes first. A terminal
/// obeys control codes, so those are spelled out.
fn cell(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let mut cell = String::from(if is_formula { "'" } else { "" });
    for character in text.chars() {
        match character.is_control() && !matches!(character, '\t' | '\r' | '\n') {
            true => cell.extend(character.escape_unicode()),
            false => cell.push(character),
        }
    }
    cell
}
