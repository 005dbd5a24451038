//! What a table's definition asks of each row: types, defaults, generated columns and checks.

use std::cell::RefCell;
use std::sync::Arc;

use sqlparser::ast;

use crate::catalog::{Column, ColumnDefault, TableSchema};
use crate::change::Scope;
use crate::error::{Code, Error, Result};
use crate::query::Expr;
use crate::sql::bind::{self, Constant, Environment};
use crate::value::{DataType, Date, DateTime, Rejected, StrKind, Value};
use crate::{executor, function};

/// Which values are mended with a warning, and not refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::change) enum Tolerance {
    None,
    /// An INSERT of one row outside strict mode.
    AllButNull,
    All,
}

impl Tolerance {
    pub fn of(scope: &Scope<'_>, ignore: bool) -> Self {
        if ignore || !scope.settings.strict { Self::All } else { Self::None }
    }
}

pub(in crate::change) struct Rules<'a> {
    scope: &'a Scope<'a>,
    pub schema: Arc<TableSchema>,
    tolerance: Tolerance,
    /// The row that messages name, from 1.
    pub row_number: u64,
    /// Whether NULL in a NOT NULL ENUM becomes the empty label, and not the first.
    pub blanks_enums: bool,
    /// The columns that take less than their type does.
    narrowed: Vec<usize>,
    /// Bound when a row first needs them.
    defaults: Vec<Option<Expr>>,
    generated: Vec<(usize, Expr)>,
    /// By their places among the schema's.
    checks: Vec<(usize, Expr)>,
    functions: RefCell<function::Context>,
}

impl<'a> Rules<'a> {
    pub fn new(
        scope: &'a Scope<'a>,
        schema: Arc<TableSchema>,
        tolerance: Tolerance,
    ) -> Result<Self> {
        let bind = |expr: &ast::Expr| bind::row_expression(scope, &schema, expr);
        let columns = || schema.columns.iter().enumerate();
        let generated =
            columns().filter_map(|(at, column)| Some((at, column.definition.generated.as_ref()?)));
        Ok(Self {
            scope,
            tolerance,
            row_number: 1,
            blanks_enums: false,
            narrowed: columns()
                .filter(|(_, column)| is_narrowed(column, scope))
                .map(|(at, _)| at)
                .collect(),
            defaults: vec![None; schema.columns.len()],
            generated: generated.map(|(at, expr)| Ok((at, bind(expr)?))).collect::<Result<_>>()?,
            checks: schema
                .checks
                .iter()
                .enumerate()
                .filter(|_| scope.settings.check_constraint_checks)
                .map(|(at, check)| Ok((at, bind::row_condition(scope, &schema, &check.condition)?)))
                .collect::<Result<_>>()?,
            functions: RefCell::new(function::Context::new(tolerance == Tolerance::None)),
            schema,
        })
    }

    pub fn skip_column_checks(&mut self) {
        self.checks.retain(|(at, _)| !self.schema.checks[*at].of_column);
    }

    pub fn column_named(&self, name: &str) -> Result<usize> {
        self.schema.column_named(name).ok_or_else(|| {
            Error::new(
                Code::UnknownColumn,
                format!("Unknown column '{name}' in table '{}'", self.schema.name),
            )
        })
    }

    /// Fails with an error about a value, or only warns of it.
    pub fn complain(&self, error: Error) -> Result<()> {
        self.scope.tolerate(self.tolerance != Tolerance::None, error)
    }

    /// Converts a value of type `from` for a column.
    #[inline]
    pub fn store(&self, column: usize, value: &Value, from: &DataType) -> Result<Value> {
        let to = &self.schema.columns[column].data_type;
        to.store(value, from).or_else(|rejected| self.mend(column, rejected))
    }

    #[inline]
    pub fn store_text(&self, column: usize, text: &[u8], slot: &mut Value) -> Result<()> {
        if let Err(rejected) = self.schema.columns[column].data_type.store_text(text, slot) {
            *slot = self.mend(column, rejected)?;
        }
        Ok(())
    }

    /// Converts an AUTO_INCREMENT value. It is never mended, as the nearest is another row's.
    pub fn store_counter(&self, column: usize, number: u64) -> Result<Value> {
        let Column { name, data_type, .. } = &self.schema.columns[column];
        let stored = data_type.store(&number.into(), &DataType::BIGINT_UNSIGNED).ok();
        stored.filter(|_| number < u64::MAX).ok_or_else(|| {
            let message = format!(
                "AUTO_INCREMENT has run out of values for column '{name}'. Give it a wider type"
            );
            Error::new(Code::OutOfRange, message)
        })
    }

