//! `EXPLAIN FORMAT=JSON`, in the layout of MySQL's version 1.
//!
//! A block's `query_cost` is its last `prefix_cost` plus the cost of each operation around it.

use super::access::{self, Access, MYSQL_AUTO_KEY, SetOperation};
use super::names::{Names, conjunction};
use super::number::{cost_text, figure, size_text, whole_rows, with_three_digits};
use super::object::Object;
use super::outline::{Block, Body, Operation, Step, SubqueryKind, expected_rows, is_lateral};
use super::{Purpose, Subject, cost_terms};
use crate::catalog::is_information_schema;
use crate::cost::Cost;
use crate::plan::{JoinMethod, Node, Operator, QueryPlan, Side, SubqueryPlan, SubqueryStrategy};
use crate::query::Slot;

pub(super) fn document(subject: &Subject<'_>) -> Object {
    let printer = Printer { subject, has_costs: subject.has_costs() };
    let block = Block::of(&subject.plan.query);
    let mut query_block = printer.heading(&block);
    if let Purpose::Insert { table } = &subject.options.purpose {
        query_block.set("table", insert_target(table));
        query_block.set("insert_from", printer.contents(&block));
    } else {
        query_block.append(printer.contents(&block));
    }
    let mut document = Object::of("query_block", query_block);
    if subject.options.cost_terms {
        document.set("cost_constants", cost_terms::constants(&subject.plan.query.cost()));
    }
    document
}

pub(super) fn insert(table: &str) -> Object {
    let mut block = Object::of("select_id", 1);
    block.set("table", insert_target(table));
    Object::of("query_block", block)
}

fn insert_target(name: &str) -> Object {
    let mut table = Object::of("insert", true);
    table.set("table_name", name);
    table.set("access_type", "ALL");
    table
}

#[derive(Clone, Copy)]
struct Printer<'a> {
    subject: &'a Subject<'a>,
    has_costs: bool,
}

