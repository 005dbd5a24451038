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
const COLUMNS: usize = 3;
const PANEL_HEIGHT: u32 = 200;
/// With more nights than this, a mark for each would hide the line.
const MOST_MARKED_NIGHTS: usize = 30;
const LEGEND: [(Mark, &str); 2] = [(SHIFT, "shift beyond noise"), (BUSY, "machine too busy")];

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
    let svg = canvas::svg(PANEL_HEIGHT + 40, &[&own[..], &LEGEND].concat(), |area| {
        for (area, (title, unit, figures)) in area.split_evenly((1, COLUMNS)).iter().zip(panels) {
            let trend = |(figure, mark): (Figure, Mark)| {
                Some((series.trends.iter().find(|trend| trend.figure == figure)?, mark))
            };
            let trends: Vec<_> = figures.into_iter().filter_map(trend).collect();
            draw_trends(area, series, title, unit, &trends)?;
        }
        Ok(())
    });
    svg.map(Some)
}

pub(super) fn constants(series: &Series) -> Result<Option<String>> {
    let is_constant = |trend: &&Trend| matches!(trend.figure, Figure::Constant(_));
    let trends: Vec<&Trend> = series.trends.iter().filter(is_constant).collect();
    let rows = trends.len().div_ceil(COLUMNS);
    if rows == 0 {
        return Ok(None);
    }
    let svg = canvas::svg(PANEL_HEIGHT * rows as u32, &LEGEND, |area| {
        for (area, trend) in area.split_evenly((rows, COLUMNS)).iter().zip(trends) {
            let (title, unit) = (short_name(&trend.figure.name()), series.runs[0].constant_unit());
            draw_trends(area, series, &title, unit, &[(trend, AFTER)])?;
        }
        Ok(())
    });
    svg.map(Some)
}

fn draw_trends(
    area: &Area,
    series: &Series,
    title: &str,
    unit: &str,
    trends: &[(&Trend, Mark)],
) -> Result<()> {
    let dates: Vec<String> =
        series.runs.iter().map(|run| run.time.strftime("%b %d").to_string()).collect();
    let values = trends.iter().flat_map(|(trend, _)| &trend.points);
    let y = Axis::logarithmic(
        unit,
        values.flat_map(|(_, value)| [value.low, value.fitted, value.high]),
    );
    let panel = Panel::new(area, title, Axis::places("run", &dates, 4), y, 66)?;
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
            } else if line.len() <= MOST_MARKED_NIGHTS {
                panel.marks(mark, [point])?;
            }
        }
        panel.marks(SHIFT, trend.shifts.iter().map(|shift| (shift.night as f64, shift.to)))?;
    }
    Ok(())
}
