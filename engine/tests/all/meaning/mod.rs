//! What queries mean, with MariaDB 11.8 as the reference.
//!
//! The random tests are seeded. `COSTLAB_SEEDS=5000..9000` runs other seeds, and more of them.

mod collations;
mod expressions;
mod queries;
mod query_generator;
mod ranges;
mod reference;
mod sqllogictest;

use std::ops::Range;

fn seeds(default: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("COSTLAB_SEEDS") else { return default };
    let (start, end) = text.split_once("..").expect("COSTLAB_SEEDS looks like 0..1000");
    start.parse().unwrap()..end.parse().unwrap()
}

/// Fails with the shortest of the faults, which are the easiest to read.
#[track_caller]
fn assert_none(mut faults: Vec<String>) {
    let count = faults.len();
    faults.sort_by_key(String::len);
    faults.truncate(60);
    assert!(count == 0, "{count} faults, such as:\n{}", faults.join("\n"));
}
