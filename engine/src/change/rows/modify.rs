//! UPDATE and DELETE.
//!
//! A query finds the rows, and returns each one's rowid after any new values. It reads the tables
//! as they were when the statement began, so a change is never found again by the same statement.

use std::sync::Arc;

use hashbrown::HashSet;

use super::edits::{Edits, TargetId};
use super::{Rules, Tolerance};
use crate::catalog::{Table, TableSchema};
use crate::change::Outcome;
use crate::error::{Code, Error, Result};
use crate::query::{
    BoundQuery, Expr, Output, Query, Relation, Select, Slot, SlotInfo, SourceId, SourceKind,
};
use crate::sql::bind::{self, Environment};
use crate::sql::parse::{Delete, ReferenceAction, TableName, Update};
use crate::storage::{KeyBytes, RowHandle};
use crate::value::{DataType, Value};

/// A query whose last outputs are the rowids of the tables to change.
pub(super) struct RowFinder {
    pub query: BoundQuery,
    tables: Vec<(SourceId, Arc<Table>)>,
    /// The table reference and the column that each earlier output sets.
    assignments: Vec<(SourceId, usize)>,
}

impl RowFinder {
    fn new(query: BoundQuery, assignments: Vec<(SourceId, usize)>) -> Self {
        Self { query, tables: Vec::new(), assignments }
    }

    fn select(&mut self) -> Result<&mut Select> {
        match &mut self.query.query {
            Query::Select(select) => Ok(select),
            Query::Compound(_) => Err(Error::unsupported("changing the rows of a UNION")),
        }
    }

    fn add_table(&mut self, id: SourceId) -> Result<()> {
        if self.tables.iter().any(|(known, _)| *known == id) {
            return Ok(());
        }
        let data_type = DataType::varbinary(u16::MAX.into());
        let mut new_slot = || {
            let name = "_rowid".to_owned();
            self.query.slots.push(SlotInfo {
                name,
                data_type: data_type.clone(),
                nullable: true,
                column: None,
                zerofill: None,
            });
            Slot(self.query.slots.len() - 1)
        };
        let (rowid, slot) = (new_slot(), new_slot());
        let source = &mut self.query.sources[id.0];
        let SourceKind::Table(table) = &source.kind else {
            let message = format!(
                "The target table {} is not updatable. Name a base table instead",
                source.alias
            );
            return Err(Error::new(Code::NotUpdatable, message));
        };
        source.rowid = Some(rowid);
        self.tables.push((id, table.clone()));
        self.select()?.outputs.push(Output { expr: Expr::slot(rowid, data_type), slot });
        Ok(())
    }

    /// Passes each row to `change` once, however often a join finds it.
    fn run(
        self,
        edits: &mut Edits<'_>,
        ignore: bool,
        mut change: impl FnMut(&mut Edits<'_>, FoundRow<'_>) -> Result<()>,
    ) -> Result<()> {
        edits.ignores = ignore;
        let mut tables = Vec::new();
        for (_, table) in &self.tables {
            tables.push((
                edits.open(table)?,
                vec![Value::Null; table.schema.columns.len()],
                HashSet::new(),
            ));
        }
        let is_join = self.query.sources.len() > 1;
        let context = edits.scope.context;
        context.run(self.query, &mut |outputs| {
            let rowids = &outputs[outputs.len() - tables.len()..];
            for (position, ((target, old, seen), rowid)) in
                tables.iter_mut().zip(rowids).enumerate()
            {
                let rowid_bytes = KeyBytes::from_slice(rowid.bytes());
                if rowid.is_null() || (is_join && !seen.insert(rowid_bytes.clone())) {
                    continue;
                }
                let handle = RowHandle::Stored(rowid_bytes);
                if edits.target(*target).writer.read(&handle, old)? {
                    let result =
                        change(edits, FoundRow { position, target: *target, handle, old, outputs });
                    edits.end_row(result)?;
                } else if !self.assignments.is_empty() {
                    let message = format!(
                        "Can't find record in '{}': a foreign key changed its primary key. \
                         Update the tables in separate statements",
                        self.tables[position].1.schema.name
                    );
                    return Err(Error::new(Code::RowNotFound, message));
                }
            }
            Ok(())
        })
    }
}

struct FoundRow<'a> {
    /// Of its table among the finder's.
    position: usize,
    target: TargetId,
    handle: RowHandle,
    old: &'a [Value],
    outputs: &'a [Value],
}

pub(super) fn bind_update(update: &Update, environment: &dyn Environment) -> Result<RowFinder> {
    let bound = bind::update(environment, &update.rows, &update.assignments)?;
    let mut finder = RowFinder::new(bound.query, bound.targets.clone());
    bound.targets.iter().try_for_each(|(source, _)| finder.add_table(*source))?;
    let versions: Vec<_> = finder.tables.iter().map(|(_, table)| table.schema.version).collect();
    if (1..versions.len()).any(|at| versions[..at].contains(&versions[at])) {
        return Err(Error::unsupported("updating one table under two aliases"));
    }
    Ok(finder)
}

