//! For programs. docs/snapshots.md lists the keys, which are kept for ever.

use costlab_regress::{
    Both, FORMAT_VERSION, Finding, Recording, Report, Speed, Store, Verdict, Work,
};
use serde::Serialize;
use serde_json::{Value, json};

use crate::escape;

#[derive(Serialize)]
struct Document<'a> {
    format_version: u64,
    passed: bool,
    base: &'a str,
    head: &'a str,
    counts: serde_json::Map<String, Value>,
    cost_factor: Option<f64>,
    notes: &'a [String],
    next: &'a [String],
    queries: Vec<Query<'a>>,
}

#[derive(Serialize)]
struct Query<'a> {
    name: &'a str,
    verdict: Verdict,
    fails: bool,
    summary: String,
    changes: Vec<String>,
    cause: Option<String>,
    cause_details: Vec<&'a String>,
    error: Option<&'a str>,
    file: Option<String>,
    line: Option<u64>,
    base_cost: Option<f64>,
    head_cost: Option<f64>,
    base_ms: Option<f64>,
    head_ms: Option<f64>,
    timing: Option<Timing>,
    base_work: Option<Work>,
    head_work: Option<Work>,
    rows_differ: Option<&'a str>,
    calls: Option<u64>,
    impact_ms: Option<f64>,
    remedy: Option<Remedy<'a>>,
    notes: &'a [String],
}

#[derive(Serialize)]
struct Timing {
    rounds: usize,
    clear: bool,
    base_timed_out: bool,
    head_timed_out: bool,
}

#[derive(Serialize)]
struct Remedy<'a> {
    sql: &'a str,
    ms: f64,
    description: &'a str,
}

/// The report as JSON.
pub fn json(report: &Report) -> String {
    let counts = report.counts().into_iter().map(|(verdict, n)| (verdict.to_string(), n.into()));
    escape::json(&Document {
        format_version: FORMAT_VERSION,
        passed: report.passed(),
        base: &report.sides.base,
        head: &report.sides.head,
        counts: counts.collect(),
        cost_factor: report.cost_factor,
        notes: &report.notes,
        next: &report.next_steps,
        queries: report.findings.iter().map(query).collect(),
    })
}

/// What `snapshot` did, as JSON.
pub fn recording_json(recording: &Recording, store: &Store) -> String {
    escape::json(&json!({
        "format_version": FORMAT_VERSION,
        "passed": recording.refused.is_empty(),
        "snapshots": store.folder().display().to_string(),
        "recorded": recording.recorded,
        "updated": recording.updated,
        "kept": recording.kept,
        "refused": recording.refused.iter().map(query).collect::<Vec<_>>(),
        "notes": recording.notes,
    }))
}

/// What `review` did with the queries of these names, as JSON.
pub fn reviews_json(accepted: &[String], rejected: &[String], pending: &[String]) -> String {
    escape::json(&json!({
        "format_version": FORMAT_VERSION,
        "accepted": accepted,
        "rejected": rejected,
        "pending": pending,
    }))
}

fn query(finding: &Finding) -> Query<'_> {
    let (cost, timing, work) = (finding.cost(), finding.timing, finding.work);
    Query {
        name: &finding.name,
        verdict: finding.verdict,
        fails: finding.fails,
        summary: finding.summary(),
        changes: finding.changes(),
        cause: finding.cause(),
        cause_details: finding.causes.iter().flat_map(|cause| &cause.details).collect(),
        error: finding.error.as_deref(),
        file: finding.location.as_ref().map(|location| location.file.display().to_string()),
        line: finding.location.as_ref().map(|location| location.line),
        base_cost: cost.map(|cost| cost.base),
        head_cost: cost.map(|cost| cost.head),
        base_ms: timing.map(|timing| three_decimals(timing.ms.base)),
        head_ms: timing.map(|timing| three_decimals(timing.ms.head)),
        timing: timing.map(|timing| {
            let Both { base: base_timed_out, head: head_timed_out } = timing.timed_out;
            let clear = timing.speed != Speed::Unclear;
            Timing { rounds: timing.rounds, clear, base_timed_out, head_timed_out }
        }),
        base_work: work.map(|work| work.base),
        head_work: work.map(|work| work.head),
        rows_differ: finding.row_difference.as_deref(),
        calls: finding.weight.map(|weight| weight.calls),
        impact_ms: finding.impact_ms().map(three_decimals),
        remedy: finding.remedy.as_ref().map(|remedy| Remedy {
            sql: &remedy.sql,
            ms: three_decimals(remedy.ms),
            description: &remedy.description,
        }),
        notes: &finding.notes,
    }
}

fn three_decimals(ms: f64) -> f64 {
    (ms * 1e3).round() / 1e3
}
