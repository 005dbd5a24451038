//! The classic table of EXPLAIN and ANALYZE, with MariaDB's columns and words.

use super::access::{Access, SetOperation, joined};
use super::names::Names;
use super::number::{percent, whole_rows};
use super::outline::{Block, Body, Operation, Step, SubqueryKind, is_lateral};
use super::{Output, Run, Subject};
use crate::plan::{JoinMethod, Node, Operator, QueryPlan};
use crate::value::{Decimal, Value};

/// Those that start with `r_` are ANALYZE's alone.
const COLUMNS: [&str; 13] = [
    "id",
    "select_type",
    "table",
    "type",
    "possible_keys",
    "key",
    "key_len",
    "ref",
    "rows",
    "r_rows",
    "filtered",
    "r_filtered",
    "Extra",
];

#[derive(Default)]
struct Line {
    id: Option<u32>,
    select_type: String,
    table: Option<String>,
    kind: Option<String>,
    possible_keys: Option<String>,
    key: Option<String>,
    key_length: Option<String>,
    references: Option<String>,
    rows: Option<f64>,
    measured_rows: Option<f64>,
    filtered: Option<f64>,
    measured_filtered: Option<f64>,
    extra: Vec<String>,
}

pub(super) fn table(subject: &Subject<'_>) -> Output {
    let mut printer = Printer { subject, lines: Vec::new() };
    printer.block(&Block::of(&subject.plan.query), "PRIMARY");
    let mut lines = printer.lines;
    if lines.iter().all(|line| line.select_type == "PRIMARY") {
        lines.iter_mut().for_each(|line| line.select_type = "SIMPLE".to_owned());
    }
    output(lines, subject.run.is_some())
}

pub(super) fn insert(table: &str) -> Output {
    let (table, kind) = (Some(table.to_owned()), Some("ALL".to_owned()));
    let select_type = "INSERT".to_owned();
    output(vec![Line { id: Some(1), select_type, table, kind, ..Line::default() }], false)
}

fn output(lines: Vec<Line>, is_measured: bool) -> Output {
    let is_shown = |name: &&str| is_measured || !name.starts_with("r_");
    let row = |line: Line| {
        let cells = COLUMNS.iter().zip(line.cells());
        cells.filter(|(name, _)| is_shown(name)).map(|(_, cell)| cell).collect()
    };
    let columns = COLUMNS.into_iter().filter(is_shown).collect();
    Output { columns, rows: lines.into_iter().map(row).collect() }
}

impl Line {
    fn cells(self) -> [Value; COLUMNS.len()] {
        let hundredths = |number: Option<f64>| {
            Value::from(number.map(|number| Decimal::new((number * 100.0).round() as i128, 2)))
        };
        [
            self.id.map(i64::from).into(),
            self.select_type.into(),
            self.table.into(),
            self.kind.into(),
            self.possible_keys.into(),
            self.key.into(),
            self.key_length.into(),
            self.references.into(),
            self.rows.map(whole_rows).into(),
            hundredths(self.measured_rows),
            hundredths(self.filtered),
            hundredths(self.measured_filtered),
            self.extra.join("; ").into(),
        ]
    }
}

struct Printer<'a> {
    subject: &'a Subject<'a>,
    lines: Vec<Line>,
}

