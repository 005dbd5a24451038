//! Describes each node of a plan in the words of MySQL's iterators.

use super::access::{Access, Key, MYSQL_AUTO_KEY, SetOperation};
use super::names::Names;
use super::outline::{Block, Operation, SubqueryKind, filling, is_lateral};
use super::tree::{Actual, Line};
use super::{Purpose, Subject, ranges};
use crate::plan::{
    AccessMethod, IndexMerge, Join, JoinKind, JoinMethod, MergeKind, Node, Operator, QueryPlan,
    Side, SubqueryPlan,
};
use crate::query::{Aggregate, Limit};

const SINGLE_ROW: &str = "Rows fetched before execution";

pub(super) fn of(subject: &Subject<'_>) -> Line {
    let printer =
        Printer { subject, names: Names::short(subject.plan), has_costs: subject.has_costs() };
    let root = printer.node(&subject.plan.query.root);
    let changed = || {
        let block = Block::of(&subject.plan.query);
        let targets = block.steps().iter().filter(|step| subject.change_of(step.leaf).is_some());
        targets.map(|step| Access::of(subject.plan, step.leaf).name).collect::<Vec<_>>().join(", ")
    };
    let verb = match &subject.options.purpose {
        Purpose::Select => return root,
        Purpose::Insert { table } => format!("Insert into {table}"),
        Purpose::Update => format!("Update {} (buffered)", changed()),
        Purpose::Delete => format!("Delete from {} (buffered)", changed()),
    };
    Line::heading(verb, vec![root])
}

pub(super) fn insert(table: &str) -> Line {
    Line::heading(format!("Insert into {table}"), vec![Line::heading(SINGLE_ROW, Vec::new())])
}

#[derive(Clone, Copy)]
struct Printer<'a> {
    subject: &'a Subject<'a>,
    names: Names<'a>,
    has_costs: bool,
}

