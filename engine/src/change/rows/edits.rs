//! The tables that one statement writes to.

use std::rc::Rc;
use std::sync::Arc;

use super::foreign::Link;
use crate::catalog::{Catalog, Draft, Snapshot, Table, TableSchema};
use crate::change::Scope;
use crate::error::{Code, Error, Result};
use crate::storage::{RowHandle, Store, Writer};
use crate::value::Value;

/// How many rows are written between two looks at whether the statement was killed.
const ROWS_PER_INTERRUPT_CHECK: u64 = 1024;

/// A position in [`Edits::targets`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::change) struct TargetId(pub usize);

pub(in crate::change) struct Target {
    pub table: Arc<Table>,
    pub writer: Writer,
    auto_increment_column: Option<usize>,
    pub next_auto_increment: u64,
    /// Its own foreign keys, and those that refer to it. Each is looked up when first needed.
    pub(super) parents: Option<Rc<[Link]>>,
    pub(super) children: Option<Rc<[Link]>>,
}

impl Target {
    /// Moves the AUTO_INCREMENT counter past a row's value.
    fn count_past(&mut self, row: &[Value]) {
        if let Some(column) = self.auto_increment_column {
            let next = row[column].to_i128().saturating_add(1).clamp(0, u64::MAX.into());
            self.next_auto_increment = self.next_auto_increment.max(next as u64);
        }
    }
}

pub(in crate::change) struct Edits<'a> {
    pub scope: &'a Scope<'a>,
    pub(super) snapshot: Snapshot,
    catalog: &'a Catalog,
    /// What the tables other than the targets take.
    other_memory_bytes: u64,
    targets: Vec<Target>,
    rows_seen: u64,
    /// With IGNORE, a failure that is about one row alone becomes a warning.
    pub(super) ignores: bool,
    /// The tables whose updates have led to the cascade that is under way.
    pub(super) updating: Vec<TargetId>,
}

impl<'a> Edits<'a> {
    pub fn new(scope: &'a Scope<'a>, draft: &Draft<'a>) -> Self {
        let snapshot = draft.snapshot().clone();
        let other_memory_bytes = snapshot.memory_bytes();
        Self {
            scope,
            snapshot,
            catalog: draft.catalog,
            other_memory_bytes,
            targets: Vec::new(),
            rows_seen: 0,
            ignores: false,
            updating: Vec::new(),
        }
    }

    /// Starts to write to a table of the draft, unless the statement already has.
    pub fn open(&mut self, table: &Arc<Table>) -> Result<TargetId> {
        let is_same = |target: &Target| target.table.schema.version == table.schema.version;
        if let Some(at) = self.targets.iter().position(is_same) {
            return Ok(TargetId(at));
        }
        self.targets.push(Target {
            writer: Writer::new(table.store()?.clone()),
            table: table.clone(),
            auto_increment_column: table.schema.auto_increment_column(),
            next_auto_increment: table.next_auto_increment,
            parents: None,
            children: None,
        });
        self.other_memory_bytes = self.other_memory_bytes.saturating_sub(table.memory_bytes());
        Ok(TargetId(self.targets.len() - 1))
    }

    pub fn target(&mut self, id: TargetId) -> &mut Target {
        &mut self.targets[id.0]
    }

    /// Adds a row that has no duplicate.
    pub fn insert(&mut self, id: TargetId, row: &[Value]) -> Result<()> {
        self.check_parents(id, None, row)?;
        self.target(id).writer.insert(row);
        self.target(id).count_past(row);
        self.check_memory(id)
    }

    /// Replaces a row, unless that would give it a duplicate.
    pub fn update(
        &mut self,
        id: TargetId,
        handle: &RowHandle,
        old: &[Value],
        new: &[Value],
    ) -> Result<()> {
        self.check_parents(id, Some(old), new)?;
        self.change_row(id, handle, old, Some(new), 0)?;
        self.target(id).count_past(new);
        self.check_memory(id)
    }

    pub fn delete(&mut self, id: TargetId, handle: &RowHandle, old: &[Value]) -> Result<()> {
        self.change_row(id, handle, old, None, 0)
    }

    /// What the targets hold now, if the statement would go on after a row that fails partway.
    pub(super) fn savepoint(&mut self) -> Result<Option<Vec<Store>>> {
        if !self.ignores {
            return Ok(None);
        }
        self.targets.iter_mut().map(|target| target.writer.savepoint().map(Some)).collect()
    }

    pub(super) fn roll_back(&mut self, savepoint: Vec<Store>) -> Result<()> {
        let mut stores = savepoint.into_iter();
        for target in &mut self.targets {
            let store = stores.next().map_or_else(|| target.table.store().cloned(), Ok)?;
            target.writer.roll_back(store);
        }
        Ok(())
    }

    /// Takes the result of each row of the statement. A [`RowHandle::Waiting`] does not outlast the
    /// call.
    pub fn end_row(&mut self, result: Result<()>) -> Result<()> {
        if let Err(error) = result {
            let is_about_one_row = matches!(
                error.kind(),
                Code::DuplicateEntry
                    | Code::NoReferencedRow
                    | Code::RowIsReferenced
                    | Code::CheckFailed
            );
            self.scope.tolerate(self.ignores && is_about_one_row, error)?;
        }
        self.rows_seen += 1;
        if self.rows_seen.is_multiple_of(ROWS_PER_INTERRUPT_CHECK) {
            self.scope.context.check_interrupt()?;
        }
        self.targets.iter_mut().try_for_each(|target| target.writer.flush_if_due())
    }

    /// Puts the changed tables in the draft, and returns the number of pages written.
    pub fn finish(mut self, draft: &mut Draft<'_>) -> Result<u64> {
        let mut pages_written = 0;
        let memory_bytes_before = self.snapshot.memory_bytes();
        for at in 0..self.targets.len() {
            self.targets[at].writer.flush()?;
            if self.memory_bytes() > memory_bytes_before {
                self.check_memory(TargetId(at))?;
            }
        }
        for Target { table, writer, next_auto_increment, .. } in self.targets {
            let rows_changed = writer.rows_changed;
            pages_written += writer.pages_written;
            if rows_changed > 0 {
                let mut next = table.with_rows(writer.finish()?, rows_changed);
                next.next_auto_increment = next_auto_increment;
                draft.put_table(next)?;
            }
        }
        Ok(pages_written)
    }

    fn memory_bytes(&self) -> u64 {
        self.other_memory_bytes
            + self.targets.iter().map(|target| target.writer.memory_bytes()).sum::<u64>()
    }

    fn check_memory(&self, id: TargetId) -> Result<()> {
        if self.memory_bytes() <= self.catalog.memory_limit_bytes() {
            return Ok(());
        }
        Err(self
            .catalog
            .memory_full(&format!("The table '{}' is full", self.targets[id.0].table.schema.name)))
    }
}

pub(super) fn duplicate_entry(schema: &TableSchema, index: usize, row: &[Value]) -> Error {
    const SHOWN_CHARS: usize = 192;
    let index = &schema.indexes[index];
    let texts = index.declared().iter().map(|part| {
        let text = schema.columns[part.column].data_type.to_text(&row[part.column]);
        text.chars().take(part.prefix_chars.map_or(SHOWN_CHARS, |chars| chars as usize)).collect()
    });
    let entry = texts.collect::<Vec<String>>().join("-");
    Error::new(Code::DuplicateEntry, format!("Duplicate entry '{entry}' for key '{}'", index.name))
}
