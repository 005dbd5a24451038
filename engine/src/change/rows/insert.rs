//! INSERT and REPLACE, and how any statement's new rows get into a table.

use std::sync::Arc;

use super::edits::{Edits, TargetId, duplicate_entry};
use super::{Rules, Tolerance};
use crate::catalog::{ColumnDefault, Table};
use crate::change::Outcome;
use crate::error::{Code, Error, Result};
use crate::query::{BoundQuery, Expr, Output, Query, Relation, Slot, SlotInfo};
use crate::sql::bind::{self, NamedColumns};
use crate::sql::parse::{Assignment, Cell, Duplicates, Insert, InsertSource, ValueRows};
use crate::storage::RowHandle;
use crate::value::{DataType, Value};

pub(super) fn run(insert: Insert<'_>, edits: &mut Edits<'_>) -> Result<Outcome> {
    let scope = edits.scope;
    let ignore = insert.duplicates == Duplicates::Ignore;
    let is_one_row = matches!(&insert.source, InsertSource::Values(rows) if rows.count() == 1);
    let tolerance = match Tolerance::of(scope, ignore) {
        Tolerance::All if is_one_row && !ignore => Tolerance::AllButNull,
        tolerance => tolerance,
    };
    let mut inserter =
        Inserter::new(edits, &scope.table(&insert.table)?, insert.duplicates, tolerance)?;

    let columns = inserter.columns_named(&insert.columns)?;
    match insert.source {
        InsertSource::Values(rows) => {
            inserter.updates = inserter.bind_assignments(&insert.updates, &[])?;
            inserter.insert_values(rows, &columns, insert.columns.is_empty())?
        }
        InsertSource::Query(query) => {
            let mut query = bind::rows_to_insert(scope, &query)?;
            inserter.updates = match inserter.bind_assignments(&insert.updates, &[]) {
                Err(error) if error.kind() == Code::UnknownColumn => {
                    let others = put_out_all_columns(&mut query);
                    inserter.beside =
                        vec![Value::Null; others.iter().map(|(_, columns)| columns.len()).sum()];
                    inserter.bind_assignments(&insert.updates, &others)?
                }
                bound => bound?,
            };
            inserter.insert_query(query, &columns)?
        }
    }
    let outcome = inserter.outcome();
    Ok(if is_one_row { Outcome { info: String::new(), ..outcome } } else { outcome })
}

/// Adds the columns of a SELECT's tables to its outputs, for ON DUPLICATE KEY UPDATE to read.
/// Rows that are grouped or merged have no such columns.
fn put_out_all_columns(query: &mut BoundQuery) -> Vec<NamedColumns> {
    let BoundQuery { slots, sources, query: Query::Select(select) } = query else {
        return Vec::new();
    };
    let from = select.from.as_ref().filter(|_| !select.is_grouped() && !select.distinct);
    let tables = from.map(Relation::sources).unwrap_or_default();
    let mut put_out = |slot: &Slot| {
        let info = SlotInfo { column: None, nullable: true, ..slots[slot.0].clone() };
        select.outputs.push(Output {
            expr: Expr::slot(*slot, info.data_type.clone()),
            slot: Slot(slots.len()),
        });
        slots.push(info.clone());
        info
    };
    let tables = tables.into_iter().map(|table| &sources[table.0]);
    tables
        .map(|table| (table.alias.clone(), table.slots.iter().map(&mut put_out).collect()))
        .collect()
}

/// Builds one row at a time, and adds it to a table.
pub(in crate::change) struct Inserter<'e, 'a> {
    edits: &'e mut Edits<'a>,
    pub rules: Rules<'a>,
    target: TargetId,
    duplicates: Duplicates,
    /// ON DUPLICATE KEY UPDATE: each column, and its value or `None` for its default.
    updates: Vec<(usize, Option<Expr>)>,
    /// The values that follow the new row's in the query's row, which only `updates` read.
    beside: Vec<Value>,
    auto_increment: Option<usize>,
    /// Whether 0 stays 0 in the AUTO_INCREMENT column.
    pub keeps_zero: bool,
    /// The columns whose values come unchanged from a column of the same definition.
    pub copied: Vec<usize>,
    row: Vec<Value>,
    is_given: Vec<bool>,
    insert_id: Option<u64>,
    pub records: u64,
    pub inserted: u64,
    pub deleted: u64,
    updated: u64,
}

impl<'e, 'a> Inserter<'e, 'a> {
    pub fn new(
        edits: &'e mut Edits<'a>,
        table: &Arc<Table>,
        duplicates: Duplicates,
        tolerance: Tolerance,
    ) -> Result<Self> {
        let columns = table.schema.columns.len();
        edits.ignores = duplicates == Duplicates::Ignore;
        Ok(Self {
            rules: Rules::new(edits.scope, table.schema.clone(), tolerance)?,
            target: edits.open(table)?,
            keeps_zero: edits.scope.settings.no_auto_value_on_zero,
            edits,
            duplicates,
            copied: Vec::new(),
            updates: Vec::new(),
            beside: Vec::new(),
            auto_increment: table.schema.auto_increment_column(),
            row: vec![Value::Null; columns],
            is_given: vec![false; columns],
            insert_id: None,
            records: 0,
            inserted: 0,
            deleted: 0,
            updated: 0,
        })
    }

