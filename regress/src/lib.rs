//! Plan snapshots, plan diffs and verdicts on what got worse.
