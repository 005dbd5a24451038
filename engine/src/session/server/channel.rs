//! The packets of one connection.

use std::io::{self, BufWriter, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use mysql_common::constants::{self, ColumnFlags, StatusFlags};
use mysql_common::io::WriteMysqlExt;
use mysql_common::packets::{ErrPacket, ServerError, SqlState};
use mysql_common::proto::MySerialize;
use mysql_common::proto::sync_framed::MySyncFramed;

use super::binary;
use crate::error::Error;
use crate::session::reply::{Client, Column, ColumnType, Row, Summary};
use crate::sql::parse::MAX_STATEMENT_BYTES;

/// The protocol's numbers for `utf8mb4_general_ci` and `binary`.
pub(super) const UTF8: u8 = 45;
const BINARY: u16 = 63;

const OK: u8 = 0x00;
const NULL: u8 = 0xFB;
const FILE_REQUEST: u8 = 0xFB;
const EOF: u8 = 0xFE;

/// A stranger gets little memory and little time.
const LOGIN_BYTES: usize = 64 << 10;
const LOGIN_TIME: Duration = Duration::from_secs(10);

pub(super) struct Channel {
    framed: MySyncFramed<Socket>,
    /// The packet being written.
    outgoing: Vec<u8>,
    pub status: StatusFlags,
    pub sends_files: bool,
    /// Whether a request may hold several statements.
    pub takes_several: bool,
    /// Whether the current statement's rows go in the binary protocol, as a prepared one's do.
    pub is_binary: bool,
    types: Vec<ColumnType>,
    /// Whether the current statement has a result set.
    has_result: bool,
    /// Whether the client is still sending a file.
    file_is_open: bool,
}

impl Channel {
    pub fn new(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(LOGIN_TIME))?;
        let mut framed = MySyncFramed::new(Socket(BufWriter::with_capacity(64 << 10, stream)));
        framed.codec_mut().max_allowed_packet = LOGIN_BYTES;
        Ok(Self {
            framed,
            outgoing: Vec::new(),
            status: StatusFlags::SERVER_STATUS_AUTOCOMMIT,
            sends_files: false,
            takes_several: false,
            is_binary: false,
            types: Vec::new(),
            has_result: false,
            file_is_open: false,
        })
    }

    pub fn lift_login_limits(&mut self) -> io::Result<()> {
        self.framed.codec_mut().max_allowed_packet = MAX_STATEMENT_BYTES;
        self.framed.get_ref().0.get_ref().set_read_timeout(None)
    }

    pub fn receive(&mut self) -> io::Result<Vec<u8>> {
        self.framed.flush().map_err(io::Error::other)?;
        let mut packet = Vec::new();
        match self.framed.next_packet(&mut packet).map_err(io::Error::other)? {
            true => Ok(packet),
            false => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }

    pub fn next_command(&mut self) -> io::Result<Vec<u8>> {
        self.framed.codec_mut().reset_seq_id();
        (self.has_result, self.is_binary) = (false, false);
        self.receive()
    }

    /// Queues a packet. It is on its way by the next [`Self::receive`].
    pub fn send_with(
        &mut self,
        write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>,
    ) -> io::Result<()> {
        self.outgoing.clear();
        write(&mut self.outgoing)?;
        self.framed.write(&mut &self.outgoing[..]).map_err(io::Error::other)
    }

    pub fn send(&mut self, packet: &impl MySerialize) -> io::Result<()> {
        self.send_with(|bytes| {
            packet.serialize(bytes);
            Ok(())
        })
    }

    /// Ends the answer to a command that succeeded.
    pub fn finish(&mut self, summary: &Summary) -> io::Result<()> {
        self.drain_file()?;
        let warnings = u16::try_from(summary.warning_count).unwrap_or(u16::MAX);
        if std::mem::take(&mut self.has_result) {
            return self.eof(warnings);
        }
        let status = self.status.bits();
        self.send_with(|packet| {
            packet.push(OK);
            packet.write_lenenc_int(summary.affected_rows)?;
            packet.write_lenenc_int(summary.last_insert_id)?;
            packet.extend([status, warnings].map(u16::to_le_bytes).as_flattened());
            if !summary.info.is_empty() {
                packet.write_lenenc_str(summary.info.as_bytes())?;
            }
            Ok(())
        })
    }

    /// Describes columns or parameters, if there are any.
    pub fn define_all(&mut self, columns: &[Column]) -> io::Result<()> {
        columns.iter().try_for_each(|column| self.send_with(|packet| define(column, packet)))?;
        if columns.is_empty() { Ok(()) } else { self.eof(0) }
    }

    pub fn eof(&mut self, warnings: u16) -> io::Result<()> {
        let fields = [warnings, self.status.bits()].map(u16::to_le_bytes);
        self.send_with(|packet| {
            packet.push(EOF);
            packet.write_all(fields.as_flattened())
        })
    }

    pub fn error(&mut self, error: &Error) -> io::Result<()> {
        self.drain_file()?;
        let state = error.sql_state().as_bytes().try_into().ok().map(SqlState::new);
        let message = error.to_string().into_bytes();
        self.send(&ErrPacket::Error(ServerError::new(error.code(), state, message)))?;
        self.framed.flush().map_err(io::Error::other)
    }

    /// A client sends all of a file before it listens, even if the statement has failed.
    fn drain_file(&mut self) -> io::Result<()> {
        while self.file_is_open {
            self.file_is_open = !self.receive()?.is_empty();
        }
        Ok(())
    }
}

impl Client for Channel {
    fn columns(&mut self, columns: &[Column]) -> io::Result<()> {
        self.has_result = true;
        self.send_with(|packet| packet.write_lenenc_int(columns.len() as u64).map(drop))?;
        self.types = columns.iter().map(|column| column.column_type).collect();
        self.define_all(columns)
    }

    fn row(&mut self, row: &Row) -> io::Result<()> {
        if self.is_binary {
            let mut bytes = Vec::new();
            binary::write_row(row, &self.types, &mut bytes)?;
            return self.send_with(|packet| packet.write_all(&bytes));
        }
        self.send_with(|packet| {
            row.values().try_for_each(|value| match value {
                Some(bytes) => packet.write_lenenc_str(bytes).map(drop),
                None => packet.write_all(&[NULL]),
            })
        })
    }

    fn local_file(&mut self, path: &str) -> io::Result<Box<dyn Read + '_>> {
        if !self.sends_files {
            return Err(io::Error::other("the client has not turned local-infile on"));
        }
        self.send_with(|packet| packet.write_all(&[&[FILE_REQUEST], path.as_bytes()].concat()))?;
        self.file_is_open = true;
        Ok(Box::new(Upload { channel: self, chunk: io::Cursor::default() }))
    }
}