    /// Leaves it to the caller to check the rows' foreign keys.
    pub fn skip_foreign_keys(&mut self) {
        self.edits.target(self.target).parents = Some([].into());
    }

    /// No names stand for all the columns that are not INVISIBLE.
    pub fn columns_named(&self, names: &[String]) -> Result<Vec<usize>> {
        let all = &self.rules.schema.columns;
        if names.is_empty() {
            return Ok((0..all.len()).filter(|at| !all[*at].definition.invisible).collect());
        }
        let mut columns = Vec::new();
        for name in names {
            let column = self.rules.column_named(name)?;
            if columns.contains(&column) {
                return Err(Error::new(
                    Code::ColumnTwice,
                    format!("Column '{name}' specified twice"),
                ));
            }
            columns.push(column);
        }
        Ok(columns)
    }

    pub fn bind_assignments(
        &self,
        assignments: &[Assignment],
        others: &[NamedColumns],
    ) -> Result<Vec<(usize, Option<Expr>)>> {
        let bind = |value| {
            bind::row_expression_beside(self.edits.scope, &self.rules.schema, others, value)
        };
        let mut bound = Vec::new();
        for Assignment { column, value, .. } in assignments {
            bound.push((self.rules.column_named(column)?, value.as_ref().map(bind).transpose()?));
        }
        Ok(bound)
    }

    #[inline]
    pub fn set(&mut self, column: usize, value: &Value, from: &DataType) -> Result<()> {
        self.row[column] = self.rules.store(column, value, from)?;
        self.mark_given(column)
    }

    /// Sets a column to a value that already has its type.
    pub fn set_stored(&mut self, column: usize, value: &Value) -> Result<()> {
        self.row[column].clone_from(value);
        self.mark_given(column)
    }

    #[inline]
    pub fn set_text(&mut self, column: usize, text: &[u8]) -> Result<()> {
        self.rules.store_text(column, text, &mut self.row[column])?;
        self.mark_given(column)
    }

    /// Sets a column from the values that the row has so far, or with `None` to its default.
    pub fn set_computed(&mut self, column: usize, expr: Option<&Expr>) -> Result<()> {
        let Some(expr) = expr else {
            self.is_given[column] = false;
            return Ok(());
        };
        let mut slots = self.row.clone();
        for (at, column) in
            self.rules.schema.columns.iter().enumerate().filter(|(at, _)| !self.is_given[*at])
        {
            slots[at] = match &column.default {
                ColumnDefault::Constant(value) => value.clone(),
                _ => column.data_type.zero(),
            };
        }
        slots.resize(2 * self.row.len(), Value::Null);
        self.row[column] = self.rules.compute(column, expr, &slots)?;
        self.mark_given(column)
    }

    /// Adds the row that was set, with defaults for the rest, and starts the next.
    pub fn add_row(&mut self) -> Result<()> {
        let result = self.complete_row().and_then(|generated| self.write_row(generated));
        self.is_given.fill(false);
        self.records += 1;
        self.rules.row_number += 1;
        self.edits.end_row(result)
    }

    pub fn insert_query(&mut self, query: BoundQuery, columns: &[usize]) -> Result<()> {
        let types: Vec<_> = query
            .query
            .columns()
            .iter()
            .map(|slot| query.slots[slot.0].data_type.clone())
            .collect();
        self.check_count(types.len() - self.beside.len(), columns)?;
        let context = self.edits.scope.context;
        context.run(query, &mut |row| {
            for ((column, value), from) in columns.iter().zip(row).zip(&types) {
                self.set(*column, value, from)?;
            }
            self.beside.clone_from_slice(&row[columns.len()..]);
            self.add_row()
        })
    }

    pub fn outcome(&self) -> Outcome {
        let duplicates = match self.duplicates {
            Duplicates::Ignore => self.records - self.inserted,
            Duplicates::Fail | Duplicates::Replace => self.deleted + self.updated,
        };
        let (records, warnings) = (self.records, self.edits.scope.warnings());
        Outcome {
            affected_rows: self.inserted + self.deleted + 2 * self.updated,
            insert_id: self.insert_id,
            info: format!("Records: {records}  Duplicates: {duplicates}  Warnings: {warnings}"),
            ..Outcome::default()
        }
    }

    fn insert_values(
        &mut self,
        mut rows: ValueRows<'_>,
        columns: &[usize],
        may_be_empty: bool,
    ) -> Result<()> {
        let mut cells = Vec::new();
        while rows.next_row(&mut cells)? {
            if !(cells.is_empty() && may_be_empty) {
                self.check_count(cells.len(), columns)?;
            }
            for (cell, column) in cells.iter().zip(columns) {
                self.set_cell(*column, cell)?;
            }
            self.add_row()?;
        }
        Ok(())
    }

