//! What every part of the optimizer knows while it plans one statement.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use super::slots::{self, SlotSet, all_reads, relation_slots};
use super::subquery::Strategies;
use super::trace::Trace;
use super::{Request, Settings, Subplans, Switch};
use crate::catalog::{StorageEngine, Table};
use crate::cost::{Formula, Prices, TableCosts, Width, Work};
use crate::query::{
    Expr, ExprKind, JoinOperator, Query, Relation, Slot, SlotInfo, Source, SourceId, SourceKind,
};
use crate::value::{Comparison, DataType};

/// The length assumed for a string that no statistics describe, if its type allows as much.
const GUESSED_STRING_BYTES: u32 = 24;

pub(super) struct Context<'a> {
    pub request: Request<'a>,
    pub settings: &'a Settings,
    pub prices: Arc<Prices>,
    pub sources: &'a [Source],
    pub slots: &'a [SlotInfo],
    /// The slots that the statement reads.
    pub used: SlotSet,
    /// The slots that an outer join, or an aggregate over no rows, can set to NULL.
    nulled: SlotSet,
    /// For a derived table's column that only passes a column on, that column.
    origins: BTreeMap<Slot, Slot>,
    /// Slots that the optimizer has added after `slots`.
    added: RefCell<Vec<SlotInfo>>,
    /// Distinct values in the columns of derived tables, where their queries tell.
    pub derived_distinct: RefCell<BTreeMap<Slot, f64>>,
    /// The slots that carry an operand of IN into its subquery, and the share of NULLs in each.
    pub probe_nulls: Memo<Slot, f64>,
    /// An enclosing block may be planned in several forms, and each would otherwise plan these
    /// again, doubling the work at every level.
    pub planned_subqueries: Memo<(u32, bool), Rc<Strategies>>,
    pub planned_derived: Memo<SourceId, Subplans>,
    /// The rows that each block expects of its join, by `select_id`.
    pub joined_rows: Memo<u32, f64>,
    /// Work is priced as if the statement did it at least this often, for the caches' sake.
    pub least_repeats: Cell<f64>,
    /// A measure of the planning done so far.
    pub ways_priced: Cell<u64>,
    pub trace: Trace,
}

pub(super) type Memo<K, V> = RefCell<BTreeMap<K, V>>;

/// A column of a stored table.
#[derive(Clone, Copy)]
pub(super) struct StoredColumn<'a> {
    pub table: &'a Table,
    pub source: &'a Source,
    pub position: usize,
}

impl<'a> Context<'a> {
    pub fn new(
        query: &Query,
        slots: &'a [SlotInfo],
        sources: &'a [Source],
        request: Request<'a>,
    ) -> Self {
        let prices = Prices {
            connection: request.settings.costs,
            memory: request.global_costs.of(StorageEngine::Memory),
            aria: request.global_costs.of(StorageEngine::Aria),
            tmp_table_bytes: request.settings.tmp_table_size as f64,
        };
        Self {
            request,
            settings: request.settings,
            prices: Arc::new(prices),
            sources,
            slots,
            used: all_reads(query),
            nulled: nulled_slots(query, sources),
            origins: origins(query, sources),
            added: RefCell::default(),
            derived_distinct: RefCell::default(),
            probe_nulls: Memo::default(),
            planned_subqueries: Memo::default(),
            planned_derived: Memo::default(),
            joined_rows: Memo::default(),
            least_repeats: Cell::new(1.0),
            ways_priced: Cell::new(0),
            trace: Trace::new(request.trace),
        }
    }

    /// The statement's slots, with those added.
    pub fn all_slots(&self) -> Arc<[SlotInfo]> {
        self.slots.iter().chain(self.added.borrow().iter()).cloned().collect()
    }

    pub fn add_slot(&self, name: String, data_type: DataType) -> Slot {
        let mut added = self.added.borrow_mut();
        added.push(SlotInfo { name, data_type, nullable: true, column: None, zerofill: None });
        Slot(self.slots.len() + added.len() - 1)
    }

    /// How often work that is done in so many runs counts as done, for [`Meter::repeats`](crate::cost::Meter).
    pub fn repeats(&self, runs: f64) -> f64 {
        runs.max(self.least_repeats.get())
    }

    pub fn is_on(&self, switch: Switch) -> bool {
        self.settings.switches.is_on(switch)
    }

    pub fn reads(&self, expr: &Expr) -> SlotSet {
        slots::reads(expr, self.sources)
    }

