//! Finds what a column's name refers to.

use sqlparser::ast::Ident;

use super::binder::Binder;
use super::operand::Operand;
use crate::catalog::same_name;
use crate::error::{Code, Error, Result};
use crate::query::{Aggregate, ExprKind, Slot, SourceId, SourceKind};
use crate::suggestion::suggestion;

/// The names that some tables bring.
#[derive(Debug, Clone, Default)]
pub(super) struct Scope {
    pub sources: Vec<SourceId>,
    /// What `*` and unqualified names see. Of two columns joined by USING, only one is here.
    pub columns: Vec<Slot>,
}

/// A SELECT that is being bound.
#[derive(Debug, Default)]
pub(super) struct Block {
    pub scope: Scope,
    pub clause: Clause,
    pub items: Vec<Item>,
    /// The GROUP BY keys that are bare columns.
    pub grouped: Vec<Slot>,
    pub aggregates: Vec<Aggregate>,
    pub is_inside_aggregate: bool,
    /// The sources that an outer join may fill with NULL.
    pub optional: Vec<SourceId>,
    pub uses: Uses,
}

/// How often a block's columns and aggregates have been named, from anywhere.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Uses {
    pub columns: usize,
    pub aggregates: usize,
}

/// One entry of a select list.
#[derive(Debug, Clone)]
pub(super) struct Item {
    pub name: String,
    pub operand: Operand,
    pub has_aggregate: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Clause {
    #[default]
    Values,
    On,
    Where,
    Set,
    Select,
    GroupBy,
    Having,
    OrderBy,
}

impl Clause {
    fn name(self) -> &'static str {
        match self {
            Self::Values => "VALUES",
            Self::On => "ON",
            Self::Where => "WHERE",
            Self::Set => "SET",
            Self::Select => "SELECT",
            Self::GroupBy => "GROUP BY",
            Self::Having => "HAVING",
            Self::OrderBy => "ORDER BY",
        }
    }
}

impl Block {
    pub fn takes_aggregates(&self) -> bool {
        matches!(self.clause, Clause::Select | Clause::Having | Clause::OrderBy)
    }
}

fn dotted(path: &[Ident]) -> String {
    path.iter().map(|part| part.value.as_str()).collect::<Vec<_>>().join(".")
}