    /// Evaluates an expression over a row, for a column.
    pub fn compute(&self, column: usize, expr: &Expr, row: &[Value]) -> Result<Value> {
        let value = self.evaluate(expr, row)?;
        self.store(column, &value, &expr.data_type)
    }

    /// Evaluates an expression that names no column.
    pub fn constant(&self, expr: &ast::Expr) -> Result<Constant> {
        if let Some(constant) = bind::constant(self.scope, expr)? {
            return Ok(constant);
        }
        let query = bind::expressions(self.scope, &[expr])?;
        let data_type = query.slots[query.query.columns()[0].0].data_type.clone();
        let mut value = Value::Null;
        self.scope.context.run(query, &mut |row| {
            value = row[0].clone();
            Ok(())
        })?;
        Ok(Constant { value, data_type })
    }

    /// A column's default. It is NULL for a value that is generated later.
    pub fn default_of(&mut self, at: usize, row: &[Value]) -> Result<Value> {
        let schema = self.schema.clone();
        let column = &schema.columns[at];
        let definition = &column.definition;
        match (&column.default, &definition.default) {
            (ColumnDefault::Constant(value), _) => Ok(value.clone()),
            (ColumnDefault::Computed, Some(default)) => {
                let expr = match self.defaults[at].take() {
                    Some(expr) => expr,
                    None => bind::row_expression(self.scope, &schema, default)?,
                };
                let value = self.compute(at, &expr, row);
                self.defaults[at] = Some(expr);
                value
            }
            _ if definition.auto_increment || definition.generated.is_some() => Ok(Value::Null),
            _ => {
                if !matches!(column.data_type, DataType::Enum { set: false, .. }) {
                    let message = format!("Field '{}' doesn't have a default value", column.name);
                    self.complain(Error::new(Code::NoDefault, message))?;
                }
                Ok(column.data_type.zero())
            }
        }
    }

    /// Complains of a value that a statement gives to a generated column.
    #[inline]
    pub fn check_assignable(&self, at: usize, value: &Value) -> Result<()> {
        if self.generated.iter().all(|(generated, _)| *generated != at) || value.is_null() {
            return Ok(());
        }
        let (column, table) = (&self.schema.columns[at].name, &self.schema.name);
        let message = format!(
            "The value specified for generated column '{column}' in table '{table}' has been ignored"
        );
        self.complain(Error::new(Code::GeneratedValueIgnored, message))
    }

    pub fn generate(&self, row: &mut [Value]) -> Result<()> {
        for (at, expr) in &self.generated {
            let Column { definition, data_type, .. } = &self.schema.columns[*at];
            row[*at] = match definition.stored || self.is_indexed(*at) {
                true => self.compute(*at, expr, row)?,
                // MariaDB computes it when it is read, where nothing is strict.
                false => {
                    let value = executor::evaluate(
                        expr,
                        row,
                        &RefCell::new(function::Context::new(false)),
                    )?;
                    data_type
                        .store(&value, &expr.data_type)
                        .unwrap_or_else(|rejected| rejected.nearest)
                }
            };
            self.mend_null(*at, row)?;
        }
        Ok(())
    }

    /// Complains of NULL in a NOT NULL column, and replaces it.
    #[inline]
    pub fn mend_null(&self, at: usize, row: &mut [Value]) -> Result<()> {
        if row[at].is_null() && !self.schema.columns[at].nullable {
            row[at] = self.in_place_of_null(&self.schema.columns[at])?;
        }
        Ok(())
    }

    /// Makes a row with every other value in place fit to be stored. A value that is not new was
    /// stored under an earlier `sql_mode`, and stays as it is.
    pub fn finish(&self, row: &mut [Value], is_new: impl Fn(usize) -> bool) -> Result<()> {
        for at in 0..row.len() {
            if row[at].is_null() && self.schema.columns[at].definition.generated.is_none() {
                self.mend_null(at, row)?;
            }
        }
        let is_generated = |at: &&usize| self.schema.columns[**at].definition.generated.is_some();
        for &at in self.narrowed.iter().filter(|at| !is_generated(at) && is_new(**at)) {
            self.check_narrowed(&self.schema.columns[at], &mut row[at])?;
        }
        self.generate(row)?;
        for &at in self.narrowed.iter().filter(is_generated) {
            self.check_narrowed(&self.schema.columns[at], &mut row[at])?;
        }
        for (at, condition) in &self.checks {
            let check = &self.schema.checks[*at];
            if self.evaluate(condition, row)?.truth() == Some(false) {
                return Err(self.check_failed(&check.name, check.of_column));
            }
        }
        Ok(())
    }