    /// An expression as text.
    pub fn sql(&self, expr: &Expr) -> String {
        expr.to_sql(&|slot| match self.slots.get(slot.0) {
            Some(SlotInfo { name, column: Some((source, _)), .. }) => {
                format!("{}.{name}", self.sources[source.0].alias)
            }
            Some(info) => info.name.clone(),
            None => self.added.borrow()[slot.0 - self.slots.len()].name.clone(),
        })
    }

    pub fn formula(&self, work: impl IntoIterator<Item = Work>) -> Formula {
        Formula { prices: Arc::clone(&self.prices), work: work.into_iter().collect() }
    }

    pub fn table_costs(&self, table: &Table) -> Arc<TableCosts> {
        let costs = table.costs(|| self.request.global_costs.of(table.schema.engine));
        Arc::new(TableCosts::new(table, costs))
    }

    /// The table reference that a slot is a column of.
    pub fn source_of(&self, slot: Slot) -> Option<SourceId> {
        Some(self.slots.get(slot.0)?.column?.0)
    }

    pub fn stored_column(&self, slot: Slot) -> Option<StoredColumn<'a>> {
        let (id, position) = self.slots.get(slot.0)?.column?;
        let source = &self.sources[id.0];
        match &source.kind {
            SourceKind::Table(table) if position < table.schema.columns.len() => {
                Some(StoredColumn { table, source, position })
            }
            _ => None,
        }
    }

    /// A slot, then the one whose values it takes through a derived table, and so on.
    pub fn lineage(&self, slot: Slot) -> impl Iterator<Item = Slot> {
        std::iter::successors(Some(slot), |slot| self.origins.get(slot).copied())
    }

    /// Whether a slot can hold a NULL that is not in its table.
    pub fn is_nulled(&self, slot: Slot) -> bool {
        self.nulled.contains(&slot)
    }

    /// In doubt it says yes, which only costs a check.
    pub fn may_be_null(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Const(value) => value.is_null(),
            ExprKind::Slot(slot) if !self.is_nulled(*slot) => self
                .stored_column(*slot)
                .is_none_or(|column| column.table.schema.columns[column.position].nullable),
            _ => true,
        }
    }

    /// What it takes to copy the values in some slots.
    pub fn width(&self, slots: impl IntoIterator<Item = Slot>) -> Width {
        let widths = slots.into_iter().filter_map(|slot| {
            Some(self.value_width(&self.slots.get(slot.0)?.data_type, Some(slot)))
        });
        widths.fold(Width::default(), |sum, width| sum + width)
    }

    pub fn expr_width(&self, expr: &Expr) -> Width {
        self.value_width(&expr.data_type, expr.as_slot())
    }

    fn value_width(&self, data_type: &DataType, slot: Option<Slot>) -> Width {
        if !matches!(data_type.comparison(), Comparison::Str(_)) {
            return Width { columns: 1, strings: 0, bytes: 0 };
        }
        let bytes = match slot.and_then(|slot| self.stored_column(slot)) {
            Some(column) => column.table.statistics().columns[column.position].average_bytes as u32,
            None => data_type.max_bytes().min(GUESSED_STRING_BYTES),
        };
        Width { columns: 1, strings: 1, bytes }
    }
}

fn origins(query: &Query, sources: &[Source]) -> BTreeMap<Slot, Slot> {
    let mut origins = BTreeMap::new();
    query.walk_queries(&mut |query| {
        let Query::Select(select) = query else { return };
        for (source, inner) in select.from.iter().flat_map(Relation::derived) {
            let Query::Select(inner) = inner else { continue };
            let pairs = sources[source.0].slots.iter().zip(&inner.outputs);
            origins
                .extend(pairs.filter_map(|(&slot, output)| Some((slot, output.expr.as_slot()?))));
        }
    });
    origins
}

fn nulled_slots(query: &Query, sources: &[Source]) -> SlotSet {
    fn outer_joined(relation: &Relation, sources: &[Source], slots: &mut SlotSet) {
        if let Relation::Join { operator, left, right, .. } = relation {
            outer_joined(left, sources, slots);
            match operator {
                JoinOperator::Left => slots.extend(relation_slots(right, sources)),
                JoinOperator::Inner | JoinOperator::Straight => outer_joined(right, sources, slots),
            }
        }
    }
    let mut nulled = SlotSet::new();
    query.walk_queries(&mut |query| {
        let Query::Select(select) = query else { return };
        let Some(from) = &select.from else { return };
        outer_joined(from, sources, &mut nulled);
        if select.is_grouped() && select.group_by.is_empty() {
            let late = slots::reads_of(select.late_exprs(), sources);
            nulled.extend(late.intersection(&relation_slots(from, sources)));
        }
    });
    nulled
}