impl Binder<'_> {
    /// The innermost block.
    pub fn block(&mut self) -> &mut Block {
        self.blocks.last_mut().expect("expressions are bound inside a block")
    }

    pub fn scope_of(&self, source: SourceId) -> Scope {
        Scope { sources: vec![source], columns: self.sources[source.0].slots.clone() }
    }

    /// Whether `*` and NATURAL JOIN see a column.
    pub fn is_visible(&self, slot: Slot) -> bool {
        self.slots[slot.0].column.is_none_or(|(source, at)| match &self.sources[source.0].kind {
            SourceKind::Table(table) => !table.schema.columns[at].definition.invisible,
            _ => true,
        })
    }

    pub fn is_table_column(&self, operand: &Operand) -> bool {
        let column = bare_column(operand).and_then(|slot| self.slots[slot.0].column);
        column
            .is_some_and(|(source, _)| matches!(self.sources[source.0].kind, SourceKind::Table(_)))
    }

    pub fn qualified_name(&self, slot: Slot) -> String {
        let info = &self.slots[slot.0];
        match info.column {
            Some((source, _)) => format!("{}.{}", self.sources[source.0].alias, info.name),
            None => info.name.clone(),
        }
    }

    /// Whether `t` or `db.t` names this source.
    pub fn is_named(&self, source: SourceId, qualifier: &[Ident]) -> bool {
        let has_alias = |alias: &Ident| self.sources[source.0].alias == alias.value;
        match qualifier {
            [alias] => has_alias(alias),
            [database, alias] => {
                has_alias(alias)
                    && self.databases[source.0].as_ref().is_none_or(|own| *own == database.value)
            }
            _ => false,
        }
    }

    /// A variable, or a column or an alias of this block or of one around it.
    pub fn name(&mut self, path: &[Ident]) -> Result<Operand> {
        if let Some(variable) = self.variable(path) {
            return variable;
        }
        for level in (0..self.blocks.len()).rev() {
            if let Some(operand) = self.name_in(level, path)? {
                return Ok(operand);
            }
        }
        Err(self.unknown_column(path))
    }

    fn name_in(&mut self, level: usize, path: &[Ident]) -> Result<Option<Operand>> {
        let block = &self.blocks[level];
        let is_inner = level + 1 == self.blocks.len();
        let is_aggregated = self.blocks[level..].iter().any(|block| block.is_inside_aggregate);
        let sees_items = match block.clause {
            Clause::GroupBy | Clause::Having | Clause::OrderBy => true,
            clause => clause == Clause::Select && !is_inner,
        };
        let column = if block.clause == Clause::Having && !is_aggregated {
            // HAVING sees only what is grouped or selected, and prefers them in that order.
            let selected = block.items.iter().filter_map(|item| bare_column(&item.operand));
            match self.only_match(block.grouped.iter().copied(), path, block.clause)? {
                None if self.item_named(level, path)?.is_none() => {
                    self.only_match(selected, path, block.clause)?
                }
                grouped => grouped,
            }
        } else {
            self.column_in(level, path)?
        };
        match (column, sees_items) {
            (Some(slot), _) => self.use_column(level, slot).map(Some),
            (None, true) => {
                self.item_named(level, path)?.map(|at| self.use_item(level, at)).transpose()
            }
            (None, false) => Ok(None),
        }
    }

    /// A column of the tables of the block at `level`.
    pub fn column_in(&self, level: usize, path: &[Ident]) -> Result<Option<Slot>> {
        let Block { scope, clause, .. } = &self.blocks[level];
        let (_, qualifier) = path.split_last().ok_or_else(|| self.unknown_column(path))?;
        if qualifier.is_empty() {
            return self.only_match(scope.columns.iter().copied(), path, *clause);
        }
        let sources = scope.sources.iter().filter(|&&source| self.is_named(source, qualifier));
        self.only_match(
            sources.flat_map(|source| self.sources[source.0].slots.iter().copied()),
            path,
            *clause,
        )
    }

    pub fn only_match(
        &self,
        slots: impl Iterator<Item = Slot>,
        path: &[Ident],
        clause: Clause,
    ) -> Result<Option<Slot>> {
        let Some((name, qualifier)) = path.split_last() else { return Ok(None) };
        let mut matches = slots.filter(|slot| {
            let info = &self.slots[slot.0];
            same_name(&info.name, &name.value)
                && (qualifier.is_empty()
                    || info.column.is_some_and(|(source, _)| self.is_named(source, qualifier)))
        });
        let first = matches.next();
        if matches.any(|other| Some(other) != first) {
            Err(ambiguous(path, clause))
        } else {
            Ok(first)
        }
    }

    /// The position of the select list's entry with this name.
    pub fn item_named(&self, level: usize, path: &[Ident]) -> Result<Option<usize>> {
        let ([name], Block { items, clause, .. }) = (path, &self.blocks[level]) else {
            return Ok(None);
        };
        let mut matches =
            items.iter().enumerate().filter(|(_, item)| same_name(&item.name, &name.value));
        let Some((at, first)) = matches.next() else { return Ok(None) };
        match matches.find(|(_, other)| other.operand.expr != first.operand.expr) {
            _ if bare_column(&first.operand).is_none() => Ok(Some(at)),
            Some((other_at, other)) if bare_column(&other.operand).is_none() => Ok(Some(other_at)),
            Some(_) => Err(ambiguous(path, *clause)),
            None => Ok(Some(at)),
        }
    }

    fn use_column(&mut self, level: usize, slot: Slot) -> Result<Operand> {
        self.blocks[level].uses.columns += 1;
        let assigned = self.assigned.iter().rfind(|(target, _)| *target == slot).cloned();
        match assigned.filter(|_| self.blocks[level].clause == Clause::Set) {
            None => Ok(self.read(slot)),
            Some((_, Some(value))) if !value.expr.may_vary() => {
                self.reads_assigned = true;
                self.copy(&value)
            }
            Some(_) => Err(Error::unsupported(
                "reading a column that the same UPDATE set to DEFAULT or at random",
            )),
        }
    }

    /// A copy of an entry of the select list.
    pub fn use_item(&mut self, level: usize, at: usize) -> Result<Operand> {
        let block = &mut self.blocks[level];
        let Item { name, operand, has_aggregate } = block.items[at].clone();
        block.uses.columns += 1;
        block.uses.aggregates += usize::from(has_aggregate);
        if has_aggregate && block.clause == Clause::GroupBy {
            return Err(Error::new(Code::WrongGroupField, format!("Can't group on '{name}'")));
        }
        if operand.expr.may_vary() {
            return Err(Error::unsupported(format_args!(
                "naming the random value '{name}' again here; compute it in a derived table"
            )));
        }
        self.copy(&operand)
    }

    pub fn unknown_column(&self, path: &[Ident]) -> Error {
        let columns = self.blocks.iter().flat_map(|block| &block.scope.columns);
        let names: Vec<_> = match path.len() {
            1 => columns.map(|slot| self.slots[slot.0].name.clone()).collect(),
            _ => columns.map(|&slot| self.qualified_name(slot)).collect(),
        };
        let (name, clause) =
            (dotted(path), self.blocks.last().map(|block| block.clause).unwrap_or_default());
        let hint = match names.iter().any(|known| same_name(known, &name)) {
            true if clause == Clause::Having => {
                ". HAVING sees only what is selected or grouped".to_owned()
            }
            _ => suggestion(&name, names.iter().map(String::as_str)),
        };
        Error::new(
            Code::UnknownColumn,
            format!("Unknown column '{name}' in '{}'{hint}", clause.name()),
        )
    }
}

pub(super) fn bare_column(operand: &Operand) -> Option<Slot> {
    if let ExprKind::Slot(slot) = operand.expr.kind { Some(slot) } else { None }
}

fn ambiguous(path: &[Ident], clause: Clause) -> Error {
    Error::new(
        Code::AmbiguousColumn,
        format!("Column '{}' in {} is ambiguous", dotted(path), clause.name()),
    )
}
