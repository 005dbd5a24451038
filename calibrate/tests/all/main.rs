//! The calibrate crate, through its public interface.

mod advice;
mod drift;
mod fit;
mod history;
mod pace;
mod timing;

use std::path::PathBuf;

use costlab_calibrate::Calibration;

/// A file as the first release wrote it. Every later release must open it.
fn stored(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "stored", name].iter().collect()
}

fn stored_run() -> Calibration {
    serde_json::from_str(&std::fs::read_to_string(stored("costs-v1.json")).unwrap()).unwrap()
}
