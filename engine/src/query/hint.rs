//! What the query's text asks of the optimizer.

/// `USE`, `FORCE` or `IGNORE INDEX`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct IndexHint {
    pub kind: IndexHintKind,
    /// `None` covers every use.
    pub scope: Option<IndexHintScope>,
    /// Positions in the table's indexes.
    pub indexes: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum IndexHintKind {
    Use,
    Force,
    Ignore,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum IndexHintScope {
    Join,
    OrderBy,
    GroupBy,
}

/// One hint of a `/*+ ... */` comment. `INDEX` and `NO_INDEX` become [`IndexHint`]s instead.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Hint {
    pub kind: HintKind,
    /// False for the `NO_` form.
    pub enabled: bool,
    /// Table aliases, then index names or strategies, as written. Empty means the whole block.
    pub arguments: Vec<String>,
}

/// Each is spelled as its name in upper snake case.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum HintKind {
    JoinOrder,
    JoinPrefix,
    JoinFixedOrder,
    Bnl,
    HashJoin,
    IndexMerge,
    RangeOptimization,
    Icp,
    Mrr,
    RowidFilter,
    Merge,
    /// `SEMIJOIN(FIRSTMATCH)` or `SEMIJOIN(MATERIALIZATION)`, in the subquery.
    Semijoin,
    /// `SUBQUERY(INTOEXISTS)` or `SUBQUERY(MATERIALIZATION)`, in the subquery.
    Subquery,
}
