//! Renders costlab's results as text, Markdown, JUnit, HTML and SVG.

pub mod calibration;
pub mod escape;
pub mod gate;
pub mod plan;
pub mod rows;
