//! A plan as three trees: of steps, of the scans within each table's step, and of conditions.
//!
//! Nodes are numbered from 1, each before its children. Rows and costs are for the whole query,
//! over all loops, and a node's cost includes its children's.

use super::names::{ROWID_TO_ROW, join_buffer, operation, scan_kind};
use crate::catalog::Table;
use crate::cost::Cost;
use crate::plan::{
    AccessMethod, Node, Operator, Plan, QueryPlan, Scan, Selectivity, SubqueryStrategy, TableAccess,
};
use crate::query::{Expr, ExprKind, Slot, SourceId, SourceKind};

#[derive(Default)]
pub(super) struct Trees {
    pub steps: Vec<Step>,
    pub scans: Vec<ScanNode>,
    pub conditions: Vec<Condition>,
}

pub(super) struct Step {
    pub parent: Option<u64>,
    pub select_id: Option<u32>,
    pub operation: String,
    pub table: Option<String>,
    pub key: Option<String>,
    /// What else tells its access from others by the same key.
    variants: Vec<String>,
    /// On the top step of a subquery.
    pub strategy: Option<&'static str>,
    pub loops: f64,
    pub rows: f64,
    pub cost: Cost,
}

pub(super) struct ScanNode {
    pub parent: Option<u64>,
    pub step_no: u64,
    pub kind: &'static str,
    pub table: String,
    pub key: Option<String>,
    pub rows: f64,
    pub cost: Cost,
}

pub(super) struct Condition {
    pub parent: Option<u64>,
    pub place: Place,
    pub kind: &'static str,
    /// Only at the root and the leaves, or a deep tree would repeat itself at every level.
    pub text: Option<String>,
    pub selectivity: Option<f64>,
}

/// Where a condition is tested.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub step_no: u64,
    pub scan_no: Option<u64>,
}

/// The query block that a node is in.
#[derive(Clone, Copy)]
struct Block {
    select_id: Option<u32>,
    /// How often it runs in the whole query.
    runs: f64,
}

impl Trees {
    pub fn of(plan: &Plan) -> Self {
        let mut walk = Walk { plan, trees: Self::default() };
        walk.block(&plan.query, None, 1.0);
        walk.trees
    }

    /// The tables in the order of the plan, each with its access.
    pub fn accesses(&self) -> String {
        let access = |step: &Step| {
            let key = step.key.as_ref().map(|key| format!("({key})")).unwrap_or_default();
            let variants: String = step.variants.iter().map(|it| format!(" {it}")).collect();
            Some(format!("{}: {}{key}{variants}", step.table.as_ref()?, step.operation))
        };
        self.steps.iter().filter_map(access).collect::<Vec<_>>().join(", ")
    }
}

struct Walk<'a> {
    plan: &'a Plan,
    trees: Trees,
}

