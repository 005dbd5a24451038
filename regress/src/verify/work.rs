//! How much a query reads. Unlike its time, that can be recorded on one machine and compared on
//! another.

use std::fmt;

use costlab_probe::plan::{JoinMethod, Node};
use costlab_probe::{Plan, Target};
use costlab_workloads::{Query, Workload};
use serde::{Deserialize, Serialize};

use super::timing::Speed;
use crate::error::{Attempt, attempt};
use crate::session::with_settings;
use crate::{Both, Options, Result, figures};

/// Reading this many more rows or pages takes microseconds, whatever the ratio.
const FLOOR: f64 = 50.0;

/// What one run of a query read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Work {
    /// The rows read from tables, and the pairs of rows compared in join buffers.
    pub rows: u64,
    /// The pages accessed, cached or not, to two digits. MySQL does not count them.
    pub pages: Option<u64>,
}

impl Work {
    pub(crate) fn measure(
        target: &mut dyn Target,
        workload: &Workload,
        query: &Query,
        options: &Options,
    ) -> Result<Attempt<Self>> {
        target.set_time_limit(Some(options.run_limit(workload.settings.for_query(&query.name))));
        attempt(with_settings(target, workload, query, |target| {
            Ok(Self::of(&target.analyze(&query.sql)?))
        }))
    }

    /// The work that a measured plan reports.
    pub fn of(plan: &Plan) -> Self {
        let counters = plan.nodes().filter_map(|node| Some(&node.measured.as_ref()?.engine_stats));
        let pages = counters.filter_map(|counters| counters.get("pages_accessed").copied());
        Self {
            rows: plan.nodes().map(rows_read_by_children).sum::<f64>().round() as u64,
            pages: pages.reduce(|sum, pages| sum + pages).map(two_digits),
        }
    }

    /// Rows and pages count alike, as each costs a like time when it is cached.
    pub(crate) fn compare(work: Both<Self>, threshold: f64) -> Speed {
        let pages = work.map(|work| work.pages).transpose().unwrap_or_default();
        let base = work.base.rows as f64 + pages.base as f64;
        let head = work.head.rows as f64 + pages.head as f64;
        if (head - base).abs() < FLOOR {
            Speed::Similar
        } else if head >= base * threshold {
            Speed::Slower
        } else if base >= head * threshold {
            Speed::Faster
        } else {
            Speed::Similar
        }
    }
}

impl fmt::Display for Work {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&figures::count(self.rows, "row", "rows"))?;
        match self.pages {
            Some(pages) => write!(f, " and {}", figures::count(pages, "page", "pages")),
            None => Ok(()),
        }
    }
}

fn rows_read_by_children(block: &Node) -> f64 {
    let mut total = 0.0;
    let mut rows_before = 0.0;
    for node in &block.children {
        let (Some(table), Some(measured)) = (node.table(), &node.measured) else { continue };
        let rows = measured.rows.unwrap_or(0.0);
        // A block nested loop reads its table seldom, but tests each row against all before it.
        let passes = match table.join {
            JoinMethod::BlockNestedLoop => measured.loops.max(rows_before),
            _ => measured.loops,
        };
        // A lookup that finds nothing is work too.
        total += passes * rows.max(1.0);
        rows_before = measured.total_rows() * measured.filtered_percent.unwrap_or(100.0) / 100.0;
    }
    total
}

/// Page counts vary a little with how a table happened to be split, and a snapshot must not.
fn two_digits(count: f64) -> u64 {
    let step = 10_f64.powf((count.log10().floor() - 1.0).max(0.0));
    ((count / step).round() * step) as u64
}
