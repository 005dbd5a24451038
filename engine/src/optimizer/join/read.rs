//! The ways to read one member of a join once.

use std::rc::Rc;

use super::nest::{Nest, SemiJoinScan};
use crate::cost::{Bill, Counts, KeyWork, Locality, Work};
use crate::error::Result;
use crate::optimizer::access::{Binding, Path, TableReader, bindings};
use crate::optimizer::block::{Demand, plan_query};
use crate::optimizer::context::Context;
use crate::optimizer::estimate::{Load, Place, Test, distinct_values};
use crate::optimizer::hints::Objection;
use crate::optimizer::slots::parameters;
use crate::optimizer::{Subplans, Switch};
use crate::plan::{AccessMethod, Node, TemporaryKey};
use crate::query::{Expr, Query, Slot, SourceId};

/// JSON_TABLE's rows cannot be known before its document is.
const JSON_TABLE_ROWS: f64 = 40.0;
/// The rows for each value of a derived table's column, where its query does not tell.
const DERIVED_KEY_ROWS: f64 = 10.0;

pub(super) enum Reader<'a> {
    Table(TableReader<'a>),
    Derived(DerivedTable),
    Json { source: SourceId, document: Expr, load: Load, local: Vec<Test> },
    Nest(Nest),
}

/// One way to read a member.
#[derive(Debug, Clone)]
pub(super) struct Read {
    pub shape: Shape,
    pub work: Vec<Work>,
    /// What one whole loop does.
    pub counts: Counts,
    /// The conditions that are left for a filter.
    pub rest: Vec<Test>,
    pub objection: Objection,
    /// The time of the query or the join that it runs, at best: once, and in each loop.
    pub nested_ms: NestedMs,
}

#[derive(Debug, Clone)]
pub(super) enum Shape {
    Table(Box<Path>),
    Derived {
        key: Vec<TemporaryKey>,
    },
    Json,
    /// A nest's own join, by one of these plans.
    Join(Subplans<Node>),
    /// A semi-join's distinct rows.
    SemiJoinScan(Rc<SemiJoinScan>),
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct NestedMs {
    pub startup: f64,
    /// In each run of the block.
    pub per_run: f64,
    pub per_loop: f64,
}

impl NestedMs {
    /// For a query that fills a temporary table: once, or in each run if it has parameters.
    pub fn filling(bill: &Bill, once: bool) -> Self {
        let (startup, running) = (bill.startup.ms(), bill.running.ms());
        match once {
            true => Self { startup: startup + running, ..Self::default() },
            false => Self { startup, per_run: running, per_loop: 0.0 },
        }
    }
}

impl Read {
    pub fn new(shape: Shape, work: Vec<Work>, rows: f64, rest: Vec<Test>) -> Self {
        let counts =
            Counts { loops: 1.0, fills: 1.0, examined: rows, output: rows, ..Counts::default() };
        Self {
            shape,
            work,
            counts,
            rest,
            objection: Objection::NONE,
            nested_ms: NestedMs::default(),
        }
    }

    pub fn path(&self) -> Option<&Path> {
        match &self.shape {
            Shape::Table(path) => Some(path),
            _ => None,
        }
    }

    /// Whether it returns at most one row.
    pub fn is_single(&self) -> bool {
        self.path()
            .is_some_and(|path| matches!(path.method, AccessMethod::Lookup { unique: true, .. }))
    }

    fn of_path(path: Path) -> Self {
        let work = vec![Work::Access(path.work.clone())];
        let (counts, rest, objection) = (path.counts(), path.rest.clone(), path.objection);
        let subqueries_ms = |loops| -> f64 {
            path.key_tests.iter().map(|test| test.predicate.load.subqueries_ms(loops, 1.0)).sum()
        };
        let startup = subqueries_ms(0.0);
        let nested_ms = NestedMs { startup, per_run: 0.0, per_loop: subqueries_ms(1.0) - startup };
        Self {
            counts,
            objection,
            nested_ms,
            ..Self::new(Shape::Table(Box::new(path)), work, 0.0, rest)
        }
    }
}

impl Reader<'_> {
    /// The rows that it brings to the join, before any condition with another member.
    pub fn rows(&self) -> f64 {
        let passing = || self.local().iter().map(|test| test.fraction).product::<f64>();
        match self {
            Self::Table(table) => table.rows(),
            Self::Derived(derived) => derived.rows * passing(),
            Self::Json { .. } => JSON_TABLE_ROWS * passing(),
            Self::Nest(nest) => nest.fanout,
        }
    }

    pub fn local(&self) -> &[Test] {
        match self {
            Self::Table(table) => &table.local,
            Self::Derived(DerivedTable { local, .. }) | Self::Json { local, .. } => local,
            Self::Nest(_) => &[],
        }
    }

