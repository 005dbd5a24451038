//! Drives the real binary, a file for each feature.

mod frame;
mod plans;
mod support;
mod serve;
mod sql;
