//! Spreads the work on a table's indexes over the cores.

use std::sync::LazyLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// With fewer rows, handing work to other threads takes longer than it saves.
const PARALLEL_ROWS: u64 = 2000;

/// The engine's own, because the global pool may be busy feeding the very statement that waits.
static THREADS: LazyLock<Option<ThreadPool>> =
    LazyLock::new(|| ThreadPoolBuilder::new().build().ok());

/// Runs `work` on each job, where a job goes over `rows` rows. The results keep the jobs' order.
pub(crate) fn map_jobs<J: Send, R: Send>(
    jobs: Vec<J>,
    rows: u64,
    work: impl Fn(J) -> R + Sync,
) -> Vec<R> {
    // A rayon thread that waits takes up other tasks, and one of those could want the write lock
    // that it holds.
    if rows >= PARALLEL_ROWS
        && jobs.len() > 1
        && rayon::current_thread_index().is_none()
        && let Some(threads) = &*THREADS
    {
        return threads.install(|| jobs.into_par_iter().with_max_len(1).map(&work).collect());
    }
    jobs.into_iter().map(work).collect()
}