    /// The reads when the local tests and `joining` apply. `locality` is as for [`TableReader::paths`].
    pub fn reads(
        &self,
        place: Place,
        joining: &[Test],
        locality: &dyn Fn(&Binding) -> Locality,
    ) -> Result<Vec<Read>> {
        let tests = [self.local(), joining].concat();
        Ok(match self {
            Self::Table(table) => {
                table.paths(&tests, locality)?.into_iter().map(Read::of_path).collect()
            }
            Self::Derived(derived) => derived.reads(place, tests)?,
            Self::Json { source, load, .. } => {
                let row =
                    place.context.width(place.context.sources[source.0].slots.iter().copied());
                let work = vec![Work::ParseJson { row }];
                let mut read = Read::new(Shape::Json, work, JSON_TABLE_ROWS, tests);
                read.nested_ms.per_loop = load.subqueries_ms(1.0, 1.0);
                vec![read]
            }
            Self::Nest(nest) => nest.scan(place.context, tests).into_iter().collect(),
        })
    }
}

/// A derived table that is materialized.
pub(super) struct DerivedTable {
    pub source: SourceId,
    pub plans: Subplans,
    pub rows: f64,
    /// The query's slots that are used, each with the source's.
    pub columns: Vec<(Slot, Slot)>,
    /// Whether it is filled once in the statement.
    pub once: bool,
    local: Vec<Test>,
}

impl DerivedTable {
    pub fn new(
        context: &Context,
        source: SourceId,
        query: &Query,
        local: Vec<Test>,
        runs: f64,
    ) -> Result<Self> {
        let once = parameters(query, context.sources).is_empty();
        let known = context.planned_derived.borrow().get(&source).cloned();
        let plans: Subplans = match known {
            Some(plans) => plans,
            None => {
                let demand =
                    Demand { runs: if once { 1.0 } else { runs }, rows: None, sends: false };
                plan_query(context, query, demand)?.into()
            }
        };
        context.planned_derived.borrow_mut().insert(source, Rc::clone(&plans));
        let rows = plans[0].rows.max(1.0);
        let slots = &context.sources[source.0].slots;
        for (position, &slot) in slots.iter().enumerate() {
            let values = column_values(context, query, position, rows);
            context.derived_distinct.borrow_mut().insert(slot, values);
        }
        let columns = query.columns().into_iter().zip(slots.iter().copied());
        let columns = columns.filter(|(_, slot)| context.used.contains(slot)).collect();
        Ok(Self { source, plans, rows, columns, once, local })
    }

    fn reads(&self, place: Place, tests: Vec<Test>) -> Result<Vec<Read>> {
        let context = place.context;
        let mut bound = bindings(context, &tests, &context.sources[self.source.0].slots);
        bound.retain(|binding| {
            !binding.matches_null
                && binding.value.as_constant().is_none()
                && binding.value.is_plain()
        });
        let mut reads = vec![self.read(context, &[], None, tests.clone())];
        if !bound.is_empty() && context.is_on(Switch::DerivedWithKeys) {
            let (_, key) = Load::of_key(place, bound.iter().map(|binding| &binding.value))?;
            let rest =
                tests.into_iter().enumerate().filter(|(at, _)| bound.iter().all(|b| b.test != *at));
            reads.push(self.read(context, &bound, Some(key), rest.map(|(_, test)| test).collect()));
        }
        Ok(reads)
    }

    fn read(
        &self,
        context: &Context,
        bound: &[Binding],
        key: Option<KeyWork>,
        rest: Vec<Test>,
    ) -> Read {
        let row = context.width(self.columns.iter().map(|&(_, slot)| slot));
        let work = vec![
            Work::Store { key, row, once: self.once },
            Work::ReadStored { key, row, rows: self.rows },
        ];
        let values: f64 =
            bound.iter().filter_map(|part| distinct_values(context, part.column)).product();
        let key = bound.iter().map(|part| TemporaryKey {
            column: part.column,
            value: part.value.clone(),
            comparison: part.comparison,
        });
        let mut read = Read::new(
            Shape::Derived { key: key.collect() },
            work,
            (self.rows / values).max(1.0),
            rest,
        );
        read.counts.input = self.rows;
        read.nested_ms = NestedMs::filling(&self.plans[0].bill, self.once);
        read
    }
}

/// The distinct values in one column of a query's result.
fn column_values(context: &Context, query: &Query, position: usize, rows: f64) -> f64 {
    let known = match query {
        Query::Select(select) => {
            let expr = &select.outputs[position].expr;
            let is_the_key = select.group_by == std::slice::from_ref(expr)
                || (select.distinct && select.outputs.len() == 1);
            is_the_key.then_some(rows).or_else(|| distinct_values(context, expr.as_slot()?))
        }
        Query::Compound(_) => None,
    };
    known.unwrap_or(rows / DERIVED_KEY_ROWS).clamp(1.0, rows)
}
