//! The results of `check`, `compare` and `diff`, a module for each format.
