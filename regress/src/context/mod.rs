//! What surrounds a plan: all that can move it, apart from the query's text.

mod catalog;
mod cause;
mod values;

use std::collections::BTreeMap;
use std::rc::Rc;

use costlab_probe::constants::{self, Constant};
use costlab_probe::{Flavor, Target};
use costlab_workloads::{Query, Workload};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::Result;
use crate::error::attempt;
use crate::session::with_settings;
pub(crate) use catalog::TableInfo;
use catalog::{Catalog, Index, ask};
pub(crate) use cause::causes;
pub use cause::{Cause, CauseKind};
pub(crate) use values::Values;

/// The session variables that bear on plans, besides `optimizer_switch`.
const PLANNER_SETTINGS: [&str; 13] = [
    "eq_range_index_dive_limit",
    "in_predicate_conversion_threshold",
    "join_buffer_size",
    "join_cache_level",
    "max_seeks_for_key",
    "optimizer_adjust_secondary_key_costs",
    "optimizer_join_limit_pref_ratio",
    "optimizer_prune_level",
    "optimizer_search_depth",
    "optimizer_use_condition_selectivity",
    "sort_buffer_size",
    "tmp_table_size",
    "use_stat_tables",
];
/// The engines that price temporary tables.
const TEMPORARY_ENGINES: [&str; 2] = ["MEMORY", "Aria"];
/// Where the constants that belong to no storage engine are kept.
const WHOLE_SERVER: &str = "server";

/// What the target was like when it gave a plan.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Context {
    pub server: String,
    #[serde(default)]
    pub tables: BTreeMap<String, TableContext>,
    /// By storage engine, for the engines of `tables`.
    #[serde(default)]
    pub constants: BTreeMap<String, Values>,
    /// A digest of the constants of [`TEMPORARY_ENGINES`].
    pub temporary_constants: Option<String>,
    #[serde(default)]
    pub settings: Values,
    /// Only the flags that are off.
    pub optimizer_switch: Values,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TableContext {
    pub rows: Option<u64>,
    /// Each as `name(column,column)`.
    #[serde(default)]
    pub indexes: Vec<String>,
    pub schema: String,
    pub statistics: String,
}

/// The session variables that bear on plans.
#[derive(Clone, Default)]
pub(crate) struct Variables {
    /// Every flag of `optimizer_switch`.
    pub flags: Values,
    pub settings: Values,
    /// The cost constants that a session has for itself.
    costs: Values,
}

impl Variables {
    fn read(target: &mut dyn Target) -> Result<Self> {
        let mut variables = Self::default();
        for row in ask(target, "SHOW SESSION VARIABLES")?.rows {
            let (Some(name), Some(value)) = (row.text(0), row.text(1)) else { continue };
            if name == "optimizer_switch" {
                variables.flags = value.replace(',', " ").into();
            } else if PLANNER_SETTINGS.contains(&name) {
                variables.settings.insert(name, value);
            } else if name.starts_with("optimizer_") && name.ends_with("_cost") {
                variables.costs.insert(name, value);
            }
        }
        Ok(variables)
    }
}

/// Reads the contexts of one target's queries, and asks for nothing twice.
#[derive(Default)]
pub(crate) struct Surveyor {
    catalog: Catalog,
    variables: Option<Variables>,
    constants: Option<Vec<Constant>>,
}

impl Surveyor {
    pub fn context(
        &mut self,
        target: &mut dyn Target,
        workload: &Workload,
        query: &Query,
    ) -> Result<Context> {
        let Variables { mut flags, settings, costs } = self.variables(target, workload, query)?;
        flags.retain(|_, value| value == "off");
        if self.constants.is_none() {
            self.constants = Some(attempt(constants::list(target))?.unwrap_or_default());
            if target.server().flavor == Flavor::MySql {
                // Or it may answer with statistics that are a day old.
                attempt(target.set_session("information_schema_stats_expiry", "0"))?.ok();
            }
        }
        let tables = self.tables(target, query)?;
        let mut constants = by_engine(self.constants.iter().flatten(), &costs);
        let temporary = TEMPORARY_ENGINES.iter().filter_map(|&engine| constants.get(engine));
        let temporary: Vec<String> = temporary.map(Values::to_string).collect();
        constants.retain(|engine, _| {
            let stores = |table: &Rc<TableInfo>| {
                table.engine.as_ref().is_some_and(|it| it.eq_ignore_ascii_case(engine))
            };
            // MySQL prices all engines by the rows of `default`.
            let prices_all = engine == "default" && target.server().flavor == Flavor::MySql;
            engine == WHOLE_SERVER || prices_all || tables.iter().any(stores)
        });
        Ok(Context {
            server: target.server().to_string(),
            tables: tables
                .iter()
                .map(|table| (table.name.clone(), table.as_ref().into()))
                .collect(),
            constants,
            temporary_constants: (!temporary.is_empty())
                .then(|| digest(temporary.iter().map(String::as_str))),
            settings,
            optimizer_switch: flags,
        })
    }

    pub fn tables(&mut self, target: &mut dyn Target, query: &Query) -> Result<Vec<Rc<TableInfo>>> {
        self.catalog.tables_in(target, &query.sql)
    }

    /// The variables under which `query` is planned.
    pub fn variables(
        &mut self,
        target: &mut dyn Target,
        workload: &Workload,
        query: &Query,
    ) -> Result<Variables> {
        if !workload.settings.for_query(&query.name).session.is_empty() {
            let own = attempt(with_settings(target, workload, query, Variables::read))?;
            return Ok(own.unwrap_or_default());
        }
        if self.variables.is_none() {
            self.variables = Some(Variables::read(target)?);
        }
        Ok(self.variables.clone().unwrap_or_default())
    }
}

/// A target as reports name it.
pub(crate) fn describe(target: &dyn Target) -> String {
    format!("{} ({})", target.label(), target.server())
}

fn by_engine<'a>(
    constants: impl Iterator<Item = &'a Constant>,
    session_costs: &Values,
) -> BTreeMap<String, Values> {
    let mut engines: BTreeMap<String, Values> = BTreeMap::new();
    for Constant { id, value, .. } in constants {
        let own = session_costs.get(id.name()).filter(|_| id.engine().is_none());
        let value = own.and_then(|text| text.parse().ok()).unwrap_or(*value);
        let values = engines.entry(id.engine().unwrap_or(WHOLE_SERVER).to_owned()).or_default();
        values.insert(id.name().trim_start_matches("optimizer_"), &value.to_string());
    }
    engines
}

impl From<&TableInfo> for TableContext {
    fn from(table: &TableInfo) -> Self {
        let with_columns =
            |(name, index): (&String, &Index)| format!("{name}({})", index.columns.join(","));
        Self {
            rows: table.rows,
            indexes: table.indexes.iter().map(with_columns).collect(),
            schema: table.schema_digest.clone(),
            statistics: table.statistics_digest.clone(),
        }
    }
}

/// Eight hexadecimal digits that change when any part does.
pub(crate) fn digest<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update(part);
        hasher.update([0]);
    }
    hex::encode(&hasher.finalize()[..4])
}
