//! How far costs are from times: query by query, and pattern by pattern.

use costlab_calibrate::{Calibration, Sample};
use plotters::coord::ranged1d::Ranged;

use super::axis::{Axis, is_drawable};
use super::canvas::{self, AFTER, BEFORE, GREY, INK, Mark, Panel, Shape};
use super::{Result, distinct};

const TRAINING: Mark = Mark(Shape::Ring, GREY);
const ROW_HEIGHT: u32 = 30;

fn drawable(run: &Calibration) -> Vec<&Sample> {
    let has_figures = |sample: &&Sample| {
        [sample.time_ms, sample.cost_ms.before, sample.cost_ms.after].into_iter().all(is_drawable)
    };
    run.samples.iter().filter(has_figures).collect()
}

pub(super) fn cost_against_time(run: &Calibration) -> Result<Option<String>> {
    let samples = drawable(run);
    if samples.is_empty() {
        return Ok(None);
    }
    let figures =
        || samples.iter().flat_map(|it| [it.time_ms, it.cost_ms.before, it.cost_ms.after]);
    let (times, costs) = (
        Axis::logarithmic("measured time, ms", figures()),
        Axis::logarithmic("cost, ms", figures()),
    );
    let (low, high) = (times.range().start, times.range().end);
    let within_two = [
        (low, low),
        (low * 2.0, low),
        (high, high / 2.0),
        (high, high),
        (high / 2.0, high),
        (low, low * 2.0),
    ];

    let error = run.holdout.true_rows;
    let sides = [("Before", BEFORE, error.before, false), ("After", AFTER, error.after, true)];
    let legend = [
        (BEFORE, "held out, before"),
        (AFTER, "held out, after"),
        (TRAINING, "used in the fit. The band is a factor of two either way."),
    ];
    let svg = canvas::svg(440, &legend, |area| {
        for (area, (name, mark, error, is_after)) in area.split_evenly((1, 2)).iter().zip(sides) {
            let cost = |it: &Sample| if is_after { it.cost_ms.after } else { it.cost_ms.before };
            let (median, p90) = (error.median_q_error, error.p90_q_error);
            let title = format!("{name}: median q-error {median:.2}, p90 {p90:.2}");
            let panel = Panel::new(area, &title, times.clone(), costs.clone(), 60)?;
            panel.shade(GREY, &within_two)?;
            panel.line(INK, &[(low, low), (high, high)])?;
            for (held_out, mark) in [(false, TRAINING), (true, mark)] {
                let shown = samples.iter().filter(|sample| sample.held_out == held_out);
                panel.marks(mark, shown.map(|sample| (sample.time_ms, cost(sample))))?;
            }
        }
        Ok(())
    });
    svg.map(Some)
}

pub(super) fn by_pattern(run: &Calibration) -> Result<Option<String>> {
    let samples = drawable(run);
    let patterns = distinct(samples.iter().map(|sample| sample.pattern.clone()));
    if patterns.is_empty() {
        return Ok(None);
    }
    let ratio = |sample: &Sample| sample.cost_ms.map(|cost| cost / sample.time_ms);
    let ratios = samples.iter().flat_map(|sample| [ratio(sample).before, ratio(sample).after]);
    let x = Axis::logarithmic(
        "cost / time (1 is exact; below it, the cost is too low)",
        ratios.chain([0.5, 2.0]),
    );
    let height = 90 + ROW_HEIGHT * patterns.len() as u32;
    let svg = canvas::svg(height, &[(BEFORE, "a query, before"), (AFTER, "after")], |area| {
        let panel = Panel::new(area, "Error by access pattern", x, Axis::rows(&patterns), 220)?;
        panel.line(INK, &[(1.0, -1.0), (1.0, patterns.len() as f64)])?;
        for (row, pattern) in (0..).map(f64::from).zip(&patterns) {
            let ratios = || samples.iter().filter(|it| it.pattern == *pattern).map(|it| ratio(it));
            panel.marks(BEFORE, ratios().map(|ratio| (ratio.before, row - 0.17)))?;
            panel.marks(AFTER, ratios().map(|ratio| (ratio.after, row + 0.17)))?;
        }
        Ok(())
    });
    svg.map(Some)
}
