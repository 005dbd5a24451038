//! A snapshot as TOML.
//!
//! It is read with serde, but written line by line: the layout is what a reviewer sees, and it
//! must not shift with a library's version.

use std::fmt::{self, Display};
use std::path::Path;

use costlab_probe::plan::{CostUnit, Dialect};
use costlab_probe::{Plan, text};
use serde::{Deserialize, Serialize};

use super::{Pending, Recorded, Rejected, Snapshot};
use crate::context::Context;
use crate::{Error, FORMAT_VERSION, Outline, Result, Work, outline};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format_version: u64,
    name: String,
    query: String,
    #[serde(default)]
    plan: Vec<PlanTable>,
    #[serde(default)]
    rejected: Vec<RejectedTable>,
    pending: Option<Pending>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PlanTable {
    reason: Option<String>,
    steps: String,
    dialect: Dialect,
    cost_unit: Option<CostUnit>,
    work: Option<Work>,
    context: Context,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RejectedTable {
    reason: String,
    steps: String,
    dialect: Dialect,
}

/// Reads a snapshot or a pending file.
pub(crate) fn read(path: &Path) -> Result<Snapshot> {
    // Git may have converted the line ends. A carriage return that is data is escaped.
    let text = text::read(path)?.replace("\r\n", "\n");
    if let Some(version) = stated_version(&text).filter(|&version| version > FORMAT_VERSION) {
        return Err(Error::NewerFormat { path: path.to_owned(), version });
    }
    parse(&text).map_err(|reason| {
        let conflict = text.lines().position(|line| line.starts_with("<<<<<<<"));
        let conflict = conflict.map(|line| format!("line {}: it holds a merge conflict", line + 1));
        Error::Damaged { path: path.to_owned(), reason: conflict.unwrap_or(reason) }
    })
}

/// Found without parsing, as a later format may not parse.
fn stated_version(text: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix("format_version"))?;
    rest.trim_start().strip_prefix('=')?.split('#').next()?.trim().parse().ok()
}

fn parse(text: &str) -> Result<Snapshot, String> {
    if text.trim().is_empty() {
        return Err("it is empty".to_owned());
    }
    let file: File = toml::from_str(text).map_err(|error| describe(text, &error))?;
    if file.format_version != FORMAT_VERSION {
        return Err(format!("there is no format_version {}", file.format_version));
    }
    if file.plan.is_empty() && file.pending.is_none() {
        return Err("it holds no plan".to_owned());
    }
    let recorded = |table: PlanTable| {
        let plan = Plan::new(table.dialect, table.cost_unit, outline::read(&table.steps)?);
        Ok(Recorded { plan, reason: table.reason, work: table.work, context: table.context })
    };
    let rejected = |table: RejectedTable| {
        let plan = Plan::new(table.dialect, None, outline::read(&table.steps)?);
        Ok(Rejected { plan, reason: table.reason })
    };
    Ok(Snapshot {
        name: file.name,
        sql: file.query.trim_end().to_owned(),
        plans: file.plan.into_iter().map(recorded).collect::<Result<_, String>>()?,
        rejected: file.rejected.into_iter().map(rejected).collect::<Result<_, String>>()?,
        pending: file.pending,
    })
}

fn describe(text: &str, error: &toml::de::Error) -> String {
    let offset = error.span().map_or(0, |span| span.start);
    let line = text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
    format!("line {line}: {}", error.message().trim_end())
}

impl Display for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "format_version = {FORMAT_VERSION}")?;
        entry(f, "name", &self.name)?;
        block(f, "query", &self.sql)?;
        for recorded in &self.plans {
            write_plan(f, recorded)?;
        }
        for Rejected { plan, reason } in &self.rejected {
            writeln!(f, "\n[[rejected]]")?;
            entry(f, "reason", reason)?;
            block(f, "steps", &format!("{:#}", Outline::of(plan)))?;
            entry(f, "dialect", plan.dialect)?;
        }
        if let Some(pending) = &self.pending {
            writeln!(f, "\n[pending]")?;
            entry(f, "verdict", pending.verdict)?;
            entry(f, "summary", &pending.summary)?;
            entry(f, "details", &pending.details)?;
        }
        Ok(())
    }
}

fn write_plan(f: &mut fmt::Formatter<'_>, recorded: &Recorded) -> fmt::Result {
    let Recorded { plan, reason, work, context } = recorded;
    writeln!(f, "\n[[plan]]")?;
    optional(f, "reason", reason.as_ref())?;
    block(f, "steps", &Outline::of(plan).to_string())?;
    entry(f, "dialect", plan.dialect)?;
    optional(f, "cost_unit", plan.unit)?;
    optional(f, "work", work.as_ref())?;

    writeln!(f, "\n[plan.context]")?;
    entry(f, "server", &context.server)?;
    for (name, table) in &context.tables {
        entry(f, &format!("tables.{}", key(name)), table)?;
    }
    for (engine, values) in &context.constants {
        entry(f, &format!("constants.{}", key(engine)), values.to_string())?;
    }
    optional(f, "temporary_constants", context.temporary_constants.as_ref())?;
    entry(f, "settings", context.settings.to_string())?;
    // Last and required, so that a file that is cut short does not pass for a whole one.
    entry(f, "optimizer_switch", context.optimizer_switch.to_string())
}

fn entry(f: &mut fmt::Formatter<'_>, key: &str, value: impl Serialize) -> fmt::Result {
    let value = serde_json::to_value(value).map_err(|_| fmt::Error)?;
    writeln!(f, "{key} = {}", inline(&value))
}

fn optional(f: &mut fmt::Formatter<'_>, key: &str, value: Option<impl Serialize>) -> fmt::Result {
    value.map_or(Ok(()), |value| entry(f, key, value))
}

fn inline(value: &serde_json::Value) -> String {
    match value {
        serde_json::Value::String(text) => quoted(text),
        serde_json::Value::Array(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", "))
        }
        serde_json::Value::Object(fields) => {
            let present = fields.iter().filter(|(_, value)| !value.is_null());
            let fields = present.map(|(name, value)| format!("{name} = {}", inline(value)));
            format!("{{ {} }}", fields.collect::<Vec<_>>().join(", "))
        }
        number => number.to_string(),
    }
}

/// Text on lines of its own: as it is if TOML allows, and otherwise with escapes.
fn block(f: &mut fmt::Formatter<'_>, key: &str, text: &str) -> fmt::Result {
    let text = text.trim_end().replace("\r\n", "\n");
    let needs_escape = |c: char| c.is_control() && c != '\n' && c != '\t';
    if text.contains("'''") || text.contains(needs_escape) {
        let lines: Vec<String> = text.split('\n').map(escaped).collect();
        writeln!(f, "{key} = \"\"\"\n{}\n\"\"\"", lines.join("\n"))
    } else {
        writeln!(f, "{key} = '''\n{text}\n'''")
    }
}

fn key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
    if is_bare { name.to_owned() } else { quoted(name) }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", escaped(text))
}

fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{:04X}", u32::from(c)),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}
