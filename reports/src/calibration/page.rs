//! `report.html`: a run in full, and then the nights that led up to it.

use costlab_calibrate::Calibration;
use costlab_calibrate::drift::Series;
use maud::{Markup, PreEscaped, html};

use super::charts::Charts;
use super::tables::{self, Table};
use crate::document::document;
use crate::escape;

const STYLE: &str = include_str!("page.css");

pub(super) fn page(sections: &[Markup]) -> String {
    document("costlab calibration", STYLE, html! { @for section in sections { (section) } })
}

pub(super) fn section(run: &Calibration, nights: Option<&Series>, charts: &Charts) -> Markup {
    // One run makes no trend.
    let nights = nights.filter(|nights| nights.runs.len() > 1);
    html! {
        section {
            (heading(run))
            @if let Some(nights) = nights {
                p.advice[nights.has_drifted()] {
                    (tables::nights(nights)) ": see “Over the nights”, below."
                }
            }

            h2 { "Cost against time" }
            p {
                "A q-error is the factor by which a cost misses the time. At true rows it is the "
                "fault of the constants and formulas. What the optimizer's own row estimates add "
                "to that is the fault of the statistics."
            }
            (table(&tables::errors(run)))
            (chart(&charts.cost_against_time, "Cost against measured time, before and after"))

            h2 { "Constants" }
            @if let Some(unit) = tables::unit(run) { p { (unit) } }
            (chart(&charts.constants, "Each constant with its 95% interval"))
            (table(&tables::constants(run)))

            h2 { "Error by access pattern" }
            p { "A pattern that stays to one side is work that the cost model has no term for." }
            (chart(&charts.patterns, "Cost over time for each access pattern"))

            h2 { "Plans" }
            (table(&tables::regret(run)))
            @if run.regret.moved.is_empty() { p { "The fitted constants move no plan." } }
            (table(&tables::moves(run)))
            (chart(&charts.crossings, "Where the index and the scan cross"))

            @if let Some(nights) = nights { (over_the_nights(nights, charts)) }
        }
    }
}

fn heading(run: &Calibration) -> Markup {
    html! {
        h1 { (escape::terminal(&format!("{}: {}", run.server_version, run.engines.join(", ")))) }
        p.facts {
            (run.time.strftime("%Y-%m-%d %H:%M UTC"))
            @if let Some(label) = &run.label { " · " (escape::terminal(label)) }
            (escape::terminal(&format!(" · {} · {} · {} rows", run.target, run.machine, run.rows)))
            br;
            (tables::measurement(run.samples.len(), &run.measurement))
        }
        p.advice.apply[run.advice.apply] { (escape::terminal(&run.advice.sentence)) }
        @if !run.warnings.is_empty() {
            details open[run.measurement.busy] {
                summary { "Warnings (" (run.warnings.len()) ")" }
                ul { @for warning in &run.warnings { li { (escape::terminal(warning)) } } }
            }
        }
    }
}

fn over_the_nights(nights: &Series, charts: &Charts) -> Markup {
    html! {
        h2 { "Over the nights" }
        p {
            (tables::nights(nights)) ". "
            "Constants are shown at the first night's machine speed, with their 95% intervals."
        }
        (table(&tables::shifts(nights)))
        (chart(&charts.shifted_constants, "The constants that shifted"))
        (chart(&charts.nights, "Error, regret and the machine's speed over the nights"))
        @if charts.constants_by_night.is_some() {
            details {
                summary { "Every constant" }
                (chart(&charts.constants_by_night, "Each constant over the nights"))
            }
        }
    }
}

/// The chart's own text was escaped when it was drawn.
fn chart(svg: &Option<String>, description: &str) -> Markup {
    html! {
        @if let Some(svg) = svg { figure role="img" aria-label=(description) { (PreEscaped(svg)) } }
    }
}

fn table(table: &Table) -> Markup {
    let is_number = |column: usize| table.numeric.contains(&column);
    html! {
        @if !table.rows.is_empty() {
            div.table { table {
                tr {
                    @for (column, name) in table.header.iter().enumerate() {
                        th.number[is_number(column)] { (name) }
                    }
                }
                @for row in &table.rows {
                    tr {
                        @for (column, cell) in row.iter().enumerate() {
                            td.number[is_number(column)] { (escape::terminal(cell).replace("->", "→")) }
                        }
                    }
                }
            } }
        }
    }
}