    /// As [`Self::finish`], for a row whose `assigned` columns were set. Says whether it changed.
    pub fn finish_update(
        &self,
        old: &[Value],
        new: &mut [Value],
        assigned: &[usize],
    ) -> Result<bool> {
        self.finish(new, |at| assigned.contains(&at))?;
        if old == new {
            return Ok(false);
        }
        let mut is_stamped = false;
        for (at, column) in self.schema.columns.iter().enumerate() {
            if column.definition.on_update.is_some() && !assigned.contains(&at) {
                new[at] = self.now_for(column);
                is_stamped = true;
            }
        }
        if is_stamped {
            self.finish(new, |_| false)?;
        }
        Ok(true)
    }

    fn is_indexed(&self, column: usize) -> bool {
        self.schema.indexes.iter().flat_map(|index| &index.parts).any(|part| part.column == column)
    }

    fn evaluate(&self, expr: &Expr, row: &[Value]) -> Result<Value> {
        let value = executor::evaluate(expr, row, &self.functions);
        self.functions
            .borrow_mut()
            .take_warnings()
            .into_iter()
            .for_each(|warning| self.scope.warn(warning));
        value
    }

    #[cold]
    fn mend(&self, column: usize, rejected: Rejected) -> Result<Value> {
        let name = &self.schema.columns[column].name;
        if self.scope.settings.allow_invalid_dates && rejected.is_missing_day() {
            return Err(Error::unsupported(
                "storing a day that does not exist, under ALLOW_INVALID_DATES",
            ));
        }
        if self.tolerance == Tolerance::None {
            return Err(rejected.error(name, self.row_number));
        }
        self.scope.warn(rejected.warning(name, self.row_number));
        Ok(rejected.nearest)
    }

    fn in_place_of_null(&self, column: &Column) -> Result<Value> {
        if matches!(column.data_type, DataType::Timestamp { .. }) {
            return Ok(self.now_for(column));
        }
        let error =
            Error::new(Code::NullInNotNull, format!("Column '{}' cannot be null", column.name));
        self.scope.tolerate(self.tolerance == Tolerance::All, error)?;
        let is_enum = matches!(column.data_type, DataType::Enum { .. });
        Ok(if is_enum && self.blanks_enums { Value::text("") } else { column.data_type.zero() })
    }

    fn now_for(&self, column: &Column) -> Value {
        let now =
            column.data_type.store(&self.scope.now().into(), &DataType::DateTime { digits: 6 });
        now.unwrap_or_else(|rejected| rejected.nearest)
    }

    fn check_narrowed(&self, column: &Column, value: &mut Value) -> Result<()> {
        match value {
            Value::Str(text) if !crate::function::is_json(text) => {
                Err(self.check_failed(&column.name, true))
            }
            Value::Date(_) | Value::DateTime(_) if self.forbids_date(value) => {
                let (name, row) = (&column.name, self.row_number);
                let message =
                    format!("Incorrect date value: '{value}' for column '{name}' at row {row}");
                *value = column.data_type.zero();
                self.complain(Error::new(Code::WrongValue, message))
            }
            Value::Decimal(_) | Value::Double(_) if value.to_f64() < 0.0 => {
                *value = column.data_type.zero();
                let message = format!(
                    "Out of range value for column '{}' at row {}",
                    column.name, self.row_number
                );
                self.complain(Error::new(Code::OutOfRange, message))
            }
            _ => Ok(()),
        }
    }

    fn forbids_date(&self, value: &Value) -> bool {
        match value.to_datetime().map(DateTime::date) {
            Some(Date::ZERO) => self.scope.settings.no_zero_date,
            date => {
                self.scope.settings.no_zero_in_date && date.and_then(Date::day_number).is_none()
            }
        }
    }

    fn check_failed(&self, name: &str, of_column: bool) -> Error {
        let (database, table) = (&self.schema.database, &self.schema.name);
        let name = if of_column { &format!("{table}.{name}") } else { name };
        Error::new(
            Code::CheckFailed,
            format!("CONSTRAINT `{name}` failed for `{database}`.`{table}`"),
        )
    }
}

/// JSON must be valid unless its column has another check, an UNSIGNED fraction must not be
/// negative, and some modes forbid zero dates.
fn is_narrowed(column: &Column, scope: &Scope<'_>) -> bool {
    let declared = &column.definition.type_name;
    match column.data_type {
        DataType::Decimal { .. } | DataType::Double { .. } => {
            declared.unsigned || declared.zerofill
        }
        DataType::Str { kind, .. } => kind == StrKind::Json && column.definition.check.is_none(),
        DataType::Date | DataType::DateTime { .. } | DataType::Timestamp { .. } => {
            scope.settings.no_zero_date || scope.settings.no_zero_in_date
        }
        _ => false,
    }
}
