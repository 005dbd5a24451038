//! ANALYZE TABLE and OPTIMIZE TABLE, which report on each table in a row of their result.

use super::rebuild;
use crate::catalog::{Draft, Table};
use crate::change::{Outcome, Scope};
use crate::error::{Code, Error, Result};
use crate::sql::parse::{Histograms, TableName};
use crate::statistics::Histogram;
use crate::storage::map_jobs;

pub(super) fn analyze(
    names: &[TableName],
    histograms: &Histograms,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<Outcome> {
    let status = match histograms {
        Histograms::All | Histograms::Update(_) => Some("Engine-independent statistics collected"),
        Histograms::Keep | Histograms::Drop(_) => None,
    };
    report(names, "analyze", status, scope, |table| {
        let next = table.with_histograms(histograms_after(table, histograms)?);
        next.analyze()?;
        draft.put_table(next)
    })
}

/// Writes each table again, which fills its pages.
pub(super) fn optimize(
    names: &[TableName],
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<Outcome> {
    report(names, "optimize", None, scope, |table| rebuild::compact(table, scope, draft))
}

fn report(
    names: &[TableName],
    operation: &str,
    first_status: Option<&str>,
    scope: &Scope<'_>,
    mut work: impl FnMut(&Table) -> Result<()>,
) -> Result<Outcome> {
    let mut messages = Vec::new();
    for name in names {
        let full_name = format!("{}.{}", scope.database_of(name)?, name.name);
        let mut say = |kind: &str, text: &str| {
            messages.push([&full_name, operation, kind, text].map(str::to_owned))
        };
        match scope.table(name) {
            Ok(table) => {
                scope.context.check_interrupt()?;
                work(&table)?;
                first_status.into_iter().chain(["OK"]).for_each(|status| say("status", status));
            }
            Err(error) => {
                say("Error", &error.to_string());
                say("status", "Operation failed");
            }
        }
    }
    Ok(Outcome { messages, ..Outcome::default() })
}

fn histograms_after(table: &Table, change: &Histograms) -> Result<Vec<Option<Histogram>>> {
    let schema = &table.schema;
    let columns_named = |names: &[String]| -> Result<Vec<usize>> {
        let unknown = |name| {
            Error::new(
                Code::UnknownColumn,
                format!("Unknown column '{name}' in table '{}'", schema.name),
            )
        };
        names
            .iter()
            .map(|name| schema.column_named(name).ok_or_else(|| unknown(name.clone())))
            .collect()
    };
    let all: Vec<_> = (0..schema.columns.len()).collect();
    let (collected, dropped) = match change {
        Histograms::Keep => (Vec::new(), Vec::new()),
        Histograms::All => (all.clone(), Vec::new()),
        Histograms::Update(names) => (columns_named(names)?, Vec::new()),
        Histograms::Drop(names) => (Vec::new(), columns_named(names)?),
    };
    let histograms = map_jobs(all, table.handler.rows(), |column| {
        if collected.contains(&column) {
            return Histogram::collect(&*table.handler, column, &schema.columns[column].data_type)
                .map(Some);
        }
        Ok(table.histogram(column).filter(|_| !dropped.contains(&column)).cloned())
    });
    histograms.into_iter().collect()
}
