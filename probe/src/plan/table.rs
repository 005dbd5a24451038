//! How a plan reads one table.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Role, is_default};

/// One table access.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Table {
    /// The table's alias, or its name if it has none. Servers make up names like `<derived2>`.
    pub name: String,
    /// The table's real name, where the dialect gives it.
    #[serde(skip_serializing_if = "is_default")]
    pub base_name: Option<String>,
    /// The access type.
    pub access: Access,
    /// The index. An index merge reads `union(by_a,by_b)`: see [`Self::indexes`].
    #[serde(skip_serializing_if = "is_default")]
    pub index: Option<String>,
    /// The index columns that narrow the search. Empty also if the dialect does not say.
    #[serde(skip_serializing_if = "is_default")]
    pub key_parts: Vec<String>,
    /// Whether a secondary index holds every column needed. Never set for `PRIMARY`.
    #[serde(skip_serializing_if = "is_default")]
    pub covering: bool,
    /// Whether it jumps between the groups of an index: a loose index scan or a skip scan.
    #[serde(skip_serializing_if = "is_default")]
    pub skip_scan: bool,
    /// Whether a range is chosen anew for each row before it.
    #[serde(skip_serializing_if = "is_default")]
    pub range_checked: bool,
    /// How it is joined to the tables before it. The first table of a block has the default.
    #[serde(skip_serializing_if = "is_default")]
    pub join: JoinMethod,
    /// The semi-join strategy that it takes part in.
    #[serde(skip_serializing_if = "is_default")]
    pub semi_join: Option<SemiJoin>,
    /// The index whose rowid filter screens its rows.
    #[serde(skip_serializing_if = "is_default")]
    pub rowid_filter: Option<String>,
    /// The indexes that the optimizer considered. Not shape.
    #[serde(skip_serializing_if = "is_default")]
    pub possible_indexes: Vec<String>,
    /// Details such as `index condition` or `backward scan`. Not shape.
    #[serde(skip_serializing_if = "is_default")]
    pub notes: Vec<String>,
}

impl Table {
    /// Marks the table that an `INSERT` writes, which is not read.
    pub(crate) const INSERT_NOTE: &str = "insert";
    /// Marks a use of a common table expression whose query stands under another use.
    pub const SHARED_NOTE: &str = "shared";

    /// An access to `name`, without an index.
    pub fn new(name: impl Into<String>, access: Access) -> Self {
        Self { name: name.into(), access, ..Self::default() }
    }

    /// Whether the server made the name up, as in `<derived2>` or `<subquery3>`.
    pub fn has_generated_name(&self) -> bool {
        self.name.starts_with('<') && self.name.ends_with('>')
    }

    /// The index that it reads, or each index of a merge.
    pub fn indexes(&self) -> Vec<&str> {
        let Some(index) = &self.index else { return Vec::new() };
        if self.access != Access::IndexMerge {
            return vec![index];
        }
        let names = index.split(',').filter_map(|part| part.rsplit('(').next());
        names.map(|name| name.trim_end_matches(')')).collect()
    }

    pub(crate) fn has_note(&self, note: &str) -> bool {
        self.notes.iter().any(|own| own == note)
    }

    /// A clustered key covers every query, and servers differ in whether they say so.
    pub(crate) fn set_covering(&mut self, reads_index_only: bool) {
        self.covering =
            reads_index_only && self.index.as_ref().is_some_and(|index| index != "PRIMARY");
    }

    /// The role of the query that fills this table.
    pub(crate) fn filling_role(&self, is_lateral: bool) -> Role {
        match is_lateral {
            _ if self.name.starts_with("<subquery") => Role::Materialized,
            true => Role::LateralDerived,
            false => Role::Derived,
        }
    }
}

/// An access type. It prints and serializes as in EXPLAIN's `type` column.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
#[non_exhaustive]
pub enum Access {
    /// A table of one row. Its shape is `Const`.
    System,
    /// At most one row, read while planning.
    Const,
    /// One row through a unique index.
    EqRef,
    /// The rows with one key value.
    Ref,
    /// The rows with one key value, and those with NULL.
    RefOrNull,
    /// An `IN` subquery that is one lookup in a unique index. Its shape is `EqRef`.
    UniqueSubquery,
    /// An `IN` subquery that is one lookup in an index. Its shape is `Ref`.
    IndexSubquery,
    /// A full-text search.
    Fulltext,
    /// Ranges of an index.
    Range,
    /// Several indexes, combined.
    IndexMerge,
    /// A whole index, in its order.
    Index,
    /// The whole table.
    #[default]
    All,
    /// Any other type, in the server's spelling.
    Other(String),
}

impl Access {
    /// The name in EXPLAIN's `type` column.
    pub fn name(&self) -> &str {
        match self {
            Self::System => "system",
            Self::Const => "const",
            Self::UniqueSubquery => "unique_subquery",
            Self::IndexSubquery => "index_subquery",
            Self::EqRef => "eq_ref",
            Self::Ref => "ref",
            Self::RefOrNull => "ref_or_null",
            Self::Fulltext => "fulltext",
            Self::Range => "range",
            Self::IndexMerge => "index_merge",
            Self::Index => "index",
            Self::All => "ALL",
            Self::Other(name) => name,
        }
    }
}

impl From<&str> for Access {
    fn from(name: &str) -> Self {
        match name {
            "system" => Self::System,
            "const" => Self::Const,
            "unique_subquery" => Self::UniqueSubquery,
            "index_subquery" => Self::IndexSubquery,
            "eq_ref" => Self::EqRef,
            "ref" => Self::Ref,
            "ref_or_null" => Self::RefOrNull,
            "fulltext" => Self::Fulltext,
            "range" => Self::Range,
            "index_merge" => Self::IndexMerge,
            "index" => Self::Index,
            "ALL" => Self::All,
            other => Self::Other(other.to_owned()),
        }
    }
}

impl From<String> for Access {
    fn from(name: String) -> Self {
        name.as_str().into()
    }
}

impl From<Access> for String {
    fn from(access: Access) -> Self {
        access.name().to_owned()
    }
}

impl fmt::Display for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// How a table is joined to those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum JoinMethod {
    /// Read once for each row before it.
    #[default]
    NestedLoop,
    /// Read once for each buffer of rows before it.
    BlockNestedLoop,
    /// Probes a hash table of the rows before it.
    Hash,
    /// Looked up with a buffer of keys at a time.
    BatchedKeyAccess,
}

impl fmt::Display for JoinMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NestedLoop => "nested loop",
            Self::BlockNestedLoop => "block nested loop",
            Self::Hash => "hash join",
            Self::BatchedKeyAccess => "batched key access",
        })
    }
}

/// How a semi-join avoids duplicates. A materialized one is a table with a block below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SemiJoin {
    /// Stops at the first match. Marks the subquery's last table.
    FirstMatch,
    /// Reads one row for each key value. Marks the subquery's first table.
    LooseScan,
    /// Removes duplicates in a temporary table. Marks the last table that it spans.
    DuplicateWeedout,
}

impl fmt::Display for SemiJoin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::FirstMatch => "first match",
            Self::LooseScan => "loose scan",
            Self::DuplicateWeedout => "duplicate weedout",
        })
    }
}
