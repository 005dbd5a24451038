//! Reads, sets and restores a target's cost constants.