impl Printer<'_> {
    fn block(&mut self, block: &Block<'_>, select_type: &str) {
        let heading = || Line {
            id: Some(block.first_select_id()),
            select_type: select_type.to_owned(),
            ..Line::default()
        };
        match &block.body {
            Body::SetOperation(node, parts) => self.set_operation(block, node, parts, select_type),
            Body::Message(message) => {
                self.lines.push(Line { extra: vec![(*message).to_owned()], ..heading() });
            }
            Body::Steps(steps) => {
                let first = self.lines.len();
                for step in steps {
                    self.lines.push(self.step(step, heading()));
                }
                self.lines[first].extra.extend(operation_notes(block));
            }
        }
        for subquery in block.subqueries() {
            let select_type = match SubqueryKind::of(subquery) {
                SubqueryKind::Materialized => "MATERIALIZED",
                SubqueryKind::Dependent => "DEPENDENT SUBQUERY",
                SubqueryKind::Independent => "SUBQUERY",
            };
            self.block(&Block::of(&subquery.query), select_type);
        }
        for step in block.steps() {
            let select_type = match step.leaf.operator {
                Operator::SemiJoinScan { .. } => "MATERIALIZED",
                _ if is_lateral(step.leaf) => "LATERAL DERIVED",
                _ => "DERIVED",
            };
            if let Some(filling) = step.filling() {
                self.block(&filling, select_type);
            }
        }
    }

    fn set_operation(&mut self, block: &Block<'_>, node: &Node, parts: &[QueryPlan], first: &str) {
        let SetOperation { word, table_name } = SetOperation::of(node, parts);
        let word = word.to_uppercase();
        let dependent = if first.starts_with("DEPENDENT") { "DEPENDENT " } else { "" };
        let later = format!("{dependent}{word}");
        for (position, part) in parts.iter().enumerate() {
            self.block(&Block::of(part), if position == 0 { first } else { &later });
        }
        let extra = operation_notes(block);
        if table_name.is_some() || !extra.is_empty() {
            let run = self.run_of(node);
            self.lines.push(Line {
                select_type: format!("{word} RESULT"),
                table: table_name,
                kind: Some("ALL".to_owned()),
                measured_rows: run.map(|run| run.output(node) / run.loops(node)),
                extra,
                ..Line::default()
            });
        }
    }

    /// The measurements, if there are any of this node.
    fn run_of(&self, node: &Node) -> Option<&Run<'_>> {
        self.subject.run.as_ref().filter(|run| run.loops(node) > 0.0)
    }

    fn step(&self, step: &Step<'_>, heading: Line) -> Line {
        let access = Access::of(self.subject.plan, step.leaf);
        let (mut kind, mut key) = access.mariadb_type_and_key(step);
        let mut key_length = access.key_lengths();
        if let Some((filter, ..)) = access.rowid_filter() {
            kind += "|filter";
            key = key.map(|key| format!("{key}|{}", filter.name));
            key_length = key_length.map(|length| format!("{length}|{}", filter.bytes));
        }
        let run = self.run_of(step.leaf);
        let examined = |run: &Run<'_>| run.examined(step.leaf, &access);
        let passed = |run: &Run<'_>| {
            let share = step.pair_share(|node| run.output(node), |node| run.loops(node));
            run.output(step.filtered) * share.unwrap_or(1.0)
        };
        Line {
            table: Some(access.numbered_name.clone()),
            kind: Some(kind),
            possible_keys: joined(&access.possible_keys),
            key,
            key_length,
            references: joined(access.references(Names::short(self.subject.plan))),
            rows: Some(access.rows),
            measured_rows: run.map(|run| examined(run) / run.loops(step.leaf)),
            filtered: Some(access.filtered_with_join(step)),
            measured_filtered: run.map(|run| percent(passed(run), examined(run))),
            extra: self.notes(step, &access),
            ..heading
        }
    }

    fn notes(&self, step: &Step<'_>, access: &Access<'_>) -> Vec<String> {
        let note = |applies: bool, text: &str| applies.then(|| text.to_owned());
        let read = access.index_read();
        let merge = access.merge_name().zip(access.key_names());
        let name_of = |leaf| Access::of(self.subject.plan, leaf).numbered_name;
        let buffer = step.buffer().map(|(_, join)| join);
        let is_hashed = buffer.is_some_and(|join| matches!(join.method, JoinMethod::Hash { .. }));
        let tests_pairs = is_hashed || buffer.is_some_and(|join| join.condition.is_some());
        let notes = [
            note(
                matches!(step.leaf.operator, Operator::JsonTable { .. }),
                "Table function: json_table",
            ),
            merge.map(|(merge, keys)| format!("Using {merge}({keys})")),
            note(access.index_condition().is_some(), "Using index condition"),
            access.index_map().map(|map| format!("Range checked for each record ({map})")),
            note(tests_pairs || !step.filters.is_empty(), "Using where"),
            note(read.is_some_and(|read| read.backward), "Backward index scan"),
            note(access.is_covering(), "Using index"),
            note(step.not_exists, "Not exists"),
            note(read.is_some_and(|read| read.sorted_fetch.is_some()), "Rowid-ordered scan"),
            step.first_match.map(|leaf| format!("FirstMatch({})", name_of(leaf))),
            note(is_hashed, "Using join buffer (flat, BNLH join)"),
            note(buffer.is_some() && !is_hashed, "Using join buffer (flat, BNL join)"),
            note(access.rowid_filter().is_some(), "Using rowid filter"),
        ];
        notes.into_iter().flatten().collect()
    }
}

fn operation_notes(block: &Block<'_>) -> Vec<String> {
    let uses = |test: fn(Operation) -> bool| block.operations().any(|(it, _)| test(it));
    let temporary = uses(Operation::uses_temporary_table).then_some("Using temporary");
    let filesort = uses(|operation| operation == Operation::Sort).then_some("Using filesort");
    temporary.into_iter().chain(filesort).map(str::to_owned).collect()
}
