//! `ANALYZE FORMAT=JSON`, in MariaDB 11's layout: one table of a join.

use serde_json::Value as Json;

use super::access::{Access, Key};
use super::mariadb_json::Printer;
use super::names::conjunction;
use super::number::{buffer_text, figure, percent, whole_rows};
use super::object::Object;
use super::outline::{Block, Operation, Step, is_lateral};
use crate::plan::{Join, JoinMethod, Node, Operator, Side};

impl Printer<'_> {
    /// An item of `nested_loop`.
    pub fn step(self, block: &Block<'_>, position: usize) -> Object {
        let step = &block.steps()[position];
        let access = Access::of(self.subject.plan, step.leaf);
        let mut json = Object::of("table", self.table(block, position, &access));
        if let Some(keys) = access.checked_keys() {
            let mut checked = self.range_choices(step.leaf, &keys);
            checked.append(json);
            json = Object::of("range-checked-for-each-record", checked);
        }
        if let Some((node, join)) = step.buffer() {
            json.append(self.join_buffer(node, join));
            json = Object::of("block-nl-join", json);
        }
        json
    }

    fn table(self, block: &Block<'_>, position: usize, access: &Access<'_>) -> Object {
        let step = &block.steps()[position];
        let (leaf, run) = (step.leaf, self.run);
        let (examined, returned) = (run.examined(leaf, access), run.output(leaf));
        let mut json = Object::default();
        if let Some(change) = self.subject.change_of(leaf) {
            json.set(change, 1);
        }
        json.append(self.access_path(step, access));
        json.set_some("rowid_filter", self.rowid_filter(leaf, access));
        json.set("loops", figure(leaf.estimate.loops));
        json.set("r_loops", figure(run.loops(leaf)));
        json.set("rows", whole_rows(access.rows));
        let tests_entries = access.index_condition().is_some() || access.rowid_filter().is_some();
        json.set_some("r_index_rows", tests_entries.then(|| self.per_loop(examined, leaf)));
        json.set("r_rows", self.per_loop(returned, leaf));
        let (read, eval) = block.costs_of(position);
        self.add_cost(&mut json, &(read + &eval));
        json.set_some("r_table_time_ms", self.own_ms([leaf]));
        json.set_some("r_other_time_ms", self.own_ms(other_work(block, position)));
        json.set_some("r_engine_stats", self.engine_stats(leaf));

        let passed = run.output(step.filtered);
        json.set("filtered", figure(access.filtered(step)));
        json.set("r_total_filtered", self.share(passed, examined, leaf));
        if let Some(condition) = access.index_condition() {
            let accepted = examined - run.counters(leaf).index_rejects.get() as f64;
            json.set("index_condition", self.names.expr(condition));
            json.set("r_icp_filtered", self.share(accepted, examined, leaf));
        }
        json.set_some("attached_condition", self.names.all_of(step.conditions()));
        json.set("r_filtered", self.share(passed, returned, leaf));
        json.append(self.extras(step, access));
        json
    }

    /// A percentage, or null for a node that never ran.
    fn share(self, part: f64, whole: f64, node: &Node) -> Json {
        (self.run.loops(node) > 0.0).then(|| figure(percent(part, whole))).into()
    }

    fn access_path(self, step: &Step<'_>, access: &Access<'_>) -> Object {
        let mut json = Object::of("table_name", access.numbered_name.as_str());
        let (kind, key) = access.mariadb_type_and_key(step);
        json.set("access_type", kind);
        json.list("possible_keys", access.possible_keys.iter().copied());
        json.set_some("key", key.filter(|_| access.merge().is_none()));
        json.set_some("key_length", access.key_lengths());
        if let Some(merge) = access.merge_name() {
            let ranges: Vec<_> = access.keys.iter().map(range).collect();
            json.set("index_merge", Object::of(merge, ranges));
        } else if let Some(key) = access.keys.first() {
            json.list("used_key_parts", key.parts.iter().copied());
        }
        json.list("ref", access.references(self.names));
        json
    }

    fn extras(self, step: &Step<'_>, access: &Access<'_>) -> Object {
        let mut json = Object::default();
        json.flag("using_index", access.is_covering());
        json.flag("backward_index_scan", access.index_read().is_some_and(|read| read.backward));
        json.flag("not_exists", step.not_exists);
        let name_of = |leaf| Access::of(self.subject.plan, leaf).numbered_name;
        json.set_some("first_match", step.first_match.map(name_of));
        let batch = access.index_read().and_then(|read| read.sorted_fetch);
        json.set_some("mrr_type", batch.map(|_| "Rowid-ordered scan"));
        if matches!(step.leaf.operator, Operator::JsonTable { .. }) {
            json.set("table_function", "json_table");
        }
        if let Some(filling) = step.filling() {
            let is_distinct = matches!(step.leaf.operator, Operator::SemiJoinScan { .. });
            let mut materialized = Object::default();
            materialized.set_some("unique", is_distinct.then_some(1));
            materialized.set_some("lateral", is_lateral(step.leaf).then_some(1));
            materialized.set("r_engine", self.engine_of(step.leaf));
            materialized.append(self.nested(&filling, None));
            json.set("materialized", materialized);
        }
        json
    }

    fn rowid_filter(self, leaf: &Node, access: &Access<'_>) -> Option<Object> {
        let (key, rows, selectivity) = access.rowid_filter()?;
        let counters = &self.run.counters(leaf).rowid_filter;
        let lookups = counters.lookups.get();
        let passed = lookups.saturating_sub(counters.rejects.get());
        let mut json = range(&key);
        json.set("rows", whole_rows(rows));
        json.set("selectivity_pct", figure(100.0 * selectivity));
        json.set("r_rows", counters.rows.get());
        json.set("r_lookups", lookups);
        json.set("r_selectivity_pct", self.share(passed as f64, lookups as f64, leaf));
        json.set("r_buffer_size", counters.buffer_bytes.get());
        let filling_ms = self.run.times.as_ref().map(|_| counters.filling_time.ms());
        json.set_some("r_filling_time_ms", filling_ms);
        Some(json)
    }

    /// Its members that are not zero, if it has any.
    fn engine_stats(self, leaf: &Node) -> Option<Object> {
        let counters = self.run.counters(leaf);
        let updated =
            self.subject.change_of(leaf).map_or(0, |_| self.subject.options.pages_updated);
        let members = [
            ("pages_accessed", counters.pages_accessed.get() as f64),
            ("pages_updated", updated as f64),
            ("pages_read_count", counters.pages_read.get() as f64),
            ("pages_read_time_ms", counters.page_read_time.ms()),
        ];
        let mut json = Object::default();
        for (name, value) in members {
            json.set_some(name, (value > 0.0).then(|| figure(value)));
        }
        (!json.is_empty()).then_some(json)
    }

    fn range_choices(self, leaf: &Node, keys: &[(usize, &str)]) -> Object {
        let counters = self.run.counters(leaf);
        let mut ranges = Object::default();
        for (position, (_, name)) in keys.iter().enumerate() {
            ranges.set(name, counters.branch(position));
        }
        let mut choices = Object::of("full_scan", counters.branch(keys.len()));
        choices.set("range", ranges);
        let mut json = Object::default();
        json.list("keys", keys.iter().map(|(_, name)| *name));
        json.set("r_keys", choices);
        json
    }

    fn join_buffer(self, node: &Node, join: &Join) -> Object {
        let counters = self.run.counters(node);
        let (outer_rows, pairs) = (self.run.output(&join.outer), counters.examined.get() as f64);
        let mut json = Object::of("buffer_type", "flat");
        if let JoinMethod::Hash { build, .. } = join.method {
            json.set("join_type", "BNLH");
            json.set("build_side", if build == Side::Outer { "outer" } else { "inner" });
        } else {
            json.set("join_type", "BNL");
        }
        json.set_some("attached_condition", conjunction(self.names.join_conditions(join)));
        json.set("r_loops", figure(outer_rows));
        json.set("r_buffer_fills", counters.fills.get());
        json.set("r_buffer_size", buffer_text(counters.buffer_bytes.get()));
        json.set("r_filtered", self.share(self.run.output(node), pairs, node));
        if let Some(own_ms) = self.own_ms([node]) {
            let each_ms = counters.unpack_time.ms() / counters.unpack_samples.get().max(1) as f64;
            let unpack_ms = own_ms.min(each_ms * pairs);
            json.set("r_unpack_time_ms", unpack_ms);
            json.set("r_other_time_ms", own_ms - unpack_ms);
        }
        json.set("r_effective_rows", (outer_rows > 0.0).then(|| figure(pairs / outer_rows)));
        json
    }
}

fn range(key: &Key<'_>) -> Object {
    let mut json = Object::of("key", key.name);
    json.list("used_key_parts", key.parts.iter().copied());
    Object::of("range", json)
}

/// The nodes that work between one of a table's rows and the next table access, and that have no
/// time of their own in the output.
fn other_work<'a>(block: &Block<'a>, position: usize) -> Vec<&'a Node> {
    let mut nodes = block.steps()[position].filters.clone();
    if let Some(next) = block.steps().get(position + 1) {
        nodes.extend(next.join.filter(|_| next.buffer().is_none()).map(|(node, _)| node));
    } else {
        let streams = Operation::Grouping { temporary: false };
        let streaming = block.operations().filter(|(operation, _)| *operation == streams);
        nodes.extend(block.minor_stages().chain(streaming.map(|(_, node)| node)));
    }
    nodes
}
