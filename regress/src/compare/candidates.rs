//! The changes that might cure a regression, from the smallest up.

use std::collections::HashSet;
use std::rc::Rc;

use costlab_probe::sql::{quote_identifier, quote_literal, tokens};
use costlab_probe::{Flavor, Plan, Server, hints};

use crate::Both;
use crate::context::{TableInfo, Variables};

/// Settings that turn one part of the optimizer off or on, where `optimizer_switch` cannot.
const TRIAL_SETTINGS: [(&str, &str); 5] = [
    ("join_cache_level", "0"),
    ("join_cache_level", "4"),
    ("optimizer_join_limit_pref_ratio", "100"),
    ("optimizer_prune_level", "0"),
    ("optimizer_use_condition_selectivity", "1"),
];

/// The query with one change.
pub(super) struct Candidate {
    /// The change, in words.
    pub description: String,
    pub sql: String,
}

/// Groups of candidates, each a larger change than the one before: one table's index or one
/// setting, then all indexes or the join order, then both, and last all indexes with a setting.
pub(super) fn rewritings(
    sql: &str,
    plans: Both<&Plan>,
    variables: Both<&Variables>,
    server: &Server,
) -> [Vec<Candidate>; 4] {
    let candidate = |description: &str, sql: Option<String>| {
        Some(Candidate { description: description.to_owned(), sql: sql? })
    };
    let all_indexes = hints::force_indexes(sql, plans.base, None);
    let whole_plan =
        all_indexes.as_ref().and_then(|sql| hints::force_join_order(sql, plans.base, server));
    let join_order = hints::force_join_order(sql, plans.base, server);
    // No hint places the tables of a subquery, but with its strategy off they may fall in line.
    let mut with_setting: Vec<Candidate> =
        all_indexes.iter().flat_map(|sql| single_settings(sql, variables, server)).collect();
    for candidate in &mut with_setting {
        candidate.description.insert_str(0, "force the old indexes, and ");
    }
    let either = [
        candidate("force the old join order", join_order),
        candidate("force the old indexes", all_indexes),
    ];
    [
        single_indexes(sql, plans)
            .into_iter()
            .chain(single_settings(sql, variables, server))
            .collect(),
        either.into_iter().flatten().collect(),
        Vec::from_iter(candidate("force the old join order and indexes", whole_plan)),
        with_setting,
    ]
}

fn single_indexes(sql: &str, plans: Both<&Plan>) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for old in plans.base.tables().filter(|table| !table.has_generated_name()) {
        let mut namesakes = plans.head.tables().filter(|new| new.name == old.name);
        if namesakes.all(|new| new.access == old.access && new.index == old.index) {
            continue;
        }
        let description = match &old.index {
            Some(index) => format!("force the index {index} on {}", old.name),
            None => format!("use no index on {}", old.name),
        };
        let sql = hints::force_indexes(sql, plans.base, Some(&old.name));
        candidates.extend(sql.map(|sql| Candidate { description, sql }));
    }
    candidates
}

/// What differs from the base comes first, as the likeliest culprit.
fn single_settings(sql: &str, variables: Both<&Variables>, server: &Server) -> Vec<Candidate> {
    let Both { base, head } = variables;
    let mut flags: Vec<(&str, &str)> = head.flags.iter().collect();
    flags.sort_by_key(|&(flag, state)| base.flags.get(flag) == Some(state));
    let flipped = flags.into_iter().map(|(flag, state)| {
        let opposite = if state == "on" { "off" } else { "on" };
        ("optimizer_switch", quote_literal(&format!("{flag}={opposite}")))
    });
    let would_change =
        |&(name, value): &(&str, &str)| head.settings.get(name).is_some_and(|now| now != value);
    let as_sql = |(name, value): (_, &str)| match value.parse::<u64>() {
        Ok(_) => (name, value.to_owned()),
        Err(_) => (name, quote_literal(value)),
    };
    let old_values = base.settings.iter().filter(would_change).map(as_sql);
    let trial_values = TRIAL_SETTINGS.into_iter().filter(would_change).map(as_sql);
    let candidate = |(name, value): (&str, String)| {
        let sql = hints::with_setting(sql, server, name, &value)?;
        Some(Candidate { description: format!("set {name}={value}"), sql })
    };
    old_values.chain(flipped).chain(trial_values).filter_map(candidate).collect()
}

/// The statements that give the query's tables histograms.
pub(super) fn histograms(sql: &str, tables: &[Rc<TableInfo>], server: &Server) -> Vec<String> {
    let views = tables.iter().filter_map(|table| table.view_definition.as_deref());
    let words = views.chain([sql]).flat_map(tokens);
    let names: HashSet<String> =
        words.filter_map(|word| Some(word.name()?.to_lowercase())).collect();
    let is_mentioned = |column: &&String| names.contains(&column.to_lowercase());
    let statement = |table: &Rc<TableInfo>| {
        let name = &table.quoted_name;
        if server.flavor != Flavor::MySql {
            return Some(format!("ANALYZE TABLE {name} PERSISTENT FOR ALL"));
        }
        let columns: Vec<String> =
            table.columns.iter().filter(is_mentioned).map(|it| quote_identifier(it)).collect();
        (!columns.is_empty())
            .then(|| format!("ANALYZE TABLE {name} UPDATE HISTOGRAM ON {}", columns.join(", ")))
    };
    // Only the current database is the scratch one.
    tables
        .iter()
        .filter(|table| table.is_local && table.engine.is_some())
        .filter_map(statement)
        .collect()
}

#[cfg(test)]
mod tests {
    use costlab_probe::Version;

    use super::*;

    #[test]
    fn mysql_gets_histograms_for_the_columns_of_the_query_and_of_its_views() {
        let table = TableInfo {
            quoted_name: "`t`".to_owned(),
            is_local: true,
            engine: Some("InnoDB".to_owned()),
            columns: ["id", "Kind", "pad"].map(String::from).into(),
            ..TableInfo::default()
        };
        let view_definition = Some("select `id` from `t` where `kind` = 7".to_owned());
        let view = TableInfo { is_local: true, view_definition, ..TableInfo::default() };
        let mysql = Server::new(Flavor::MySql, Version(9, 0, 0));
        assert_eq!(
            histograms("SELECT id FROM v", &[table, view].map(Rc::new), &mysql),
            ["ANALYZE TABLE `t` UPDATE HISTOGRAM ON `id`, `Kind`"]
        );
    }
}
