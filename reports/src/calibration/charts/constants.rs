//! Each constant, before and after, with its interval.

use costlab_calibrate::fit::Status;
use costlab_calibrate::{Calibration, FittedConstant};
use plotters::style::Color;

use super::Result;
use super::axis::{Axis, is_drawable};
use super::canvas::{self, AFTER, BEFORE, BLUE, GREY, Mark, Panel, Shape};
use crate::calibration::short_name;

const TIED: Mark = Mark(Shape::Square, GREY);
const ROW_HEIGHT: u32 = 22;

pub(super) fn intervals(run: &Calibration) -> Result<Option<String>> {
    let is_shown = |it: &&FittedConstant| it.status != Status::Kept && is_drawable(it.value.fitted);
    let constants: Vec<&FittedConstant> = run.constants.iter().filter(is_shown).collect();
    if constants.is_empty() {
        return Ok(None);
    }
    let names: Vec<String> = constants.iter().map(|it| short_name(&it.id.to_string())).collect();
    let values =
        constants.iter().flat_map(|it| [it.before, it.value.low, it.value.fitted, it.value.high]);
    let x = Axis::logarithmic(&format!("value, {}", run.constant_unit()), values);
    let legend =
        [(BEFORE, "before"), (AFTER, "fitted, with its 95% interval"), (TIED, "tied to others")];
    let svg = canvas::svg(90 + ROW_HEIGHT * constants.len() as u32, &legend, |area| {
        let panel = Panel::new(area, "Constants", x, Axis::rows(&names), 220)?;
        for (row, constant) in (0..).map(f64::from).zip(&constants) {
            let value = constant.value;
            let (mark, colour) =
                if constant.status == Status::Tied { (TIED, GREY) } else { (AFTER, BLUE) };
            panel.line(colour.stroke_width(2), &[(value.low, row), (value.high, row)])?;
            panel.marks(BEFORE, is_drawable(constant.before).then_some((constant.before, row)))?;
            panel.marks(mark, [(value.fitted, row)])?;
        }
        Ok(())
    });
    svg.map(Some)
}