impl Printer<'_> {
    /// A block inside another.
    fn nested(self, block: &Block<'_>, is_dependent: bool) -> Object {
        let printer = Self { has_costs: true, ..self };
        let mut query_block = printer.heading(block);
        query_block.append(printer.contents(block));
        let mut json = Object::of("dependent", is_dependent);
        json.set("cacheable", !is_dependent);
        json.set("query_block", query_block);
        json
    }

    fn heading(self, block: &Block<'_>) -> Object {
        let mut json = Object::default();
        json.set_some("select_id", block.select_id);
        self.add_cost(&mut json, "query_cost", &block.root.total_cost());
        json
    }

    fn add_cost(self, json: &mut Object, name: &str, cost: &Cost) {
        if self.has_costs {
            json.set("cost_info", Object::of(name, self.text(cost)));
            self.add_terms(json, cost);
        }
    }

    fn add_terms(self, json: &mut Object, cost: &Cost) {
        if self.subject.options.cost_terms {
            json.set("cost_terms", cost_terms::counts(cost));
        }
    }

    fn text(self, cost: &Cost) -> String {
        cost_text(cost.ms(), self.subject.options.cost_digits)
    }

    fn contents(self, block: &Block<'_>) -> Object {
        let mut json = match &block.body {
            Body::Message(message) => self.wrapped(block, Object::of("message", *message)),
            Body::Steps(steps) => self.wrapped(block, self.join(block, steps)),
            Body::SetOperation(node, parts) => self.set_operation(block, node, parts),
        };
        let names = Names::quoted(self.subject.plan);
        json.set_some("having_condition", names.all_of(block.having()));
        for stage in &block.stages {
            let list = match stage.operator {
                Operator::Filter { .. } => "having_subqueries",
                Operator::Sort { .. } => "order_by_subqueries",
                Operator::Group { .. } => "group_by_subqueries",
                _ => "select_list_subqueries",
            };
            json.list(list, stage.subqueries.iter().map(|subquery| self.subquery(subquery)));
        }
        json
    }

    /// Puts the block's operations around its tables, the last one outermost.
    fn wrapped(self, block: &Block<'_>, mut inner: Object) -> Object {
        for (operation, node) in block.operations() {
            let (name, cost_name) = match operation {
                Operation::Sort => ("ordering_operation", "sort_cost"),
                Operation::Grouping { .. } => ("grouping_operation", "grouping_cost"),
                Operation::Distinct => ("duplicates_removal", "distinct_cost"),
            };
            let mut json = Object::default();
            json.flag("using_temporary_table", operation.uses_temporary_table());
            json.set("using_filesort", operation == Operation::Sort);
            self.add_cost(&mut json, cost_name, &node.own_cost());
            json.append(inner);
            inner = Object::of(name, json);
        }
        inner
    }

    fn set_operation(self, block: &Block<'_>, node: &Node, parts: &[QueryPlan]) -> Object {
        let SetOperation { word, table_name } = SetOperation::of(node, parts);
        let mut json = Object::of("using_temporary_table", table_name.is_some());
        if let Some(name) = table_name {
            json.set("table_name", name);
            json.set("access_type", "ALL");
        }
        if let Some((_, sort)) = block.operations().find(|(it, _)| *it == Operation::Sort) {
            json.set("using_filesort", true);
            self.add_cost(&mut json, "sort_cost", &sort.own_cost());
        }
        let part = |part: &QueryPlan| self.nested(&Block::of(part), !part.parameters.is_empty());
        json.list("query_specifications", parts.iter().map(part));
        Object::of(&format!("{word}_result"), json)
    }

    fn join(self, block: &Block<'_>, steps: &[Step<'_>]) -> Object {
        let mut prefix = Cost::default();
        let mut table = |position: usize| {
            let (read, eval) = block.costs_of(position);
            prefix += &(read.clone() + &eval);
            Object::of("table", self.table(&steps[position], [&read, &eval, &prefix]))
        };
        if steps.len() == 1 {
            return table(0);
        }
        Object::of("nested_loop", (0..steps.len()).map(table).collect::<Vec<_>>())
    }

    fn table(self, step: &Step<'_>, [read, eval, prefix]: [&Cost; 3]) -> Object {
        let plan = self.subject.plan;
        let (access, names) = (Access::of(plan, step.leaf), Names::quoted(plan));
        let mut json = Object::default();
        if let Some(change) = self.subject.change_of(step.leaf) {
            json.set(change, true);
        }
        json.append(access_path(&access, names));
        let produced = expected_rows(step.prefix);
        json.set("rows_examined_per_scan", whole_rows(access.rows));
        json.set("rows_produced_per_join", whole_rows(produced));
        json.set("filtered", with_three_digits(access.filtered_with_join(step), 2));
        json.append(self.extras(step, &access, names));

        if self.has_costs
            && !access.stored.is_some_and(|(_, schema)| is_information_schema(&schema.database))
        {
            let mut costs = Object::of("read_cost", self.text(read));
            costs.set("eval_cost", self.text(eval));
            costs.set("prefix_cost", self.text(prefix));
            let bytes = produced.round().max(1.0) * self.record_bytes(step.leaf);
            costs.set("data_read_per_join", size_text(bytes));
            json.set("cost_info", costs);
            self.add_terms(&mut json, &(read.clone() + eval));
        }
        let column_name = |slot: Slot| plan.slots[slot.0].name.as_str();
        json.list("used_columns", self.used_columns(step.leaf).into_iter().map(column_name));
        let mut conditions =
            step.buffer().map_or(Vec::new(), |(_, join)| names.join_conditions(join));
        conditions.extend(step.conditions().map(|condition| names.expr(condition)));
        json.set_some("attached_condition", conjunction(conditions));
        json.list("attached_subqueries", step.subqueries().map(|it| self.subquery(it)));
        if let Some(filling) = step.filling() {
            json.set("materialized_from_subquery", self.filling(&filling, is_lateral(step.leaf)));
        }
        json
    }

    /// What the classic table has in its `Extra` column.
    fn extras(self, step: &Step<'_>, access: &Access<'_>, names: Names<'_>) -> Object {
        let mut json = Object::default();
        json.set_some("index_condition", access.index_condition().map(|it| names.expr(it)));
        if let Some((key, rows, selectivity)) = access.rowid_filter() {
            let mut filter = Object::of("key", key.name);
            filter.list("used_key_parts", key.parts);
            filter.set("rows", whole_rows(rows));
            filter.set("selectivity_pct", figure(100.0 * selectivity));
            json.set("rowid_filter", filter);
        }
        json.set_some("range_checked_for_each_record", access.index_map());
        json.flag("backward_index_scan", access.index_read().is_some_and(|read| read.backward));
        json.flag("using_MRR", access.index_read().is_some_and(|it| it.sorted_fetch.is_some()));
        json.flag("not_exists", step.not_exists);
        json.flag("using_index", access.is_covering());
        let name_of = |leaf| Access::of(self.subject.plan, leaf).name;
        json.set_some("first_match", step.first_match.map(name_of));
        match step.buffer().map(|(_, join)| &join.method) {
            Some(JoinMethod::Hash { build, .. }) => {
                json.set("using_join_buffer", "hash join");
                json.set("hash_build_side", if *build == Side::Outer { "outer" } else { "inner" });
            }
            Some(_) => json.set("using_join_buffer", "Block Nested Loop"),
            None => {}
        }
        if matches!(step.leaf.operator, Operator::JsonTable { .. }) {
            json.set("table_function", "json_table");
        }
        json
    }

    /// Those that are read or written, in the order of the table's definition.
    fn used_columns(self, leaf: &Node) -> Vec<Slot> {
        let mut slots: Vec<_> = match &leaf.operator {
            Operator::Table(access) => access.columns.iter().map(|column| column.slot).collect(),
            Operator::Derived { columns, .. } => columns.iter().map(|(_, own)| *own).collect(),
            Operator::SemiJoinScan { carried, .. } => carried.clone(),
            Operator::Compound { columns, .. } => columns.clone(),
            _ => access::source(self.subject.plan, leaf).map_or(Vec::new(), |it| it.slots.clone()),
        };
        if let Some(source) = access::source(self.subject.plan, leaf) {
            slots.extend(source.assigned.iter().map(|&column| source.slots[column]));
        }
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    /// The size of MySQL's buffer for one record: every column at its widest, a bit for each NULL,
    /// and one spare byte, rounded up to a multiple of eight.
    fn record_bytes(self, leaf: &Node) -> f64 {
        let plan = self.subject.plan;
        let source = access::source(plan, leaf);
        let slots = source.map_or_else(|| self.used_columns(leaf), |source| source.slots.clone());
        let columns = || slots.iter().map(|slot| &plan.slots[slot.0]);
        let bytes: u64 = columns().map(|column| u64::from(column.data_type.max_bytes())).sum();
        let null_bytes = columns().filter(|column| column.nullable).count().div_ceil(8) as u64;
        (bytes + null_bytes + 1).next_multiple_of(8) as f64
    }

    fn filling(self, block: &Block<'_>, is_dependent: bool) -> Object {
        let mut json = Object::of("using_temporary_table", true);
        json.append(self.nested(block, is_dependent));
        json
    }

    fn subquery(self, subquery: &SubqueryPlan) -> Object {
        let block = Block::of(&subquery.query);
        let SubqueryStrategy::Materialize { partial_match } = subquery.strategy else {
            return self.nested(&block, SubqueryKind::of(subquery) == SubqueryKind::Dependent);
        };
        let mut table = Object::of("table_name", "<materialized_subquery>");
        table.set("access_type", "eq_ref");
        table.set("key", "<auto_key>");
        table.set("rows_examined_per_scan", 1);
        table.set("materialized_from_subquery", self.filling(&block, false));
        let mut json = Object::of("materialization", Object::of("partial_match", partial_match));
        json.set("table", table);
        json
    }
}

fn access_path(access: &Access<'_>, names: Names<'_>) -> Object {
    let mut json = Object::of("table_name", access.name.as_str());
    json.set("access_type", access.kind);
    let key_name = |name| if access.stored.is_some() { name } else { MYSQL_AUTO_KEY };
    json.list("possible_keys", access.possible_keys.iter().copied().map(key_name));
    if let (Some(merge), Some(keys)) = (access.merge_name(), access.key_names()) {
        json.set("key", format!("{merge}({keys})"));
    } else if let Some(key) = access.keys.first() {
        json.set("key", key_name(key.name));
        json.list("used_key_parts", key.parts.iter().copied());
    }
    json.set_some("key_length", access.key_lengths());
    json.list("ref", access.references(names));
    json
}
