//! Asks a target for the plans of many queries, over several connections.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use costlab_probe::sql::StatementKind;
use costlab_probe::{Plan, Target};
use costlab_workloads::{Query, Workload};

use crate::error::{Attempt, attempt};
use crate::session::with_settings;
use crate::{Options, Result, figures};

/// The errors for a privilege that the account lacks, and for a server that is read-only.
const MAY_NOT_WRITE: [u16; 5] = [1044, 1142, 1143, 1290, 1792];

/// Each query's plan, or why the target refused it, in the order of `queries`.
pub(crate) fn explain_all(
    target: &mut dyn Target,
    workload: &Workload,
    queries: &[&Query],
    options: &Options,
) -> Result<Vec<Attempt<Plan>>> {
    let next = AtomicUsize::new(0);
    let work = |target: &mut dyn Target| -> Result<Vec<(usize, Attempt<Plan>)>> {
        let mut plans = Vec::new();
        loop {
            let position = next.fetch_add(1, Ordering::Relaxed);
            let Some(query) = queries.get(position) else { return Ok(plans) };
            options.tell("explaining", query, position, queries.len());
            let plan = attempt(explain(target, workload, query, &query.sql, options));
            // If the target has failed, the other connections should not carry on.
            let plan = plan.inspect_err(|_| next.store(queries.len(), Ordering::Relaxed))?;
            plans.push((position, plan));
        }
    };

    let further = options.jobs.get().min(queries.len()).saturating_sub(1);
    let others = (0..further).map(|_| target.connect_again()).collect::<Result<Vec<_>, _>>()?;
    let mut plans = thread::scope(|scope| {
        let spawn = |mut other: Box<dyn Target>| scope.spawn(move || work(other.as_mut()));
        let threads: Vec<_> = others.into_iter().map(spawn).collect();
        let mut plans = work(target)?;
        for thread in threads {
            plans.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        Result::<_>::Ok(plans)
    })?;
    plans.sort_by_key(|&(position, _)| position);
    Ok(plans.into_iter().map(|(_, plan)| plan).collect())
}

/// The plan of `sql`, which is `query` or a rewriting of it.
pub(crate) fn explain(
    target: &mut dyn Target,
    workload: &Workload,
    query: &Query,
    sql: &str,
    options: &Options,
) -> Result<Plan> {
    target.set_time_limit(Some(options.explain_limit(workload.settings.for_query(&query.name))));
    with_settings(target, workload, query, |target| Ok(target.explain(sql)?))
}

/// Whether `query` went unexplained only because EXPLAIN of a change takes the right to make it.
/// Such a statement is passed over, so that an account with SELECT alone can gate a whole log.
pub(crate) fn is_out_of_reach(query: &Query, plan: &Attempt<Plan>) -> bool {
    let code = plan.as_ref().err().and_then(costlab_probe::Error::code);
    query.kind == StatementKind::Change && code.is_some_and(|code| MAY_NOT_WRITE.contains(&code))
}

/// What to tell the user about `count` such statements.
pub(crate) fn out_of_reach_note(count: usize) -> Option<String> {
    let statements = figures::count(count, "statement that changes", "statements that change");
    (count > 0).then(|| format!("skipped {statements} rows, which this account may not explain"))
}
