//! Gives a connection one query's own session settings, and takes them back.

use costlab_probe::Target;
use costlab_workloads::{Query, Workload};

use crate::Result;

/// Calls `work` with the query's settings in force, and then puts the workload's back.
pub(crate) fn with_settings<T>(
    target: &mut dyn Target,
    workload: &Workload,
    query: &Query,
    work: impl FnOnce(&mut dyn Target) -> Result<T>,
) -> Result<T> {
    let settings = &workload.settings.for_query(&query.name).session;
    let mut applied = 0;
    let outcome = settings.iter().try_for_each(|(variable, value)| {
        target.set_session(variable, value).map(|()| applied += 1)
    });
    let outcome = outcome.map_err(Into::into).and_then(|()| work(target));
    let restored = settings[..applied].iter().try_for_each(|(variable, _)| {
        target.set_session(variable, "DEFAULT")?;
        let shared = workload.settings.session.iter();
        shared
            .filter(|(name, _)| name.eq_ignore_ascii_case(variable))
            .try_for_each(|(name, value)| target.set_session(name, value))
    });
    let value = outcome?;
    restored?;
    Ok(value)
}
