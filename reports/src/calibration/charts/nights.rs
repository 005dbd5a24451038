//! Figures over the nights, with their shifts marked.

use costlab_calibrate::drift::{Figure, Series, Trend};
use plotters::style::Color;

use super::Result;
use super::axis::Axis;
use super::canvas::{
    self, AFTER, Area, BEFORE, BLUE, GREY, INK, Mark, Panel, Point, Shape, VERMILION,
};
use crate::calibration::short_name;

const SHIFT: Mark = Mark(Shape::Cross, VERMILION);
const BUSY: Mark = Mark(Shape::Ring, GREY);
const P90: Mark = Mark(Shape::Square, INK);
const LARGE: Grid = Grid { columns: 3, panel_height: 200, most_ticks: 5, most_marks: 30 };
const SMALL: Grid = Grid { columns: 4, panel_height: 115, most_ticks: 3, most_marks: 8 };
const LEGEND: [(Mark, &str); 2] = [(SHIFT, "shift beyond noise"), (BUSY, "machine too busy")];

#[derive(Clone, Copy)]
struct Grid {
    columns: usize,
    panel_height: u32,
    most_ticks: usize,
    /// With more nights than this, a mark for each would hide the line.
    most_marks: usize,
}

pub(super) fn summary(series: &Series) -> Result<Option<String>> {
    let panels = [
        ("Held-out error", "q-error", vec![(Figure::MedianError, AFTER), (Figure::P90Error, P90)]),
        (
            "Regret",
            "chosen / fastest",
            vec![(Figure::RegretBefore, BEFORE), (Figure::RegretAfter, AFTER)],
        ),
        ("Time for the same work", "× the first night's", vec![(Figure::Slowness, AFTER)]),
    ];
    let own = [(AFTER, "fitted constants"), (P90, "their p90"), (BEFORE, "current constants")];
    let svg = canvas::svg(LARGE.panel_height, &[&own[..], &LEGEND].concat(), |area| {
        for (area, (title, unit, figures)) in
            area.split_evenly((1, LARGE.columns)).iter().zip(panels)
        {
            let trend = |(figure, mark): (Figure, Mark)| {
                Some((series.trends.iter().find(|trend| trend.figure == figure)?, mark))
            };
            let trends: Vec<_> = figures.into_iter().filter_map(trend).collect();
            draw_trends(area, LARGE, series, title, unit, &trends)?;
        }
        Ok(())
    });
    svg.map(Some)
}

pub(super) fn shifted_constants(series: &Series) -> Result<Option<String>> {
    let shifted: Vec<&Trend> = constant_trends(series).filter(|it| !it.shifts.is_empty()).collect();
    let grid = if shifted.len() > 2 * LARGE.columns { SMALL } else { LARGE };
    draw_constants(series, &shifted, grid)
}

pub(super) fn constants(series: &Series) -> Result<Option<String>> {
    draw_constants(series, &constant_trends(series).collect::<Vec<_>>(), SMALL)
}

fn constant_trends<'a>(series: &'a Series) -> impl Iterator<Item = &'a Trend> {
    series.trends.iter().filter(|trend| matches!(trend.figure, Figure::Constant(_)))
}

fn draw_constants(series: &Series, trends: &[&Trend], grid: Grid) -> Result<Option<String>> {
    let rows = trends.len().div_ceil(grid.columns);
    if rows == 0 {
        return Ok(None);
    }
    let svg = canvas::svg(grid.panel_height * rows as u32, &LEGEND, |area| {
        for (area, trend) in area.split_evenly((rows, grid.columns)).iter().zip(trends) {
            let (title, unit) = (short_name(&trend.figure.name()), series.runs[0].constant_unit());
            draw_trends(area, grid, series, &title, unit, &[(trend, AFTER)])?;
        }
        Ok(())
    });
    svg.map(Some)
}

/// Each run's day, or its time if all are on one day.
fn run_names(series: &Series) -> Vec<String> {
    let names = |format| series.runs.iter().map(move |run| run.time.strftime(format).to_string());
    let is_one_day = series.runs.len() > 1 && names("%F").next() == names("%F").next_back();
    names(if is_one_day { "%H:%M" } else { "%b %d" }).collect()
}

fn draw_trends(
    area: &Area,
    grid: Grid,
    series: &Series,
    title: &str,
    unit: &str,
    trends: &[(&Trend, Mark)],
) -> Result<()> {
    let values = trends.iter().flat_map(|(trend, _)| &trend.points);
    let y = Axis::logarithmic(
        unit,
        values.flat_map(|(_, value)| [value.low, value.fitted, value.high]),
    );
    let x = Axis::places("", &run_names(series), grid.most_ticks - 1);
    let panel = Panel::new(area, title, x, y.thinned(grid.most_ticks), 66)?;
    for &(trend, mark) in trends {
        let points = || trend.points.iter().map(|&(night, value)| (night as f64, value));
        let upper = points().map(|(night, value)| (night, value.high));
        let lower = points().rev().map(|(night, value)| (night, value.low));
        panel.shade(BLUE, &upper.chain(lower).collect::<Vec<_>>())?;

        let line: Vec<Point> = points().map(|(night, value)| (night, value.fitted)).collect();
        panel.line(mark.1.stroke_width(2), &line)?;
        for (&(night, _), &point) in trend.points.iter().zip(&line) {
            if series.runs[night].measurement.busy {
                panel.marks(BUSY, [point])?;
            } else if line.len() <= grid.most_marks {
                panel.marks(mark, [point])?;
            }
        }
        panel.marks(SHIFT, trend.shifts.iter().map(|shift| (shift.night as f64, shift.to)))?;
    }
    Ok(())
}