    fn set_cell(&mut self, column: usize, cell: &Cell<'_>) -> Result<()> {
        let data_type = &self.rules.schema.columns[column].data_type;
        let is_decimal = matches!(data_type, DataType::Decimal { .. } | DataType::Double { .. });
        let number;
        let expr = match cell {
            Cell::Default => return Ok(()),
            Cell::Null => return self.set(column, &Value::Null, &DataType::Null),
            Cell::Int(number) => return self.set(column, &Value::Int(*number), &DataType::BIGINT),
            Cell::Text(text) => return self.set_text(column, text.as_bytes()),
            // Any other type tells a number from the text that spells it.
            Cell::Number(text) if is_decimal => return self.set_text(column, text.as_bytes()),
            Cell::Number(text) => {
                number = crate::sql::parse::expression(text)?;
                &number
            }
            Cell::Expr(expr) => expr,
        };
        match self.rules.constant(expr) {
            Ok(constant) => self.set(column, &constant.value, &constant.data_type),
            Err(error) if error.kind() == Code::UnknownColumn => {
                let expr = bind::row_expression(self.edits.scope, &self.rules.schema, expr)?;
                self.set_computed(column, Some(&expr))
            }
            Err(error) => Err(error),
        }
    }

    fn check_count(&self, values: usize, columns: &[usize]) -> Result<()> {
        if values == columns.len() {
            return Ok(());
        }
        let message =
            format!("Column count doesn't match value count at row {}", self.rules.row_number);
        Err(Error::new(Code::ValueCount, message))
    }

    #[inline]
    fn mark_given(&mut self, column: usize) -> Result<()> {
        self.is_given[column] = true;
        if !self.row[column].is_null() {
            return self.rules.check_assignable(column, &self.row[column]);
        }
        // Now, so that the defaults computed from it see what is stored.
        let definition = &self.rules.schema.columns[column].definition;
        if definition.auto_increment || definition.generated.is_some() {
            return Ok(());
        }
        self.rules.mend_null(column, &mut self.row)
    }

    /// Returns the AUTO_INCREMENT value that it generated, if it did.
    fn complete_row(&mut self) -> Result<Option<u64>> {
        if self.is_given.contains(&false) {
            // A default that is computed may read any of the constant ones.
            for is_computed in [false, true] {
                for column in 0..self.row.len() {
                    let default = &self.rules.schema.columns[column].default;
                    if !self.is_given[column]
                        && (*default == ColumnDefault::Computed) == is_computed
                    {
                        self.row[column] = self.rules.default_of(column, &self.row)?;
                    }
                }
            }
        }
        let wants_number = |column: &usize| {
            self.row[*column].truth().is_none_or(|is_set| !is_set && !self.keeps_zero)
        };
        let mut generated = None;
        if let Some(column) = self.auto_increment.filter(wants_number) {
            let number = self.edits.target(self.target).next_auto_increment;
            self.row[column] = self.rules.store_counter(column, number)?;
            generated = Some(number);
        }
        self.rules.finish(&mut self.row, |column| !self.copied.contains(&column))?;
        Ok(generated)
    }

    fn write_row(&mut self, generated: Option<u64>) -> Result<()> {
        while let Some((index, handle)) =
            self.edits.target(self.target).writer.find_duplicate(&self.row, None)?
        {
            if self.updates.is_empty() && self.duplicates != Duplicates::Replace {
                return Err(duplicate_entry(&self.rules.schema, index, &self.row));
            }
            if matches!(handle, RowHandle::Waiting(_)) && self.edits.has_links(self.target) {
                self.edits.target(self.target).writer.flush()?;
                continue;
            }
            let mut old = vec![Value::Null; self.row.len()];
            self.edits.target(self.target).writer.read(&handle, &mut old)?;
            if !self.updates.is_empty() {
                return self.update_duplicate(&handle, &old);
            }
            self.edits.delete(self.target, &handle, &old)?;
            self.deleted += u64::from(old != self.row);
        }
        self.edits.insert(self.target, &self.row)?;
        self.inserted += 1;
        self.insert_id = self.insert_id.or(generated);
        Ok(())
    }

    fn update_duplicate(&mut self, handle: &RowHandle, old: &[Value]) -> Result<()> {
        let mut slots = [old, &self.row, &self.beside].concat();
        for (column, expr) in &self.updates {
            slots[*column] = match expr {
                Some(expr) => self.rules.compute(*column, expr, &slots)?,
                None => self.rules.default_of(*column, &slots)?,
            };
        }
        let new = &mut slots[..old.len()];
        let assigned: Vec<_> = self.updates.iter().map(|(column, _)| *column).collect();
        if self.rules.finish_update(old, new, &assigned)? {
            self.edits.update(self.target, handle, old, new)?;
            self.updated += 1;
        }
        Ok(())
    }
}
