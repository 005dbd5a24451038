//! The `costlab` command line.

fn main() {}
