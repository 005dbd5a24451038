//! Renders costlab's results as text, Markdown, JUnit, HTML and SVG.

pub mod escape;
