//! The built-in `access-paths` workload.
