//! The driver for the engine in this process.

use std::io::{self, Read};

use costlab_engine::{Client, Column, Engine, Session};

use super::Row;
use super::driver::{Connector, Driver, Reply};
use crate::{Refusal, Result};

impl Connector for Engine {
    fn label(&self) -> String {
        "embedded".to_owned()
    }

    fn connect(&self) -> Result<Box<dyn Driver>> {
        Ok(Box::new(Engine::connect(self)))
    }
}

impl Driver for Session {
    fn send(
        &mut self,
        sql: &str,
        file: Option<&[u8]>,
        on_row: &mut dyn FnMut(&Row),
    ) -> Result<Reply> {
        let mut receiver = Receiver { file, on_row, row: Row::default(), reply: Reply::default() };
        let summary = self.stream(sql, &mut receiver).map_err(|error| Refusal {
            code: error.code(),
            sql_state: error.sql_state().to_owned(),
            message: error.to_string(),
        })?;
        Ok(Reply { changed_rows: summary.affected_rows, ..receiver.reply })
    }
}

struct Receiver<'a> {
    file: Option<&'a [u8]>,
    on_row: &'a mut dyn FnMut(&Row),
    /// Reused, so that a timed query does not pay for an allocation for each value.
    row: Row,
    reply: Reply,
}

impl Client for Receiver<'_> {
    fn columns(&mut self, columns: &[Column]) -> io::Result<()> {
        self.reply.columns = columns.iter().map(|column| column.name.clone()).collect();
        self.reply.numeric = columns.iter().map(|column| column.column_type.is_numeric()).collect();
        Ok(())
    }

    fn row(&mut self, row: &costlab_engine::Row) -> io::Result<()> {
        self.row.values.resize(row.values().len(), None);
        for (slot, value) in self.row.values.iter_mut().zip(row.values()) {
            match value {
                Some(bytes) => bytes.clone_into(slot.get_or_insert_default()),
                None => *slot = None,
            }
        }
        (self.on_row)(&self.row);
        Ok(())
    }

    fn local_file(&mut self, _path: &str) -> io::Result<Box<dyn Read + '_>> {
        let contents =
            self.file.ok_or_else(|| io::Error::other("no file came with the statement"))?;
        Ok(Box::new(contents))
    }
}
