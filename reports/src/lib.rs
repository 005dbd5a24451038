//! Renders costlab's results as text, Markdown, JUnit, HTML and SVG.
//!
//! ```
//! let plan = costlab_probe::Plan::parse("-> Table scan on orders  (cost=105 rows=1000)")?;
//! assert!(costlab_reports::plan::text(&plan).contains("orders: full scan"));
//! # Ok::<(), costlab_probe::ReadError>(())
//! ```
//!
//! Each function returns its text and prints nothing.

pub mod calibration;
mod document;
pub mod escape;
pub mod gate;
pub mod plan;
pub mod rows;
