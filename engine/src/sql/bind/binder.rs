//! The state of binding one statement, and its limits.

use std::rc::Rc;

use super::Environment;
use super::operand::{Operand, Traits};
use super::query::NamedQuery;
use super::scope::Block;
use super::wildcard::Wildcards;
use crate::catalog::Column;
use crate::error::{Code, Error, Result};
use crate::query::{
    BoundQuery, Expr, ExprKind, Query, Slot, SlotInfo, Source, SourceId, SourceKind,
};

use crate::value::Collation;

/// Operators, joins and queries above one another, with views expanded. AND and OR count once.
const MAX_DEPTH: usize = 2_000;

/// Expressions and columns, with views, WITH queries and aliases expanded. Each of those can double
/// the size, so a short statement can be past this.
const MAX_SIZE: usize = 4_000_000;

pub(super) struct Binder<'e> {
    pub environment: &'e dyn Environment,
    pub slots: Vec<SlotInfo>,
    /// For each slot.
    pub traits: Vec<Traits>,
    pub sources: Vec<Source>,
    /// The database of each source that is a table or a view.
    pub databases: Vec<Option<String>>,
    /// The SELECTs that enclose what is being bound, the outermost first.
    pub blocks: Vec<Block>,
    pub named_queries: Option<Rc<NamedQuery>>,
    /// The WITH queries and the views being expanded, the outermost first.
    pub expanding: Vec<Rc<NamedQuery>>,
    pub views: Vec<std::sync::Arc<crate::catalog::View>>,
    /// The columns that UPDATE has set so far, and their values unless they are DEFAULT.
    pub assigned: Vec<(Slot, Option<Operand>)>,
    /// Over a single row: how far the slots of `VALUES(column)` are from the columns'.
    pub inserted_row: Option<usize>,
    pub reads_assigned: bool,
    /// Of string literals, and of text that is made from numbers and dates.
    pub collation: Result<Collation>,
    pub wildcards: Wildcards,
    select_ids: u32,
    places: u32,
    depth: usize,
    size: usize,
}

pub(super) fn column_info(column: &Column) -> (SlotInfo, Traits) {
    let (name, data_type) = (column.name.clone(), column.data_type.clone());
    let zerofill = column.zerofill_width();
    let traits = Traits { zerofill, ..Traits::of_column(&data_type) };
    (SlotInfo { name, data_type, nullable: column.nullable, column: None, zerofill }, traits)
}

impl<'e> Binder<'e> {
    pub fn new(environment: &'e dyn Environment) -> Self {
        Self {
            environment,
            slots: Vec::new(),
            traits: Vec::new(),
            sources: Vec::new(),
            databases: Vec::new(),
            blocks: Vec::new(),
            named_queries: None,
            expanding: Vec::new(),
            views: Vec::new(),
            assigned: Vec::new(),
            inserted_row: None,
            reads_assigned: false,
            collation: environment.collation(),
            wildcards: Wildcards::Current,
            select_ids: 0,
            places: 0,
            depth: 0,
            size: 0,
        }
    }

    pub fn finish(self, query: Query) -> BoundQuery {
        BoundQuery { slots: self.slots, sources: self.sources, query }
    }

    pub fn next_select_id(&mut self) -> u32 {
        self.select_ids += 1;
        self.select_ids
    }

    /// A number under which a call keeps state while the statement runs.
    pub fn next_place(&mut self) -> u32 {
        self.places += 1;
        self.places
    }

    pub fn add_slot(&mut self, info: SlotInfo, traits: Traits) -> Slot {
        self.slots.push(info);
        self.traits.push(traits);
        Slot(self.slots.len() - 1)
    }

    pub fn add_source(
        &mut self,
        alias: &str,
        kind: SourceKind,
        columns: impl IntoIterator<Item = (SlotInfo, Traits)>,
    ) -> Result<SourceId> {
        let source = SourceId(self.sources.len());
        let add = |(at, (info, traits))| {
            self.add_slot(SlotInfo { column: Some((source, at)), ..info }, traits)
        };
        let slots: Vec<_> = columns.into_iter().enumerate().map(add).collect();
        // Planning a table is worth many expressions.
        self.grow(100 + slots.len())?;
        self.sources.push(Source {
            alias: alias.to_owned(),
            kind,
            slots,
            rowid: None,
            assigned: Vec::new(),
            index_hints: Vec::new(),
        });
        self.databases.push(None);
        Ok(source)
    }

    pub fn read(&self, slot: Slot) -> Operand {
        Operand {
            expr: Expr::slot(slot, self.slots[slot.0].data_type.clone()),
            traits: self.traits[slot.0],
        }
    }

    /// Binds something that is `levels` further down the tree.
    pub fn deeper<T>(
        &mut self,
        levels: usize,
        bind: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth + levels > MAX_DEPTH {
            let message = format!("The statement is nested more than {MAX_DEPTH} levels deep");
            return Err(Error::new(Code::NestedTooDeep, message));
        }
        self.grow(1)?;
        self.depth += levels;
        let bound = bind(self);
        self.depth -= levels;
        bound
    }

    fn grow(&mut self, size: usize) -> Result<()> {
        self.size += size;
        if self.size > MAX_SIZE {
            let message = "The statement is too large once its views and aliases are expanded; \
                           put a part of it in a temporary table";
            return Err(Error::new(Code::StatementTooLarge, message));
        }
        Ok(())
    }

    /// A second use of an expression, which counts toward the statement's size.
    pub fn copy(&mut self, operand: &Operand) -> Result<Operand> {
        self.grow(size(&operand.expr))?;
        Ok(operand.clone())
    }
}

fn size(expr: &Expr) -> usize {
    let own = if matches!(expr.kind, ExprKind::Subquery { .. }) { 100 } else { 1 };
    own + expr.children().into_iter().map(size).sum::<usize>()
}

/// Refuses the first of these features that the statement uses.
pub(super) fn refuse<const N: usize>(features: [(bool, &str); N]) -> Result<()> {
    features
        .iter()
        .find(|(is_used, _)| *is_used)
        .map_or(Ok(()), |(_, name)| Err(Error::unsupported(name)))
}