pub(super) fn bind_delete(delete: &Delete, environment: &dyn Environment) -> Result<RowFinder> {
    let mut finder = RowFinder::new(bind::query(environment, &delete.rows)?, Vec::new());
    let select = finder.select()?;
    select.outputs.clear();
    let sources = select.from.as_ref().map(Relation::sources).unwrap_or_default();
    if delete.targets.is_empty() {
        sources.iter().try_for_each(|source| finder.add_table(*source))?;
    }
    for TableName { database, name } in &delete.targets {
        let is_named = |id: &&SourceId| {
            let source = &finder.query.sources[id.0];
            let is_in_database = match (&source.kind, database) {
                (SourceKind::Table(table), Some(database)) => table.schema.database == *database,
                _ => true,
            };
            source.alias == *name && is_in_database
        };
        let unknown =
            || Error::new(Code::UnknownTarget, format!("Unknown table '{name}' in MULTI DELETE"));
        finder.add_table(*sources.iter().find(is_named).ok_or_else(unknown)?)?;
    }
    Ok(finder)
}

pub(super) fn delete(delete: &Delete, edits: &mut Edits<'_>) -> Result<Outcome> {
    let mut affected_rows = 0;
    let mut finder = bind_delete(delete, edits.scope)?;
    // LIMIT counts the rows that go, and not those that are skipped or that a cascade took.
    let cascades_to_itself = |table: &TableSchema| {
        table
            .foreign_keys
            .iter()
            .any(|key| key.refers_to(table) && key.on_delete == ReferenceAction::Cascade)
    };
    let may_skip =
        delete.ignore || finder.tables.iter().any(|(_, table)| cascades_to_itself(&table.schema));
    let limit = finder.select()?.limit.take_if(|_| may_skip);
    let mut is_done = false;
    let result = finder.run(edits, delete.ignore, |edits, row| {
        is_done = limit.is_some_and(|limit| affected_rows == limit.count);
        if is_done {
            // Only an error ends a query early.
            return Err(Error::new(Code::Interrupted, "LIMIT is reached"));
        }
        edits.delete(row.target, &row.handle, row.old)?;
        affected_rows += 1;
        Ok(())
    });
    if !is_done {
        result?;
    }
    Ok(Outcome { affected_rows, ..Outcome::default() })
}

pub(super) fn update(update: &Update, edits: &mut Edits<'_>) -> Result<Outcome> {
    let scope = edits.scope;
    let finder = bind_update(update, scope)?;
    let slots = finder.query.query.columns();
    let mut setters = Vec::new();
    for (source, table) in &finder.tables {
        let own = || finder.assignments.iter().enumerate().filter(|(_, (of, _))| of == source);
        let value_at = |at: usize| {
            let data_type = &finder.query.slots[slots[at].0].data_type;
            update.assignments[at].value.as_ref().map(|_| (at, data_type.clone()))
        };
        setters.push(Setter {
            rules: Rules::new(scope, table.schema.clone(), Tolerance::of(scope, update.ignore))?,
            columns: own().map(|(_, (_, column))| *column).collect(),
            values: own().map(|(at, _)| value_at(at)).collect(),
        });
    }
    let (mut matched, mut changed, mut new) = (0, 0, Vec::new());
    finder.run(edits, update.ignore, |edits, row| {
        matched += 1;
        row.old.clone_into(&mut new);
        let setter = &mut setters[row.position];
        setter.rules.row_number = matched;
        if setter.assign(row.old, &mut new, row.outputs)? {
            edits.update(row.target, &row.handle, row.old, &new)?;
            changed += 1;
        }
        Ok(())
    })?;
    let info =
        format!("Rows matched: {matched}  Changed: {changed}  Warnings: {}", scope.warnings());
    Ok(Outcome { affected_rows: changed, info, ..Outcome::default() })
}

/// An UPDATE's assignments to one table.
struct Setter<'a> {
    rules: Rules<'a>,
    columns: Vec<usize>,
    /// For each column, the position and the type of the query's output, or `None` for DEFAULT.
    values: Vec<Option<(usize, DataType)>>,
}

impl Setter<'_> {
    /// Says whether the row changed.
    fn assign(&mut self, old: &[Value], new: &mut [Value], outputs: &[Value]) -> Result<bool> {
        for (column, value) in self.columns.iter().zip(&self.values) {
            new[*column] = match value {
                Some((output, from)) => self.rules.store(*column, &outputs[*output], from)?,
                None => self.rules.default_of(*column, new)?,
            };
            self.rules.check_assignable(*column, &new[*column])?;
        }
        self.rules.finish_update(old, new, &self.columns)
    }
}
