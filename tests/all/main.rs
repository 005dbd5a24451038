//! Drives the real binary, a file for each feature.

mod calibrate;
mod calibrate_servers;
mod connecting;
mod frame;
mod gate;
mod init;
mod plans;
mod readme;
mod report;
mod serve;
mod sql;
mod support;
