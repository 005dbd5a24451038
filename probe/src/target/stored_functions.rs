//! The one way in which an EXPLAIN that is rolled back can still change data.
//!
//! The optimizer may call a stored function to learn a constant. `EXPLAIN UPDATE` cannot be
//! read-only, so the function can write, and no rollback undoes a write to MyISAM, Aria or MEMORY.

use std::collections::HashSet;

use super::{Flavor, Target};
use crate::Result;
use crate::sql::tokens;

const USERS_OWN: &str = "NOT IN ('mysql', 'sys', 'information_schema', 'performance_schema')";

/// The functions, and the views that call them, which a change must not mention. In lower case.
///
/// It errs toward more: if any routine or trigger names a table without transactions, every
/// function is taken to reach it.
pub(super) fn beyond_rollback(target: &mut dyn Target) -> Result<HashSet<String>> {
    if target.server().flavor == Flavor::Embedded {
        return Ok(HashSet::new());
    }
    let mut ask = |sql: String| -> Result<Vec<(String, String)>> {
        let lowercase = |text: Option<&str>| text.unwrap_or_default().to_lowercase();
        Ok(target
            .query(&sql)?
            .rows
            .iter()
            .map(|row| (lowercase(row.text(0)), lowercase(row.text(1))))
            .collect())
    };
    let routines = ask(format!(
        "SELECT routine_name, routine_definition FROM information_schema.routines WHERE routine_schema {USERS_OWN}"
    ))?;
    if routines.is_empty() {
        return Ok(HashSet::new());
    }
    let triggers = ask(format!(
        "SELECT trigger_name, action_statement FROM information_schema.triggers WHERE trigger_schema {USERS_OWN}"
    ))?;
    let views = ask(format!(
        "SELECT table_name, view_definition FROM information_schema.views WHERE table_schema {USERS_OWN}"
    ))?;
    let tables = ask(format!(
        "SELECT t.table_name, t.engine FROM information_schema.tables t JOIN information_schema.engines e \
         ON e.engine = t.engine WHERE e.transactions = 'NO' AND t.table_schema {USERS_OWN}"
    ))?;

    let tables = with_views(tables.into_iter().map(|(name, _)| name).collect(), &views);
    // A body that the account may not see could name anything.
    let may_write = |(_, body): &(String, String)| {
        mentioned(body, &tables).is_some() || (body.is_empty() && !tables.is_empty())
    };
    if !routines.iter().chain(&triggers).any(may_write) {
        return Ok(HashSet::new());
    }
    Ok(with_views(routines.into_iter().map(|(name, _)| name).collect(), &views))
}

/// Adds the views that mention one of `names`, directly or through other views.
fn with_views(mut names: HashSet<String>, views: &[(String, String)]) -> HashSet<String> {
    while let Some((view, _)) =
        views.iter().find(|(view, body)| !names.contains(view) && mentioned(body, &names).is_some())
    {
        names.insert(view.clone());
    }
    names
}

/// The first of `names` that stands in `sql`.
pub(super) fn mentioned(sql: &str, names: &HashSet<String>) -> Option<String> {
    let words = tokens(sql).take_while(|_| !names.is_empty()).filter_map(|token| token.name());
    words.map(|name| name.to_lowercase()).find(|name| names.contains(name))
}
