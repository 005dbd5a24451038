//! Small tables that the session makes up: the results of SHOW, and those of information_schema.

use std::sync::Arc;

use super::execution::{Execution, constant};
use super::reply::Client;
use super::system::INFORMATION_SCHEMA;
use crate::catalog::{Column, Object, Table};
use crate::error::Result;
use crate::function::LikePattern;
use crate::sql::{bind, parse};
use crate::value::{Collation, DataType, Value};

#[derive(Debug, Default)]
pub(super) struct Listing {
    pub columns: Vec<(String, DataType)>,
    pub rows: Vec<Vec<Value>>,
}

/// Makes a listing with a row for each item, a column at a time.
pub(super) struct Builder<'a, T> {
    items: &'a [T],
    listing: Listing,
}

impl<'a, T> Builder<'a, T> {
    /// `value` must give values of `data_type`.
    pub fn column(
        mut self,
        name: &str,
        data_type: DataType,
        value: impl Fn(&'a T) -> Value,
    ) -> Self {
        self.listing.columns.push((name.to_owned(), data_type));
        for (row, item) in self.listing.rows.iter_mut().zip(self.items) {
            row.push(value(item));
        }
        self
    }

    pub fn text<S: AsRef<str>>(self, name: &str, value: impl Fn(&'a T) -> S) -> Self {
        self.optional_text(name, |item| Some(value(item)))
    }

    pub fn optional_text<S: AsRef<str>>(
        self,
        name: &str,
        value: impl Fn(&'a T) -> Option<S>,
    ) -> Self {
        let text = |item| value(item).map_or(Value::Null, |text| Value::text(text.as_ref()));
        let mut builder = self.column(name, DataType::Null, text);
        let last = builder.listing.columns.len() - 1;
        builder.listing.columns[last].1 = text_type(&builder.listing.rows, last);
        builder
    }

    pub fn integer<N: Into<Option<u64>>>(self, name: &str, value: impl Fn(&'a T) -> N) -> Self {
        let number = |item| Value::from(value(item).into().map(|number| number as i64));
        self.column(name, DataType::BIGINT, number)
    }

    pub fn real<N: Into<Option<f64>>>(self, name: &str, value: impl Fn(&'a T) -> N) -> Self {
        self.column(name, DataType::DOUBLE, |item| Value::from(value(item).into()))
    }

    /// A column of the servers' that has no meaning here.
    pub fn null(self, name: &str) -> Self {
        self.optional_text(name, |_| None::<&str>)
    }

    pub fn done(self) -> Listing {
        self.listing
    }
}

fn text_type(rows: &[Vec<Value>], column: usize) -> DataType {
    let lengths =
        rows.iter().filter(|row| !row[column].is_null()).map(|row| row[column].bytes().len());
    DataType::string(lengths.max().unwrap_or(0).max(64) as u64, Collation::DEFAULT)
}

impl Listing {
    pub fn of<T>(items: &[T]) -> Builder<'_, T> {
        Builder {
            items,
            listing: Self { columns: Vec::new(), rows: vec![Vec::new(); items.len()] },
        }
    }

    /// Gives each column the type of its first value.
    pub fn untyped(names: &[&str], rows: Vec<Vec<Value>>) -> Self {
        let data_type =
            |column: usize| match rows.iter().map(|row| &row[column]).find(|v| !v.is_null()) {
                None | Some(Value::Str(_)) => text_type(&rows, column),
                Some(number) => constant(number.clone()).data_type,
            };
        let columns = names.iter().enumerate().map(|(at, name)| (name.to_string(), data_type(at)));
        Self { columns: columns.collect(), rows }
    }

    /// Keeps these columns, under new names.
    pub fn project(self, columns: &[(&str, &str)]) -> Self {
        let kept: Vec<_> = columns
            .iter()
            .filter_map(|(old, new)| Some((self.columns.iter().position(|(n, _)| n == old)?, new)))
            .collect();
        let pick = |row: &Vec<Value>| kept.iter().map(|(at, _)| row[*at].clone()).collect();
        Self {
            columns: kept
                .iter()
                .map(|(at, new)| (new.to_string(), self.columns[*at].1.clone()))
                .collect(),
            rows: self.rows.iter().map(pick).collect(),
        }
    }

    /// Keeps the rows whose first column matches.
    pub fn like(mut self, pattern: &str, collation: Collation) -> Self {
        let pattern = LikePattern::new(pattern.as_bytes(), Some('\\'), collation);
        self.rows.retain(|row| pattern.matches(row[0].to_string().as_bytes()));
        self
    }

    /// Keeps the rows that satisfy a condition in SQL, which knows the listing as `name`.
    pub fn satisfying(
        self,
        condition: &str,
        name: &str,
        execution: &Execution<'_>,
    ) -> Result<Self> {
        let columns = self.columns.clone();
        let table = Object::Table(Arc::new(self.into_table(INFORMATION_SCHEMA, name)?));
        execution.found.borrow_mut().push((INFORMATION_SCHEMA.to_owned(), name.to_owned(), table));
        let sql = format!("SELECT * FROM {INFORMATION_SCHEMA}.{name} WHERE {condition}");
        Ok(Self { columns, rows: execution.rows_of(&sql)? })
    }

    pub fn into_table(self, database: &str, name: &str) -> Result<Table> {
        let column = |(name, data_type): (String, _)| Column::new(&name, data_type, true);
        let columns = self.columns.into_iter().map(column).collect();
        Table::from_rows(database, name, columns, self.rows)
    }

    pub fn send(self, execution: &mut Execution<'_>, client: &mut dyn Client) -> Result<()> {
        let mut sender = execution.begin_result(self.columns, client)?;
        self.rows.iter().try_for_each(|row| sender.send(row))
    }
}

impl Execution<'_> {
    /// Runs a query of the engine's own.
    pub(super) fn rows_of(&self, sql: &str) -> Result<Vec<Vec<Value>>> {
        let planned = self.plan_aside(bind::query(self, &*parse::query(sql)?)?)?;
        let mut rows = Vec::new();
        self.run_plan(planned, &mut |row| {
            rows.push(row.to_vec());
            Ok(())
        })?;
        Ok(rows)
    }
}
