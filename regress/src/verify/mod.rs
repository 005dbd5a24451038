//! Runs queries to see whether a change is for the worse.
//!
//! `compare` has both targets at hand, so it has them `race`, and judges the times by `timing` and
//! the results by `rows`. `check` has only a snapshot of the old side, so it compares `work`.

mod columns;
mod dependence;
pub(crate) mod open_rows;
mod ordering;
pub(crate) mod race;
pub(crate) mod rows;
pub(crate) mod timing;
pub(crate) mod work;

use costlab_probe::sql::StatementKind;
use costlab_workloads::{Query, Workload};

/// Why a query must not be run, if it must not.
pub(crate) fn reason_not_to_run(workload: &Workload, query: &Query) -> Option<&'static str> {
    if query.kind != StatementKind::Select {
        Some("not run: it would change or lock rows")
    } else if !workload.settings.for_query(&query.name).verify {
        Some("not run: its settings say verify = false")
    } else {
        None
    }
}
