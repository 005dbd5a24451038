//! Depends on every third-party crate, so that each `cargo -p` build shares one set of features.
