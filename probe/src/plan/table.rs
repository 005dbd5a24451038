//! How a plan reads one table.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::is_default;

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
    /// The index. An index merge lists its indexes, sorted, with commas between them.
    #[serde(skip_serializing_if = "is_default")]
    pub index: Option<String>,
    /// The index columns that narrow the search. Empty also if the dialect does not say.
    #[serde(skip_serializing_if = "is_default")]
    pub key_parts: Vec<String>,
    /// Whether a secondary index holds every column needed. Never set for `PRIMARY`.
    #[serde(skip_serializing_if = "is_default")]
    pub covering: bool,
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
    /// An access to `name`, without an index.
    pub fn new(name: impl Into<String>, access: Access) -> Self {
        Self { name: name.into(), access, ..Self::default() }
    }

    /// Whether the server made the name up, as in `<derived2>` or `<subquery3>`.
    pub fn has_generated_name(&self) -> bool {
        self.name.starts_with('<') && self.name.ends_with('>')
    }
}

/// An access type. It prints and serializes as in EXPLAIN's `type` column.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
#[non_exhaustive]
pub enum Access {
    /// At most one row, read while planning. Includes `system`.
    Const,
    /// One row through a unique index. Includes `unique_subquery`.
    EqRef,
    /// The rows with one key value. Includes `index_subquery`.
    Ref,
    /// The rows with one key value, and those with NULL.
    RefOrNull,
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
            Self::Const => "const",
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
            "const" | "system" => Self::Const,
            "eq_ref" | "unique_subquery" => Self::EqRef,
            "ref" | "index_subquery" => Self::Ref,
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
