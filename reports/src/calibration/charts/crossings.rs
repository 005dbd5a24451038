//! Where the index and the scan cross, as predicted and as measured.

use costlab_calibrate::Calibration;
use costlab_calibrate::regret::Crossing;

use super::axis::{Axis, is_drawable};
use super::canvas::{self, AFTER, Area, BEFORE, INK, Mark, Panel, Point, Shape};
use super::{Result, distinct};

const MEASURED: Mark = Mark(Shape::Square, INK);
const PANEL_HEIGHT: u32 = 280;

pub(super) fn index_over_scan(run: &Calibration) -> Result<Option<String>> {
    let crossings = &run.regret.crossings;
    let sweeps = distinct(crossings.iter().map(|point| (&point.group, &point.order)));
    if sweeps.is_empty() {
        return Ok(None);
    }
    let legend = [
        (BEFORE, "cost, before"),
        (AFTER, "cost, after"),
        (MEASURED, "measured time. Above 1, the scan wins."),
    ];
    let rows = sweeps.len().div_ceil(2);
    let svg = canvas::svg(PANEL_HEIGHT * rows as u32, &legend, |area| {
        for (area, &(group, order)) in area.split_evenly((rows, 2)).iter().zip(&sweeps) {
            let points = crossings.iter().filter(|it| it.group == *group && it.order == *order);
            draw_sweep(area, &format!("{group}, {order}"), &points.collect::<Vec<_>>())?;
        }
        Ok(())
    });
    svg.map(Some)
}

fn draw_sweep(area: &Area, name: &str, sweep: &[&Crossing]) -> Result<()> {
    let curve = |ratio: fn(&Crossing) -> f64| -> Vec<Point> {
        let points = sweep.iter().map(|point| (point.percent, ratio(point)));
        points.filter(|&(percent, ratio)| is_drawable(percent) && is_drawable(ratio)).collect()
    };
    let before = curve(|point| point.index.cost_ms.before / point.scan.cost_ms.before);
    let after = curve(|point| point.index.cost_ms.after / point.scan.cost_ms.after);
    let measured = curve(|point| point.index.time_ms / point.scan.time_ms);

    let ratios = before.iter().chain(&after).chain(&measured).map(|&(_, ratio)| ratio);
    let x =
        Axis::logarithmic("rows in the range, % of the table", sweep.iter().map(|it| it.percent));
    let y = Axis::logarithmic("index / scan", ratios.chain([1.0]));
    let title = match crossing_percent(&measured) {
        Some(percent) => format!("{name}: the times cross at {percent:.0}%"),
        None => name.to_owned(),
    };
    let panel = Panel::new(area, &title, x, y, 56)?;
    panel.line(INK, &[(0.01, 1.0), (100.0, 1.0)])?;
    panel.marked_line(BEFORE, &before)?;
    panel.marked_line(AFTER, &after)?;
    panel.marked_line(MEASURED, &measured)
}

/// Where a curve first rises through 1, interpolated on the logarithmic axes.
fn crossing_percent(curve: &[Point]) -> Option<f64> {
    let pair = curve.windows(2).find(|pair| pair[0].1 <= 1.0 && pair[1].1 > 1.0)?;
    let ((left, below), (right, above)) = (pair[0], pair[1]);
    Some(left * (right / left).powf(-below.ln() / (above / below).ln()))
}
