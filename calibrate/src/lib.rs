//! Fits an optimizer's cost constants to measured time.
//!
//! ```no_run
//! use costlab_calibrate::{Options, calibrate};
//! use costlab_probe::TargetSpec;
//!
//! let mut target = TargetSpec::embedded().open()?;
//! let result = calibrate(target.as_mut(), &Options::default(), &mut |_event| {})?.calibration;
//! for constant in &result.constants {
//!     println!("{}: {} -> {}", constant.id, constant.before, constant.value.fitted);
//! }
//! println!("{}", result.advice.sentence);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A run goes through these stages. Those on the right are pure, and tested on made-up timings.
//!
//! ```text
//! bench      load the tables, and check each plan
//! design     count x constant, by perturbation      true_rows  the counts at the rows really read
//! measure    interleaved repeats                    timing     one time for each query
//!                                                   pace       the machine's changing speed
//!                                                   fit        constants, intervals and ties
//! contest    time the plans that could be chosen    regret     chosen over fastest
//!                                                   advice     apply, or keep
//! history    a line for each run                    drift      shifts beyond noise
//! ```

mod accuracy;
mod advice;
mod bench;
mod calibration;
mod contest;
mod design;
pub mod drift;
mod error;
mod files;
pub mod fit;
pub mod history;
mod machine;
mod measure;
mod options;
pub mod pace;
mod progress;
mod ratios;
pub mod regret;
mod run;
pub mod timing;
mod true_rows;
mod validation;

pub use accuracy::{Accuracy, q_error};
pub use advice::Advice;
pub use calibration::{Calibration, Change, FittedConstant, Holdout, Measurement, Sample};
pub use error::{Error, Result};
pub use machine::Machine;
pub use options::Options;
pub use progress::Event;
pub use ratios::{Ratio, Ratios, ratios};
pub use run::{Outcome, calibrate};
