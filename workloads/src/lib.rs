//! The queries that costlab runs: folders of SQL, query logs and the built-in workloads.
