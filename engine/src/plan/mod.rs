//! Physical plans: what the optimizer chose, for the executor to run and EXPLAIN to print.
//!
//! Operators pass rows through the statement's slots. An operator that stores rows lists the slots
//! that it has to keep, as `carried`, and puts them back when it returns a row.

mod access;
mod node;

use std::sync::Arc;

pub(crate) use access::{
    AccessMethod, DynamicRange, IndexMerge, IndexRanges, IndexRead, KeyValue, MergeKind,
    RowidFilter, Scan, ScanKind, TableAccess,
};
pub(crate) use node::{
    Estimate, GroupMethod, HashKey, Join, JoinKind, JoinMethod, Node, Operator, PartialSearch,
    Selectivity, Side, SubqueryPlan, SubqueryStrategy, TemporaryKey,
};

use crate::cost::Cost;
use crate::query::{Slot, SlotInfo, Source};

/// One way to run a statement's query.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub slots: Arc<[SlotInfo]>,
    /// A saved plan runs on today's rows by having these point at today's tables.
    pub sources: Arc<[Source]>,
    pub query: QueryPlan,
}

/// The plan of one query block, or of one chain of a set operator.
#[derive(Debug, Clone)]
pub(crate) struct QueryPlan {
    /// `None` for a set operation.
    pub select_id: Option<u32>,
    pub root: Node,
    /// The slots that hold each row of the result.
    pub columns: Vec<Slot>,
    /// The slots of outer queries that it reads. Without any, its result never changes.
    pub parameters: Vec<Slot>,
}

impl QueryPlan {
    /// EXPLAIN's `query_cost`: one run, with all that it starts.
    pub fn cost(&self) -> Cost {
        self.root.total_cost()
    }
}
