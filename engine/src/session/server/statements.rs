//! The statements that a client has prepared through the binary protocol.

use std::collections::HashMap;
use std::io::{self, Write};

use mysql_common::io::ParseBuf;

use super::binary::Declared;
use super::channel::Channel;
use crate::error::{Code, Error, Result};
use crate::session::api::Session;
use crate::session::execution::constant;
use crate::session::prepared::{Description, check_room, unknown_statement};
use crate::session::reply::{Column, ColumnType, Summary};
use crate::sql::bind::Constant;
use crate::sql::parse::MAX_STATEMENT_BYTES;
use crate::value::Value;

/// The flags and the count of iterations, which follow a statement's number.
const OPTION_BYTES: usize = 5;

#[derive(Default)]
pub(super) struct Statements {
    by_id: HashMap<u32, Statement>,
    last_id: u32,
}

#[derive(Default)]
struct Statement {
    sql: Vec<u8>,
    parameters: usize,
    /// A client sends them with the first run, and again only when they change.
    types: Vec<Declared>,
    /// The values that were sent ahead in pieces, by their positions.
    long_values: HashMap<usize, Vec<u8>>,
    long_bytes: usize,
}

impl Statements {
    pub fn prepare(
        &mut self,
        sql: &[u8],
        session: &mut Session,
        channel: &mut Channel,
    ) -> io::Result<()> {
        let Description { parameters, columns } =
            match check_room(self.by_id.len()).and_then(|()| session.describe(sql)) {
                Ok(description) => description,
                Err(error) => return channel.error(&error),
            };
        self.last_id = self.last_id.wrapping_add(1);
        let statement =
            Statement { sql: sql.to_vec(), parameters: parameters.into(), ..Statement::default() };
        self.by_id.insert(self.last_id, statement);

        // The columns of a wider result are described when it comes.
        let width = u16::try_from(columns.len()).unwrap_or(0);
        let counts = [width, parameters].map(u16::to_le_bytes);
        let fields = [&[0][..], &self.last_id.to_le_bytes(), counts.as_flattened(), &[0; 3]];
        channel.send_with(|packet| packet.write_all(&fields.concat()))?;
        let parameter = Column { name: "?".to_owned(), column_type: ColumnType::Text };
        channel.define_all(&vec![parameter; parameters.into()])?;
        channel.define_all(&columns[..width.into()])
    }

    /// A client that asks for a cursor gets all of the rows at once, as the protocol allows.
    pub fn execute(
        &mut self,
        packet: &[u8],
        session: &mut Session,
        channel: &mut Channel,
    ) -> Result<Summary> {
        let mut packet = ParseBuf(packet);
        let statement = self.find(&mut packet)?;
        let values = statement.read_values(&mut packet);
        statement.reset();
        let malformed = || {
            Error::new(
                Code::WrongArguments,
                "A parameter of the statement is malformed or too long",
            )
        };
        channel.is_binary = true;
        session.stream_with(&statement.sql, values.ok_or_else(malformed)?, channel)
    }

    /// This has no answer, so a fault shows when the statement is run.
    pub fn append(&mut self, packet: &[u8]) {
        let mut packet = ParseBuf(packet);
        if let Ok(statement) = self.find(&mut packet)
            && let Some(position) = packet.checked_eat_u16_le()
        {
            statement.long_bytes += packet.len();
            if statement.long_bytes <= MAX_STATEMENT_BYTES {
                statement.long_values.entry(position.into()).or_default().extend(packet.eat_all());
            }
        }
    }

    pub fn reset(&mut self, packet: &[u8]) -> Result<Summary> {
        self.find(&mut ParseBuf(packet))?.reset();
        Ok(Summary::default())
    }

    pub fn close(&mut self, packet: &[u8]) {
        self.by_id.remove(&ParseBuf(packet).checked_eat_u32_le().unwrap_or(0));
    }

    fn find(&mut self, packet: &mut ParseBuf<'_>) -> Result<&mut Statement> {
        let id = packet.checked_eat_u32_le().unwrap_or(0);
        self.by_id.get_mut(&id).ok_or_else(|| unknown_statement(id))
    }
}

impl Statement {
    fn read_values(&mut self, packet: &mut ParseBuf<'_>) -> Option<Vec<Constant>> {
        packet.checked_eat(OPTION_BYTES).filter(|_| self.long_bytes <= MAX_STATEMENT_BYTES)?;
        if self.parameters == 0 {
            return Some(Vec::new());
        }
        let nulls = packet.checked_eat(self.parameters.div_ceil(8))?;
        if packet.checked_eat_u8()? != 0 {
            self.types =
                (0..self.parameters).map(|_| Declared::read(packet)).collect::<Option<_>>()?;
        }
        let value = |at: usize| match self.long_values.get(&at) {
            Some(bytes) => self.types.get(at)?.of_bytes(bytes),
            None if nulls[at / 8] >> (at % 8) & 1 == 1 => Some(constant(Value::Null)),
            None => self.types.get(at)?.read_value(packet),
        };
        (0..self.parameters).map(value).collect()
    }

    fn reset(&mut self) {
        (self.long_values, self.long_bytes) = (HashMap::new(), 0);
    }
}
