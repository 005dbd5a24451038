//! What all charts share: the frame, the legend, and marks that differ in shape as well as colour.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::Result;
use super::axis::Axis;
use crate::escape;

pub(super) const WIDTH: u32 = 960;
const LEGEND_HEIGHT: u32 = 30;
const FONT: &str = "sans-serif";
/// plotters' unit: about 13 pixels.
const FONT_SIZE: u32 = 16;
/// No font is loaded to measure text with, so the legend is spaced by this average.
const CHARACTER_WIDTH: i32 = 7;

// Okabe and Ito's colours, which stay apart under every common colour blindness.
pub(super) const ORANGE: RGBColor = RGBColor(0xE6, 0x9F, 0x00);
pub(super) const BLUE: RGBColor = RGBColor(0x00, 0x72, 0xB2);
pub(super) const VERMILION: RGBColor = RGBColor(0xD5, 0x5E, 0x00);
pub(super) const INK: RGBColor = RGBColor(0x1A, 0x1A, 0x1A);
pub(super) const GREY: RGBColor = RGBColor(0x88, 0x88, 0x88);
const GRID: RGBColor = RGBColor(0xE8, 0xE8, 0xE8);

pub(super) const BEFORE: Mark = Mark(Shape::Triangle, ORANGE);
pub(super) const AFTER: Mark = Mark(Shape::Disc, BLUE);

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Point = (f64, f64);

#[derive(Clone, Copy)]
pub(super) struct Mark(pub Shape, pub RGBColor);

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Disc,
    Ring,
    Triangle,
    Square,
    Cross,
}

impl Mark {
    fn draw(self, area: &Area, (x, y): (i32, i32)) -> Result<()> {
        let Self(shape, colour) = self;
        Ok(match shape {
            Shape::Disc => area.draw(&Circle::new((x, y), 4, colour.mix(0.85).filled())),
            Shape::Ring => area.draw(&Circle::new((x, y), 3, colour)),
            Shape::Triangle => area.draw(&TriangleMarker::new((x, y), 5, colour.mix(0.9).filled())),
            Shape::Square => {
                area.draw(&Rectangle::new([(x - 3, y - 3), (x + 3, y + 3)], colour.filled()))
            }
            Shape::Cross => area.draw(&Cross::new((x, y), 7, colour.stroke_width(3))),
        }?)
    }
}

/// Makes an SVG with a legend on top, and lets `draw` fill the `height` below it.
pub(super) fn svg(
    height: u32,
    legend: &[(Mark, &str)],
    draw: impl FnOnce(&Area) -> Result<()>,
) -> Result<String> {
    let mut svg = String::new();
    {
        let root =
            SVGBackend::with_string(&mut svg, (WIDTH, LEGEND_HEIGHT + height)).into_drawing_area();
        root.fill(&WHITE)?;
        let (top, below) = root.split_vertically(LEGEND_HEIGHT);
        let mut x = 24;
        for (mark, meaning) in legend {
            mark.draw(&top, (x, 15))?;
            top.draw(&Text::new(*meaning, (x + 12, 9), text_style()))?;
            x += 40 + CHARACTER_WIDTH * meaning.chars().count() as i32;
        }
        draw(&below)?;
        root.present()?;
    }
    Ok(svg)
}

fn text_style() -> TextStyle<'static> {
    (FONT, FONT_SIZE).into_font().color(&INK)
}

/// One pair of axes.
pub(super) struct Panel<'a, 'b> {
    area: &'a Area<'b>,
    chart: ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>,
}

impl<'a, 'b> Panel<'a, 'b> {
    /// Draws the axes and the grid. `label_width` is the room to the left of them.
    pub fn new(
        area: &'a Area<'b>,
        title: &str,
        x: Axis,
        y: Axis,
        label_width: u32,
    ) -> Result<Self> {
        let (x_title, y_title) = (x.title.clone(), y.title.clone());
        let mut chart = ChartBuilder::on(area)
            .caption(
                escape::terminal(title),
                (FONT, FONT_SIZE, FontStyle::Bold).into_font().color(&INK),
            )
            .margin(8)
            .margin_right(20)
            .x_label_area_size(if x_title.is_empty() { 22 } else { 42 })
            .y_label_area_size(label_width)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .x_desc(x_title)
            .y_desc(y_title)
            .bold_line_style(GRID)
            .axis_style(GREY)
            .label_style(text_style())
            .axis_desc_style(text_style())
            .draw()?;
        Ok(Self { area, chart })
    }

    pub fn marks(&self, mark: Mark, points: impl IntoIterator<Item = Point>) -> Result<()> {
        let (left, top) = self.area.get_base_pixel();
        points.into_iter().try_for_each(|point| {
            let (x, y) = self.chart.backend_coord(&point);
            mark.draw(self.area, (x - left, y - top))
        })
    }

    pub fn line(&self, style: impl Into<ShapeStyle>, points: &[Point]) -> Result<()> {
        Ok(self.chart.plotting_area().draw(&PathElement::new(points, style))?)
    }

    pub fn marked_line(&self, mark: Mark, points: &[Point]) -> Result<()> {
        self.line(mark.1.stroke_width(2), points)?;
        self.marks(mark, points.iter().copied())
    }

    pub fn shade(&self, colour: RGBColor, outline: &[Point]) -> Result<()> {
        Ok(self.chart.plotting_area().draw(&Polygon::new(outline, colour.mix(0.15)))?)
    }
}