impl Printer<'_> {
    fn node(self, node: &Node) -> Line {
        let inputs = || node.inputs().into_iter().map(|input| self.node(input)).collect();
        let plain = |text: String| self.line(node, text, inputs());
        let mut line = match &node.operator {
            Operator::SingleRow => plain(SINGLE_ROW.to_owned()),
            Operator::Empty { reason } => plain(format!("Zero rows ({reason})")),
            Operator::Filter { condition, .. } => {
                plain(format!("Filter: {}", self.names.expr(condition)))
            }
            Operator::Distinct { .. } => {
                plain(format!("Temporary table with deduplication{}", self.spill_note(node)))
            }
            Operator::Sort { keys, keep, .. } => {
                let keep = keep.map(|keep| format!(", limit input to {keep} row(s) per chunk"));
                plain(format!("Sort: {}{}", self.names.sort_keys(keys), keep.unwrap_or_default()))
            }
            Operator::Limit { limit: Limit { offset, count }, .. } => plain(match offset {
                0 => format!("Limit: {count} row(s)"),
                _ => format!("Limit/Offset: {count}/{offset} row(s)"),
            }),
            // It has no line, so its cost and time go to that of its input.
            Operator::Compute { input, .. } => {
                let Line { text, children, .. } = self.node(input);
                self.line(node, text, children)
            }
            Operator::Group { aggregates, .. } => self.group(node, aggregates, inputs()),
            Operator::Join(join) => self.join(node, join),
            Operator::Compound { parts, all, .. } if parts.len() > 1 => {
                self.set_operation(node, parts, *all)
            }
            _ => self.table(node),
        };
        let place = match node.operator {
            Operator::Filter { .. } | Operator::Join(_) | Operator::Table(_) => "condition",
            _ => "projection",
        };
        line.children.extend(node.subqueries.iter().map(|it| self.subquery(it, place)));
        line
    }

    /// A line with a node's figures.
    fn line(self, node: &Node, text: String, children: Vec<Line>) -> Line {
        let cost_ms = node.total_cost().ms() / node.estimate.loops.max(1.0);
        let actual = self.subject.run.as_ref().map(|run| Actual {
            loops: run.counters(node).loops.get(),
            rows: run.counters(node).output.get(),
            times_ms: run.times.as_ref().map(|it| (it.first_row_ms(node), it.total_ms(node))),
        });
        let cost_ms = self.has_costs.then_some(cost_ms);
        Line { text, cost_ms, rows: Some(node.estimate.rows), actual, children }
    }

    /// A line for the filling of a table with some node's rows, none of which come out before all
    /// are in.
    fn filled_by(self, node: &Node, text: String, children: Vec<Line>) -> Line {
        let mut line = self.line(node, text, children);
        if let Some(Actual { times_ms: Some((first_ms, all_ms)), .. }) = &mut line.actual {
            *first_ms = *all_ms;
        }
        line
    }

    /// The same where one node both fills the table, before its first row, and reads it.
    fn filled_and_scanned(self, node: &Node, table: &str, text: String, inputs: Vec<Line>) -> Line {
        let mut filling = self.line(node, text + self.spill_note(node), inputs);
        if let Some(Actual { times_ms: Some((first_ms, all_ms)), .. }) = &mut filling.actual {
            let inputs_ms = self.nested_ms(node);
            *first_ms = if *first_ms < inputs_ms { *all_ms } else { *first_ms };
            *all_ms = *first_ms;
        }
        self.line(node, format!("Table scan on {table}"), vec![filling])
    }

    fn nested_ms(self, node: &Node) -> f64 {
        let times = self.subject.run.as_ref().and_then(|run| run.times.as_ref());
        times.map_or(0.0, |times| times.total_ms(node) - times.own_ms(node))
    }

    fn spill_note(self, node: &Node) -> &'static str {
        let has_moved =
            self.subject.run.as_ref().is_some_and(|run| run.counters(node).spills.get() > 0);
        if has_moved { ", moved to Aria" } else { "" }
    }

    fn nested(self, root: &Node) -> Line {
        Self { has_costs: true, ..self }.node(root)
    }

    fn group(self, node: &Node, aggregates: &[Aggregate], inputs: Vec<Line>) -> Line {
        let text = |aggregate: &Aggregate| aggregate.to_sql(&|slot| self.names.slot(slot));
        let list = aggregates.iter().map(text).collect::<Vec<_>>().join(", ");
        let text = match Operation::of(node) {
            Some(Operation::Grouping { temporary: true }) => {
                let text = "Aggregate using temporary table".to_owned();
                return self.filled_and_scanned(node, "<temporary>", text, inputs);
            }
            _ if aggregates.is_empty() => "Group (no aggregates)".to_owned(),
            Some(_) => format!("Group aggregate: {list}"),
            None => format!("Aggregate: {list}"),
        };
        self.line(node, text, inputs)
    }

    fn join(self, node: &Node, join: &Join) -> Line {
        let (kind, hash_kind) = match join.kind {
            JoinKind::Inner => ("inner join", "Inner hash join"),
            JoinKind::Left => ("left join", "Left hash join"),
            JoinKind::Semi(_) => ("semijoin", "Hash semijoin"),
            JoinKind::Anti(_) => ("antijoin", "Hash antijoin"),
        };
        let (outer, inner) = (self.node(&join.outer), self.node(&join.inner));
        let condition = join.condition.as_ref().map(|condition| self.names.expr(condition));
        let hash = |side| Line::heading("Hash", vec![side]);
        let (text, children) = match join.method {
            JoinMethod::NestedLoop => (format!("Nested loop {kind}"), vec![outer, inner]),
            JoinMethod::BlockNestedLoop { .. } => {
                let condition = condition.as_deref().unwrap_or("(no condition)");
                (format!("Block nested loop {kind} {condition}"), vec![outer, inner])
            }
            JoinMethod::Hash { build, .. } => {
                let mut text = format!("{hash_kind} {}", self.names.hash_keys(join).join(", "));
                if build == Side::Inner && join.kind == JoinKind::Inner {
                    text += ", keeping the outer order";
                }
                text.extend(condition.map(|condition| format!(", extra conditions: {condition}")));
                match build {
                    Side::Outer => (text, vec![inner, hash(outer)]),
                    Side::Inner => (text, vec![outer, hash(inner)]),
                }
            }
        };
        self.line(node, text, children)
    }

    fn set_operation(self, node: &Node, parts: &[QueryPlan], all: bool) -> Line {
        let inputs = parts.iter().map(|part| self.nested(&part.root)).collect();
        let SetOperation { word, table_name } = SetOperation::of(node, parts);
        if table_name.is_none() {
            return self.line(node, "Append".to_owned(), inputs);
        }
        let title = word[..1].to_uppercase() + &word[1..];
        let how = if all { "all materialize" } else { "materialize with deduplication" };
        self.filled_and_scanned(
            node,
            &format!("<{word} temporary>"),
            format!("{title} {how}"),
            inputs,
        )
    }

    fn table(self, leaf: &Node) -> Line {
        let access = Access::of(self.subject.plan, leaf);
        if let Some(merge) = access.merge() {
            return self.index_merge(leaf, merge, &access);
        }
        let mut text = self.access_text(&access);
        if matches!(leaf.operator, Operator::JsonTable { .. }) {
            text += " (json_table)";
        }
        let materialize = filling(leaf).map(|block| {
            let is_distinct = matches!(leaf.operator, Operator::SemiJoinScan { .. });
            let mut text = "Materialize".to_owned();
            text += if is_distinct { " with deduplication" } else { "" };
            text += if is_lateral(leaf) { " (invalidate on row from an outer query)" } else { "" };
            text += self.spill_note(leaf);
            let mut line = self.filled_by(block.root, text, vec![self.nested(block.root)]);
            if let (true, Some(actual), Some(run)) =
                (is_distinct, &mut line.actual, &self.subject.run)
            {
                actual.rows = run.counters(leaf).stored.get();
                line.rows = Some(leaf.estimate.rows);
            }
            line
        });
        self.line(leaf, text, materialize.into_iter().collect())
    }

    fn access_text(self, access: &Access<'_>) -> String {
        let table = &access.name;
        let Some(key) = access.keys.first().filter(|_| access.kind != "const") else {
            return match (access.kind, access.checked_keys()) {
                ("const", _) => format!("Constant row from {table}"),
                (_, Some(_)) => {
                    format!("Index range scan on {table} (re-planned for each iteration)")
                }
                _ => format!("Table scan on {table}"),
            };
        };
        let read = access.index_read();
        let sorts_rowids = read.is_some_and(|read| read.sorted_fetch.is_some());
        let index = if access.is_covering() { "covering index" } else { "index" };
        let (method, search) = match (access.method(), access.kind) {
            (Some(AccessMethod::IndexScan(_)), _) => (format!("{index} scan"), String::new()),
            (Some(AccessMethod::Range { ranges, .. }), _) => {
                let how = if sorts_rowids { " (Multi-Range Read)" } else { "" };
                let over = ranges::text(&ranges.ranges, &key.parts);
                (format!("{index} range scan{how}"), format!(" over {over}"))
            }
            (_, "eq_ref") => (format!("single-row {index} lookup"), self.search(key, access)),
            _ => (format!("{index} lookup"), self.search(key, access)),
        };
        let name = if access.stored.is_some() { key.name } else { MYSQL_AUTO_KEY };
        let (initial, rest) = (method[..1].to_uppercase(), &method[1..]);
        let mut text = format!("{initial}{rest} on {table} using {name}{search}");
        text += if read.is_some_and(|read| read.backward) { " (reverse)" } else { "" };
        let filter = access.rowid_filter();
        text.extend(filter.map(|(key, ..)| format!(", with rowid filter on {}", key.name)));
        let condition = access.index_condition().map(|condition| self.names.expr(condition));
        text.extend(condition.map(|condition| format!(", with index condition: {condition}")));
        text
    }

    /// ` (a = t.x, b = 7)`
    fn search(self, key: &Key<'_>, access: &Access<'_>) -> String {
        let parts = key.parts.iter().zip(&access.values);
        let parts = parts.map(|(column, value)| format!("{column} = {}", self.names.expr(value)));
        format!(" ({})", parts.collect::<Vec<_>>().join(", "))
    }

    fn index_merge(self, leaf: &Node, merge: &IndexMerge, access: &Access<'_>) -> Line {
        let scans =
            merge.scans.iter().zip(&access.keys).enumerate().map(|(position, (scan, key))| {
                let over = match &scan.lookup {
                    Some(lookup) => {
                        format!("({} = {})", key.parts[0], self.names.expr(&lookup.value))
                    }
                    None => ranges::text(&scan.ranges, &key.parts),
                };
                let counters = self.subject.run.as_ref().map(|run| run.counters(leaf));
                Line {
                    text: format!(
                        "Index range scan on {} using {} over {over}",
                        access.name, key.name
                    ),
                    rows: Some(scan.rows),
                    actual: counters.map(|counters| Actual {
                        loops: counters.loops.get(),
                        rows: counters.branch(position),
                        times_ms: None,
                    }),
                    ..Line::default()
                }
            });
        let text = match merge.kind {
            MergeKind::Union => "Deduplicate rows sorted by row ID",
            MergeKind::Intersection => "Intersect rows sorted by row ID",
            MergeKind::SortUnion => "Sort-deduplicate by row ID",
        };
        self.line(leaf, text.to_owned(), scans.collect())
    }

    fn subquery(self, subquery: &SubqueryPlan, place: &str) -> Line {
        let root = &subquery.query.root;
        let kind = SubqueryKind::of(subquery);
        let mut rows = self.nested(root);
        if kind == SubqueryKind::Materialized {
            rows = self.materialized(subquery, rows);
        }
        let how = if kind == SubqueryKind::Dependent { "dependent" } else { "run only once" };
        Line::heading(format!("Select #{} (subquery in {place}; {how})", subquery.id), vec![rows])
    }

    /// The lookups are too short to time, and count in the condition that makes them.
    fn materialized(self, subquery: &SubqueryPlan, rows: Line) -> Line {
        let counters = self.subject.run.as_ref().map(|run| run.profile.subquery(subquery));
        let text = "Materialize with deduplication".to_owned();
        let mut filling = self.filled_by(&subquery.query.root, text, vec![rows]);
        if let (Some(actual), Some(counters)) = (&mut filling.actual, counters) {
            actual.rows = counters.stored.get();
        }
        let text = "Index lookup on <materialized_subquery> using <auto_distinct_key>";
        let actual = counters.map(|counters| Actual {
            loops: counters.evaluations.get(),
            rows: counters.index_hits.get(),
            times_ms: None,
        });
        Line { rows: Some(1.0), actual, ..Line::heading(text, vec![filling]) }
    }
}
