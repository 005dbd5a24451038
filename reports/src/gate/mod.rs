//! The plan gate's results, with a file for each format.

mod github;
mod html;
mod json;
mod junit;
mod markdown;
mod plan_diff;
mod review;
mod text;
mod wording;

pub use github::github;
pub use html::html;
pub use json::{json, recording_json, reviews_json};
pub use junit::junit;
pub use markdown::markdown;
pub use review::proposal;
pub use text::{Verbosity, recording, text};