/// `mysql_common` has a type for this packet, but writes its width and its character set swapped.
fn define(column: &Column, packet: &mut Vec<u8>) -> io::Result<()> {
    use constants::ColumnType::*;
    /// Says that the number of decimals is not fixed.
    const ANY_DECIMALS: u8 = 31;
    let (wire_type, width, decimals): (_, u32, _) = match column.column_type {
        ColumnType::Null => (MYSQL_TYPE_NULL, 0, 0),
        ColumnType::Integer | ColumnType::Unsigned => (MYSQL_TYPE_LONGLONG, 20, 0),
        ColumnType::Double => (MYSQL_TYPE_DOUBLE, 23, ANY_DECIMALS),
        ColumnType::Decimal { scale } => (MYSQL_TYPE_NEWDECIMAL, 40, scale),
        ColumnType::Date => (MYSQL_TYPE_DATE, 10, 0),
        ColumnType::DateTime => (MYSQL_TYPE_DATETIME, 26, 6),
        ColumnType::Time => (MYSQL_TYPE_TIME, 17, 6),
        ColumnType::Text | ColumnType::Binary => (MYSQL_TYPE_VAR_STRING, 65_535, 0),
    };
    let (charset, flags) = match column.column_type {
        ColumnType::Text => (UTF8.into(), ColumnFlags::empty()),
        ColumnType::Unsigned => (BINARY, ColumnFlags::BINARY_FLAG | ColumnFlags::UNSIGNED_FLAG),
        _ => (BINARY, ColumnFlags::BINARY_FLAG),
    };
    // The catalog, database, table, its real name, the column, and its real name.
    for name in ["def", "", "", "", &column.name, ""] {
        packet.write_lenenc_str(name.as_bytes())?;
    }
    let (charset, width, flags) =
        (charset.to_le_bytes(), width.to_le_bytes(), flags.bits().to_le_bytes());
    let fixed = [&charset[..], &width, &[wire_type as u8], &flags, &[decimals, 0, 0]].concat();
    packet.write_lenenc_str(&fixed).map(drop)
}

/// A client's file, which comes in packets and ends with an empty one.
struct Upload<'a> {
    channel: &'a mut Channel,
    chunk: io::Cursor<Vec<u8>>,
}

impl Read for Upload<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.chunk.read(buffer)?;
        if count > 0 || buffer.is_empty() || !self.channel.file_is_open {
            return Ok(count);
        }
        let chunk = self.channel.receive()?;
        self.channel.file_is_open = !chunk.is_empty();
        self.chunk = io::Cursor::new(chunk);
        self.chunk.read(buffer)
    }
}

/// A socket whose writes are buffered.
struct Socket(BufWriter<TcpStream>);

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.get_mut().read(buffer)
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
