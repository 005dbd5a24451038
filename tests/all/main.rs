//! Drives the real binary, a file for each feature.

mod calibrate;
mod calibrate_servers;
mod frame;
mod plans;
mod report;
mod gate;
mod support;
mod serve;
mod sql;
mod readme;
