//! Sends a result to the client.

use std::io;

use super::execution::Execution;
use super::query::Planned;
use super::reply::{Client, Column, ColumnType, Row};
use crate::error::{Code, Error, Result};
use crate::executor::Profile;
use crate::plan::{Operator, Plan};
use crate::value::{DataType, Representation, Value};

impl Execution<'_> {
    pub(super) fn send_result(&mut self, planned: Planned, client: &mut dyn Client) -> Result<()> {
        let names = planned.plan.query.columns.iter().map(|slot| &planned.plan.slots[slot.0].name);
        let columns = names.cloned().zip(result_types(&planned.plan)).collect();
        let mut sender = self.begin_result(columns, client)?;
        let widths =
            planned.plan.query.columns.iter().map(|slot| planned.plan.slots[slot.0].zerofill);
        sender.zerofills =
            widths.enumerate().filter_map(|(at, width)| Some((at, width?.into()))).collect();
        let run = self.run_plan(planned, &mut |row| sender.send(row))?;
        self.state.found_rows = sender.rows.max(rows_before_offset(&run.profile));
        Ok(())
    }

    pub(super) fn begin_result<'c>(
        &mut self,
        columns: Vec<(String, DataType)>,
        client: &'c mut dyn Client,
    ) -> Result<Sender<'c>> {
        let (names, types): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let describe = |(name, data_type)| Column { name, column_type: column_type(data_type) };
        let columns: Vec<_> = names.into_iter().zip(&types).map(describe).collect();
        self.sent_rows = true;
        client.columns(&columns).map_err(client_lost)?;
        Ok(Sender { client, types, zerofills: Vec::new(), row: Row::default(), rows: 0 })
    }
}

/// Spells rows out for a client.
pub(super) struct Sender<'c> {
    client: &'c mut dyn Client,
    types: Vec<DataType>,
    /// The columns that are padded with zeros, and their widths.
    zerofills: Vec<(usize, usize)>,
    row: Row,
    rows: u64,
}

impl Sender<'_> {
    pub fn send(&mut self, values: &[Value]) -> Result<()> {
        self.row.clear();
        for (value, data_type) in values.iter().zip(&self.types) {
            match value {
                Value::Null => self.row.push_null(),
                value => self.row.push_with(|text| data_type.write_text(value, text)),
            }
        }
        self.zerofills.iter().for_each(|&(column, width)| self.row.fill_with_zeros(column, width));
        self.rows += 1;
        self.client.row(&self.row).map_err(client_lost)
    }
}

/// The rows that reached the statement's LIMIT, if it has one. FOUND_ROWS counts those skipped too.
fn rows_before_offset(profile: &Profile) -> u64 {
    let root = &profile.plan().query.root;
    let Operator::Compute { input: top, .. } = &root.operator else { return 0 };
    match &top.operator {
        Operator::Limit { input, .. } => profile.node(input).output.get(),
        _ => 0,
    }
}

fn client_lost(error: io::Error) -> Error {
    Error::new(Code::ClientLost, format!("Cannot send the result: {error}"))
}

pub(super) fn result_types(plan: &Plan) -> Vec<DataType> {
    plan.query.columns.iter().map(|slot| plan.slots[slot.0].data_type.clone()).collect()
}

pub(super) fn column_type(data_type: &DataType) -> ColumnType {
    let is_binary = data_type.collation().is_some_and(|collation| collation.is_binary());
    if is_binary || matches!(data_type, DataType::Bit { .. }) {
        return ColumnType::Binary;
    }
    match data_type.representation() {
        Representation::Null => ColumnType::Null,
        Representation::Int => ColumnType::Integer,
        Representation::UInt => ColumnType::Unsigned,
        Representation::Double => ColumnType::Double,
        Representation::Decimal => ColumnType::Decimal { scale: data_type.scale().unwrap_or(0) },
        Representation::Date => ColumnType::Date,
        Representation::DateTime => ColumnType::DateTime,
        Representation::Time => ColumnType::Time,
        Representation::Str => ColumnType::Text,
    }
}
