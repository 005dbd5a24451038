//! The variables that steer the optimizer.

use std::fmt;

use crate::cost::ConnectionCosts;
use crate::error::{Code, Error, Result};
use crate::suggestion::nearest;

/// One connection's optimizer variables.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Settings {
    pub costs: ConnectionCosts,
    /// `optimizer_switch`.
    pub switches: Switches,
    /// `optimizer_search_depth`: joins of more tables start greedily. 0 picks the default.
    pub search_depth: u64,
    /// `optimizer_prune_level`: 0 keeps partial plans that already cost more than a whole one.
    pub prune_level: u64,
    /// 0 allows no join buffer, 1 and 2 block nested loops, and more hash joins too.
    pub join_cache_level: u64,
    pub join_buffer_size: u64,
    pub mrr_buffer_size: u64,
    pub max_rowid_filter_size: u64,
    /// Temporary tables move from MEMORY to Aria past this many bytes.
    pub tmp_table_size: u64,
}

impl Settings {
    pub const DEFAULT_SEARCH_DEPTH: u64 = 10;
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            costs: ConnectionCosts::default(),
            switches: Switches::default(),
            search_depth: Self::DEFAULT_SEARCH_DEPTH,
            prune_level: 2,
            join_cache_level: 4,
            join_buffer_size: 256 << 10,
            mrr_buffer_size: 1 << 20,
            max_rowid_filter_size: 16 << 20,
            tmp_table_size: 256 << 20,
        }
    }
}

macro_rules! switches {
    ($($variant:ident = $name:literal,)*) => {
        /// One flag of `optimizer_switch`. All are on by default.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Switch { $($variant,)* }

        const NAMES: &[&str] = &[$($name,)*];
    };
}

switches! {
    IndexMerge = "index_merge",
    IndexMergeUnion = "index_merge_union",
    IndexMergeSortUnion = "index_merge_sort_union",
    IndexMergeIntersection = "index_merge_intersection",
    IndexConditionPushdown = "index_condition_pushdown",
    DerivedMerge = "derived_merge",
    DerivedWithKeys = "derived_with_keys",
    FirstMatch = "firstmatch",
    Materialization = "materialization",
    InToExists = "in_to_exists",
    Semijoin = "semijoin",
    PartialMatchRowidMerge = "partial_match_rowid_merge",
    PartialMatchTableScan = "partial_match_table_scan",
    SubqueryCache = "subquery_cache",
    Mrr = "mrr",
    MrrCostBased = "mrr_cost_based",
    OuterJoinWithCache = "outer_join_with_cache",
    SemijoinWithCache = "semijoin_with_cache",
    JoinCacheHashed = "join_cache_hashed",
    ExtendedKeys = "extended_keys",
    ExistsToIn = "exists_to_in",
    RowidFilter = "rowid_filter",
    ConditionPushdownForDerived = "condition_pushdown_for_derived",
    BlockNestedLoop = "block_nested_loop",
    HashJoin = "hash_join",
    PreferOrderingIndex = "prefer_ordering_index",
    RangeCheckedForEachRecord = "range_checked_for_each_record",
    EqualityPropagation = "equality_propagation",
    OuterJoinToInner = "outer_join_to_inner",
}

impl Switch {
    pub fn name(self) -> &'static str {
        NAMES[self as usize]
    }
}

/// The servers' flags for plans that this engine never makes. They are accepted, so that one
/// workload's settings serve every target.
const WITHOUT_EFFECT: &[&str] = &[
    "batched_key_access",
    "condition_fanout_filter",
    "condition_pushdown_for_subquery",
    "condition_pushdown_from_having",
    "cset_narrowing",
    "duplicateweedout",
    "engine_condition_pushdown",
    "hash_join_cardinality",
    "hash_set_operations",
    "hypergraph_optimizer",
    "index_merge_sort_intersection",
    "join_cache_bka",
    "join_cache_incremental",
    "loosescan",
    "mrr_sort_keys",
    "not_null_range_scan",
    "optimize_join_buffer_size",
    "orderby_uses_equalities",
    "sargable_casefold",
    "skip_scan",
    "split_materialized",
    "subquery_materialization_cost_based",
    "subquery_to_derived",
    "table_elimination",
    "use_invisible_indexes",
];

/// The value of `optimizer_switch`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Switches {
    off: u64,
}

impl Switches {
    pub fn is_on(self, switch: Switch) -> bool {
        self.off & 1 << switch as u32 == 0
    }

    /// Applies a list such as `semijoin=off,mrr=default`.
    pub fn with(mut self, changes: &str) -> Result<Self> {
        let changes = changes.to_ascii_lowercase();
        if changes.split(',').any(|change| change.trim() == "default") {
            self.off = 0;
        }
        for change in changes.split(',').map(str::trim) {
            let (name, state) = change.split_once('=').unwrap_or((change, ""));
            let (name, state) = (in_mariadbs_words(name.trim()), state.trim());
            match (NAMES.iter().position(|known| *known == name), state) {
                (Some(bit), "on" | "default") => self.off &= !(1 << bit),
                (Some(bit), "off") => self.off |= 1 << bit,
                (None, "") if matches!(name, "" | "default") => {}
                (None, "on" | "off" | "default") if WITHOUT_EFFECT.contains(&name) => {}
                _ => return Err(bad_change(change, name)),
            }
        }
        Ok(self)
    }
}

/// MySQL has other names for two of the flags.
fn in_mariadbs_words(name: &str) -> &str {
    match name {
        "derived_condition_pushdown" => "condition_pushdown_for_derived",
        "use_index_extensions" => "extended_keys",
        _ => name,
    }
}

fn bad_change(change: &str, name: &str) -> Error {
    let advice = match nearest(name, NAMES.iter().copied()) {
        Some(known) => format!("did you mean '{known}=on' or '{known}=off'?"),
        None => "SELECT @@optimizer_switch lists the switches".to_owned(),
    };
    let message =
        format!("Variable 'optimizer_switch' can't be set to the value of '{change}'; {advice}");
    Error::new(Code::WrongVariableValue, message)
}

impl fmt::Display for Switches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (bit, name) in NAMES.iter().enumerate() {
            let separator = if bit == 0 { "" } else { "," };
            let state = if self.off & 1 << bit == 0 { "on" } else { "off" };
            write!(f, "{separator}{name}={state}")?;
        }
        Ok(())
    }
}