impl Walk<'_> {
    /// Adds a query block that is started `starts` times. Without parameters it runs only once.
    fn block(&mut self, query: &QueryPlan, parent: Option<u64>, starts: f64) {
        let runs = if query.parameters.is_empty() { starts.min(1.0) } else { starts };
        self.step(&query.root, parent, Block { select_id: query.select_id, runs });
    }

    /// Adds a node and all below it, and returns their cost.
    fn step(&mut self, node: &Node, parent: Option<u64>, block: Block) -> Cost {
        let position = self.trees.steps.len();
        let step_no = position as u64 + 1;
        let loops = node.estimate.loops * block.runs;
        let completed_loops = loops * node.estimate.completion;
        self.trees.steps.push(Step {
            parent,
            select_id: block.select_id,
            operation: operation(&node.operator),
            table: self.table_name(&node.operator),
            key: None,
            variants: Vec::new(),
            strategy: None,
            loops,
            rows: node.estimate.rows * completed_loops,
            cost: Cost::default(),
        });
        let mut cost = node.estimate.running.clone() * block.runs + &node.estimate.startup;
        self.details(node, step_no, completed_loops, &cost);

        let inner = match node.operator {
            Operator::SemiJoinScan { select_id, .. } => {
                Block { select_id: Some(select_id), ..block }
            }
            _ => block,
        };
        let mut last_input = position;
        for input in node.inputs() {
            last_input = self.trees.steps.len();
            cost += &self.step(input, Some(step_no), inner);
        }
        if let Operator::Join(join) = &node.operator
            && let Some(joined) =
                self.trees.steps[last_input..].iter_mut().find(|step| step.table.is_some())
        {
            joined.variants.extend(join_buffer(&join.method).map(String::from));
        }
        self.nested_blocks(node, step_no, block);
        self.trees.steps[position].cost = cost.clone();
        cost
    }

    /// Their costs are already part of the node's own.
    fn nested_blocks(&mut self, node: &Node, step_no: u64, block: Block) {
        let loops = node.estimate.loops * block.runs;
        match &node.operator {
            Operator::Derived { query, .. } => self.block(query, Some(step_no), loops),
            Operator::Compound { parts, .. } => {
                parts.iter().for_each(|part| self.block(part, Some(step_no), loops));
            }
            _ => {}
        }
        for subquery in &node.subqueries {
            let top = self.trees.steps.len();
            let starts = subquery.evaluations * block.runs;
            let runs = match subquery.strategy {
                SubqueryStrategy::Once | SubqueryStrategy::Materialize { .. } => starts.min(1.0),
                SubqueryStrategy::Rerun { .. } | SubqueryStrategy::InToExists { .. } => starts,
            };
            let select_id = subquery.query.select_id;
            self.step(&subquery.query.root, Some(step_no), Block { select_id, runs });
            self.trees.steps[top].strategy = Some(match subquery.strategy {
                SubqueryStrategy::Once | SubqueryStrategy::Rerun { .. } => "rerun",
                SubqueryStrategy::InToExists { .. } => "in_to_exists",
                SubqueryStrategy::Materialize { .. } => "materialization",
            });
        }
    }

    /// Adds a step's scans and conditions.
    fn details(&mut self, node: &Node, step_no: u64, loops: f64, cost: &Cost) {
        let first_scan = self.trees.scans.len();
        match &node.operator {
            Operator::Table(access) => {
                self.access(access, node, step_no, loops);
                apportion(cost, &mut self.trees.scans[first_scan..]);
            }
            Operator::Filter { input, condition, selectivity } => {
                // The table's scans are the next to be added.
                let scan_no =
                    matches!(input.operator, Operator::Table(_)).then_some(first_scan as u64 + 1);
                self.condition(condition, Some(selectivity), None, Place { step_no, scan_no });
            }
            Operator::Join(join) => {
                if let Some(condition) = &join.condition {
                    self.condition(condition, None, None, Place { step_no, scan_no: None });
                }
            }
            _ => {}
        }
    }

    fn access(&mut self, access: &TableAccess, node: &Node, step_no: u64, loops: f64) {
        let first = self.trees.scans.len();
        self.scan(&access.scan, access.source, None, step_no, loops);
        let mut keys: Vec<_> =
            self.trees.scans[first..].iter().filter_map(|s| s.key.clone()).collect();
        keys.dedup();
        let variant = self.variant(access);
        let step = &mut self.trees.steps[step_no as usize - 1];
        step.key = (!keys.is_empty()).then(|| keys.join(","));
        step.variants.extend(variant);

        let Some(read) = access.method.read() else { return };
        if let Some(condition) = &read.index_condition {
            let filtered = read.rowid_filter.as_ref().map_or(1.0, |filter| filter.selectivity);
            let fraction = (node.estimate.rows / (access.rows_examined * filtered)).min(1.0);
            let selectivity = Selectivity { fraction, arguments: Vec::new() };
            let on_index =
                self.trees.scans[first..].iter().position(|scan| scan.kind != ROWID_TO_ROW);
            let scan_no = on_index.map(|at| (first + at + 1) as u64);
            self.condition(condition, Some(&selectivity), None, Place { step_no, scan_no });
        }
    }

    fn variant(&self, access: &TableAccess) -> Option<String> {
        let Some(read) = access.method.read() else {
            return matches!(access.method, AccessMethod::RangeChecked(_))
                .then(|| "checked".into());
        };
        let Some(filter) = &read.rowid_filter else {
            return read.sorted_fetch.map(|_| "mrr".into());
        };
        let index = &self.table(access.source)?.schema.indexes[filter.ranges.index];
        Some(format!("filter({})", index.name))
    }

    fn scan(
        &mut self,
        scan: &Scan,
        source: SourceId,
        parent: Option<u64>,
        step_no: u64,
        loops: f64,
    ) {
        let index_name = |(table, index): (&Table, usize)| table.schema.indexes[index].name.clone();
        self.trees.scans.push(ScanNode {
            parent,
            step_no,
            kind: scan_kind(scan.kind),
            table: self.plan.sources[source.0].alias.clone(),
            key: self.table(source).zip(scan.index).map(index_name),
            rows: scan.rows * loops,
            cost: scan.cost.clone(),
        });
        let scan_no = self.trees.scans.len() as u64;
        for input in &scan.inputs {
            self.scan(input, source, Some(scan_no), step_no, loops);
        }
    }

    fn condition(
        &mut self,
        expr: &Expr,
        selectivity: Option<&Selectivity>,
        parent: Option<u64>,
        place: Place,
    ) {
        let (kind, arguments) = match &expr.kind {
            ExprKind::And(_) => ("and", expr.children()),
            ExprKind::Or(_) => ("or", expr.children()),
            ExprKind::Not(_) => ("not", expr.children()),
            _ => ("predicate", Vec::new()),
        };
        let is_spelled = parent.is_none() || arguments.is_empty();
        let text = is_spelled.then(|| expr.to_sql(&|slot| self.slot_name(slot)));
        let fraction = selectivity.map(|selectivity| selectivity.fraction);
        self.trees.conditions.push(Condition { parent, place, kind, text, selectivity: fraction });
        let condition_no = self.trees.conditions.len() as u64;
        for (position, argument) in arguments.into_iter().enumerate() {
            let selectivity = selectivity.and_then(|whole| whole.arguments.get(position));
            self.condition(argument, selectivity, Some(condition_no), place);
        }
    }

    fn slot_name(&self, slot: Slot) -> String {
        let slot = &self.plan.slots[slot.0];
        match slot.column {
            Some((source, _)) => format!("{}.{}", self.plan.sources[source.0].alias, slot.name),
            None => slot.name.clone(),
        }
    }

    fn table(&self, source: SourceId) -> Option<&Table> {
        match &self.plan.sources[source.0].kind {
            SourceKind::Table(table) => Some(table),
            _ => None,
        }
    }

    fn table_name(&self, operator: &Operator) -> Option<String> {
        let source = match operator {
            Operator::Table(access) => access.source,
            Operator::Derived { source, .. } | Operator::JsonTable { source, .. } => *source,
            Operator::SemiJoinScan { select_id, .. } => {
                return Some(format!("<subquery{select_id}>"));
            }
            _ => return None,
        };
        Some(self.plan.sources[source.0].alias.clone())
    }
}

/// Turns the costs of one loop of some scans into their shares of their step's cost, which is less
/// than loops times one loop's, as the table is opened only once.
fn apportion(step_cost: &Cost, scans: &mut [ScanNode]) {
    let Some((root, below)) = scans.split_first_mut() else { return };
    let one_loop_ms = std::mem::replace(&mut root.cost, step_cost.clone()).ms();
    let factor = if one_loop_ms > 0.0 { step_cost.ms() / one_loop_ms } else { 0.0 };
    for scan in below {
        scan.cost = std::mem::take(&mut scan.cost) * factor;
    }
}
