//! INSERT, REPLACE, LOAD DATA, UPDATE and DELETE.

mod delimited;
mod edits;
mod foreign;
mod insert;
mod load;
mod modify;
mod rules;

use std::io::Read;

pub(super) use edits::Edits;
pub(super) use insert::Inserter;
pub(super) use rules::{Rules, Tolerance};

use super::{Outcome, Scope};
use crate::catalog::Draft;
use crate::error::{Code, Error, Result};
use crate::query::BoundQuery;
use crate::sql::bind::{self, Environment};
use crate::sql::parse::{Change, InsertSource};

pub(super) fn run(
    change: Change<'_>,
    file: Option<&mut dyn Read>,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<Outcome> {
    let mut edits = Edits::new(scope, draft);
    let outcome = match change {
        Change::Insert(insert) => insert::run(*insert, &mut edits)?,
        Change::Update(update) => modify::update(&update, &mut edits)?,
        Change::Delete(delete) => modify::delete(&delete, &mut edits)?,
        Change::Load(load) => {
            let missing =
                || Error::new(Code::FileNotFound, format!("File '{}' not found", load.path));
            load::run(&load, file.ok_or_else(missing)?, &mut edits)?
        }
    };
    Ok(Outcome { pages_updated: edits.finish(draft)?, ..outcome })
}

/// The query that a statement would run, for EXPLAIN.
pub(crate) fn bound_query(
    change: &Change<'_>,
    environment: &dyn Environment,
) -> Result<Option<BoundQuery>> {
    Ok(match change {
        Change::Insert(insert) => match &insert.source {
            InsertSource::Query(query) => Some(bind::query(environment, query)?),
            InsertSource::Values(_) => None,
        },
        Change::Update(update) => Some(modify::bind_update(update, environment)?.query),
        Change::Delete(delete) => Some(modify::bind_delete(delete, environment)?.query),
        Change::Load(_) => None,
    })
}
