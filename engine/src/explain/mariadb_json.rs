//! `ANALYZE FORMAT=JSON`, in MariaDB 11's layout: the query blocks.

use super::access::SetOperation;
use super::names::Names;
use super::number::{buffer_text, figure, percent};
use super::object::Object;
use super::outline::{Block, Body, Operation};
use super::{Run, Subject, cost_terms};
use crate::cost::Cost;
use crate::executor::{PRIORITY_QUEUE_ROWS, PartialMatch};
use crate::plan::{Node, Operator, QueryPlan, SubqueryPlan, SubqueryStrategy};

pub(super) fn document(subject: &Subject<'_>, run: &Run<'_>, is_in_progress: bool) -> Object {
    let names = Names::short(subject.plan);
    let printer = Printer { subject, run, names, has_costs: subject.has_costs() };
    let elapsed_ms = run.profile.elapsed().as_secs_f64() * 1e3;
    let planning_ms = subject.options.planning_time.as_secs_f64() * 1e3;

    let mut document = Object::default();
    document.set_some("r_query_time_in_progress_ms", is_in_progress.then_some(elapsed_ms));
    if run.times.is_some() {
        document.set("query_optimization", Object::of("r_total_time_ms", planning_ms));
    }
    let block = Block::of(&subject.plan.query);
    let mut query_block = printer.heading(&block);
    // The statement's time includes opening and closing its tables.
    query_block.set_some("r_total_time_ms", run.times.is_some().then_some(elapsed_ms));
    let measured = subject.options.cost_terms.then(|| cost_terms::at_measured_counts(run.profile));
    query_block.set_some("r_cost_terms", measured.as_ref().map(cost_terms::counts));
    query_block.append(printer.contents(&block));
    document.set("query_block", query_block);
    let paid = measured.map(|measured| measured + &subject.plan.query.cost());
    document.set_some("cost_constants", paid.as_ref().map(cost_terms::constants));
    document
}

#[derive(Clone, Copy)]
pub(super) struct Printer<'a> {
    pub subject: &'a Subject<'a>,
    pub run: &'a Run<'a>,
    pub names: Names<'a>,
    pub has_costs: bool,
}

