//! The join search's part of the optimizer trace.

use serde_json::{Value, json};

use super::problem::Problem;
use super::read::{Reader, Shape};
use super::solution::{Outline, Rank, Solution, Step};
use super::way::{Method, Situation, Way};
use crate::plan::{AccessMethod, JoinKind, Side};

/// Collects the ways that were priced for each partial plan and member.
pub(super) struct Report<'p> {
    problem: &'p Problem<'p>,
    entries: Vec<Value>,
    open: Option<Open>,
}

struct Open {
    prefix: Vec<String>,
    member: usize,
    ways: Vec<Priced>,
}

struct Priced {
    description: Value,
    rank: Rank,
    rows: f64,
    is_pruned: bool,
}

impl<'p> Report<'p> {
    pub fn new(problem: &'p Problem<'p>) -> Self {
        Self { problem, entries: Vec::new(), open: None }
    }

    /// Starts the entry for adding a member to the plan that ends with `last`.
    pub fn consider(&mut self, last: Option<&Step>, member: usize) {
        if self.problem.context.trace.has_room() {
            let prefix = last.map(|last| self.problem.names(last)).unwrap_or_default();
            self.open = Some(Open { prefix, member, ways: Vec::new() });
        }
    }

    pub fn way(&mut self, way: &Way, situation: &Situation, ms: f64, rank: Rank, is_pruned: bool) {
        let Some(open) = &mut self.open else { return };
        let mut description = self.problem.describe(open.member, way);
        description["rows"] = way.read.counts.examined.into();
        description["cost"] = ms.into();
        if situation.completion < 1.0 {
            description["stops_after_pct"] = (situation.completion * 100.0).into();
        }
        // A way that keeps the order is priced twice, and alike unless a LIMIT stops it.
        if open.ways.last().is_none_or(|last| last.description != description) {
            open.ways.push(Priced { description, rank, rows: situation.rows, is_pruned });
        }
    }

    pub fn close(&mut self) {
        let Some(Open { prefix, member, ways }) = self.open.take() else { return };
        let Some(best) =
            ways.iter().reduce(|best, way| if way.rank < best.rank { way } else { best })
        else {
            return;
        };
        let judged = ways.iter().map(|way| {
            let mut description = way.description.clone();
            description["chosen"] = std::ptr::eq(way, best).into();
            if !std::ptr::eq(way, best) {
                description["cause"] =
                    if way.rank.objection > best.rank.objection { "hint" } else { "cost" }.into();
            }
            description
        });
        let mut entry = json!({
            "plan_prefix": prefix,
            "table": self.problem.name(member),
            "best_access_path": { "considered_access_paths": judged.collect::<Vec<_>>() },
            "rows_for_plan": best.rows,
            "cost_for_plan": best.rank.ms,
        });
        if ways.iter().all(|way| way.is_pruned) {
            entry["pruned_by_cost"] = true.into();
        }
        self.entries.push(entry);
    }

    pub fn finish(self) {
        self.problem.context.trace.step("considered_execution_plans", || self.entries.into());
    }
}

impl Solution<'_> {
    /// Records the whole plans that were left, each with its cost once the block is finished.
    pub fn trace_choice(&self, outlines: &[(f64, &Outline)]) {
        let best = outlines.iter().min_by(|a, b| a.0.total_cmp(&b.0));
        let trace = &self.problem.context.trace;
        trace.step("complete_plans", || {
            let plans = outlines.iter().map(|plan @ (ms, outline)| {
                let mut entry = json!({
                    "join_order": self.problem.names(&outline.last),
                    "keeps_order": outline.ordered,
                    "cost": ms,
                    "chosen": best.is_some_and(|best| std::ptr::eq(best, plan)),
                });
                if entry["chosen"] == false {
                    entry["cause"] = "cost".into();
                }
                entry
            });
            plans.collect()
        });
        trace.step("best_join_order", || {
            json!(best.map(|(_, outline)| self.problem.names(&outline.last)))
        });
    }
}

impl Problem<'_> {
    pub(super) fn trace_rows(&self) {
        self.context.trace.step("rows_estimation", || {
            let members = self.members.iter().enumerate().map(|(at, member)| {
                let conditions = member.reader.local().iter().map(|test| {
                    json!({ "condition": self.context.sql(test.expr()), "selectivity": test.fraction })
                });
                let conditions: Vec<Value> = conditions.collect();
                json!({ "table": self.name(at), "conditions": conditions, "rows": member.reader.rows() })
            });
            members.collect()
        });
    }

    fn name(&self, member: usize) -> String {
        self.members[member].aliases.join(",")
    }

    fn names(&self, last: &Step) -> Vec<String> {
        last.sequence().into_iter().map(|step| self.name(step.member)).collect()
    }

    fn describe(&self, member: usize, way: &Way) -> Value {
        let mut description = json!({ "access_type": access_type(way) });
        if let (Some(path), Reader::Table(table)) = (way.read.path(), &self.members[member].reader)
        {
            let name = |index: usize| table.table().schema.indexes[index].name.as_str();
            let indexes: Vec<&str> = path.method.indexes().into_iter().map(name).collect();
            if !indexes.is_empty() {
                description["index"] = indexes.join(",").into();
            }
            if let Some(filter) = path.read().and_then(|read| read.rowid_filter.as_ref()) {
                description["rowid_filter_index"] = name(filter.ranges.index).into();
            }
            if path.read().is_some_and(|read| read.sorted_fetch.is_some()) {
                description["using_mrr"] = true.into();
            }
        }
        description["join_method"] = match way.method {
            Method::NestedLoop => "nested_loop",
            Method::BlockNestedLoop => "block_nested_loop",
            Method::Hash { build: Side::Inner, .. } => "hash_of_table",
            Method::Hash { build: Side::Outer, .. } => "hash_of_prefix",
        }
        .into();
        description
    }
}

fn access_type(way: &Way) -> &'static str {
    match &way.read.shape {
        Shape::Table(path) => match &path.method {
            AccessMethod::TableScan => "scan",
            AccessMethod::RangeChecked(_) => "range_checked_for_each_record",
            method => method.type_name(),
        },
        Shape::Derived { key } if !key.is_empty() => "ref",
        Shape::Derived { .. } | Shape::Json => "scan",
        Shape::SemiJoinScan(_) => "materialization_scan",
        Shape::Join(_) => match way.kind {
            JoinKind::Semi(_) => "semi_join",
            JoinKind::Anti(_) => "anti_join",
            JoinKind::Inner | JoinKind::Left => "outer_join",
        },
    }
}