impl Printer<'_> {
    /// A block inside another.
    pub fn nested(self, block: &Block<'_>, operation: Option<&str>) -> Object {
        let printer = Self { has_costs: true, ..self };
        let mut json = printer.heading(block);
        json.set_some("operation", operation);
        json.append(printer.contents(block));
        Object::of("query_block", json)
    }

    fn heading(self, block: &Block<'_>) -> Object {
        let mut json = Object::default();
        json.set_some("select_id", block.select_id);
        self.add_cost(&mut json, &block.root.total_cost());
        json.set("r_loops", figure(self.run.loops(block.root)));
        let times = self.run.times.as_ref();
        json.set_some("r_total_time_ms", times.map(|times| times.total_ms(block.root)));
        json
    }

    pub fn add_cost(self, json: &mut Object, cost: &Cost) {
        if self.has_costs {
            json.set("cost", figure(cost.ms()));
            let terms = self.subject.options.cost_terms.then(|| cost_terms::counts(cost));
            json.set_some("cost_terms", terms);
        }
    }

    /// The time that some nodes took themselves, if the run was timed.
    pub fn own_ms<'n>(self, nodes: impl IntoIterator<Item = &'n Node>) -> Option<f64> {
        let times = self.run.times.as_ref()?;
        Some(nodes.into_iter().fold(0.0, |sum, node| sum + times.own_ms(node)))
    }

    fn contents(self, block: &Block<'_>) -> Object {
        let mut json = Object::default();
        json.set_some("having_condition", self.names.all_of(block.having()));
        json.append(match &block.body {
            Body::SetOperation(node, parts) => self.set_operation(block, node, parts),
            Body::Message(message) => {
                self.wrapped(block, Object::of("table", Object::of("message", *message)))
            }
            Body::Steps(_) if !self.has_costs => self.wrapped(block, self.step(block, 0)),
            Body::Steps(steps) => {
                let steps: Vec<_> = (0..steps.len()).map(|at| self.step(block, at)).collect();
                self.wrapped(block, Object::of("nested_loop", steps))
            }
        });
        json.list("subqueries", block.subqueries().into_iter().map(|it| self.subquery(it)));
        json
    }

    /// Puts the block's sorts and temporary tables around its tables, the last one outermost.
    fn wrapped(self, block: &Block<'_>, mut inner: Object) -> Object {
        for (operation, node) in block.operations() {
            let (name, mut json) = match operation {
                Operation::Sort => ("filesort", self.filesort(node)),
                _ if operation.uses_temporary_table() => ("temporary_table", self.temporary(node)),
                _ => continue,
            };
            json.append(inner);
            inner = Object::of(name, json);
        }
        inner
    }

    fn filesort(self, node: &Node) -> Object {
        let mut json = Object::default();
        let Operator::Sort { keys, keep, .. } = &node.operator else { return json };
        let counters = self.run.counters(node);
        json.set("sort_key", self.names.sort_keys(keys));
        self.add_cost(&mut json, &node.own_cost());
        json.set("r_loops", counters.loops.get());
        json.set_some("r_total_time_ms", self.own_ms([node]));
        json.set_some("r_limit", *keep);
        json.set("r_used_priority_queue", keep.is_some_and(|keep| keep <= PRIORITY_QUEUE_ROWS));
        json.set("r_output_rows", self.per_loop(counters.stored.get() as f64, node));
        json.set("r_buffer_size", buffer_text(counters.buffer_bytes.get()));
        json.set("r_sort_mode", "sort_key,packed_addon_fields");
        json
    }

    fn temporary(self, node: &Node) -> Object {
        let mut json = Object::default();
        self.add_cost(&mut json, &node.own_cost());
        json.set("r_loops", figure(self.run.loops(node)));
        json.set("r_rows", self.per_loop(self.run.output(node), node));
        json.set_some("r_total_time_ms", self.own_ms([node]));
        json.set("r_engine", self.engine_of(node));
        json
    }

    /// Where a node's temporary table ended up.
    pub fn engine_of(self, node: &Node) -> &'static str {
        if self.run.counters(node).spills.get() > 0 { "Aria" } else { "MEMORY" }
    }

    /// Null for a node that never ran.
    pub fn per_loop(self, count: f64, node: &Node) -> serde_json::Value {
        let loops = self.run.loops(node);
        (loops > 0.0).then(|| figure(count / loops)).into()
    }

    fn set_operation(self, block: &Block<'_>, node: &Node, parts: &[QueryPlan]) -> Object {
        let SetOperation { word, table_name } = SetOperation::of(node, parts);
        let mut json = Object::default();
        if let Some(name) = table_name {
            json.set("table_name", name);
            json.set("access_type", "ALL");
            json.set("r_loops", figure(self.run.loops(node)));
            json.set("r_rows", self.per_loop(self.run.output(node), node));
            json.set("r_engine", self.engine_of(node));
        }
        json.append(self.wrapped(block, Object::default()));
        let operation = word.to_uppercase();
        let part = |(position, part)| {
            self.nested(&Block::of(part), (position > 0).then_some(operation.as_str()))
        };
        json.list("query_specifications", parts.iter().enumerate().map(part));
        Object::of("union_result", json)
    }

    fn subquery(self, subquery: &SubqueryPlan) -> Object {
        let block = self.nested(&Block::of(&subquery.query), None);
        let (name, mut json) = match subquery.strategy {
            SubqueryStrategy::Materialize { .. } => ("materialization", self.lookups(subquery)),
            SubqueryStrategy::Rerun { cached: true }
            | SubqueryStrategy::InToExists { cached: true, .. } => {
                ("subquery_cache", self.cache(subquery))
            }
            _ => return block,
        };
        json.append(block);
        Object::of(name, json)
    }

    fn lookups(self, subquery: &SubqueryPlan) -> Object {
        let counters = self.run.profile.subquery(subquery);
        let (evaluations, lookups) = (counters.evaluations.get(), counters.index_lookups.get());
        let strategy = match counters.partial_match.get() {
            None if evaluations == 0 => "undefined",
            None if counters.uses_extremes.get() > 0 => "least and greatest value",
            None => "index_lookup",
            Some(PartialMatch::NullCheck) => "null-aware index_lookup",
            Some(PartialMatch::RowidMerge(_)) => "index_lookup;array merge for partial match",
            Some(PartialMatch::TableScan) => "index_lookup;full scan for partial match",
        };
        let positive = |count: u64| (count > 0).then_some(count);
        let mut json = Object::of("r_strategy", strategy);
        json.set("r_loops", evaluations);
        json.set_some("r_index_lookups", positive(lookups));
        json.set_some("r_partial_matches", positive(counters.partial_matches.get()));
        let bytes = positive(counters.partial_match_bytes.get());
        json.set_some("r_partial_match_buffer_size", bytes.map(buffer_text));
        if let Some(PartialMatch::RowidMerge(sizes)) = counters.partial_match.get() {
            json.list("r_partial_match_array_sizes", sizes.iter().map(usize::to_string));
        }
        json
    }

    fn cache(self, subquery: &SubqueryPlan) -> Object {
        let counters = self.run.profile.subquery(subquery);
        let (hits, lookups) = (counters.cache_hits.get(), counters.cache_lookups.get());
        let mut json = Object::default();
        json.set_some("state", (lookups == 0).then_some("uninitialized"));
        json.set_some("state", (counters.cache_shutdowns.get() > 0).then_some("disabled"));
        json.set("r_loops", lookups);
        let hit_ratio = (lookups > 0).then(|| percent(hits as f64, lookups as f64));
        json.set_some("r_hit_ratio", hit_ratio.map(figure));
        json
    }
}
